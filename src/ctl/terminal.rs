//! A panel's picture in a terminal, the keyboard as its keys, and stopping at Ctrl-C.

use std::fmt::Write as _;
use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::sleep;
use std::time::Duration;

use crossterm::event::{self, Event, KeyCode, KeyModifiers};
use crossterm::terminal::{disable_raw_mode, enable_raw_mode};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use crate::client::{Panel, wait};
use crate::frame::Bitmap;

const ENTER: &str = "\x1b[?1049h\x1b[?25l";
const LEAVE: &str = "\x1b[0m\x1b[?25h\x1b[?1049l";
const HOME: &str = "\x1b[H";
const CLEAR_LINE: &str = "\x1b[K";
const CLEAR_BELOW: &str = "\x1b[J";
/// The 256-colour palette ends with so many grays, from dark to light.
const GRAYS: u16 = 24;

pub fn warn(message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "pagefbctl: warning: {message}");
}

/// Set by Ctrl-C and its kin, so that a command can tidy up.
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn catch() -> io::Result<Self> {
        let flag = Arc::<AtomicBool>::default();
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            // A second signal ends a command that is stuck.
            signal_hook::flag::register_conditional_default(signal, Arc::clone(&flag))?;
            signal_hook::flag::register(signal, Arc::clone(&flag))?;
        }
        Ok(Self(flag))
    }

    pub fn came(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The terminal's keys as the panel's, until dropped.
pub struct Keyboard {
    is_there: bool,
}

impl Keyboard {
    pub const HELP: &str = "The arrows, Enter and Esc are the panel's keys. Ctrl-C ends.";

    pub fn take() -> Self {
        Self { is_there: io::stdin().is_terminal() && enable_raw_mode().is_ok() }
    }

    /// Waits so long for a key, and passes it on.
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
    /// `None` if standard output is not a terminal.
    pub fn enter() -> io::Result<Option<Self>> {
        if !io::stdout().is_terminal() {
            return Ok(None);
        }
        io::stdout().write_all(ENTER.as_bytes())?;
        Ok(Some(Self { shown: String::new() }))
    }

    /// The picture as large as fits above `caption`.
    pub fn show_picture(
        &mut self,
        picture: &Bitmap,
        emits_light: bool,
        caption: &str,
    ) -> io::Result<()> {
        let (columns, rows) = crossterm::terminal::size().unwrap_or_default();
        let needed = picture.height().div_ceil(2) + caption.lines().count() + 1;
        let fits = picture.width() <= columns.into() && needed <= rows.into();
        let art = if fits { shaded(picture, emits_light) } else { braille(picture) };
        self.show(&format!("{art}{caption}"))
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
    }
}

/// Two pixels to a character, with no escape codes.
pub fn plain(picture: &Bitmap) -> String {
    cells(picture, (1, 2), |x, y| {
        [' ', '▀', '▄', '█'][usize::from(dot(picture, x, y) | dot(picture, x, y + 1) << 1)]
    })
}

/// Eight pixels to a character, for a small terminal.
fn braille(picture: &Bitmap) -> String {
    const DOTS: [(usize, usize); 8] =
        [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)];
    cells(picture, (2, 4), |x, y| {
        let bits =
            DOTS.iter().rev().fold(0, |bits, (dx, dy)| bits << 1 | dot(picture, x + dx, y + dy));
        char::from_u32(0x2800 + u32::from(bits)).unwrap_or(' ')
    })
}

fn shaded(picture: &Bitmap, emits_light: bool) -> String {
    let gray = |x, y| {
        let (level, full) = (picture.get(x, y), picture.depth().full());
        let light = u16::from(if emits_light { level } else { full - level });
        (256 - GRAYS + light * GRAYS / u16::from(full)).min(255)
    };
    let mut art = String::new();
    for y in (0..picture.height()).step_by(2) {
        let mut pen = None;
        for x in 0..picture.width() {
            let (upper, lower) = (gray(x, y), gray(x, y + 1));
            if pen.replace((upper, lower)) != Some((upper, lower)) {
                let _ = write!(art, "\x1b[38;5;{upper};48;5;{lower}m");
            }
            art.push('▀');
        }
        art.push_str("\x1b[0m\n");
    }
    art
}

fn cells(
    picture: &Bitmap,
    (across, down): (usize, usize),
    cell: impl Fn(usize, usize) -> char,
) -> String {
    let row = |y| {
        (0..picture.width()).step_by(across).map(|x| cell(x, y)).chain(['\n']).collect::<String>()
    };
    (0..picture.height()).step_by(down).map(row).collect()
}

/// 1 for a pixel that is on, with grays dithered.
fn dot(picture: &Bitmap, x: usize, y: usize) -> u8 {
    let full = picture.depth().full();
    let level = (3 * picture.get(x, y) + full / 2) / full;
    u8::from(level >= [[1, 3], [3, 2]][y % 2][x % 2])
}
