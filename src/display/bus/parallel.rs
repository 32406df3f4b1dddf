//! The 8080 and 6800 buses over GPIO lines, 8 or 4 bits wide.

use embedded_hal::digital::PinState;

use super::{DataLines, Delay, Error, Framing, Hardware, Opened, Parallel, Pin, Role, Traffic};
use crate::display::controller::{Kind, Strobe};

/// Half of the slowest chip's cycle (the S6B0759's 1000 ns), and above every pulse width and
/// access time.
const HALF_CYCLE_NS: u32 = 500;
/// The levels of a 6800 bus's R/W line.
const READ: PinState = PinState::High;
const WRITE: PinState = PinState::Low;
/// The nibbles that resynchronise a 4-bit bus. Four zeros put a 4-bit bus back on the upper half
/// (HD66729, figure 20). The 7 keeps an earlier zero from counting among them, and on a bus that
/// was in step it makes a NOP.
const RESYNCHRONISATION: [u8; 5] = [7, 0, 0, 0, 0];

pub(super) fn open(port: &Parallel, hardware: &mut dyn Hardware) -> Result<Opened, Error> {
    let (clock, read) = Parallel::roles(port.strobe);
    let mut optional =
        |role, id: &Option<_>| id.as_ref().map(|id| Ok(hardware.line(role, id)?.pin)).transpose();
    let chip_select = optional(Role::ChipSelect, &port.chip_select)?;
    let read = optional(read, &port.read)?;
    let data_command = hardware.line(Role::DataCommand, &port.data_command)?;
    let bus = ParallelBus {
        strobe: port.strobe,
        four_bits: port.data.len() == 4,
        clock: hardware.line(clock, &port.clock)?.pin,
        data: hardware.data_lines(&port.data)?,
        data_command: data_command.pin,
        read,
        chip_select,
        delay: hardware.delay(),
    };
    Ok((Box::new(bus), Some(data_command.share)))
}

struct ParallelBus {
    strobe: Strobe,
    four_bits: bool,
    data: Box<dyn DataLines>,
    data_command: Pin,
    clock: Pin,
    read: Option<Pin>,
    chip_select: Option<Pin>,
    delay: Delay,
}

impl ParallelBus {
    fn selected(
        &mut self,
        kind: Kind,
        transfer: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.data_command.set_state((kind == Kind::Data).into())?;
        self.chip_select.as_mut().map_or(Ok(()), |pin| pin.set_low())?;
        let outcome = transfer(self);
        self.chip_select.as_mut().map_or(Ok(()), |pin| pin.set_high()).and(outcome)
    }

    fn write_cycle(&mut self, bits: u8) -> Result<(), Error> {
        let active_high = self.strobe == Strobe::Motorola6800;
        self.data.drive(bits)?;
        self.clock.set_state(active_high.into())?;
        self.delay.delay_ns(HALF_CYCLE_NS);
        self.clock.set_state((!active_high).into())?;
        self.delay.delay_ns(HALF_CYCLE_NS);
        Ok(())
    }

    fn read_cycle(&mut self) -> Result<u8, Error> {
        let (strobe, active_high) = match (self.strobe, &mut self.read) {
            (Strobe::Intel8080, Some(read)) => (read, false),
            _ => (&mut self.clock, true),
        };
        strobe.set_state(active_high.into())?;
        self.delay.delay_ns(HALF_CYCLE_NS);
        let bits = self.data.sample();
        strobe.set_state((!active_high).into())?;
        self.delay.delay_ns(HALF_CYCLE_NS);
        bits
    }

    fn set_read_write(&mut self, level: PinState) -> Result<(), Error> {
        match (self.strobe, &mut self.read) {
            (Strobe::Motorola6800, Some(read_write)) => read_write.set_state(level),
            _ => Ok(()),
        }
    }
}

impl Framing for ParallelBus {
    fn write(&mut self, kind: Kind, bytes: &[u8], sent: &mut Traffic) -> Result<(), Error> {
        self.selected(kind, |bus| {
            bytes.iter().try_for_each(|&byte| match bus.four_bits {
                true => bus.write_cycle(byte >> 4).and_then(|()| bus.write_cycle(byte & 0xF)),
                false => bus.write_cycle(byte),
            })
        })?;
        *sent += Traffic::transfer(bytes.len());
        Ok(())
    }

    fn read(&mut self, kind: Kind, bytes: &mut [u8]) -> Result<(), Error> {
        // Ours must let go of the lines before the chip takes them.
        self.data.release()?;
        self.set_read_write(READ)?;
        let outcome = self.selected(kind, |bus| {
            bytes.iter_mut().try_for_each(|byte| {
                let first = bus.read_cycle()?;
                *byte = if bus.four_bits { first << 4 | bus.read_cycle()? } else { first };
                Ok(())
            })
        });
        self.set_read_write(WRITE).and(outcome)
    }

    fn resynchronise(&mut self) -> Result<(), Error> {
        if !self.four_bits {
            return Ok(());
        }
        self.selected(Kind::Command, |bus| {
            RESYNCHRONISATION.into_iter().try_for_each(|half| bus.write_cycle(half))
        })
    }
}
