//! The values that pages show. Each is sampled only while something needs it.

mod answer;
mod lines;
mod probe;
mod schedule;
mod source;
mod stream;
mod wifi;

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use minijinja::Value;

use super::command;
use super::template::Readings;
use crate::ctl::interact::front::Waker;
use crate::ctl::terminal::warn;
use answer::Answer;
use probe::Probe;
pub use schedule::{Now, Progress};
use schedule::{Pace, Schedule, Step};
pub use source::{Source, Spec, Specs, built_in};
use stream::Stream;

/// The time that an overdue command gets to be killed, and to hand over what it has printed.
const TIME_TO_KILL: Duration = Duration::from_millis(200);
/// The time without a fault after which a value's next fault is logged again.
const QUIET_PERIOD: Duration = Duration::from_secs(60);

pub struct Sampler {
    slots: BTreeMap<String, Slot>,
    waker: Waker,
}

struct Slot {
    spec: Spec,
    latest: Latest,
    schedule: Schedule,
    probe: Probe,
    /// The thread that samples a source that may hang. It answers each request.
    thread: Option<(Sender<()>, Receiver<Answer>)>,
    /// The running stream, and when it was started.
    stream: Option<(Option<Stream>, Instant)>,
}

/// What a source has answered last.
#[derive(Default)]
struct Latest {
    reading: Option<Value>,
    has_answered: bool,
    is_failing: bool,
    last_fault: Option<Instant>,
}

impl Sampler {
    pub fn new(specs: &Specs, waker: Waker) -> Self {
        let mut sampler = Self { slots: BTreeMap::new(), waker };
        sampler.adopt(specs);
        sampler
    }

    /// Takes new definitions. Values that are defined as before keep their readings and threads.
    pub fn adopt(&mut self, specs: &Specs) {
        self.slots.retain(|name, slot| specs.get(name) == Some(&slot.spec));
        for (name, spec) in specs {
            self.slots.entry(name.clone()).or_insert_with(|| Slot::new(spec));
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
        let refresh =
            |name: &String| Some(self.slots.get_mut(name)?.refresh(name, now, &self.waker));
        names.into_iter().filter_map(refresh).fold(Progress::default(), Progress::and)
    }
}

impl Readings for Sampler {
    fn get(&self, name: &str) -> Option<Value> {
        self.slots.get(name)?.latest.reading.clone()
    }
}

impl Slot {
    fn new(spec: &Spec) -> Self {
        Self {
            spec: spec.clone(),
            latest: Latest::default(),
            schedule: Schedule::new(spec.every, spec.timeout + TIME_TO_KILL, spec.source.pace()),
            probe: Probe::new(spec),
            thread: None,
            stream: None,
        }
    }

    fn refresh(&mut self, name: &str, now: Now, waker: &Waker) -> Progress {
        let Source::Stream { line, timeout } = &self.spec.source else {
            return self.sample(name, now, waker);
        };
        let (stream, started_at) = self.stream.get_or_insert_with(|| {
            let stream = Stream::start(line, self.spec.format, *timeout, waker.clone());
            (stream.map_err(|error| self.latest.take(name, Err(error).into())).ok(), now.instant)
        });
        if let Some(answer) = stream.as_ref().and_then(Stream::take) {
            self.latest.take(name, answer);
        }
        match self.latest.has_answered {
            true => Progress::default(),
            false => Progress::awaiting(*started_at, self.spec.timeout, now.instant),
        }
    }

    fn sample(&mut self, name: &str, now: Now, waker: &Waker) -> Progress {
        let mut answer = self.thread.as_ref().and_then(|(_, answers)| answers.try_recv().ok());
        loop {
            if let Some(answer) = answer.take() {
                self.schedule.answered(answer.reading.is_none() && answer.fault.is_some());
                self.latest.take(name, answer);
            }
            match self.schedule.next(now) {
                Step::Restart => {
                    (self.latest.reading, self.probe) = (None, Probe::counting(&self.spec))
                }
                Step::Sample if self.spec.source.pace() == Pace::Slow => {
                    answer = self.ask_thread(waker).err().map(|error| Err(error).into());
                }
                Step::Sample => answer = Some(self.probe.sample()),
                Step::Expire => {
                    self.latest.take(name, Err(command::too_slow(self.spec.timeout)).into())
                }
                Step::Wait(progress) => return progress,
            }
        }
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

impl Latest {
    /// Keeps an answer. A fault that lasts, or that comes and goes, is logged once.
    fn take(&mut self, name: &str, Answer { reading, fault }: Answer) {
        let was_failing = std::mem::replace(&mut self.is_failing, fault.is_some());
        if let Some(fault) = fault {
            let last = self.last_fault.replace(Instant::now());
            if !was_failing && last.is_none_or(|at| at.elapsed() >= QUIET_PERIOD) {
                let effect = if reading.is_some() { "may be wrong" } else { "shows as \"--\"" };
                warn(format_args!("value {name} {effect}: {fault:#}"));
            }
        }
        (self.reading, self.has_answered) = (reading, true);
    }
}
