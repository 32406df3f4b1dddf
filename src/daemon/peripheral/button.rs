//! A wake button on a GPIO line. It needs no debouncing, since waking twice is waking once.

use std::os::fd::{AsFd, BorrowedFd};

use crate::display::bus::linux::gpio::{Edges, GpioLine, Input};
use crate::display::bus::{Error, LineId};
use crate::settings::Reader;

pub(super) const LINE_KEY: &str = "button.line";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ButtonConfig {
    pub line: LineId,
    pub active_low: bool,
}

impl ButtonConfig {
    pub(super) fn read(reader: &mut Reader) -> Option<Self> {
        let active_low = reader.flag("button.active_low", true);
        Some(Self { line: LineId::read(reader, LINE_KEY)?, active_low })
    }
}

pub struct Button(Box<dyn Edges>);

impl Button {
    pub fn open(config: &ButtonConfig, gpio_chip: Option<&str>) -> Result<Self, Error> {
        let input = Input { active_low: config.active_low, both_edges: false };
        GpioLine::new(gpio_chip, LINE_KEY, &config.line)?.input(input).map(Self)
    }

    /// Reads one press. Call it when the descriptor is readable.
    pub fn take_press(&mut self) -> Result<(), Error> {
        self.0.take_edge().map(drop).map_err(|error| Error::new(format!("{LINE_KEY}: {error}")))
    }
}

impl AsFd for Button {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
