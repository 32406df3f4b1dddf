//! A panel's thread: it sleeps until something happens, then makes the glass match.
//!
//! Jobs only change the drawing and the policy. The bus is used once for a whole batch of them, and
//! the framebuffer is read just before, so frames are dropped and never queued.

mod jobs;
mod poll_set;

use std::io;
use std::os::fd::AsFd;
use std::sync::Arc;
use std::thread::sleep;
use std::time::Instant;

use tokio::sync::{mpsc, watch};
use tracing::warn;

use super::compositor::Look;
use super::device::{self, Device, Exit, Hint};
use super::drawing::Drawing;
use super::error::{Error, Reply};
use super::guarded::Guarded;
use super::holds::{Holds, Setting};
use super::inhibitors::Inhibitors;
use super::job_queue::{Job, JobQueue};
use super::key_router::KeyRouter;
use super::peripherals::PeripheralIo;
use super::sensors::Sensors;
use super::signal::Signal;
use super::status::{Metrics, Status};
use super::streams::Streams;
use crate::alarm::Alarm;
use crate::daemon::config::{OnExit, PanelConfig};
use crate::daemon::peripheral::keys::Report;
use crate::daemon::policy::{Decision, Event, Policy, schedule};
use crate::daemon::surface::Surface;
use crate::daemon::warning::{Warning, WarningSlot};
use crate::display::controller::State;
use crate::frame::Rect;
use poll_set::Sources;

/// Everything that a panel's thread owns.
pub struct Worker {
    config: Arc<PanelConfig>,
    drawing: Drawing,
    policy: Policy,
    device: Box<dyn Device>,
    inhibitors: Inhibitors,
    streams: Streams,
    holds: Holds,
    key_router: KeyRouter,
    signals: mpsc::Sender<Signal>,
    /// Callers whose change is made, and who wait for it to reach the chip.
    waiting: Vec<Reply<()>>,
    status: watch::Sender<Status>,
    stopping: bool,
    job_queue: Arc<JobQueue<Self>>,
    peripherals: PeripheralIo,
    alarm: Alarm,
    sensors: Sensors,
    cold_warning: WarningSlot,
    deadline: Option<Instant>,
}

impl Worker {
    pub(super) fn new(
        surface: Surface,
        job_queue: Arc<JobQueue<Self>>,
        status: watch::Sender<Status>,
        signals: mpsc::Sender<Signal>,
    ) -> io::Result<Self> {
        let now = Instant::now();
        let Status { config, preferences, .. } = status.borrow().clone();
        let for_sensors = Arc::clone(&job_queue);
        let sensors = Sensors::start(&config.peripherals.sensors, move |report| {
            for_sensors.post(|worker| {
                let event = worker.sensors.record(report, Instant::now());
                event.into_iter().for_each(|event| worker.handle(event));
            })
        })?;
        let device = device::new(&config, Arc::clone(&job_queue).into(), surface.directory(), now);
        let mut drawing = Drawing::new(surface, config.present, now);
        // The marquees of the checkpoint may be those of another display.
        if config.update_period().is_some() {
            drawing.end_marquees();
        }
        let mut worker = Self {
            sensors,
            drawing,
            policy: Policy::new(config.policy.clone(), preferences, now),
            device,
            peripherals: PeripheralIo::new(&config),
            alarm: Alarm::new()?,
            inhibitors: Inhibitors::default(),
            streams: Streams::default(),
            holds: Holds::default(),
            key_router: KeyRouter::default(),
            signals,
            waiting: Vec::new(),
            stopping: false,
            cold_warning: WarningSlot::default(),
            deadline: None,
            config,
            status,
            job_queue,
        };
        let job_queue = Arc::clone(&worker.job_queue);
        worker.peripherals.start_keys(&worker.config, move |report| {
            job_queue.post(|worker| match report {
                Report::Key(key) => worker.key(key),
                Report::Fault(fault) => worker.peripherals.set_key_fault(fault),
            })
        })?;
        worker.apply_schedule();
        if let Some(power) = worker.drawing.saved_request() {
            worker.handle(Event::Request(power));
        }
        Ok(worker)
    }

    pub(super) fn run(mut self) {
        let mut jobs = Vec::new();
        self.sensors.first_events().into_iter().for_each(|event| self.handle(event));
        self.update();
        while !self.stopping {
            // One slice for each turn, and only once the callers have their answers.
            if self.device.send_slice(Instant::now()) {
                self.deadline = Some(Instant::now());
            }
            self.await_events(&mut jobs);
            self.update();
        }
        for (key, audience) in self.key_router.release_all() {
            self.signal(Signal::Key(key, audience));
        }
        self.finish_showing();
        if self.config.on_exit == OnExit::Sleep {
            self.peripherals.apply(0, Instant::now());
            self.device.power_down();
        }
    }

    /// Makes the last picture, and waits for a slow display to show it.
    fn finish_showing(&mut self) {
        self.drawing.compositor().close(Instant::now());
        self.update();
        self.device.hint(Hint::Closing(Exit::Stop), Instant::now());
        self.update();
        while let Some(at) = self.device.lag().and(self.device.deadline()) {
            sleep(at.saturating_duration_since(Instant::now()));
            self.update();
        }
    }

    fn handle(&mut self, event: Event) {
        if event == Event::Wake {
            self.overrule(Setting::Sleep);
        }
        if let Event::Celsius(celsius) = event {
            self.device.set_emulated_celsius(celsius);
        }
        self.policy.handle(event, Instant::now());
    }

    fn overrule(&mut self, setting: Setting) {
        for owner in self.holds.overrule(setting) {
            self.signal(Signal::HoldEnded { owner, setting: setting.name() });
        }
    }

    fn signal(&self, signal: Signal) {
        // The queue fills only if the message bus has stopped reading.
        let _ = self.signals.try_send(signal);
    }

    fn apply_schedule(&mut self) {
        let periods = &self.config.policy.schedule;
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

    /// Makes the glass match the drawing and the policy, and answers those who waited for that.
    fn update(&mut self) {
        let now = Instant::now();
        self.policy.handle(Event::Held(self.holds.in_force()), now);
        self.drawing.read_framebuffer(now, &mut self.waiting);
        if self.drawing.take_activity() {
            self.policy.handle(Event::Drew, now);
        }
        let is_kept_awake = self.is_kept_awake();
        self.policy.handle(Event::Inhibited(is_kept_awake), now);
        let decision = self.policy.decide(now);

        let Guarded { low_power, state, cold } = Guarded::new(&self.config, &decision);
        let inverted = self.holds.in_force().inverted.unwrap_or(self.policy.preferences().inverted);
        let state = State { inverted, ..state };
        self.cold_warning.set(cold.reason().map(|reason| Warning::Sensor(reason.into())), now);
        // The light goes out before the picture does, and comes on after it.
        if low_power.is_some() {
            self.peripherals.apply(0, now);
        }
        let look = Look { low_power, state, shift: decision.shift };
        self.drawing.compositor().show(self.device.as_mut(), look, now);
        self.peripherals.apply(decision.backlight, now);

        self.drawing.save_checkpoint(self.policy.requested(), now);
        self.sensors.update_warnings(now);
        self.publish(&decision, Metrics { state, ..self.device.metrics() });
        self.streams.answer(self.device.fault().is_none());
        for reply in self.waiting.drain(..) {
            let _ = reply.send(
                self.device.fault().map_or(Ok(()), |error| Err(Error::Device(error.to_string()))),
            );
        }
        let is_lit = low_power.is_none() && self.device.fault().is_none();
        let shown = if is_lit { self.config.shown(state.extent) } else { Rect::default() };
        let deadlines = [
            decision.deadline,
            self.drawing
                .deadline(shown, low_power.is_none() || self.policy.drawing_would_light(now)),
            self.device.deadline(),
            self.peripherals.deadline(),
            self.sensors.deadline(now),
            // The last notification has just gone, and the policy has yet to hear of it.
            (is_kept_awake && !self.is_kept_awake()).then_some(now),
        ];
        self.deadline = deadlines.into_iter().flatten().min();
    }

    fn is_kept_awake(&self) -> bool {
        !self.inhibitors.is_empty() || self.drawing.has_notice()
    }

    /// Sleeps until the deadline or an event, and then handles all the events that have come.
    fn await_events(&mut self, jobs: &mut Vec<Job<Self>>) {
        let sources = Sources {
            job_queue: self.job_queue.as_fd(),
            framebuffer: self.drawing.as_fd(),
            alarm: self.alarm.as_fd(),
            button: self.peripherals.button_fd(),
        };
        let ready = sources.poll(self.inhibitors.pipes(), self.streams.sockets(), self.deadline);
        let now = Instant::now();
        if ready.framebuffer {
            self.drawing.take_events(now);
        }
        if ready.alarm {
            self.apply_schedule();
        }
        if ready.button && self.peripherals.take_press(now) {
            self.handle(Event::Wake);
        }
        self.inhibitors.remove_closed(&ready.closed_inhibitors);
        self.streams
            .receive(&ready.streams, |target, picture| self.drawing.replace(target, picture));
        if ready.job_queue {
            self.job_queue.collect(jobs);
            jobs.drain(..).for_each(|job| job(self));
        }
    }

    fn publish(&self, decision: &Decision, of_device: Metrics) {
        let metrics = Metrics {
            guarded_celsius: decision.celsius,
            celsius: self.policy.celsius(),
            ..of_device
        };
        let fault = self.device.fault().or(self.peripherals.fault()).map(ToString::to_string);
        let (mut hold, preferences) = (self.holds.in_force(), self.policy.preferences());
        // A later config may have lowered the ceiling.
        hold.contrast = hold.contrast.map(|step| step.min(self.config.policy.ceilings.full));
        let warnings = self.drawing.warnings().chain(self.sensors.warnings());
        let warnings: Vec<_> = warnings
            .chain(self.cold_warning.get())
            .cloned()
            .chain(self.device.warnings())
            .collect();
        let is_up_to_date = self.device.is_up_to_date();
        self.status.send_if_modified(|status| {
            let news = (status.hold, status.preferences, status.power, &status.fault)
                != (hold, preferences, decision.power, &fault)
                || status.thread_warnings != warnings
                || status.is_up_to_date != is_up_to_date;
            status.is_up_to_date = is_up_to_date;
            (status.hold, status.preferences, status.power) = (hold, preferences, decision.power);
            (status.fault, status.thread_warnings, status.metrics) = (fault, warnings, metrics);
            news
        });
    }
}
