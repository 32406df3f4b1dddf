//! A panel's sensors, each with its thread and its warning.

use std::io;
use std::time::Instant;

use tracing::info;

use crate::daemon::peripheral::{Sensor, SensorConfig, SensorHealth};
use crate::daemon::policy::Event;
use crate::daemon::warning::{Warning, WarningSlot};

/// The outcome of one reading, on its way from a sensor's thread.
pub struct Report {
    sensor: usize,
    outcome: Result<f64, String>,
}

struct Watched {
    config: SensorConfig,
    thread: Sensor,
    health: SensorHealth,
    warning: WarningSlot,
}

pub struct Sensors(Vec<Watched>);

impl Sensors {
    /// Starts the threads. Whatever they give to `post` must come back through `record`.
    pub fn start(
        configs: &[SensorConfig],
        post: impl Fn(Report) + Clone + Send + 'static,
    ) -> io::Result<Self> {
        let start = |(sensor, config): (usize, &SensorConfig)| {
            let post = post.clone();
            Ok(Watched {
                thread: Sensor::start(config.clone(), move |outcome| {
                    post(Report { sensor, outcome })
                })?,
                health: SensorHealth::new(config.clone(), Instant::now()),
                warning: WarningSlot::default(),
                config: config.clone(),
            })
        };
        configs.iter().enumerate().map(start).collect::<io::Result<_>>().map(Self)
    }

    /// Waits briefly for the first readings. A chip that is set up without them could get too high
    /// a voltage, and its contrast would jump.
    pub fn first_events(&self) -> Vec<Event> {
        self.0.iter().filter_map(|it| Some(it.config.event(it.thread.first_reading()?))).collect()
    }

    pub fn record(&mut self, Report { sensor, outcome }: Report, now: Instant) -> Option<Event> {
        let Watched { config, health, warning, .. } = self.0.get_mut(sensor)?;
        let event = outcome.as_ref().ok().map(|&reading| config.event(reading));
        health.record(outcome, now);
        if event.is_some() && warning.get().is_some() {
            info!("sensor {} answers again", config.path.display());
        }
        event
    }

    pub fn update_warnings(&mut self, now: Instant) {
        self.0.iter_mut().for_each(|it| it.warning.set(it.health.warning(now), now));
    }

    pub fn warnings(&self) -> impl Iterator<Item = &Warning> {
        self.0.iter().filter_map(|it| it.warning.get())
    }

    pub fn deadline(&self, now: Instant) -> Option<Instant> {
        self.0.iter().filter_map(|it| it.health.deadline(now)).min()
    }
}
