//! The four serial framings, within spidev's limits as ARM boards count them.

use std::sync::{PoisonError, RwLock};

use embedded_hal::digital::PinState;

use super::{Error, Framing, Hardware, Opened, Pin, Role, Spi, SpiFraming, SpiPort, Traffic};
use crate::display::controller::Kind;

/// The size to which spidev rounds each transfer up before adding them: `ARCH_DMA_MINALIGN`, which
/// is 128 on arm64.
const ALIGNMENT: usize = 128;
/// The most transfers in one message. More overflow the ioctl's size field, and the call then
/// succeeds without sending anything.
pub(super) const MAX_TRANSFERS: usize = 511;
/// The most data bytes after one length instruction, whose parameter is the count minus one.
const MAX_RUN: usize = 256;
/// The start byte: 01110, the ID pin, register select, and a zero for "write" (HD66729, table 15).
const START_BYTE: u8 = 0x70;
/// Five ones, a zero for "write", register select and a zero (ST7920, "Serial interface").
const SYNC_BYTE: u8 = 0xF8;

/// A byte that absorbs one false clock edge. A Pi's SPI drivers raise the clock for mode 3 only
/// after chip-select has fallen, which the chip counts as a bit. This is no start byte. As an
/// instruction it only moves the column, with or without the extra bit.
const CLOCK_PRIMER: [u8; 1] = [0x00];

/// The lock on the SPI wires. While a GPIO chip-select is active, its chip receives every panel's
/// traffic.
static SPI_WIRES: RwLock<()> = RwLock::new(());

pub(super) fn open(port: &Spi, hardware: &mut dyn Hardware) -> Result<Opened, Error> {
    let spi = hardware.spi(port)?;
    let limit = (spi.buffer_size() / ALIGNMENT).max(1) * ALIGNMENT;
    let select_role = match port.framing {
        SpiFraming::Nibbles(_) => Role::HighSelect,
        _ => Role::ChipSelect,
    };
    let chip_select = port.chip_select.as_ref().map(|id| hardware.line(select_role, id));
    let chip_select = chip_select.transpose()?.map(|line| line.pin);
    let device = Device {
        spi,
        limit,
        chip_select,
        deselected: select_role.idles_high().into(),
        clock_idles_high: port.mode == 3,
    };
    let bytes = Vec::with_capacity(limit);
    Ok(match &port.framing {
        SpiFraming::DataCommand(id) => {
            let line = hardware.line(Role::DataCommand, id)?;
            (Box::new(DataCommand { device, pin: line.pin }), Some(line.share))
        }
        &SpiFraming::Length { opcode } => (Box::new(Length { device, opcode, bytes }), None),
        &SpiFraming::StartByte { id } => {
            let ends = Vec::with_capacity(MAX_TRANSFERS);
            (Box::new(StartByte { device, id, bytes, ends, room: limit }), None)
        }
        SpiFraming::Nibbles(_) => (Box::new(Nibbles { device, bytes }), None),
    })
}

struct Device {
    spi: Box<dyn SpiPort>,
    /// The most that one message holds.
    limit: usize,
    chip_select: Option<Pin>,
    deselected: PinState,
    clock_idles_high: bool,
}

impl Device {
    /// Sends the clock primer, for a chip on the SPI controller's own chip-select.
    fn prime_clock(&mut self) -> Result<(), Error> {
        if !self.clock_idles_high || self.chip_select.is_some() {
            return Ok(());
        }
        let _shared = SPI_WIRES.read().unwrap_or_else(PoisonError::into_inner);
        self.spi.send(&CLOCK_PRIMER, &[CLOCK_PRIMER.len()])
    }

    /// Sends what has been held back as one transfer, and forgets it.
    fn drain(&mut self, bytes: &mut Vec<u8>, sent: &mut Traffic) -> Result<(), Error> {
        if bytes.is_empty() {
            return Ok(());
        }
        let outcome = self.send(bytes, &[bytes.len()], sent);
        bytes.clear();
        outcome
    }

    fn send(&mut self, bytes: &[u8], ends: &[usize], sent: &mut Traffic) -> Result<(), Error> {
        if let Some(chip_select) = &mut self.chip_select {
            let _alone = SPI_WIRES.write().unwrap_or_else(PoisonError::into_inner);
            // Another device may have left the clock low. No chip is selected yet, so none hears this.
            if self.clock_idles_high {
                self.spi.send(&CLOCK_PRIMER, &[CLOCK_PRIMER.len()])?;
            }
            let mut start = 0;
            for &end in ends {
                chip_select.set_state(!self.deselected)?;
                let outcome = self.spi.send(&bytes[start..end], &[end - start]);
                chip_select.set_state(self.deselected).and(outcome)?;
                start = end;
            }
        } else {
            let _shared = SPI_WIRES.read().unwrap_or_else(PoisonError::into_inner);
            self.spi.send(bytes, ends)?;
        }
        *sent += Traffic { bytes: bytes.len() as u64, transfers: ends.len() as u64 };
        Ok(())
    }
}

/// The framing with a D/C line. A GPIO cannot change inside a system call, so each run is its own
/// call.
struct DataCommand {
    device: Device,
    pin: Pin,
}

impl Framing for DataCommand {
    fn write(&mut self, kind: Kind, bytes: &[u8], sent: &mut Traffic) -> Result<(), Error> {
        self.pin.set_state((kind == Kind::Data).into())?;
        let mut parts = bytes.chunks(self.device.limit);
        parts.try_for_each(|part| self.device.send(part, &[part.len()], sent))
    }

    fn prime_clock(&mut self) -> Result<(), Error> {
        self.pin.set_low()?;
        self.device.prime_clock()
    }
}

/// The framing with a length instruction. Raising chip-select aborts a run of data, so the
/// instruction and its run stay in one transfer.
struct Length {
    device: Device,
    opcode: u8,
    bytes: Vec<u8>,
}

impl Framing for Length {
    fn write(&mut self, kind: Kind, bytes: &[u8], sent: &mut Traffic) -> Result<(), Error> {
        let header = if kind == Kind::Data { 2 } else { 0 };
        for run in bytes.chunks(MAX_RUN.min(self.device.limit - header)) {
            if self.bytes.len() + header + run.len() > self.device.limit {
                self.flush(sent)?;
            }
            self.bytes.extend_from_slice(&[self.opcode, (run.len() - 1) as u8][..header]);
            self.bytes.extend_from_slice(run);
        }
        Ok(())
    }

    fn flush(&mut self, sent: &mut Traffic) -> Result<(), Error> {
        self.device.drain(&mut self.bytes, sent)
    }

    fn prime_clock(&mut self) -> Result<(), Error> {
        self.device.prime_clock()
    }
}

/// The framing with a start byte for each low period of chip-select. Many periods go in one
/// message.
struct StartByte {
    device: Device,
    id: u8,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    room: usize,
}

impl Framing for StartByte {
    fn write(&mut self, kind: Kind, bytes: &[u8], sent: &mut Traffic) -> Result<(), Error> {
        for run in bytes.chunks(self.device.limit - 1) {
            let counted = (1 + run.len()).next_multiple_of(ALIGNMENT);
            if counted > self.room || self.ends.len() == MAX_TRANSFERS {
                self.flush(sent)?;
            }
            self.room -= counted;
            self.bytes.push(START_BYTE | self.id << 2 | u8::from(kind == Kind::Data) << 1);
            self.bytes.extend_from_slice(run);
            self.ends.push(self.bytes.len());
        }
        Ok(())
    }

    fn flush(&mut self, sent: &mut Traffic) -> Result<(), Error> {
        if self.ends.is_empty() {
            return Ok(());
        }
        let outcome = self.device.send(&self.bytes, &self.ends, sent);
        self.bytes.clear();
        self.ends.clear();
        self.room = self.device.limit;
        outcome
    }

    fn prime_clock(&mut self) -> Result<(), Error> {
        self.device.prime_clock()
    }
}

/// The framing with a sync byte before each run, and each byte as two halves. Five ones come only
/// in a sync byte, so each one brings the chip back in step.
struct Nibbles {
    device: Device,
    bytes: Vec<u8>,
}

impl Framing for Nibbles {
    fn write(&mut self, kind: Kind, bytes: &[u8], sent: &mut Traffic) -> Result<(), Error> {
        for run in bytes.chunks((self.device.limit - 1) / 2) {
            if self.bytes.len() + 1 + 2 * run.len() > self.device.limit {
                self.flush(sent)?;
            }
            self.bytes.push(SYNC_BYTE | u8::from(kind == Kind::Data) << 1);
            self.bytes.extend(run.iter().flat_map(|byte| [byte & 0xF0, byte << 4]));
        }
        Ok(())
    }

    fn flush(&mut self, sent: &mut Traffic) -> Result<(), Error> {
        self.device.drain(&mut self.bytes, sent)
    }
}
