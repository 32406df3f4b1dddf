//! The data lines of a parallel bus, in one request for each GPIO chip that they lie on.

use super::{Direction, Error, GpioLine, Lines, failed};
use crate::display::bus::DataLines;

pub struct DataBus {
    banks: Vec<Bank>,
    driving: bool,
}

#[derive(Default)]
struct Bank {
    /// The lines, each with the bit that it carries.
    lines: Vec<(u8, GpioLine)>,
    requested: Option<Box<dyn Lines>>,
}

impl DataBus {
    pub fn new(lines: Vec<GpioLine>) -> Result<Self, Error> {
        let mut banks = std::collections::BTreeMap::<_, Bank>::new();
        for (bit, line) in (0..).zip(lines) {
            banks.entry(line.chip.path.clone()).or_default().lines.push((bit, line));
        }
        let mut bus = Self { banks: banks.into_values().collect(), driving: false };
        bus.turn(Direction::Output { high: false })?;
        Ok(bus)
    }

    /// Sets the lines' direction. gpio-cdev can do that only by a new request.
    fn turn(&mut self, direction: Direction) -> Result<(), Error> {
        for Bank { lines, requested } in &mut self.banks {
            *requested = None;
            let offsets: Vec<u32> = lines.iter().map(|(_, line)| line.offset).collect();
            *requested =
                Some(lines[0].1.chip.interface.request(&offsets, direction).map_err(|error| {
                    let busy = lines.iter().find_map(|(_, line)| line.busy());
                    busy.unwrap_or_else(|| failed("data", &error))
                })?);
        }
        self.driving = matches!(direction, Direction::Output { .. });
        Ok(())
    }

    /// Each request, with the bits that its lines carry, the last line's first.
    fn requests(
        &mut self,
    ) -> impl Iterator<Item = (&mut Box<dyn Lines>, impl DoubleEndedIterator<Item = u8>)> {
        let banks = self.banks.iter_mut();
        banks.filter_map(|bank| {
            Some((bank.requested.as_mut()?, bank.lines.iter().rev().map(|line| line.0)))
        })
    }
}

impl DataLines for DataBus {
    fn drive(&mut self, byte: u8) -> Result<(), Error> {
        if !self.driving {
            self.turn(Direction::Output { high: false })?;
        }
        self.requests().try_for_each(|(lines, bits)| {
            let levels = bits.fold(0, |levels, bit| levels << 1 | byte >> bit & 1);
            lines.set(levels).map_err(|error| failed("data", &error))
        })
    }

    fn release(&mut self) -> Result<(), Error> {
        if self.driving { self.turn(Direction::Input) } else { Ok(()) }
    }

    fn sample(&mut self) -> Result<u8, Error> {
        self.requests().try_fold(0, |byte, (lines, bits)| {
            let levels = lines.get().map_err(|error| failed("data", &error))?;
            Ok(bits
                .rev()
                .enumerate()
                .fold(byte, |byte, (line, bit)| byte | (levels >> line & 1) << bit))
        })
    }
}
