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

use super::captions::Marquee;
use super::checkpoint::Checkpoint;
use super::device::Device;
use super::fittings::Fittings;
use super::holds::Holds;
use super::layers::Layers;
use super::mailbox::Mailbox;
use super::scene::Scene;
use super::{Error, Gauges, Status};
use crate::daemon::config::{OnExit, PanelConfig, Present};
use crate::daemon::peripheral::{Alarm, Quantity, Sensor};
use crate::daemon::policy::{Decision, Event, Policy, schedule};
use crate::daemon::surface::{PATIENCE, Sight, Surface};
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
    pub(super) scene: Scene,
    pub(super) policy: Policy,
    pub(super) device: Device,
    pub(super) inhibitors: Vec<Inhibitor>,
    pub(super) holds: Holds,
    pub(super) flushes: Vec<Flush>,
    /// Callers whose change is made, and who wait for it to reach the chip.
    pub(super) waiting: Vec<Reply<()>>,
    pub(super) status: watch::Sender<Status>,
    pub(super) stopping: bool,
    mailbox: Arc<Mailbox>,
    fittings: Fittings,
    alarm: Alarm,
    _sensors: Vec<Sensor>,
    deadline: Option<Instant>,
    /// As last written.
    checkpoint: Checkpoint,
}

/// The descriptors that `wait` always lists first. Those of the inhibitors follow.
#[derive(Clone, Copy)]
enum Source {
    Mailbox,
    Surface,
    Alarm,
    Button,
}

const SOURCES: usize = 4;
pub(super) const MAX_INHIBITORS: usize = 32;

impl Worker {
    pub(super) fn new(
        surface: Surface,
        mailbox: Arc<Mailbox>,
        status: watch::Sender<Status>,
    ) -> io::Result<Self> {
        let now = Instant::now();
        let Status { config, preferences, .. } = status.borrow().clone();
        let sensors = config.peripherals.sensors.iter().map(|sensor| {
            let mailbox = Arc::clone(&mailbox);
            let event =
                if sensor.quantity == Quantity::Light { Event::Lux } else { Event::Celsius };
            Sensor::start(sensor.clone(), move |reading| {
                mailbox.post(move |worker| worker.tell(event(reading)))
            })
        });
        let checkpoint = surface.checkpoint().and_then(|text| Checkpoint::parse(&text));
        let checkpoint = checkpoint.unwrap_or_else(Checkpoint::fresh);
        let mut worker = Self {
            _sensors: sensors.collect::<io::Result<_>>()?,
            scene: Scene::new(surface.picture().clone(), Layers::new(checkpoint.unused_layer)),
            surface,
            policy: Policy::new(config.policy.clone(), preferences, now),
            device: Device::new(&config, Arc::clone(&mailbox).into(), now),
            fittings: Fittings::new(&config),
            alarm: Alarm::new()?,
            inhibitors: Vec::new(),
            holds: Holds::default(),
            flushes: Vec::new(),
            waiting: Vec::new(),
            stopping: false,
            deadline: None,
            config,
            status,
            mailbox,
            checkpoint,
        };
        worker.consult_schedule();
        worker.resume(now);
        Ok(worker)
    }

    fn resume(&mut self, now: Instant) {
        if let Some(power) = self.checkpoint.requested {
            self.policy.handle(Event::Request(power), now);
        }
        let marquees = self.checkpoint.marquees.iter().map(|spec| Marquee::new(spec.clone(), now));
        for marquee in marquees.filter(|marquee| marquee.stands_on(self.surface.picture())) {
            self.scene.captions.add_marquee(marquee);
        }
    }

    fn update_checkpoint(&mut self) {
        let (unused_layer, requested) =
            (Checkpoint::layer_after(self.scene.last_layer()), self.policy.requested());
        let (old, marquees) = (&self.checkpoint, || self.scene.captions.specs());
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
        self.settle();
        while !self.stopping {
            if self.wait() {
                self.mailbox.collect(&mut jobs);
                jobs.drain(..).for_each(|job| job(&mut self));
            }
            self.settle();
        }
        if self.config.on_exit == OnExit::Sleep {
            self.fittings.apply(0, Instant::now());
            self.device.power_down();
        }
        self.mailbox.close();
        drop(self);
        drop(stopped);
    }

    pub fn tell(&mut self, event: Event) {
        if event == Event::Wake {
            self.holds.release(|hold| hold.sleep = false);
        }
        self.policy.handle(event, Instant::now());
    }

    pub(super) fn consult_schedule(&mut self) {
        let periods = &self.policy.settings.schedule;
        let (period, next) = if periods.is_empty() {
            (None, None)
        } else {
            schedule::consult(periods, &jiff::ZonedDateTime::now())
        };
        if let Err(error) = self.alarm.set(next) {
            warn!("cannot set the schedule's alarm: {error}");
        }
        self.tell(Event::Scheduled(period));
    }

    /// Makes the glass match the scene and the policy, and answers those who waited for that.
    pub(super) fn settle(&mut self) {
        let now = Instant::now();
        self.policy.handle(Event::Held(self.holds.in_force()), now);
        self.read_framebuffer(now);
        let held = !self.inhibitors.is_empty() || self.scene.captions.has_notice();
        self.policy.handle(Event::Inhibited(held), now);
        let decision = self.policy.decide(now);
        let redrawn = self.scene.compose(decision.shift, now);

        let Decision { power, extent, contrast, .. } = decision;
        let (rest, inverted) = (power.rest(), self.policy.preferences.inverted);
        let state = State { contrast, inverted, extent, icons: false };
        // The light goes out before the picture does, and comes on after it.
        if rest.is_some() {
            self.fittings.apply(0, now);
        }
        self.device.apply(Wanted { rest, state, picture: self.scene.picture(), redrawn }, now);
        self.fittings.apply(decision.backlight, now);

        self.update_checkpoint();
        self.publish(&decision);
        for reply in self.waiting.drain(..) {
            let _ = reply.send(
                self.device.trouble().map_or(Ok(()), |error| Err(Error::Device(error.to_string()))),
            );
        }
        let is_lit = rest.is_none() && self.device.trouble().is_none();
        let shown = if is_lit { self.config.shown(extent) } else { Rect::default() };
        let deadlines = [
            decision.deadline,
            self.surface.deadline(rest.is_none() || self.policy.drawing_would_light(now)),
            self.device.deadline(),
            self.fittings.deadline(),
            self.scene.deadline(shown),
            self.flushes.first().map(|flush| flush.since + PATIENCE),
            // The last notification has just gone, and the policy has yet to hear of it.
            (held && self.inhibitors.is_empty() && !self.scene.captions.has_notice())
                .then_some(now),
        ];
        self.deadline = deadlines.into_iter().flatten().min();
    }

    pub(super) fn read_framebuffer(&mut self, now: Instant) {
        let mut whole = self.surface.tend(now);
        if !whole && !self.flushes.is_empty() {
            whole = matches!(self.surface.look(now), Sight::Same | Sight::Changed);
        }
        let picture = self.surface.picture();
        let mut drew = whole
            && self.config.present == Present::Auto
            && self.scene.present(picture, picture.bounds());
        for flush in self.flushes.extract_if(.., |flush| whole || flush.since + PATIENCE <= now) {
            if whole {
                self.scene.present(picture, flush.rect);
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

    /// Sleeps until the deadline or an event. Tells whether there is mail.
    fn wait(&mut self) -> bool {
        let button = self.fittings.button.as_ref().map(AsFd::as_fd);
        let quiet = PollFd::from_borrowed_fd(self.alarm.as_fd(), PollFlags::empty());
        let mut fds: [PollFd<'_>; SOURCES + MAX_INHIBITORS] =
            std::array::from_fn(|_| quiet.clone());
        let sources = [
            Some(self.mailbox.as_fd()),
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
            self.consult_schedule();
        }
        if ready[Source::Button as usize] && self.fittings.take_press(now) {
            self.tell(Event::Wake);
        }
        let mut closed = ready[SOURCES..].iter();
        self.inhibitors.retain(|_| closed.next() != Some(&true));
        ready[Source::Mailbox as usize]
    }

    fn publish(&self, decision: &Decision) {
        let emulated = self.device.emulator.as_ref().map(|emulator| {
            let breaches = emulator.board().breach_count();
            (breaches, emulator.busy_time().as_micros() as u64)
        });
        let gauges = Gauges {
            counters: self.device.driver.counters(),
            full_frame_bytes: self.device.driver.full_frame_bytes(),
            errors: self.device.errors(),
            emulated,
            chip_contrast: decision.contrast,
            extent: decision.extent,
            celsius: self.policy.celsius(),
        };
        let trouble =
            self.device.trouble().or(self.fittings.trouble.as_ref()).map(ToString::to_string);
        self.status.send_if_modified(|status| {
            status.gauges = gauges;
            let new_hold = mem::replace(&mut status.hold, self.holds.in_force()) != status.hold;
            let news = new_hold
                | (mem::replace(&mut status.power, decision.power) != decision.power)
                || status.trouble != trouble;
            status.trouble = trouble;
            news
        });
    }
}
