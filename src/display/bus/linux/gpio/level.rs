//! An input that is read for its level. Unlike one with edge events, it needs no interrupt.

use embedded_hal::digital::{self, ErrorType};

use super::{Direction, Error, GpioLine, Lines, failed};
use crate::display::bus::InputPin;

impl GpioLine {
    pub fn pulled_down_input(self) -> Result<InputPin, Error> {
        // Not every chip has pull resistors.
        let request = |direction| self.chip.interface.request(&[self.offset], direction);
        let line = request(Direction::PulledDownInput).or_else(|_| request(Direction::Input));
        let line = line.map_err(|error| self.refused(&error))?;
        Ok(Box::new(Level { line, label: self.label }))
    }
}

struct Level {
    line: Box<dyn Lines>,
    label: String,
}

impl ErrorType for Level {
    type Error = Error;
}

impl digital::InputPin for Level {
    fn is_high(&mut self) -> Result<bool, Error> {
        Ok(self.line.get().map_err(|error| failed(&self.label, &error))? != 0)
    }

    fn is_low(&mut self) -> Result<bool, Error> {
        self.is_high().map(|high| !high)
    }
}
