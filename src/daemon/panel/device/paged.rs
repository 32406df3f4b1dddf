//! An LCD or an OLED: each change goes out at once, and the chip is refreshed in between.

use std::task::Waker;
use std::time::Instant;

use tracing::{error, warn};

use super::Device;
use super::link::Link;
use crate::daemon::config::{PagedConfig, PanelConfig};
use crate::daemon::panel::error::Error;
use crate::daemon::panel::status::Metrics;
use crate::daemon::policy::{Interval, PolicyConfig};
use crate::display::bus;
use crate::display::controller::Icons;
use crate::display::driver::{Driver, Setup, Slice, Upkeep, Wanted};
use crate::display::emulator::Board;
use crate::frame::Bitmap;

pub struct PagedDevice {
    link: Link<Board>,
    driver: Driver,
    is_lit: bool,
    /// Whether the log has said that the strip cannot follow the contrast.
    warned_of_strip: bool,
    refresh: Interval,
    verify: Interval,
    /// The earliest time for the next slice.
    next_slice_at: Instant,
}

impl PagedDevice {
    pub fn new(config: &PagedConfig, policy: &PolicyConfig, waker: Waker, now: Instant) -> Self {
        Self {
            link: Link::new(&config.setup.wiring, || config.emulator(), waker),
            driver: Driver::new(config.setup.clone()),
            is_lit: false,
            warned_of_strip: false,
            refresh: Interval::new(policy.refresh, now),
            verify: Interval::new(policy.verify, now),
            next_slice_at: now,
        }
    }

    /// The next refresh or read-back. The earlier deadline wins, so that neither starves the other.
    fn next_upkeep(&self) -> Option<(Instant, Upkeep)> {
        let timers = [(self.verify, Upkeep::ReadBack), (self.refresh, Upkeep::Refresh)];
        let due =
            timers.into_iter().filter_map(|(timer, upkeep)| Some((timer.deadline()?, upkeep)));
        due.min_by_key(|&(at, _)| at)
    }
}

impl Device for PagedDevice {
    fn apply(&mut self, wanted: Wanted<'_>, now: Instant) {
        self.is_lit = wanted.low_power.is_none();
        if self.link.retry_at().is_some_and(|at| now < at) {
            return;
        }
        match self.link.open().and_then(|transport| self.driver.apply(transport, wanted)) {
            Ok(()) => self.link.succeed(),
            Err(error) => self.link.fail(error, Instant::now()),
        }
        if !self.warned_of_strip
            && let Some(problem) = self.driver.strip_problem()
        {
            self.warned_of_strip = true;
            warn!("{problem}");
        }
        self.link.log_breaches(now);
    }

    fn send_slice(&mut self, now: Instant) -> bool {
        if self.fault().is_some() || self.deadline().is_none_or(|at| now < at) {
            return false;
        }
        if let Some((_, upkeep)) = self.next_upkeep().filter(|_| !self.driver.has_slices_left()) {
            self.driver.begin(upkeep);
            match upkeep {
                Upkeep::Refresh => self.refresh.restart(now),
                Upkeep::ReadBack => self.verify.restart(now),
            }
        }
        let Some(transport) = self.link.transport() else { return false };
        match self.driver.send_slice(transport) {
            Ok(Slice::Sent) => {}
            Ok(Slice::Pause(time)) => self.next_slice_at = Instant::now() + time,
            Ok(Slice::Corrupted(fault)) => self.link.note_corruption(&fault, now),
            Err(error) => self.link.fail(error, Instant::now()),
        }
        true
    }

    fn deadline(&self) -> Option<Instant> {
        match self.fault() {
            Some(_) => self.link.retry_at(),
            None if self.driver.has_slices_left() => Some(self.next_slice_at),
            None => self.next_upkeep().map(|(at, _)| at),
        }
    }

    fn reconfigure(&mut self, config: &PanelConfig, now: Instant) {
        if let Some(paged) = config.paged() {
            self.driver.reconfigure(paged.setup.clone());
        }
        self.warned_of_strip = false;
        self.refresh = Interval::new(config.policy.refresh, now);
        self.verify = Interval::new(config.policy.verify, now);
    }

    fn reset(&mut self) {
        self.driver.reset();
        self.link.end_back_off();
    }

    fn set_icons(&mut self, bits: &[u8]) -> Result<(), Error> {
        let Setup { chip, glass, .. } = self.driver.setup();
        if chip.icons == Icons::Absent {
            return Err(Error::NotSupported(format!("the {} has no icon row", chip.name)));
        }
        let (width, most) = (glass.width, glass.width.div_ceil(8));
        if bits.len() > most {
            let message = format!("{width} icons take at most {most} bytes, not {}", bits.len());
            return Err(Error::InvalidArgument(message));
        }
        let on = |column: usize| {
            bits.get(column / 8).is_some_and(|byte| byte << (column % 8) & 0x80 != 0)
        };
        self.driver.set_icons((0..width).map(on).collect());
        Ok(())
    }

    fn is_up_to_date(&self) -> bool {
        self.is_lit && self.fault().is_none()
    }

    fn power_down(&mut self) {
        if let Some(Err(error)) =
            self.link.transport().map(|transport| self.driver.power_down(transport))
        {
            error!("cannot power the panel down: {error}");
        }
    }

    fn fault(&self) -> Option<&bus::Error> {
        self.link.fault()
    }

    fn metrics(&self) -> Metrics {
        Metrics {
            counters: self.driver.counters(),
            full_frame_bytes: self.driver.full_frame_bytes(),
            ..self.link.metrics()
        }
    }

    fn emulated_glass(&self) -> Option<Bitmap> {
        self.link.emulated_glass()
    }

    fn set_emulated_celsius(&mut self, celsius: f64) {
        self.link.emulator().inspect(|emulator| emulator.board().set_celsius(celsius));
    }
}
