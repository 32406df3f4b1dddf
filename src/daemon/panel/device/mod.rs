//! The seam between a panel and its driver. Each kind of display has one `Device`.

mod epaper;
mod link;
mod paged;

use std::path::Path;
use std::task::Waker;
use std::time::Instant;

use super::error::Error;
use super::status::Metrics;
use crate::daemon::config::{DisplayConfig, PanelConfig};
pub use crate::daemon::update_policy::Exit;
use crate::daemon::warning::Warning;
use crate::display::bus;
use crate::display::driver::Wanted;
use crate::frame::Bitmap;
pub use epaper::EPaperDevice;
use paged::PagedDevice;

/// What has happened since the last `apply`, for a display that chooses when to show a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hint {
    /// Somebody is at the keys, and waits for an answer.
    Key,
    /// A program has drawn, whether or not a pixel has changed.
    Drew,
    /// No more drawing is expected for now.
    Finished,
    /// A client has left, and the picture has lost its layer.
    ClientLeft,
    /// The picture of the last `apply` is the last.
    Closing(Exit),
}

/// The times of the newest pictures that a slow display has got to.
#[derive(Clone, Copy, Debug)]
pub struct Lag {
    /// The picture that is on the glass.
    pub shown_at: Instant,
    /// The picture that is on the glass, or in the running update.
    pub taken_at: Instant,
}

/// A display that may be missing or failing, and that is brought back by retries.
pub trait Device: Send {
    /// Brings the display to the wanted state. If that fails, `fault` gives the reason.
    fn apply(&mut self, wanted: Wanted<'_>, now: Instant);

    /// Sends one slice of a refresh or a read-back if one is due, and tells whether it did. If so,
    /// `apply` must follow soon, since the slice may have found a fault.
    fn send_slice(&mut self, _now: Instant) -> bool {
        false
    }

    fn hint(&mut self, _hint: Hint, _now: Instant) {}

    /// Whether the glass shows the picture of the last `apply`.
    fn is_up_to_date(&self) -> bool;

    /// How far the glass is behind, while it is catching up.
    fn lag(&self) -> Option<Lag> {
        None
    }

    /// Whether a new picture would have to wait for a budget.
    fn is_out_of_updates(&self, _now: Instant) -> bool {
        false
    }

    /// When `apply` or `send_slice` next has something to do.
    fn deadline(&self) -> Option<Instant>;

    /// Takes new settings. `same_hardware` must be true for them.
    fn reconfigure(&mut self, config: &PanelConfig, now: Instant);

    /// Resets the chip at the next `apply`, even in the middle of a back-off.
    fn reset(&mut self);

    /// Sets the icon row from one bit for each column, the first in the highest bit.
    fn set_icons(&mut self, bits: &[u8]) -> Result<(), Error>;

    /// Leaves the chip so that its supply may be cut.
    fn power_down(&mut self);

    fn fault(&self) -> Option<&bus::Error>;

    fn warnings(&self) -> Vec<Warning> {
        Vec::new()
    }

    /// The chip's and the bus's part of the metrics.
    fn metrics(&self) -> Metrics;

    /// What the glass shows, if the chip is emulated.
    fn emulated_glass(&self) -> Option<Bitmap>;

    /// Gives an emulated chip the temperature that its sensor has measured.
    fn set_emulated_celsius(&mut self, _celsius: f64) {}
}

/// Makes the device for a panel. `waker` is woken when another panel resets its chip. It may keep
/// state in the panel's shared `directory`.
pub fn new(config: &PanelConfig, waker: Waker, directory: &Path, now: Instant) -> Box<dyn Device> {
    match &config.display {
        DisplayConfig::Paged(paged) => {
            Box::new(PagedDevice::new(paged, &config.policy, waker, now))
        }
        DisplayConfig::EPaper(epaper) => {
            Box::new(EPaperDevice::new(epaper, || epaper.emulator(), directory, now))
        }
    }
}
