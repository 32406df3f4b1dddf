//! Which panels to start, stop and reconfigure, so that those that run are those of the config.
//!
//! A panel never starts while its predecessor still runs, however long that takes to stop. It also
//! waits for other panels that are stopping, since it may inherit their lines, but not for ever.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::policy::Backoff;

/// How long other panels wait for one that stops. A chip discharges in this time, which is well
/// inside systemd's stop time-out.
pub const STOP_TIMEOUT: Duration = Duration::from_secs(5);

/// A panel's config, as far as the roster needs it.
pub trait Stoppable: Clone {
    /// How much longer than others the panel may take to stop.
    fn finishing_time(&self) -> Duration {
        Duration::ZERO
    }
}

/// What to do with a panel whose config is a `C`.
#[derive(Debug, PartialEq, Eq)]
pub enum Action<C> {
    /// Start the panel, and call `ended` if that fails.
    Start(C),
    Reconfigure(C),
    /// Stop the panel, and call `ended` when it has stopped.
    Stop,
    ReportSlowStop,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Absent,
    Running,
    MustReconfigure,
    MustStop,
    Stopping { overdue_at: Instant },
    Overdue,
}

struct Slot<C> {
    wanted: Option<C>,
    phase: Phase,
    failures: Backoff,
    /// The finishing time of the panel that runs.
    finishing_time: Duration,
}

pub struct Roster<C>(BTreeMap<String, Slot<C>>);

impl<C: Stoppable> Roster<C> {
    pub fn new() -> Self {
        Self(BTreeMap::new())
    }

    /// Sets the wanted panels. `suits` tells whether a running panel can take a config without a
    /// restart.
    pub fn want(&mut self, mut configs: BTreeMap<String, C>, suits: impl Fn(&str, &C) -> bool) {
        for (name, slot) in &mut self.0 {
            (slot.wanted, slot.failures) = (configs.remove(name), Backoff::default());
            if matches!(slot.phase, Phase::Running | Phase::MustReconfigure) {
                let stays = slot.wanted.as_ref().is_some_and(|config| suits(name, config));
                slot.phase = if stays { Phase::MustReconfigure } else { Phase::MustStop };
            }
        }
        let slot = |wanted| Slot {
            wanted,
            phase: Phase::Absent,
            failures: Backoff::default(),
            finishing_time: Duration::ZERO,
        };
        self.0.extend(configs.into_iter().map(|(name, config)| (name, slot(Some(config)))));
    }

    /// Records that a panel's thread has ended or could not start. If that was not asked for, it
    /// returns the panel's run of failures.
    pub fn ended(&mut self, name: &str, now: Instant) -> Option<&Backoff> {
        let slot = self.0.get_mut(name)?;
        let was = std::mem::replace(&mut slot.phase, Phase::Absent);
        matches!(was, Phase::Running | Phase::MustReconfigure).then(|| slot.failures.record(now))
    }

    /// Returns the next action. Call it until it returns `None`, and again at the `deadline` and
    /// after each event.
    pub fn next(&mut self, now: Instant) -> Option<(String, Action<C>)> {
        self.0.retain(|_, slot| slot.wanted.is_some() || slot.phase != Phase::Absent);
        let may_start = !self.is_stopping();
        self.0.iter_mut().find_map(|(name, slot)| {
            let is_due = slot.failures.retry_at().is_none_or(|at| at <= now);
            let (phase, action) = match (slot.phase, &slot.wanted) {
                (Phase::MustStop, _) => {
                    let overdue_at = now + STOP_TIMEOUT + slot.finishing_time;
                    (Phase::Stopping { overdue_at }, Action::Stop)
                }
                (Phase::Stopping { overdue_at }, _) if overdue_at <= now => {
                    (Phase::Overdue, Action::ReportSlowStop)
                }
                (Phase::MustReconfigure, Some(config)) => {
                    (Phase::Running, Action::Reconfigure(config.clone()))
                }
                (Phase::Absent, Some(config)) if may_start && is_due => {
                    slot.finishing_time = config.finishing_time();
                    (Phase::Running, Action::Start(config.clone()))
                }
                _ => return None,
            };
            slot.phase = phase;
            Some((name.clone(), action))
        })
    }

    pub fn deadline(&self) -> Option<Instant> {
        let may_start = !self.is_stopping();
        let deadline = |slot: &Slot<C>| match slot.phase {
            Phase::Stopping { overdue_at } => Some(overdue_at),
            Phase::Absent if may_start => slot.failures.retry_at(),
            _ => None,
        };
        self.0.values().filter_map(deadline).min()
    }

    /// Whether a panel is stopping, and is not yet overdue.
    pub fn is_stopping(&self) -> bool {
        self.0.values().any(|slot| matches!(slot.phase, Phase::MustStop | Phase::Stopping { .. }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The hardware, which only a new start can change, and a setting.
    type Config = (u8, u8);

    impl Stoppable for Config {}

    struct Thread {
        config: Config,
        /// When it was told to stop, and when it will have.
        stop: Option<(Instant, Instant)>,
    }

    #[test]
    fn any_run_of_reloads_slow_stops_and_failures_ends_with_the_config_running() {
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (mut roster, mut now) = (Roster::<Config>::new(), Instant::now());
            let (mut threads, mut wanted) = (BTreeMap::<String, Thread>::new(), BTreeMap::new());
            let mut refused = BTreeMap::new();
            for step in 0..90 {
                let is_rough = step < 60;
                if is_rough && rng.u8(..3) == 0 {
                    let names =
                        ["a", "b", "c"].map(|name| (name.into(), (rng.u8(..2), rng.u8(..))));
                    wanted = names.into_iter().filter(|_| rng.u8(..4) > 0).collect();
                    roster.want(wanted.clone(), |name, new| threads[name].config.0 == new.0);
                    refused.clear();
                }
                threads.retain(|name, thread| {
                    let crashes = is_rough && rng.u8(..30) == 0;
                    let ends = crashes || thread.stop.is_some_and(|(_, end)| end <= now);
                    if ends {
                        roster.ended(name, now);
                    }
                    !ends
                });
                while let Some((name, action)) = roster.next(now) {
                    match action {
                        Action::Start(config) => {
                            assert!(!threads.contains_key(&name), "{seed}: two of one name");
                            let mut stops = threads.values().filter_map(|thread| thread.stop);
                            assert!(stops.all(|(told, _)| told + STOP_TIMEOUT <= now), "{seed}");
                            assert_ne!(refused.get(&name), Some(&now), "{seed}: no pause");
                            if is_rough && rng.u8(..4) == 0 {
                                roster.ended(&name, now);
                                refused.insert(name, now);
                            } else {
                                threads.insert(name, Thread { config, stop: None });
                            }
                        }
                        Action::Reconfigure(config) => {
                            let thread = threads.get_mut(&name).unwrap();
                            assert!(thread.stop.is_none() && thread.config.0 == config.0, "{seed}");
                            thread.config = config;
                        }
                        Action::Stop => {
                            let end = now + Duration::from_secs(rng.u64(..12));
                            let stop = &mut threads.get_mut(&name).unwrap().stop;
                            assert!(stop.replace((now, end)).is_none(), "{seed}");
                        }
                        Action::ReportSlowStop => assert!(threads[&name].stop.is_some(), "{seed}"),
                    }
                }
                assert!(roster.deadline().is_none_or(|at| now < at), "{seed}: it would spin");
                let ends = threads.values().filter_map(|thread| Some(thread.stop?.1));
                let reload = is_rough.then(|| now + Duration::from_millis(rng.u64(..4000)));
                now = ends.chain(roster.deadline()).chain(reload).min().unwrap_or(now);
            }
            assert!(threads.values().all(|thread| thread.stop.is_none()), "{seed}");
            let running = threads.into_iter().map(|(name, thread)| (name, thread.config));
            assert_eq!(running.collect::<BTreeMap<_, _>>(), wanted, "{seed}");
        }
    }
}
