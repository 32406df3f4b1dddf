//! Decides when an e-paper glass is updated, and whether in full. It takes events and the time.

mod budget;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use crate::display::epaper::Update;
use crate::settings::{FaultKind, Reader};
pub use budget::Budget;

/// The longest time between two full updates, which the makers ask for against a burnt-in picture.
const DAY: Duration = Duration::from_secs(24 * 3600);
/// How long after a key a new picture counts as the answer to it.
const ANSWER_TIME: Duration = Duration::from_secs(3);

/// How many updates in a row may be cut off before the next one waits for `RETRY_PAUSE`.
const TRIES: u32 = 2;
const RETRY_PAUSE: Duration = Duration::from_secs(3600);

/// The pauses in drawing that let an update start, each with the wait after which it is enough.
/// A program that never pauses for long is thus still caught between two of its frames.
type Pauses = &'static [(Duration, Duration)];

const fn ms(pause: u64, after: u64) -> (Duration, Duration) {
    (Duration::from_millis(pause), Duration::from_millis(after))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UpdateConfig {
    /// The partial updates between two full ones.
    pub full_after: u32,
    pub every: Duration,
    pub burst: u32,
}

impl UpdateConfig {
    pub fn read(reader: &mut Reader) -> Self {
        const USUAL_PERIOD: Duration = Duration::from_secs(60);
        let every = reader.duration("epaper.every", Some(USUAL_PERIOD)).filter(|&it| it <= DAY);
        if every.is_none() {
            let message = "the budget needs a time above 0, and of \"24h\" at most";
            reader.refuse(FaultKind::Invalid, "epaper.every", message);
        }
        Self {
            full_after: reader.int("epaper.full_after", 0..=1000, 10),
            every: every.unwrap_or(USUAL_PERIOD),
            burst: reader.int("epaper.burst", 1..=1000, 30),
        }
    }
}

/// Why the wanted picture has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Drawing,
    /// Nobody has drawn it: the daemon has just started, or a client has left.
    Absence,
}

/// How much of the wanted picture differs from the glass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Difference {
    None,
    Some,
    Most,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The glass is right. Ask again at this time, if nothing happens first.
    Rest(Option<Instant>),
    /// More drawing may follow, until this time.
    Settle(Instant),
    /// The budget is spent, until this time.
    AwaitBudget(Instant),
    /// Updates keep being cut off, so the glass is spared until this time.
    AwaitRetry(Instant),
    /// Start this update, and then call `finish`, or `mark_unknown` if it fails.
    Start(Update),
}

impl Verdict {
    /// When to ask again.
    pub fn deadline(self) -> Option<Instant> {
        match self {
            Self::Rest(at) => at,
            Self::Settle(at) | Self::AwaitBudget(at) | Self::AwaitRetry(at) => Some(at),
            Self::Start(_) => None,
        }
    }
}

/// A run of changes that the glass has not had yet.
#[derive(Clone, Copy, Debug)]
struct Pending {
    first_at: Instant,
    last_at: Instant,
    cause: Cause,
    answers_a_key: bool,
}

impl Pending {
    fn pauses(&self) -> Pauses {
        match (self.answers_a_key, self.cause) {
            (true, _) => const { &[ms(100, 0), ms(0, 300)] },
            (false, Cause::Drawing) => const { &[ms(500, 0), ms(150, 1000), ms(0, 2000)] },
            // A program that is starting or restarting will draw in a moment.
            (false, Cause::Absence) => const { &[ms(1000, 0), ms(0, 2000)] },
        }
    }

    /// When drawing has settled, for an update that has been allowed since `allowed_at`.
    fn settles_at(&self, allowed_at: Instant) -> Instant {
        let since = self.first_at.max(allowed_at);
        let ends =
            self.pauses().iter().map(|&(pause, after)| (self.last_at + pause).max(since + after));
        ends.min().unwrap_or(since)
    }
}

#[derive(Debug)]
pub struct UpdatePolicy {
    config: UpdateConfig,
    budget: Budget,
    /// When the last full update began, and the partial ones since. It is `None` if the glass's
    /// content is unknown.
    wear: Option<(Instant, u32)>,
    pending: Option<Pending>,
    /// When the latest two runs of changes began.
    runs: [Option<Instant>; 2],
    key_at: Option<Instant>,
    /// The updates in a row that have been cut off.
    cut_offs: u32,
    retry_at: Option<Instant>,
    is_closing: bool,
}

impl UpdatePolicy {
    /// Starts with an unknown glass, and a budget that is full again at `budget_full_at`.
    pub fn new(config: UpdateConfig, budget_full_at: Instant, now: Instant) -> Self {
        Self {
            config,
            budget: Budget::new(&config, budget_full_at, now),
            wear: None,
            pending: None,
            runs: [None; 2],
            key_at: None,
            cut_offs: 0,
            retry_at: None,
            is_closing: false,
        }
    }

    pub fn reconfigure(&mut self, config: UpdateConfig, now: Instant) {
        (self.config, self.budget) = (config, Budget::new(&config, self.budget.full_at(), now));
    }

    pub fn budget(&self) -> Budget {
        self.budget
    }

    /// Notes that the glass's content is unknown, so that the next update is full.
    pub fn mark_unknown(&mut self) {
        self.wear = None;
    }

    /// Notes that an update has ended well.
    pub fn finish(&mut self) {
        self.cut_offs = 0;
    }

    /// Notes that an update has been stopped in the middle of its waveform, which harms the glass.
    /// Returns the time of the next try, if that has to wait.
    pub fn cut_off(&mut self, now: Instant) -> Option<Instant> {
        self.cut_offs = self.cut_offs.saturating_add(1);
        self.retry_at = (self.cut_offs >= TRIES).then_some(now + RETRY_PAUSE);
        self.retry_at
    }

    /// Allows one more try after updates have been cut off.
    pub fn allow_retry(&mut self) {
        self.retry_at = None;
    }

    /// Notes a change of the wanted picture.
    pub fn change(&mut self, cause: Cause, now: Instant) {
        let goes_on = |it: &Pending| now <= it.last_at + it.pauses()[0].0;
        let first_at = self.pending.filter(goes_on).map_or(now, |it| it.first_at);
        if first_at == now {
            self.runs = [self.runs[1], Some(now)];
        }
        let answers_a_key = self.key_at.is_some_and(|at| now <= at + ANSWER_TIME)
            || self.pending.is_some_and(|it| it.answers_a_key);
        self.pending = Some(Pending { first_at, last_at: now, cause, answers_a_key });
    }

    /// Notes a key. It also lets a picture through that waits for the budget.
    pub fn key(&mut self, now: Instant) {
        self.key_at = Some(now);
        if let Some(pending) = self.pending.as_mut().filter(|it| !it.answers_a_key) {
            *pending = Pending { first_at: now, last_at: now, answers_a_key: true, ..*pending };
        }
    }

    /// Notes that the daemon is about to exit. What has been drawn then starts at once, if the
    /// budget allows it.
    pub fn close(&mut self) {
        self.is_closing = true;
    }

    /// Decides what to do with a chip that is free.
    pub fn decide(&mut self, difference: Difference, now: Instant) -> Verdict {
        let is_left = |it: Pending| self.is_closing && it.cause == Cause::Absence;
        let Some(update) =
            self.update_for(difference, now).filter(|_| !self.pending.is_some_and(is_left))
        else {
            self.pending.take_if(|_| !self.is_closing);
            return Verdict::Rest(self.wear.map(|(full_at, _)| full_at + DAY));
        };
        if let Some(at) = self.retry_at.filter(|&at| now < at) {
            return Verdict::AwaitRetry(at);
        }
        let is_free = self.pending.is_some_and(|it| it.answers_a_key);
        let allowed_at = self.allowed_at().filter(|_| !is_free);
        if let Some(at) = allowed_at.filter(|&at| now < at) {
            return Verdict::AwaitBudget(at);
        }
        let settles_at = self.pending.map(|it| it.settles_at(allowed_at.unwrap_or(it.first_at)));
        if let Some(at) = settles_at.filter(|&at| now < at && !self.is_closing) {
            return Verdict::Settle(at);
        }
        if !is_free {
            self.budget.spend(now);
        }
        self.pending = None;
        self.wear = match (update, self.wear) {
            (Update::Partial, Some((full_at, partials))) => Some((full_at, partials + 1)),
            _ => Some((now, 0)),
        };
        Verdict::Start(update)
    }

    fn update_for(&self, difference: Difference, now: Instant) -> Option<Update> {
        let fresh = self.wear.filter(|&(full_at, _)| now < full_at + DAY);
        match (fresh, difference) {
            (Some(_), Difference::None) => None,
            (Some((_, partials)), Difference::Some) if partials < self.config.full_after => {
                Some(Update::Partial)
            }
            _ => Some(Update::Full),
        }
    }

    /// When the budget allows the next update. A clock that draws once in each period would stay as
    /// late as it has once become, so one of its pictures is left out instead.
    fn allowed_at(&self) -> Option<Instant> {
        let (at, every) = (self.budget.allows_from()?, self.config.every);
        let tolerance = every / 20;
        Some(match self.runs {
            [Some(before), Some(latest)]
                if (latest - before).abs_diff(every) < tolerance && latest + tolerance < at =>
            {
                at.max(latest + every + tolerance)
            }
            _ => at,
        })
    }
}
