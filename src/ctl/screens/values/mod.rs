//! The values that pages show, each sampled only while something needs it.

mod probe;
mod source;
mod wifi;

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Result, anyhow};
use minijinja::Value;

use super::template::Readings;
use crate::ctl::interact::front::Waker;
use crate::ctl::terminal::warn;
use probe::{Probe, RATE_SPAN};
pub use source::{Spec, Specs, built_in};

/// A page waits so long for values that it has not got yet, so that they do not flash "--".
const GRACE: Duration = Duration::from_millis(250);

/// One instant, on both clocks.
#[derive(Clone, Copy)]
pub struct Now {
    pub instant: Instant,
    since_epoch: Duration,
}

impl Now {
    pub fn read() -> Self {
        Self {
            instant: Instant::now(),
            since_epoch: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
        }
    }

    /// The number of the present period, and its end. Periods follow the wall clock, so a minute
    /// changes on time, and values share their wake-ups.
    pub fn period(self, length: Duration) -> (u64, Instant) {
        let (now, length) = (self.since_epoch.as_millis(), length.as_millis());
        (
            (now / length) as u64,
            self.instant + Duration::from_millis((length - now % length) as u64),
        )
    }
}

/// How the values that were asked for stand.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub deadline: Option<Instant>,
    /// A first reading is on its way, and worth waiting for.
    pub is_settling: bool,
    /// Some reading is on its way.
    pub is_busy: bool,
}

pub struct Sampler {
    slots: BTreeMap<String, Slot>,
    waker: Waker,
}

struct Slot {
    spec: Spec,
    reading: Option<Value>,
    /// In which it was last asked for.
    period: Option<u64>,
    /// While no answer has come.
    asked_at: Option<Instant>,
    is_first: bool,
    has_complained: bool,
    probe: Probe,
    /// For a source that may hang: a thread that answers each request.
    thread: Option<(Sender<()>, Receiver<Answer>)>,
}

type Answer = Result<Option<Value>>;

impl Sampler {
    pub fn new(specs: &Specs, waker: Waker) -> Self {
        let mut sampler = Self { slots: BTreeMap::new(), waker };
        sampler.adopt(specs);
        sampler
    }

    /// Values that are defined as before keep their readings and their threads.
    pub fn adopt(&mut self, specs: &Specs) {
        self.slots.retain(|name, slot| specs.get(name) == Some(&slot.spec));
        for (name, spec) in specs {
            self.slots.entry(name.clone()).or_insert_with(|| Slot::new(spec));
        }
    }

    /// Takes the answers that have come, and samples what is due. It never waits.
    pub fn refresh<'a>(
        &mut self,
        names: impl IntoIterator<Item = &'a String>,
        now: Now,
    ) -> Progress {
        let mut progress = Progress::default();
        for name in names {
            let Some(slot) = self.slots.get_mut(name) else { continue };
            let next = slot.refresh(name, now, &self.waker);
            let is_late = |at: &Instant| *at + slot.spec.timeout <= now.instant;
            let waiting = slot.asked_at.filter(|at| !is_late(at));
            let grace =
                waiting.map(|at| at + GRACE).filter(|&end| slot.is_first && now.instant < end);
            progress = Progress {
                deadline: [progress.deadline, Some(next), grace].into_iter().flatten().min(),
                is_settling: progress.is_settling || grace.is_some(),
                is_busy: progress.is_busy || waiting.is_some(),
            };
        }
        progress
    }
}

impl Readings for Sampler {
    fn get(&self, name: &str) -> Option<Value> {
        self.slots.get(name)?.reading.clone()
    }
}

impl Slot {
    fn new(spec: &Spec) -> Self {
        Self {
            spec: spec.clone(),
            reading: None,
            period: None,
            asked_at: None,
            is_first: true,
            has_complained: false,
            probe: Probe::new(spec),
            thread: None,
        }
    }

    /// Returns when to come back.
    fn refresh(&mut self, name: &str, now: Now, waker: &Waker) -> Instant {
        if let Some(answer) = self.thread.as_ref().and_then(|(_, answers)| answers.try_recv().ok())
        {
            self.take(name, answer);
        }
        let (period, period_end) = now.period(self.spec.every);
        if self.asked_at.is_none() && self.period != Some(period) {
            // What was read before the page went out of view, or the panel dark, is stale.
            let longest_gap = self.spec.timeout.div_duration_f64(self.spec.every) as u64 + 1;
            let is_slow = self.spec.source.may_hang();
            let gap = self.period.replace(period).map_or(u64::MAX, |last| last.abs_diff(period));
            self.is_first = gap > if is_slow { longest_gap } else { 1 };
            if self.is_first {
                (self.reading, self.probe) = (None, Probe::new(&self.spec));
            }
            self.asked_at = Some(now.instant);
            if is_slow && let Err(error) = self.ask_thread(waker) {
                self.take(name, Err(error));
            }
        }
        let Some(asked_at) = self.asked_at else { return period_end };
        if self.thread.is_some() {
            let limit = asked_at + self.spec.timeout;
            self.reading.take_if(|_| limit <= now.instant);
            return if now.instant < limit { limit } else { period_end };
        }
        match self.probe.waits_since(now.instant) {
            Some(baseline) => baseline + RATE_SPAN,
            None => {
                let answer = self.probe.sample();
                self.take(name, answer);
                period_end
            }
        }
    }

    fn take(&mut self, name: &str, answer: Answer) {
        if let (Err(error), false) = (&answer, self.has_complained) {
            warn(format_args!("value {name} shows as \"--\": {error:#}"));
        }
        (self.asked_at, self.has_complained) = (None, answer.is_err());
        self.reading = answer.ok().flatten();
    }

    fn ask_thread(&mut self, waker: &Waker) -> Result<()> {
        if self.thread.is_none() {
            let ((request, requests), (answer, answers)) = (channel(), channel());
            let (mut probe, waker) = (Probe::new(&self.spec), waker.clone());
            thread::Builder::new().name("value".into()).spawn(move || {
                while requests.recv().is_ok() && answer.send(probe.sample()).is_ok() {
                    waker.wake();
                }
            })?;
            self.thread = Some((request, answers));
        }
        let asked = self.thread.as_ref().and_then(|(request, _)| request.send(()).ok());
        asked.ok_or_else(|| anyhow!("its thread has ended"))
    }
}
