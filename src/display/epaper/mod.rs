//! Black-and-white e-paper on the SSD1680, SSD1681 and SSD1683.
//!
//! Nothing here remembers the chip's state. `ssd168x` turns two pictures into the instructions of
//! one update, and a `Sequence` takes them to the chip, from a reset to deep sleep.

mod read;
mod sequence;
mod ssd168x;

use std::time::Duration;

use crate::display::bus::Wiring;
use crate::display::controller::Glass;
use crate::frame::Rotation;
pub use sequence::Sequence;
pub use ssd168x::{Chip, SSD1680, SSD1681, SSD1683};

/// A chip on its module and its bus.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setup {
    pub chip: &'static Chip,
    /// The glass, with its offsets counted in the RAM.
    pub glass: Glass,
    /// The source line that shows the RAM's first column.
    pub first_source: usize,
    pub rotation: Rotation,
    pub wiring: Wiring,
    /// The time after which an update is cut off.
    pub timeout: Duration,
    /// The maker's waveforms, for a module that does not use those in its chip.
    full_waveform: Option<Vec<u8>>,
    partial_waveform: Option<Vec<u8>>,
    /// The config's own instructions, each an opcode and its parameters.
    extra_setup: Vec<Vec<u8>>,
}

/// The kind of an update. It names a waveform, and not an area.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    /// Drives every pixel through black and white. It takes seconds, and removes ghosts.
    Full,
    /// Drives only the pixels that change.
    Partial,
}
