//! A board behind the same traits as the Linux devices.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{self, OutputPin};

use super::{Board, InterfaceMode, NewModel};
use crate::display::bus::{
    DataLines, Delay, Emulation, Error, Hardware, I2c, I2cPort, Line, LineId, Port, Role, Spi,
    SpiFraming, SpiPort, Wiring,
};
use crate::display::controller::{Glass, Straps, Strobe};

// spidev on arm64, whose limits an x86 kernel would not show.
const SPIDEV_BUFFER: usize = 4096;
const DMA_ALIGNMENT: usize = 128;

/// The shortest sleep. Shorter bus times are added up first, since a sleep overshoots by about this
/// much.
const SHORTEST_SLEEP: Duration = Duration::from_micros(100);

#[derive(Clone)]
pub struct Emulator(Arc<Shared>);

struct Shared {
    board: Mutex<Board>,
    bus: Mutex<BusModel>,
    paced: bool,
}

#[derive(Default)]
struct BusModel {
    /// Bytes until the bus fails, once.
    bytes_to_fault: Option<usize>,
    busy: Duration,
    /// When a real bus would have sent all that this one has.
    free_at: Option<Instant>,
}

impl Emulator {
    pub fn new(model: NewModel, wiring: &Wiring, glass: Glass, straps: Straps) -> Self {
        let mode_pins = match &wiring.port {
            Port::Spi(Spi { framing: SpiFraming::DataCommand(_), .. }) => InterfaceMode::Spi4,
            Port::Spi(Spi { framing: SpiFraming::Length { .. }, .. }) => {
                InterfaceMode::Spi3 { id: 0 }
            }
            &Port::Spi(Spi { framing: SpiFraming::StartByte { id }, .. }) => {
                InterfaceMode::Spi3 { id }
            }
            &Port::I2c(I2c { address, .. }) => InterfaceMode::I2c { address },
            Port::Parallel(port) => match (port.strobe, port.data.len() == 4) {
                (Strobe::Intel8080, four_bits) => InterfaceMode::Intel8080 { four_bits },
                (Strobe::Motorola6800, four_bits) => InterfaceMode::Motorola6800 { four_bits },
            },
        };
        let board = Mutex::new(Board::new(model, mode_pins, glass, straps));
        let paced = wiring.emulation == Some(Emulation::Paced);
        Self(Arc::new(Shared { board, bus: Mutex::default(), paced }))
    }

    pub fn board(&self) -> MutexGuard<'_, Board> {
        self.0.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes the bus fail once, after so many more bytes have reached the chip.
    pub fn fail_after(&self, bytes: Option<usize>) {
        self.bus().bytes_to_fault = bytes;
    }

    /// How long a real bus would have been busy by now.
    pub fn busy_time(&self) -> Duration {
        self.bus().busy
    }

    fn bus(&self) -> MutexGuard<'_, BusModel> {
        self.0.bus.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Hands `deliver` what gets through before the injected fault.
    fn carry(&self, bytes: &[u8], deliver: impl FnOnce(&[u8])) -> Result<(), Error> {
        let mut bus = self.bus();
        let through = bus.bytes_to_fault.map_or(bytes.len(), |left| left.min(bytes.len()));
        bus.bytes_to_fault = bus.bytes_to_fault.and_then(|left| left.checked_sub(bytes.len()));
        drop(bus);
        deliver(&bytes[..through]);
        if through < bytes.len() { Err(Error::new("the emulated bus failed")) } else { Ok(()) }
    }

    fn clock_out(&self, bits: usize, hz: u32) {
        let time = Duration::from_nanos(bits as u64 * 1_000_000_000 / u64::from(hz));
        self.bus().busy += time;
        self.pass(time);
    }

    fn pass(&self, time: Duration) {
        self.board().wait(time);
        if !self.0.paced {
            return;
        }
        let now = Instant::now();
        let mut bus = self.bus();
        // A sleep's own overshoot is not idleness of the bus, but any longer gap is.
        let start = bus.free_at.filter(|&at| now < at + SHORTEST_SLEEP).unwrap_or(now);
        bus.free_at = Some(start + time);
        drop(bus);
        let ahead = (start + time).saturating_duration_since(now);
        if ahead > SHORTEST_SLEEP {
            thread::sleep(ahead);
        }
    }
}

impl Hardware for Emulator {
    fn spi(&mut self, port: &Spi) -> Result<Box<dyn SpiPort>, Error> {
        Ok(Box::new(SpiWires {
            emulator: self.clone(),
            hz: port.speed_hz,
            mode: port.mode,
            clock_is_low: true,
        }))
    }

    fn i2c(&mut self, port: &I2c) -> Result<Box<dyn I2cPort>, Error> {
        Ok(Box::new(I2cWires { emulator: self.clone(), port: port.clone() }))
    }

    fn line(&mut self, role: Role, _id: &LineId) -> Result<Line, Error> {
        self.board().set_pin(role, role.idles_high());
        Ok(Line { pin: Box::new(Wire { emulator: self.clone(), role }), share: Arc::default() })
    }

    fn data_lines(&mut self, _ids: &[LineId]) -> Result<Box<dyn DataLines>, Error> {
        Ok(Box::new(self.clone()))
    }

    fn delay(&mut self) -> Delay {
        Box::new(self.clone())
    }
}

impl DelayNs for Emulator {
    fn delay_ns(&mut self, ns: u32) {
        self.pass(Duration::from_nanos(ns.into()));
    }
}

impl DataLines for Emulator {
    fn drive(&mut self, bits: u8) -> Result<(), Error> {
        self.carry(&[bits], |_| self.board().drive_data(Some(bits)))
    }

    fn release(&mut self) -> Result<(), Error> {
        self.board().drive_data(None);
        Ok(())
    }

    fn sample(&mut self) -> Result<u8, Error> {
        Ok(self.board().sample_data())
    }
}

struct Wire {
    emulator: Emulator,
    role: Role,
}

impl digital::ErrorType for Wire {
    type Error = Error;
}

impl OutputPin for Wire {
    fn set_low(&mut self) -> Result<(), Error> {
        self.emulator.board().set_pin(self.role, false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Error> {
        self.emulator.board().set_pin(self.role, true);
        Ok(())
    }
}

struct SpiWires {
    emulator: Emulator,
    hz: u32,
    mode: u8,
    /// Whether the clock idles low. As on a Pi 5, it rises for mode 3 only inside the first
    /// transfer.
    clock_is_low: bool,
}

impl SpiPort for SpiWires {
    fn send(&mut self, bytes: &[u8], ends: &[usize]) -> Result<(), Error> {
        let transfers =
            || [0].iter().chain(ends).zip(ends).map(|(&start, &end)| &bytes[start..end]);
        let counted: usize = transfers().map(|t| t.len().next_multiple_of(DMA_ALIGNMENT)).sum();
        if counted > SPIDEV_BUFFER {
            return Err(Error::new("the message is too long for spidev"));
        }
        transfers().try_for_each(|transfer| {
            let extra_edge = std::mem::take(&mut self.clock_is_low) && self.mode == 3;
            let deliver = |bytes: &[u8]| match extra_edge {
                true => self.emulator.board().spi(self.hz, self.mode, &a_bit_late(bytes)),
                false => self.emulator.board().spi(self.hz, self.mode, bytes),
            };
            self.emulator.carry(transfer, deliver)?;
            self.emulator.clock_out(8 * transfer.len(), self.hz);
            Ok(())
        })
    }

    fn buffer_size(&self) -> usize {
        SPIDEV_BUFFER
    }
}

fn a_bit_late(bytes: &[u8]) -> Vec<u8> {
    [0].iter().chain(bytes).zip(bytes).map(|(before, byte)| before << 7 | byte >> 1).collect()
}

struct I2cWires {
    emulator: Emulator,
    port: I2c,
}

impl I2cPort for I2cWires {
    fn write(&mut self, message: &[u8]) -> Result<(), Error> {
        let I2c { address, speed_hz, ignore_nak, .. } = self.port;
        let mut answered = false;
        self.emulator
            .carry(message, |bytes| answered = self.emulator.board().i2c(address, bytes))?;
        self.emulator.clock_out(9 * (1 + message.len()), speed_hz);
        (answered || ignore_nak)
            .then_some(())
            .ok_or_else(|| Error::new(format!("no answer from {address:#04X}")))
    }

    fn longest_payload(&self) -> usize {
        usize::MAX
    }

    fn address(&self) -> u8 {
        self.port.address
    }
}
