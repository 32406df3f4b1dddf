//! The commands that listen to the keys.

pub mod front;
pub mod menu;

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::os::unix::ffi::OsStringExt;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::media::pens::{Pens, TypeSize};
use super::media::picture::Screen;
use super::{adapt, input};
use crate::cli;
use crate::client::{Panel, parse_time};
use crate::text::{self, encoding};
use front::{Event, Front};
use menu::{Answer, Menu};

/// Above the layers that apps usually make.
const MENU_ORDER: i32 = 1000;

pub fn print_keys(panel: &Panel) -> Result<()> {
    let mut keys = panel.keys()?;
    loop {
        // Standard output is flushed at each line's end, even into a pipe.
        keys.try_for_each(|key| writeln!(io::stdout(), "{} {}", key.name, key.action))?;
        keys.error().map_or(Ok(()), Err)?;
    }
}

pub fn choose(panel: Panel, options: cli::Menu) -> Result<ExitCode> {
    let timeout = options.timeout.map(|time| parse_time(&time, "s")).transpose()?;
    let mut items = if options.items.is_empty() { lines_of_input()? } else { options.items };
    ensure!(!items.is_empty(), "the menu has no items; give some, as in `pagefbctl menu Yes No`");
    ensure!(
        items.iter().all(|item| item.len() <= text::MAX_LENGTH),
        "an item is above the limit of {} bytes; shorten it",
        text::MAX_LENGTH
    );
    let texts = items.iter().map(|item| item.to_string_lossy());
    let mut menu = Menu::new(options.title.as_deref(), texts, Instant::now());
    // The picture is back before the script goes on.
    let Some(index) = adapt::to_any_size(panel, |panel| await_choice(panel, &mut menu, timeout))?
    else {
        return Ok(ExitCode::FAILURE);
    };
    io::stdout().write_all(&[items.swap_remove(index).into_vec(), vec![b'\n']].concat())?;
    Ok(ExitCode::SUCCESS)
}

fn await_choice(
    panel: &Panel,
    menu: &mut Menu,
    timeout: Option<Duration>,
) -> Result<Option<usize>> {
    let screen = Screen::of(panel)?;
    let (mut pens, mut front) = (Pens::new(screen.clone()), Front::open(panel, MENU_ORDER)?);
    let mut last_key = Instant::now();
    loop {
        let (now, gives_up_at) =
            (Instant::now(), timeout.and_then(|time| last_key.checked_add(time)));
        if gives_up_at.is_some_and(|at| at <= now) {
            return Ok(None);
        }
        if front.is_lit() || front.is_blank() {
            front.show(menu.draw(screen.blank.clone(), pens.labels(TypeSize::Normal), now))?;
        }
        let step = menu.deadline(now).filter(|_| front.is_lit());
        for event in front.wait(step.into_iter().chain(gives_up_at).min())? {
            let Event::Key(key) = event else { continue };
            last_key = Instant::now();
            match menu.key(&key, last_key) {
                Some(Answer::Chosen(index)) => return Ok(Some(index)),
                Some(Answer::Back) => return Ok(None),
                None => {}
            }
        }
    }
}

fn lines_of_input() -> Result<Vec<OsString>> {
    if io::stdin().is_terminal() {
        return Ok(Vec::new());
    }
    let bytes = input::read_all(io::stdin())?;
    Ok(encoding::decode(&bytes)
        .lines()
        .filter(|line| !line.is_empty())
        .map(OsString::from)
        .collect())
}
