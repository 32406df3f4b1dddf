//! A panel's thread: it sleeps until something happens, then makes the glass match.
//!
//! Jobs only change the scene and the policy. The bus is used once for a whole batch of them, and
//! the framebuffer is read just before, so frames are dropped and never queued.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;
use std::time::Instant;
use std::{io, mem};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use tokio::sync::{oneshot, watch};
use tracing::{debug, warn};

use super::checkpoint::Checkpoint;
use super::compositor::Compositor;
use super::device::Device;
use super::holds::Holds;
use super::job_queue::JobQueue;
use super::layers::Layers;
use super::overlays::Marquee;
use super::peripherals::PeripheralIo;
use super::{Error, Metrics, Status};
use crate::daemon::config::{OnExit, PanelConfig, Present};
use crate::daemon::peripheral::{Alarm, Quantity, Sensor};
use crate::daemon::policy::{Decision, Event, Policy, schedule};
use crate::daemon::surface::{ReadOutcome, Surface, WRITER_TIMEOUT};
use crate::display::controller::State;
use crate::display::driver::Wanted;
use crate::frame::Rect;

pub(super) type Reply<T> = oneshot::Sender<Result<T, Error>>;

/// A `Flush` that is waiting for a whole, unlocked framebuffer.
pub(super) struct Flush {
    pub rect: Rect,
    pub reply: Reply<()>,
    pub since: Instant,
}

pub(super) struct Inhibitor {
    pub owner: String,
    pub pipe: OwnedFd,
}

pub struct Worker {
    pub(super) config: Arc<PanelConfig>,
    pub(super) surface: Surface,
    pub(super) compositor: Compositor,
    pub(super) policy: Policy,
    pub(super) device: Device,
    pub(super) inhibitors: Vec<Inhibitor>,
    pub(super) holds: Holds,
    pub(super) flushes: Vec<Flush>,
    /// Callers whose change is made, and who wait for it to reach the chip.
    pub(super) waiting: Vec<Reply<()>>,
    pub(super) status: watch::Sender<Status>,
    pub(super) stopping: bool,
    job_queue: Arc<JobQueue>,
    peripherals: PeripheralIo,
    alarm: Alarm,
    _sensors: Vec<Sensor>,
    deadline: Option<Instant>,
    /// As last written.
    checkpoint: Checkpoint,
}

/// The descriptors that `wait` always lists first. Those of the inhibitors follow.
#[derive(Clone, Copy)]
enum Source {
    JobQueue,
    Surface,
    Alarm,
    Button,
}

const SOURCES: usize = 4;
pub(super) const MAX_INHIBITORS: usize = 32;

impl Worker {
    pub(super) fn new(
        surface: Surface,
        job_queue: Arc<JobQueue>,
        status: watch::Sender<Status>,
    ) -> io::Result<Self> {
        let now = Instant::now();
        let Status { config, preferences, .. } = status.borrow().clone();
        let sensors = config.peripherals.sensors.iter().map(|sensor| {
            let job_queue = Arc::clone(&job_queue);
            let event =
                if sensor.quantity == Quantity::Light { Event::Lux } else { Event::Celsius };
            Sensor::start(sensor.clone(), move |reading| {
                job_queue.post(move |worker| worker.handle(event(reading)))
            })
        });
        let checkpoint = surface.checkpoint().and_then(|text| Checkpoint::parse(&text));
        let checkpoint = checkpoint.unwrap_or_else(Checkpoint::fresh);
        let mut worker = Self {
            _sensors: sensors.collect::<io::Result<_>>()?,
            compositor: Compositor::new(
                surface.picture().clone(),
                Layers::new(checkpoint.unused_layer),
            ),
            surface,
            policy: Policy::new(config.policy.clone(), preferences, now),
            device: Device::new(&config, Arc::clone(&job_queue).into(), now),
            peripherals: PeripheralIo::new(&config),
            alarm: Alarm::new()?,
            inhibitors: Vec::new(),
            holds: Holds::default(),
            flushes: Vec::new(),
            waiting: Vec::new(),
            stopping: false,
            deadline: None,
            config,
            status,
            job_queue,
            checkpoint,
        };
        worker.apply_schedule();
        worker.resume(now);
        Ok(worker)
    }

    fn resume(&mut self, now: Instant) {
        if let Some(power) = self.checkpoint.requested {
            self.policy.handle(Event::Request(power), now);
        }
        let marquees = self.checkpoint.marquees.iter().map(|spec| Marquee::new(spec.clone(), now));
        for marquee in marquees.filter(|marquee| marquee.stands_on(self.surface.picture())) {
            self.compositor.overlays.add_marquee(marquee);
        }
    }

    fn update_checkpoint(&mut self) {
        let (unused_layer, requested) =
            (Checkpoint::layer_after(self.compositor.last_layer()), self.policy.requested());
        let (old, marquees) = (&self.checkpoint, || self.compositor.overlays.specs());
        if (old.unused_layer, old.requested) == (unused_layer, requested)
            && marquees().eq(&old.marquees)
        {
            return;
        }
        self.checkpoint =
            Checkpoint { unused_layer, requested, marquees: marquees().cloned().collect() };
        if let Err(error) = self.surface.save_checkpoint(&self.checkpoint.to_toml()) {
            warn!("marquees and a requested sleep will not outlast a restart: {error}");
        }
    }

    /// `stopped` is dropped once the devices and files are free for another panel to take.
    pub(super) fn run(mut self, stopped: oneshot::Sender<()>) {
        let mut jobs = Vec::new();
        self.update();
        while !self.stopping {
            if self.wait() {
                self.job_queue.collect(&mut jobs);
                jobs.drain(..).for_each(|job| job(&mut self));
            }
            self.update();
        }
        if self.config.on_exit == OnExit::Sleep {
            self.peripherals.apply(0, Instant::now());
            self.device.power_down();
        }
        self.job_queue.close();
        drop(self);
        drop(stopped);
    }

    pub fn handle(&mut self, event: Event) {
        if event == Event::Wake {
            self.holds.release(|hold| hold.sleep = false);
        }
        self.policy.handle(event, Instant::now());
    }

    pub(super) fn apply_schedule(&mut self) {
        let periods = &self.policy.config.schedule;
        let (period, next) = if periods.is_empty() {
            (None, None)
        } else {
            schedule::lookup(periods, &jiff::ZonedDateTime::now())
        };
        if let Err(error) = self.alarm.set(next) {
            warn!("cannot set the schedule's alarm: {error}");
        }
        self.handle(Event::Scheduled(period));
    }

    /// Makes the glass match the scene and the policy, and answers those who waited for that.
    pub(super) fn update(&mut self) {
        let now = Instant::now();
        self.policy.handle(Event::Held(self.holds.in_force()), now);
        self.read_framebuffer(now);
        let held = !self.inhibitors.is_empty() || self.compositor.overlays.has_notice();
        self.policy.handle(Event::Inhibited(held), now);
        let decision = self.policy.decide(now);
        let redrawn = self.compositor.compose(decision.shift, now);

        let Decision { power, extent, contrast, .. } = decision;
        let (low_power, inverted) = (power.low_power(), self.policy.preferences.inverted);
        let state = State { contrast, inverted, extent, icons: false };
        // The light goes out before the picture does, and comes on after it.
        if low_power.is_some() {
            self.peripherals.apply(0, now);
        }
        self.device
            .apply(Wanted { low_power, state, picture: self.compositor.picture(), redrawn }, now);
        self.peripherals.apply(decision.backlight, now);

        self.update_checkpoint();
        self.publish(&decision);
        for reply in self.waiting.drain(..) {
            let _ = reply.send(
                self.device.fault().map_or(Ok(()), |error| Err(Error::Device(error.to_string()))),
            );
        }
        let is_lit = low_power.is_none() && self.device.fault().is_none();
        let shown = if is_lit { self.config.shown(extent) } else { Rect::default() };
        let deadlines = [
            decision.deadline,
            self.surface.deadline(low_power.is_none() || self.policy.drawing_would_light(now)),
            self.device.deadline(),
            self.peripherals.deadline(),
            self.compositor.deadline(shown),
            self.flushes.first().map(|flush| flush.since + WRITER_TIMEOUT),
            // The last notification has just gone, and the policy has yet to hear of it.
            (held && self.inhibitors.is_empty() && !self.compositor.overlays.has_notice())
                .then_some(now),
        ];
        self.deadline = deadlines.into_iter().flatten().min();
    }

    pub(super) fn read_framebuffer(&mut self, now: Instant) {
        let mut whole = self.surface.poll(now);
        if !whole && !self.flushes.is_empty() {
            whole =
                matches!(self.surface.read_now(now), ReadOutcome::Unchanged | ReadOutcome::Changed);
        }
        let picture = self.surface.picture();
        let mut drew = whole
            && self.config.present == Present::Auto
            && self.compositor.present(picture, picture.bounds());
        for flush in
            self.flushes.extract_if(.., |flush| whole || flush.since + WRITER_TIMEOUT <= now)
        {
            if whole {
                self.compositor.present(picture, flush.rect);
                self.waiting.push(flush.reply);
                drew = true;
            } else {
                let message = "the framebuffer has been locked or half written for a second; unlock it before Flush";
                let _ = flush.reply.send(Err(Error::Busy(message.into())));
            }
        }
        if drew {
            self.policy.handle(Event::Drew, now);
        }
    }

    /// Sleeps until the deadline or an event. Tells whether there are jobs.
    fn wait(&mut self) -> bool {
        let button = self.peripherals.button.as_ref().map(AsFd::as_fd);
        let quiet = PollFd::from_borrowed_fd(self.alarm.as_fd(), PollFlags::empty());
        let mut fds: [PollFd<'_>; SOURCES + MAX_INHIBITORS] =
            std::array::from_fn(|_| quiet.clone());
        let sources = [
            Some(self.job_queue.as_fd()),
            Some(self.surface.as_fd()),
            Some(self.alarm.as_fd()),
            button,
        ];
        for (slot, fd) in fds.iter_mut().zip(sources) {
            *slot = fd.map_or(quiet.clone(), |fd| PollFd::from_borrowed_fd(fd, PollFlags::IN));
        }
        // A hang-up is always reported; whatever a holder writes is of no interest.
        for (slot, inhibitor) in fds[SOURCES..].iter_mut().zip(&self.inhibitors) {
            *slot = PollFd::new(&inhibitor.pipe, PollFlags::empty());
        }
        let timeout = self.deadline.map(|at| at.saturating_duration_since(Instant::now()));
        let timeout = timeout.and_then(|time| Timespec::try_from(time).ok());
        if let Err(error) = poll(&mut fds[..SOURCES + self.inhibitors.len()], timeout.as_ref()) {
            debug!("poll: {error}");
        }

        let ready = fds.map(|fd| !fd.revents().is_empty());
        let now = Instant::now();
        if ready[Source::Surface as usize] {
            self.surface.take_events(now);
        }
        if ready[Source::Alarm as usize] {
            self.apply_schedule();
        }
        if ready[Source::Button as usize] && self.peripherals.take_press(now) {
            self.handle(Event::Wake);
        }
        let mut closed = ready[SOURCES..].iter();
        self.inhibitors.retain(|_| closed.next() != Some(&true));
        ready[Source::JobQueue as usize]
    }

    fn publish(&self, decision: &Decision) {
        let emulated = self.device.emulator.as_ref().map(|emulator| {
            let breaches = emulator.board().breach_count();
            (breaches, emulator.busy_time().as_micros() as u64)
        });
        let metrics = Metrics {
            counters: self.device.driver.counters(),
            full_frame_bytes: self.device.driver.full_frame_bytes(),
            errors: self.device.errors(),
            emulated,
            chip_contrast: decision.contrast,
            extent: decision.extent,
            celsius: self.policy.celsius(),
        };
        let fault =
            self.device.fault().or(self.peripherals.fault.as_ref()).map(ToString::to_string);
        self.status.send_if_modified(|status| {
            status.metrics = metrics;
            let new_hold = mem::replace(&mut status.hold, self.holds.in_force()) != status.hold;
            let news = new_hold
                | (mem::replace(&mut status.power, decision.power) != decision.power)
                || status.fault != fault;
            status.fault = fault;
            news
        });
    }
}
