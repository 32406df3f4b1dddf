//! What the emulated buses need of a module.

use std::time::Duration;

use super::Breaches;
use crate::display::bus::Role;
use crate::frame::Bitmap;

/// A module of any kind, as its pins and its glass. The defaults are for pins that it lacks.
pub trait AnyBoard: Send + 'static {
    fn wait(&mut self, time: Duration);

    fn set_pin(&mut self, role: Role, high: bool);

    /// Receives one period of chip-select.
    fn spi(&mut self, hz: u32, mode: u8, bytes: &[u8]);

    /// Receives one I2C message, and returns whether the chip acknowledged its address.
    fn i2c(&mut self, _address: u8, _bytes: &[u8]) -> bool {
        false
    }

    /// Drives the data lines, or releases them if given `None`.
    fn drive_data(&mut self, _bits: Option<u8>) {}

    fn sample_data(&self) -> u8 {
        0
    }

    fn is_busy_high(&self) -> bool {
        false
    }

    /// How long the chip's own work, such as an update, still takes.
    fn work_left(&self) -> Duration {
        Duration::ZERO
    }

    /// What someone in front of the module sees.
    fn glass(&self) -> Bitmap;

    fn breaches(&mut self) -> &mut Breaches;
}
