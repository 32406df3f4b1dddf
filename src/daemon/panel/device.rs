//! A chip that may be missing or failing, and the retries that bring it back.

use std::task::Waker;
use std::time::Instant;

use tracing::{error, info, warn};

use super::status::Metrics;
use crate::daemon::config::PanelConfig;
use crate::daemon::policy::{Backoff, Interval};
use crate::display::bus::linux::Linux;
use crate::display::bus::{Error, Hardware, Transport, Wiring};
use crate::display::driver::{Driver, Slice, Upkeep, Wanted};
use crate::display::emulator::Emulator;
use crate::frame::Bitmap;

pub struct Device {
    driver: Driver,
    emulator: Option<Emulator>,
    wiring: Wiring,
    hardware: Box<dyn Hardware>,
    transport: Option<Transport>,
    fault: Option<Error>,
    failures: Backoff,
    /// Whether the latest log line says that the panel fails.
    complained: bool,
    /// Faults that needed no retry: corruption found by reading back, and the emulator's breaches.
    warnings: Backoff,
    errors: u64,
    /// Whether the log has said that the strip cannot follow the contrast.
    warned_of_strip: bool,
    refresh: Interval,
    verify: Interval,
    /// The earliest time for the next slice.
    next_slice_at: Instant,
}

impl Device {
    pub fn new(config: &PanelConfig, waker: Waker, now: Instant) -> Self {
        let wiring = config.setup.wiring.clone();
        let emulator = wiring.emulation.map(|_| config.emulator());
        let hardware: Box<dyn Hardware> = match &emulator {
            Some(emulator) => Box::new(emulator.clone()),
            None => Box::new(Linux::new(wiring.gpio_chip.clone(), waker)),
        };
        Self {
            driver: Driver::new(config.setup.clone()),
            emulator,
            wiring,
            hardware,
            transport: None,
            fault: None,
            failures: Backoff::default(),
            complained: false,
            warnings: Backoff::default(),
            errors: 0,
            warned_of_strip: false,
            refresh: Interval::new(config.policy.refresh, now),
            next_slice_at: now,
            verify: Interval::new(config.policy.verify, now),
        }
    }

    pub fn reconfigure(&mut self, config: &PanelConfig, now: Instant) {
        self.driver.reconfigure(config.setup.clone());
        self.warned_of_strip = false;
        self.refresh = Interval::new(config.policy.refresh, now);
        self.verify = Interval::new(config.policy.verify, now);
    }

    /// Resets the chip at the next `apply`, even in the middle of a back-off.
    pub fn reset(&mut self) {
        self.driver.reset();
        self.failures = Backoff::default();
    }

    pub fn fault(&self) -> Option<&Error> {
        self.fault.as_ref()
    }

    /// The chip's and the bus's part of the metrics.
    pub fn metrics(&self) -> Metrics {
        let emulated = self.emulator.as_ref().map(|emulator| {
            let breaches = emulator.board().breach_count();
            (breaches, emulator.busy_time().as_micros() as u64)
        });
        Metrics {
            counters: self.driver.counters(),
            full_frame_bytes: self.driver.full_frame_bytes(),
            errors: self.errors,
            emulated,
            i2c_address: self.transport.as_ref().and_then(Transport::i2c_address),
            i2c_hz: self.transport.as_ref().and_then(Transport::clock_hz),
            ..Metrics::default()
        }
    }

    /// What the glass shows, if the chip is emulated.
    pub fn emulated_glass(&self) -> Option<Bitmap> {
        self.emulator.as_ref().map(|emulator| emulator.board().glass())
    }

    pub fn set_icons(&mut self, icons: Vec<bool>) {
        self.driver.set_icons(icons);
    }

    pub fn deadline(&self) -> Option<Instant> {
        match self.fault {
            Some(_) => self.failures.retry_at(),
            None if self.driver.has_slices_left() => Some(self.next_slice_at),
            None => self.next_upkeep().map(|(at, _)| at),
        }
    }

    /// Brings the chip to the wanted state. If that fails, `fault` gives the reason.
    pub fn apply(&mut self, wanted: Wanted<'_>, now: Instant) {
        if self.fault.is_some() && self.failures.retry_at().is_some_and(|at| now < at) {
            return;
        }
        match self.try_apply(wanted) {
            Ok(()) => {
                if self.fault.take().is_some() && std::mem::take(&mut self.complained) {
                    info!("the panel works again");
                }
            }
            Err(error) => self.fail(error),
        }
        if !self.warned_of_strip
            && let Some(problem) = self.driver.strip_problem()
        {
            self.warned_of_strip = true;
            warn!("{problem}");
        }
        for breach in self.emulator.iter().flat_map(|emulator| emulator.board().take_breaches()) {
            if self.warnings.record(now).is_worth_logging() {
                warn!("the emulator reports a breach of the datasheet: {breach}");
            }
        }
    }

    /// Sends one slice of a refresh or a read-back if one is due, and tells whether it did. If so,
    /// `apply` must follow soon, since the slice may have found a fault.
    pub fn send_slice(&mut self, now: Instant) -> bool {
        if self.fault.is_some() || self.deadline().is_none_or(|at| now < at) {
            return false;
        }
        if let Some((_, upkeep)) = self.next_upkeep().filter(|_| !self.driver.has_slices_left()) {
            self.driver.begin(upkeep);
            match upkeep {
                Upkeep::Refresh => self.refresh.restart(now),
                Upkeep::ReadBack => self.verify.restart(now),
            }
        }
        let Some(transport) = &mut self.transport else { return false };
        match self.driver.send_slice(transport) {
            Ok(Slice::Sent) => {}
            Ok(Slice::Pause(time)) => self.next_slice_at = Instant::now() + time,
            Ok(Slice::Corrupted(fault)) => {
                self.errors += 1;
                if self.warnings.record(now).is_worth_logging() {
                    warn!("the chip is corrupted ({fault}); setting it up again");
                }
            }
            Err(error) => self.fail(error),
        }
        true
    }

    pub fn power_down(&mut self) {
        if let Some(Err(error)) =
            self.transport.as_mut().map(|transport| self.driver.power_down(transport))
        {
            error!("cannot power the panel down: {error}");
        }
    }

    /// The next refresh or read-back. The earlier deadline wins, so that neither starves the other.
    fn next_upkeep(&self) -> Option<(Instant, Upkeep)> {
        let timers = [(self.verify, Upkeep::ReadBack), (self.refresh, Upkeep::Refresh)];
        let due =
            timers.into_iter().filter_map(|(timer, upkeep)| Some((timer.deadline()?, upkeep)));
        due.min_by_key(|&(at, _)| at)
    }

    fn try_apply(&mut self, wanted: Wanted<'_>) -> Result<(), Error> {
        let transport = match &mut self.transport {
            Some(transport) => transport,
            closed => closed.insert(Transport::open(&self.wiring, self.hardware.as_mut())?),
        };
        self.driver.apply(transport, wanted)
    }

    fn fail(&mut self, error: Error) {
        self.errors += 1;
        // A device that comes back is a new one, which must be opened again.
        self.transport = None;
        if self.failures.record(Instant::now()).is_worth_logging() {
            self.complained = true;
            error!("{error} (retrying in the background)");
        }
        self.fault = Some(error);
    }
}
