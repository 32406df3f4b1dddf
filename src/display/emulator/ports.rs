//! A board behind the same traits as the Linux devices.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{self, OutputPin};

use super::{AnyBoard, Board, InterfaceMode, NewModel};
use crate::display::bus::{
    DataLines, Delay, Emulation, Error, Hardware, I2c, I2cPort, InputPin, Line, LineId, Role, Spi,
    SpiPort, Wiring,
};
use crate::display::controller::{Glass, Straps};

// spidev on arm64, whose limits an x86 kernel would not show.
const SPIDEV_BUFFER: usize = 4096;
const DMA_ALIGNMENT: usize = 128;

/// The shortest sleep. Shorter bus times are added up first, since a sleep overshoots by about this
/// much.
const SHORTEST_SLEEP: Duration = Duration::from_micros(100);

pub struct Emulator<B = Board>(Arc<Shared<B>>);

struct Shared<B> {
    board: Mutex<B>,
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
    /// Whether the caller's clock is a made-up one, so that nothing may sleep.
    is_simulated: bool,
}

impl<B> Clone for Emulator<B> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl Emulator {
    pub fn new(model: NewModel, wiring: &Wiring, glass: Glass, straps: Straps) -> Self {
        Self::around(Board::new(model, InterfaceMode::of(&wiring.port), glass, straps), wiring)
    }
}

impl<B: AnyBoard> Emulator<B> {
    pub fn around(board: B, wiring: &Wiring) -> Self {
        let paced = wiring.emulation == Some(Emulation::Paced);
        Self(Arc::new(Shared { board: Mutex::new(board), bus: Mutex::default(), paced }))
    }

    pub fn board(&self) -> MutexGuard<'_, B> {
        self.0.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lets time pass with the bus at rest. Unless it is paced, the chip also finishes its work.
    pub fn idle(&self, time: Duration) {
        let mut board = self.board();
        let skipped = if self.0.paced { Duration::ZERO } else { board.work_left() };
        board.wait(time.max(skipped));
    }

    /// Keeps a paced emulator from sleeping, for a caller with a made-up clock.
    pub fn simulate_time(&self) {
        self.bus().is_simulated = true;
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
        if !self.0.paced || self.bus().is_simulated {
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

impl<B: AnyBoard> Hardware for Emulator<B> {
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

    fn busy_line(&mut self, _id: &LineId) -> Result<InputPin, Error> {
        Ok(Box::new(self.clone()))
    }

    fn data_lines(&mut self, _ids: &[LineId]) -> Result<Box<dyn DataLines>, Error> {
        Ok(Box::new(self.clone()))
    }

    fn delay(&mut self) -> Delay {
        Box::new(self.clone())
    }
}

impl<B: AnyBoard> DelayNs for Emulator<B> {
    fn delay_ns(&mut self, ns: u32) {
        self.pass(Duration::from_nanos(ns.into()));
    }
}

impl<B: AnyBoard> DataLines for Emulator<B> {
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

impl<B> digital::ErrorType for Emulator<B> {
    type Error = Error;
}

impl<B: AnyBoard> digital::InputPin for Emulator<B> {
    fn is_high(&mut self) -> Result<bool, Error> {
        Ok(self.board().is_busy_high())
    }

    fn is_low(&mut self) -> Result<bool, Error> {
        self.is_high().map(|high| !high)
    }
}

struct Wire<B> {
    emulator: Emulator<B>,
    role: Role,
}

impl<B: AnyBoard> digital::ErrorType for Wire<B> {
    type Error = Error;
}

impl<B: AnyBoard> OutputPin for Wire<B> {
    fn set_low(&mut self) -> Result<(), Error> {
        self.emulator.board().set_pin(self.role, false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Error> {
        self.emulator.board().set_pin(self.role, true);
        Ok(())
    }
}

struct SpiWires<B> {
    emulator: Emulator<B>,
    hz: u32,
    mode: u8,
    /// Whether the clock idles low. As on a Pi 5, it rises for mode 3 only inside the first
    /// transfer.
    clock_is_low: bool,
}

impl<B: AnyBoard> SpiPort for SpiWires<B> {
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

struct I2cWires<B> {
    emulator: Emulator<B>,
    port: I2c,
}

impl<B: AnyBoard> I2cPort for I2cWires<B> {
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
