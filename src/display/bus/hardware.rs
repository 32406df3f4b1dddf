//! What the framings need of a board, which Linux and the emulator both provide.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Waker;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital;

use super::{I2c, LineId, Role, Spi};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cause {
    Claimed,
    Denied,
    Other,
}

impl Error {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), cause: Cause::Other }
    }

    pub fn claimed(message: String) -> Self {
        Self { message, cause: Cause::Claimed }
    }

    pub fn denied(message: String) -> Self {
        Self { message, cause: Cause::Denied }
    }

    pub fn is_denied(&self) -> bool {
        self.cause == Cause::Denied
    }

    /// Whether another daemon owns the device. Waiting will not cure that.
    pub fn is_claimed(&self) -> bool {
        self.cause == Cause::Claimed
    }
}

impl digital::Error for Error {
    fn kind(&self) -> digital::ErrorKind {
        digital::ErrorKind::Other
    }
}

pub type Pin = Box<dyn digital::OutputPin<Error = Error> + Send>;
pub type InputPin = Box<dyn digital::InputPin<Error = Error> + Send>;
pub type Delay = Box<dyn DelayNs + Send>;

/// An SPI device. embedded-hal's `SpiDevice` is not used, since it cannot raise chip-select inside
/// one system call.
pub trait SpiPort: Send {
    /// Sends one message. Chip-select is raised after each of `ends`, the last being the length.
    fn send(&mut self, bytes: &[u8], ends: &[usize]) -> Result<(), Error>;

    /// spidev's `bufsiz`.
    fn buffer_size(&self) -> usize;
}

/// One address on an I2C bus.
pub trait I2cPort: Send {
    /// Sends a control byte and what follows it.
    fn write(&mut self, message: &[u8]) -> Result<(), Error>;

    /// The most that the adapter takes after the control byte.
    fn longest_payload(&self) -> usize;

    /// The address in use, which may be the second one that the config allows.
    fn address(&self) -> u8;

    /// The adapter's clock, where the device tree gives it.
    fn clock_hz(&self) -> Option<u32> {
        None
    }
}

/// Four or eight data lines, the first in bit 0. They change direction as they are written or read.
pub trait DataLines: Send {
    fn drive(&mut self, bits: u8) -> Result<(), Error>;

    /// Stops driving the lines, so that the chip may.
    fn release(&mut self) -> Result<(), Error>;

    fn sample(&mut self) -> Result<u8, Error>;
}

pub struct Line {
    pub pin: Pin,
    pub share: Arc<SharedLine>,
}

/// The state that the panels on one GPIO line share.
#[derive(Debug, Default)]
pub struct SharedLine {
    turn: Mutex<()>,
    pulses: AtomicU64,
    users: Mutex<Vec<Waker>>,
}

impl SharedLine {
    /// Registers `user`, to be woken whenever the line resets its chip.
    pub fn join(&self, user: &Waker) {
        let mut users = self.users.lock().unwrap_or_else(PoisonError::into_inner);
        if !users.iter().any(|known| known.will_wake(user)) {
            users.push(user.clone());
        }
    }

    pub(super) fn take_turn(&self) -> MutexGuard<'_, ()> {
        self.turn.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn pulses(&self) -> u64 {
        self.pulses.load(Ordering::Acquire)
    }

    pub(super) fn announce_pulse(&self) {
        self.pulses.fetch_add(1, Ordering::AcqRel);
        self.users
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .iter()
            .for_each(Waker::wake_by_ref);
    }
}

pub trait Hardware: Send {
    fn spi(&mut self, port: &Spi) -> Result<Box<dyn SpiPort>, Error>;

    fn i2c(&mut self, port: &I2c) -> Result<Box<dyn I2cPort>, Error>;

    /// Requests an output, at its idle level.
    fn line(&mut self, role: Role, id: &LineId) -> Result<Line, Error>;

    /// Requests a chip's busy line. It is pulled low, so that a loose wire has a known level.
    fn busy_line(&mut self, id: &LineId) -> Result<InputPin, Error>;

    fn data_lines(&mut self, ids: &[LineId]) -> Result<Box<dyn DataLines>, Error>;

    fn delay(&mut self) -> Delay;
}
