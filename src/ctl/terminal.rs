//! A panel's picture in a terminal, the keyboard as its keys, and stopping at Ctrl-C.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::sleep;
use std::time::Duration;

use crossterm::event::{self, Event, KeyCode, KeyModifiers};
use crossterm::terminal::{disable_raw_mode, enable_raw_mode};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::art;
use crate::client::{Panel, wait};
use crate::frame::Bitmap;
use crate::warn;

const ENTER: &str = "\x1b[?1049h\x1b[?25l";
const LEAVE: &str = "\x1b[0m\x1b[?25h\x1b[?1049l";
const HOME: &str = "\x1b[H";
const CLEAR_LINE: &str = "\x1b[K";
const CLEAR_BELOW: &str = "\x1b[J";
/// The size that is assumed for a terminal that gives none, in columns and rows.
const USUAL_SIZE: (usize, usize) = (80, 24);

/// A flag that Ctrl-C and similar signals set, so that a command can clean up.
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn catch() -> io::Result<Self> {
        let flag = Arc::<AtomicBool>::default();
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            // A second signal ends a command that is stuck. A closed terminal may send two by itself.
            if signal != SIGHUP {
                signal_hook::flag::register_conditional_default(signal, Arc::clone(&flag))?;
            }
            signal_hook::flag::register(signal, Arc::clone(&flag))?;
        }
        Ok(Self(flag))
    }

    pub fn has_come(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The terminal's keys as the panel's, until dropped.
pub struct Keyboard {
    is_there: bool,
}

impl Keyboard {
    pub const HELP: &str = "Keys: arrows, Enter, Space (long press), Esc. Ctrl-C quits.";

    pub fn take() -> Self {
        Self { is_there: io::stdin().is_terminal() && enable_raw_mode().is_ok() }
    }

    /// Waits up to `time` for a key, and passes it to the panel.
    pub fn forward(&self, time: Duration, panel: &Panel, interrupt: &Interrupt) -> io::Result<()> {
        if !self.is_there {
            sleep(time);
            return Ok(());
        }
        // crossterm would read for ever from a terminal that has hung up.
        let input = io::stdin();
        let mut fds = [PollFd::new(&input, PollFlags::IN)];
        let _ = poll(&mut fds, Timespec::try_from(time).ok().as_ref());
        if fds[0].revents().intersects(PollFlags::HUP | PollFlags::ERR) {
            interrupt.0.store(true, Ordering::Relaxed);
        }
        while fds[0].revents() == PollFlags::IN && event::poll(Duration::ZERO)? {
            let Event::Key(key) = event::read()? else { continue };
            let name = match key.code {
                KeyCode::Up => "up",
                KeyCode::Down => "down",
                KeyCode::Left => "left",
                KeyCode::Right => "right",
                KeyCode::Enter => "select",
                KeyCode::Char(' ') => "select long",
                KeyCode::Esc | KeyCode::Backspace => "back",
                // In raw mode the terminal sends no signal.
                KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => {
                    interrupt.0.store(true, Ordering::Relaxed);
                    continue;
                }
                _ => continue,
            };
            // A daemon that is away shows in the picture's caption.
            let _ = panel.proxy().and_then(|proxy| wait(proxy.press_key(name)));
        }
        Ok(())
    }
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        let _ = disable_raw_mode();
    }
}

/// The alternate screen, until dropped.
pub struct FullScreen {
    shown: String,
}

impl FullScreen {
    /// Enters the alternate screen, or returns `None` if standard output is not a terminal.
    pub fn enter() -> io::Result<Option<Self>> {
        if !io::stdout().is_terminal() {
            return Ok(None);
        }
        io::stdout().write_all(ENTER.as_bytes())?;
        *warn::held() = Some(String::new());
        Ok(Some(Self { shown: String::new() }))
    }

    /// Shows the picture as large as fits above the first line of `caption` and the latest warning.
    /// The caption's other lines follow as far as there is room.
    pub fn show_picture(
        &mut self,
        picture: &Bitmap,
        emits_light: bool,
        caption: &str,
    ) -> io::Result<()> {
        // A terminal that does not know its size gives zeros.
        let size =
            crossterm::terminal::size().ok().filter(|&(columns, rows)| columns.min(rows) > 0);
        let (columns, rows) =
            size.map_or(USUAL_SIZE, |(columns, rows)| (columns.into(), rows.into()));
        let height = |text: &str| -> usize {
            text.lines().map(|line| line.chars().count().div_ceil(columns).max(1)).sum()
        };
        let mut lines = caption.lines();
        let warning = warn::held().clone().unwrap_or_default();
        let needed = format!("{}{warning}", lines.next().unwrap_or_default());
        let art = art::fitted(picture, emits_light, columns, rows.saturating_sub(height(&needed)));
        let mut text = format!("{art}{needed}");
        let mut room = rows.saturating_sub(art.lines().count() + height(&needed));
        for line in lines {
            let Some(left) = room.checked_sub(height(line)) else { break };
            (room, text) = (left, format!("{text}\n{line}"));
        }
        self.show(&text)
    }

    pub fn show(&mut self, text: &str) -> io::Result<()> {
        if text != self.shown {
            let lines = text.trim_end_matches('\n').replace('\n', &format!("{CLEAR_LINE}\r\n"));
            write!(io::stdout(), "{HOME}{lines}{CLEAR_BELOW}")?;
            io::stdout().flush()?;
            text.clone_into(&mut self.shown);
        }
        Ok(())
    }
}

impl Drop for FullScreen {
    fn drop(&mut self) {
        let _ = io::stdout().write_all(LEAVE.as_bytes()).and_then(|()| io::stdout().flush());
        if let Some(warning) = warn::held().take().filter(|held| !held.is_empty()) {
            let _ = writeln!(io::stderr(), "pagefbctl: {}", warning.trim_start());
        }
    }
}
