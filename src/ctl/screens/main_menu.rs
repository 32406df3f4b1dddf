//! The menu that `select` opens, with its confirmations and its commands.

use std::thread;
use std::time::{Duration, Instant};

use super::command;
use super::file::Entry;
use crate::client::{Key, Panel};
use crate::ctl::interact::menu::{Answer, Menu};
use crate::ctl::terminal::warn;

/// Without a key for so long, the pages come back.
const IDLE_TIMEOUT: Duration = Duration::from_secs(30);
const SHORT_NOTICE: Duration = Duration::from_secs(1);
const LONG_NOTICE: Duration = Duration::from_secs(5);
/// In characters. It is more than a glass holds.
const LONGEST_NOTICE: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Commands {
    Run,
    Pretend,
}

pub enum Outcome {
    Open(MainMenu),
    Closed,
    Chosen(Entry),
}

pub struct MainMenu {
    pub menu: Menu,
    /// Its own copy, so that a reload cannot change what a line means while it is on the glass.
    entries: Vec<Entry>,
    confirming: Option<usize>,
    pub closes_at: Instant,
}

impl MainMenu {
    /// It ends with "Back", since an encoder has no key for that.
    pub fn new(entries: Vec<Entry>, now: Instant) -> Self {
        let labels = entries.iter().map(|entry| entry.label.as_str()).chain(["Back"]);
        Self {
            menu: Menu::new(None, labels, now),
            entries,
            confirming: None,
            closes_at: now + IDLE_TIMEOUT,
        }
    }

    pub fn key(mut self, key: &Key, now: Instant) -> Outcome {
        const YES: usize = 1;
        self.closes_at = now + IDLE_TIMEOUT;
        match (self.menu.key(key, now), self.confirming) {
            (None, _) => Outcome::Open(self),
            (Some(Answer::Chosen(YES)), Some(index)) => {
                Outcome::Chosen(self.entries.swap_remove(index))
            }
            (Some(_), Some(_)) => Outcome::Open(Self::new(self.entries, now)),
            (Some(Answer::Chosen(index)), None) if index < self.entries.len() => {
                if !self.entries[index].confirm {
                    return Outcome::Chosen(self.entries.swap_remove(index));
                }
                let question = format!("{}?", self.entries[index].label);
                Outcome::Open(Self {
                    menu: Menu::new(Some(&question), ["No", "Yes"], now),
                    confirming: Some(index),
                    ..self
                })
            }
            (Some(_), None) => Outcome::Closed,
        }
    }
}

/// Starts the command. What it prints, or why it has failed, shows on the glass.
pub fn carry_out(entry: Entry, panel: &Panel, commands: Commands) {
    let (panel, Entry { label, command, timeout, .. }) = (panel.clone(), entry);
    let work = move || {
        let notify = |text: &str, time: Duration| {
            // The pages go on even if too many notices wait already.
            let _ = panel.notify(&text.chars().take(LONGEST_NOTICE).collect::<String>(), time);
        };
        if commands == Commands::Pretend {
            return notify(&format!("The demo does not run {command}"), LONG_NOTICE);
        }
        notify(&format!("{label}…"), SHORT_NOTICE);
        match command::output(command::shell(&command), timeout) {
            Ok(output) if output.is_empty() => {}
            Ok(output) => notify(&output, LONG_NOTICE),
            Err(error) => {
                let message = format!("{label} failed: {error:#}");
                warn(&message);
                notify(&message, LONG_NOTICE);
            }
        }
    };
    if let Err(error) = thread::Builder::new().name("menu".into()).spawn(work) {
        warn(format_args!("cannot start a thread for the menu's command: {error}"));
    }
}
