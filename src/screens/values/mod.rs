//! The values that pages show. Each is sampled only while something needs it.

mod answer;
mod blocking;
mod feed;
mod host;
mod lines;
mod probe;
mod schedule;
mod source;
mod stream;
mod wifi;

use std::collections::BTreeMap;
use std::task::Waker;
use std::time::{Duration, Instant};

use minijinja::Value;

use super::command;
use super::template::Readings;
pub use answer::Answer;
pub use blocking::BlockingSampler;
pub use feed::Feed;
pub use schedule::{GRACE, Now, Progress};
use schedule::{Schedule, Step};
pub use source::{Source, Spec, Specs, built_in};

/// The time that an overdue command gets to be killed, and to hand over what it has printed.
const TIME_TO_KILL: Duration = Duration::from_millis(200);
/// The time without a fault after which a value's next fault is logged again.
const QUIET_PERIOD: Duration = Duration::from_secs(60);

type OpenFeed = dyn Fn(&Spec) -> Box<dyn Feed>;

pub struct Sampler {
    slots: BTreeMap<String, Slot>,
    open: Box<OpenFeed>,
}

struct Slot {
    spec: Spec,
    latest: Latest,
    schedule: Schedule,
    feed: Box<dyn Feed>,
    /// When a stream was started.
    started_at: Option<Instant>,
}

/// What a source has answered last.
#[derive(Default)]
struct Latest {
    reading: Option<Value>,
    answers: u64,
    is_failing: bool,
    last_fault: Option<Instant>,
    /// A line for the log, until it is taken.
    warning: Option<String>,
}

impl Sampler {
    /// Makes a sampler of this machine's sources. Those that answer later wake `waker`.
    pub fn real(specs: &Specs, waker: Waker) -> Self {
        Self::new(specs, move |spec| feed::open(spec, &waker))
    }

    pub fn new(specs: &Specs, open: impl Fn(&Spec) -> Box<dyn Feed> + 'static) -> Self {
        let mut sampler = Self { slots: BTreeMap::new(), open: Box::new(open) };
        sampler.adopt(specs);
        sampler
    }

    /// Takes new definitions. Values that are defined as before keep their readings and threads.
    pub fn adopt(&mut self, specs: &Specs) {
        self.slots.retain(|name, slot| specs.get(name) == Some(&slot.spec));
        for (name, spec) in specs {
            self.slots.entry(name.clone()).or_insert_with(|| Slot::new(spec, (self.open)(spec)));
        }
    }

    /// Has each value sampled again when it is next needed, since a command may have changed it.
    pub fn hurry(&mut self) {
        self.slots.values_mut().for_each(|slot| slot.schedule.hurry());
    }

    /// Takes the answers that have come, and samples what is due. It never waits.
    pub fn refresh<'a>(
        &mut self,
        names: impl IntoIterator<Item = &'a String>,
        now: Now,
    ) -> Progress {
        let refresh = |name: &String| Some(self.slots.get_mut(name)?.refresh(name, now));
        names.into_iter().filter_map(refresh).fold(Progress::default(), Progress::and)
    }

    /// Whether a value's source has reported a fault, or has not answered.
    pub fn has_failed(&self, name: &str) -> bool {
        self.slots.get(name).is_some_and(|slot| slot.latest.is_failing || slot.latest.answers == 0)
    }

    /// How many answers a value has had.
    fn answers(&self, name: &str) -> u64 {
        self.slots.get(name).map_or(0, |slot| slot.latest.answers)
    }

    /// The faults that have not been logged yet.
    pub fn take_warnings(&mut self) -> impl Iterator<Item = String> {
        self.slots.values_mut().filter_map(|slot| slot.latest.warning.take())
    }
}

impl Readings for Sampler {
    fn get(&self, name: &str) -> Option<Value> {
        self.slots.get(name)?.latest.reading.clone()
    }
}

impl Slot {
    fn new(spec: &Spec, feed: Box<dyn Feed>) -> Self {
        Self {
            spec: spec.clone(),
            latest: Latest::default(),
            schedule: Schedule::new(spec.every, spec.timeout + TIME_TO_KILL, spec.source.pace()),
            feed,
            started_at: None,
        }
    }

    fn refresh(&mut self, name: &str, now: Now) -> Progress {
        match self.spec.source {
            Source::Stream { .. } => self.listen(name, now.instant),
            _ => self.sample(name, now),
        }
    }

    fn listen(&mut self, name: &str, now: Instant) -> Progress {
        let answer = if self.started_at.is_none() { self.ask() } else { self.feed.take() };
        let started_at = *self.started_at.get_or_insert(now);
        answer.into_iter().for_each(|answer| self.latest.take(name, answer, now));
        match self.latest.answers > 0 {
            true => Progress::default(),
            false => Progress::awaiting(started_at, self.spec.timeout, now),
        }
    }

    fn sample(&mut self, name: &str, now: Now) -> Progress {
        let mut answer = self.feed.take();
        loop {
            if let Some(answer) = answer.take() {
                self.schedule.answered(answer.reading.is_none() && answer.fault.is_some());
                self.latest.take(name, answer, now.instant);
            }
            match self.schedule.next(now) {
                Step::Restart => {
                    self.latest.reading = None;
                    self.feed.restart();
                }
                Step::Sample => answer = self.ask(),
                Step::Expire => {
                    let answer = Err(command::too_slow(self.spec.timeout)).into();
                    self.latest.take(name, answer, now.instant)
                }
                Step::Wait(progress) => return progress,
            }
        }
    }

    /// Asks the feed, and returns the answer if it is there at once.
    fn ask(&mut self) -> Option<Answer> {
        self.feed.ask().map_or_else(|error| Some(Err(error).into()), |()| self.feed.take())
    }
}

impl Latest {
    /// Keeps an answer. A fault that lasts, or that comes and goes, is logged once.
    fn take(&mut self, name: &str, Answer { reading, fault }: Answer, now: Instant) {
        let was_failing = std::mem::replace(&mut self.is_failing, fault.is_some());
        if let Some(fault) = fault {
            let last = self.last_fault.replace(now);
            if !was_failing && last.is_none_or(|at| now - at >= QUIET_PERIOD) {
                let effect = if reading.is_some() { "may be wrong" } else { "shows as \"--\"" };
                self.warning = Some(format!("value {name} {effect}: {fault:#}"));
            }
        }
        (self.reading, self.answers) = (reading, self.answers + 1);
    }
}
