//! `pagefbd --show`: a remembered picture, before D-Bus is there or after it has gone.
//!
//! It stays until it is killed, since lines that are let go may float and reset the chip.

use std::io::{self, Write};
use std::path::Path;
use std::sync::mpsc;
use std::task::Waker;
use std::thread::sleep;
use std::time::{Duration, Instant};

use tracing::warn;

use super::config::{Config, PanelConfig};
use super::panel::device::{self, Device, Exit, Hint};
use super::panel::{Guarded, PeripheralIo, SensorReport, Sensors};
use super::policy::schedule::{self, Period};
use super::policy::{Event, Policy, Power, Preferences};
use super::stored::{Pictures, StateFile};
use super::surface::FRAMEBUFFER;
use crate::cli::Moment;
use crate::display::controller::State;
use crate::display::driver::Wanted;
use crate::frame::Bitmap;

/// The pause between tries to open a device. At boot, udev may not have set its permissions yet.
const RETRY: Duration = Duration::from_millis(50);
const AT_REST: Duration = Duration::from_secs(1);

struct Shown {
    device: Box<dyn Device>,
    peripherals: PeripheralIo,
    picture: Bitmap,
    config: PanelConfig,
    policy: Policy,
    sensors: Sensors,
    reports: mpsc::Receiver<SensorReport>,
}

/// Shows the remembered pictures until it is killed, and prints a line once each panel has been
/// tried. Returns at once if there is nothing to show.
pub fn run(config: Config, moment: Moment) {
    let directories = &config.daemon;
    let prepare = |(name, panel): (&String, &PanelConfig)| {
        // A daemon that has run since the boot has a picture of its own, and one that has not may
        // have been disabled.
        let shared = directories.shm_dir.join(name);
        let has_run = shared.join(FRAMEBUFFER).exists();
        if has_run != (moment == Moment::Halt) {
            return None;
        }
        let picture =
            Pictures::new(&directories.state_dir, name).load(moment, &panel.blank_framebuffer())?;
        let preferences = StateFile::new(&directories.state_dir, name).load(panel);
        let shown = Shown::new(panel, &shared, picture, preferences);
        shown.inspect_err(|error| warn!("panel {name}: cannot start a thread: {error}")).ok()
    };
    let mut panels: Vec<Shown> = config.panels.iter().filter_map(prepare).collect();
    if panels.is_empty() {
        return;
    }
    let hint_at_halt = |panels: &mut [Shown], hint| {
        let halting = panels.iter_mut().filter(|_| moment == Moment::Halt);
        halting.for_each(|it| it.device.hint(hint, Instant::now()));
    };
    hint_at_halt(&mut panels, Hint::Drew);
    panels.iter_mut().for_each(Shown::apply);
    hint_at_halt(&mut panels, Hint::Closing(Exit::Halt));
    // Again, since a panel's reset line may be its neighbour's too.
    panels.iter_mut().for_each(Shown::apply);
    while panels.iter().any(|it| it.device.lag().is_some()) {
        take_turn(&mut panels);
    }
    let _ = writeln!(io::stdout(), "shown");
    loop {
        take_turn(&mut panels);
    }
}

/// Sleeps until a panel has something to do, and does it.
fn take_turn(panels: &mut [Shown]) {
    let now = Instant::now();
    let fails = |it: &Shown| it.device.fault().or(it.peripherals.fault()).is_some();
    let pause = if panels.iter().any(fails) { RETRY } else { AT_REST };
    let deadlines = panels.iter().filter_map(|it| it.device.deadline());
    sleep(deadlines.map(|at| at.saturating_duration_since(now)).fold(pause, Duration::min));
    for panel in panels {
        panel.device.send_slice(Instant::now());
        panel.apply();
    }
}

impl Shown {
    /// Prepares a picture at the contrast that the daemon would use, on a panel that stays awake.
    fn new(
        config: &PanelConfig,
        shared: &Path,
        picture: Bitmap,
        preferences: Preferences,
    ) -> io::Result<Self> {
        let (now, (sender, reports)) = (Instant::now(), mpsc::channel());
        let sensors = Sensors::start(&config.peripherals.sensors, move |it| drop(sender.send(it)))?;
        let mut policy = Policy::new(config.policy.clone(), preferences, now);
        let period = schedule::lookup(&config.policy.schedule, &jiff::ZonedDateTime::now()).0;
        let period = period.map(|period| Period { power: Power::On, backlight: 100, ..period });
        let events = [Event::Inhibited(true), Event::Scheduled(period)];
        events.into_iter().chain(sensors.first_events()).for_each(|it| policy.handle(it, now));
        Ok(Self {
            device: device::new(config, Waker::noop().clone(), shared, now),
            peripherals: PeripheralIo::new(config),
            config: config.clone(),
            picture,
            policy,
            sensors,
            reports,
        })
    }

    fn apply(&mut self) {
        let now = Instant::now();
        let events = self.reports.try_iter().filter_map(|report| self.sensors.record(report, now));
        events.for_each(|event| self.policy.handle(event, now));
        let decision = self.policy.decide(now);
        let Guarded { low_power, state, .. } = Guarded::new(&self.config, &decision);
        let state = State { inverted: self.policy.preferences().inverted, ..state };
        self.device.apply(Wanted { low_power, state, picture: &self.picture, redrawn: true }, now);
        self.peripherals.apply(decision.backlight, Instant::now());
    }
}
