//! When to look at the framebuffer. Stores through `mmap` raise no event, so while any app has
//! the file open it is polled; once none has, nothing wakes the daemon.

use std::mem;
use std::time::{Duration, Instant};

use crate::daemon::config::Present;

/// The first pause after a store. Each later one is as long as the time since the store, so an app
/// at a steady rate cannot finish two frames between two polls.
const AFTER_A_STORE: Duration = Duration::from_millis(1);
const WHILE_ACTIVE: Duration = Duration::from_millis(20);
const WHILE_QUIET: Duration = Duration::from_millis(200);
const ACTIVE_FOR: Duration = Duration::from_secs(3);
/// The wait before a damaged file is repaired. `cat frame > fb` leaves it short for a moment, and
/// `rm -r` takes a moment too.
pub const SETTLE_TIME: Duration = Duration::from_millis(50);
/// How long a writer may keep the file locked, or open at a wrong size.
pub const WRITER_TIMEOUT: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadOutcome {
    Unchanged,
    Changed,
    Locked,
    WrongSize,
}

#[derive(Debug)]
pub struct PollSchedule {
    polls: bool,
    /// Whether someone may have the file open.
    pub in_use: bool,
    pub last_write: Instant,
    last_activity: Instant,
    last_outcome: ReadOutcome,
    /// Since when the file has been locked, as far as the daemon could see.
    pub locked_since: Option<Instant>,
    /// When a poll last found a change that no write had announced.
    last_store: Option<Instant>,
    /// Whether the file has been written to since it was last read.
    is_written: bool,
    pub next_read: Option<Instant>,
}

impl PollSchedule {
    /// Makes a schedule. The file starts as in use, since an app may have kept its mapping across a
    /// restart.
    pub fn new(present: Present, now: Instant) -> Self {
        let polls = present == Present::Auto;
        Self {
            polls,
            in_use: true,
            last_write: now,
            last_activity: now,
            last_outcome: ReadOutcome::Unchanged,
            locked_since: None,
            last_store: None,
            is_written: false,
            next_read: Some(now),
        }
    }

    pub fn opened(&mut self, now: Instant) {
        (self.in_use, self.last_activity) = (true, now);
        if self.polls {
            self.next_read =
                Some(self.next_read.map_or(now + WHILE_ACTIVE, |at| at.min(now + WHILE_ACTIVE)));
        }
    }

    pub fn written(&mut self, now: Instant) {
        (self.last_write, self.is_written, self.next_read) = (now, true, Some(now));
    }

    pub fn quiet_for(&self, now: Instant) -> Duration {
        now - self.last_write
    }

    /// Whether the file was locked or half written at the last look.
    pub fn awaits_a_writer(&self) -> bool {
        matches!(self.last_outcome, ReadOutcome::Locked | ReadOutcome::WrongSize)
    }

    /// The time until a lock has been held for too long, or `None` if the file is not locked.
    pub fn patience(&self, now: Instant) -> Option<Duration> {
        self.locked_since.map(|since| WRITER_TIMEOUT.saturating_sub(now - since))
    }

    pub fn record(&mut self, outcome: ReadOutcome, now: Instant) {
        self.last_outcome = outcome;
        self.locked_since =
            (outcome == ReadOutcome::Locked).then_some(self.locked_since.unwrap_or(now));
        let was_written = mem::take(&mut self.is_written);
        if outcome == ReadOutcome::Changed {
            (self.last_activity, self.last_store) = (now, (!was_written).then_some(now));
        }
        let wait = match outcome {
            // `Lock` tells when the app has unlocked.
            ReadOutcome::Locked => self.patience(now).filter(|time| !time.is_zero()),
            ReadOutcome::WrongSize => Some(SETTLE_TIME),
            ReadOutcome::Changed | ReadOutcome::Unchanged => {
                (self.polls && self.in_use).then(|| self.pause(now))
            }
        };
        self.next_read = wait.map(|wait| now + wait);
    }

    fn pause(&self, now: Instant) -> Duration {
        if now - self.last_activity >= ACTIVE_FOR {
            return WHILE_QUIET;
        }
        self.last_store.map_or(WHILE_ACTIVE, |at| (now - at).clamp(AFTER_A_STORE, WHILE_ACTIVE))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn polling_keeps_within_50_ms_then_250_ms_and_stops_with_the_last_app() {
        let start = Instant::now();
        let mut schedule = PollSchedule::new(Present::Auto, start);
        let mut now = start;
        while now - start < Duration::from_secs(10) {
            schedule.record(ReadOutcome::Unchanged, now);
            let limit = if now - start < Duration::from_secs(2) { 25 } else { 225 };
            assert!(schedule.next_read.unwrap() - now <= Duration::from_millis(limit));
            now = schedule.next_read.unwrap();
        }
        schedule.in_use = false;
        schedule.record(ReadOutcome::Unchanged, now);
        assert_eq!(schedule.next_read, None);
    }

    #[test]
    fn every_frame_of_a_steady_app_is_seen_in_a_few_polls() {
        for period in (2_000..100_000).step_by(317) {
            let start = Instant::now();
            let (mut schedule, mut seen, mut polls) =
                (PollSchedule::new(Present::Auto, start), 0, 0);
            while seen < 100 {
                let now = schedule.next_read.unwrap();
                let frame = (now - start).as_micros() / period;
                // The first frames come while the schedule has yet to see a store.
                assert!(frame <= seen + 1 || seen < 20, "{period} us: {seen}, then {frame}");
                let outcome =
                    if frame == seen { ReadOutcome::Unchanged } else { ReadOutcome::Changed };
                schedule.record(outcome, now);
                (seen, polls) = (frame, polls + 1);
            }
            assert!(polls <= 100 * (7 + period / 20_000), "{period} us: {polls} polls");
        }
    }

    #[test]
    fn a_write_starts_no_quick_polls() {
        let now = Instant::now();
        let mut schedule = PollSchedule::new(Present::Auto, now);
        schedule.written(now);
        schedule.record(ReadOutcome::Changed, now);
        assert_eq!(schedule.next_read, Some(now + WHILE_ACTIVE));
    }
}
