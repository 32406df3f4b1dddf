//! `screens`: pages of live values and a menu, from one TOML file.
//!
//! ```text
//! file --> pager (which page) --> content --> layout --> paint --> a layer, or a PNG
//!   +----> values (only those that are needed) --^
//! ```

mod children;
mod command;
mod content;
mod examples;
mod file;
mod history;
mod keymap;
mod layout;
mod live;
mod menu;
mod once;
mod pager;
mod paint;
mod preview;
mod runner;
mod serve;
mod template;
mod tempo;
mod values;
mod watch;

use std::io::{self, Write};
use std::path::Path;
use std::thread::{self, JoinHandle};

use anyhow::{Result, anyhow};

use crate::cli;
use crate::client::Panel;
use crate::ctl::terminal::warn;
use children::Supervisor;
use file::{Medium, Origin};
use runner::Commands;
use tempo::Tempo;
pub use values::Now;

pub fn run(options: &cli::Screens, connect: impl FnOnce() -> Result<Panel>) -> Result<()> {
    if options.zoom.scale != 1 && options.render.is_none() {
        warn("--scale has no effect without --render");
    }
    if options.stock {
        let tempo = if options.epaper { Tempo::MINUTELY } else { Tempo::Quick };
        return Ok(io::stdout().write_all(tempo.stock().as_bytes())?);
    }
    if let Some(name) = &options.example {
        return Ok(io::stdout().write_all(examples::text(name.as_deref())?.as_bytes())?);
    }
    let origin = Origin::new(options.file.as_deref(), &options.set)?;
    if let Some(directory) = &options.render {
        let _commands = Supervisor::catching_signals()?;
        return preview::run(&origin, directory, options);
    }
    let screens = origin.load(Medium::USUAL)?;
    if options.check {
        for path in screens.missing_pictures() {
            warn(format_args!("{} is not there, and shows as blank until it is", path.display()));
        }
        let (pages, entries) = (screens.pages.len(), screens.menu.len());
        return Ok(writeln!(
            io::stdout(),
            "{origin} is valid; pages: {pages}, menu entries: {entries}"
        )?);
    }
    let _commands = Supervisor::catching_signals()?;
    match options.once {
        true => once::run(&connect()?, &screens, &origin),
        false => serve::run(connect()?, screens, &origin, Commands::Run),
    }
}

/// Screens that are shown on a thread of their own. Their keys and their menu run no commands.
pub struct Demonstration {
    thread: Option<JoinHandle<Result<()>>>,
    _commands: Supervisor,
}

impl Demonstration {
    /// Starts to show a file, or else the stock screens.
    pub fn start(panel: Panel, file: Option<&Path>) -> Result<Self> {
        let origin = file.map(|file| Origin::new(Some(file), &[])).transpose()?.unwrap_or_default();
        let run =
            move || serve::run(panel, origin.load(Medium::USUAL)?, &origin, Commands::Pretend);
        let thread = thread::Builder::new().name("screens".into()).spawn(run)?;
        Ok(Self { thread: Some(thread), _commands: Supervisor })
    }

    /// Returns the screens' error, if they have ended.
    pub fn check(&mut self) -> Result<()> {
        let ended = self.thread.take_if(|thread| thread.is_finished());
        ended.map_or(Ok(()), |thread| thread.join().map_err(|_| anyhow!("the screens failed"))?)
    }
}
