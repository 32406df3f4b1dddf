//! `pagefbctl`. It decodes images and fonts itself, so that the daemon never has to.

mod capture;
mod console;
mod control;
mod dashboard;
mod demo;
mod doctor;
mod draw;
mod font;
mod input;
mod picture;
mod play;
mod private_bus;
mod status;
mod terminal;
mod tune;
mod widgets;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Result, anyhow};
use clap::Parser;

use crate::cli::{Command, Pagefbctl};
use crate::client::{self, Bus, ErrorKind, Panel};
#[cfg(feature = "unstable")]
pub use widgets::test_card;

const USAGE: u8 = 2;
const NOT_RUNNING: u8 = 3;
const DENIED: u8 = 4;

/// The whole of the `pagefbctl` program.
pub fn main() -> ExitCode {
    let Pagefbctl { bus, panel, command } = Pagefbctl::parse();
    let bus = match bus.filter(|bus| !bus.is_empty()).map(|bus| bus.parse::<Bus>()).transpose() {
        Ok(bus) => bus,
        Err(error) => return fail(&error.into(), USAGE),
    };
    let error = match run(bus, panel.as_deref().filter(|name| !name.is_empty()), command) {
        Ok(code) => return code,
        Err(error) => error,
    };
    // The reader has all that it wants, as with `| head`.
    if error
        .downcast_ref::<io::Error>()
        .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    match error.downcast_ref::<client::Error>().map(|error| error.kind) {
        Some(ErrorKind::NotRunning) => fail(&error, NOT_RUNNING),
        Some(ErrorKind::Denied) => fail(&error, DENIED),
        _ => fail(&error, 1),
    }
}

fn run(bus: Option<Bus>, name: Option<&str>, command: Command) -> Result<ExitCode> {
    let panel = || Panel::connect(&bus.clone().unwrap_or_default(), name);
    match command {
        Command::Draw(command) => draw::run(&panel()?, command)?,
        Command::Control(command) => return control::run(&panel()?, command),
        Command::List => status::list(&bus.unwrap_or_default())?,
        Command::Doctor { config } => return doctor::run(&config, bus),
        Command::Profiles { name, config } => status::profiles(&config, name.as_deref())?,
        Command::Bus { socket } => private_bus::run(&socket)?,
        Command::Demo { controller } => demo::run(&controller)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn fail(error: &anyhow::Error, code: u8) -> ExitCode {
    let _ = writeln!(io::stderr(), "pagefbctl: {error:#}");
    code.into()
}

/// A time with a unit, or a bare number of `unit`s.
fn parse_time(text: &str, unit: &str) -> Result<std::time::Duration> {
    let time = humantime::parse_duration(text)
        .or_else(|_| humantime::parse_duration(&format!("{text}{unit}")));
    time.map_err(|_| anyhow!("{text:?} is not a time; write it as in 500ms, 5s or 2m"))
}
