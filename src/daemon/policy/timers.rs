//! When to refresh a chip, read it back, or try it again after a failure.

use std::time::{Duration, Instant};

const FIRST_RETRY: Duration = Duration::from_millis(50);
const SLOWEST_RETRY: Duration = Duration::from_secs(4);
/// The time within which a new failure continues the last run of failures.
const QUIET_PERIOD: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Debug)]
pub struct Interval {
    period: Option<Duration>,
    last: Instant,
}

impl Interval {
    pub fn new(period: Option<Duration>, now: Instant) -> Self {
        Self { period, last: now }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.period.map(|period| self.last + period)
    }

    pub fn restart(&mut self, now: Instant) {
        self.last = now;
    }
}

/// A run of failures, which are retried ever more slowly and logged ever more rarely.
#[derive(Clone, Copy, Debug, Default)]
pub struct Backoff {
    failures: u64,
    last: Option<Instant>,
}

impl Backoff {
    /// Counts a failure.
    pub fn record(&mut self, now: Instant) -> &Self {
        let continues = self.last.replace(now).is_some_and(|last| now - last < QUIET_PERIOD);
        self.failures = if continues { self.failures + 1 } else { 1 };
        self
    }

    /// Whether the latest failure should be logged. It is true for the 1st, 16th, 256th and so on.
    pub fn is_worth_logging(&self) -> bool {
        self.failures.is_power_of_two() && self.failures.trailing_zeros().is_multiple_of(4)
    }

    pub fn retry_at(&self) -> Option<Instant> {
        let doublings = self.failures.saturating_sub(1).min(16) as u32;
        self.last.map(|last| last + SLOWEST_RETRY.min(FIRST_RETRY * (1 << doublings)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_of_failures_backs_off_and_logs_four_lines() {
        let (start, mut backoff) = (Instant::now(), Backoff::default());
        let (mut now, mut lines, mut gaps) = (start, 0, Vec::new());
        while now - start < Duration::from_secs(86_400) {
            lines += u32::from(backoff.record(now).is_worth_logging());
            gaps.push((backoff.retry_at().unwrap() - now).as_millis());
            now = backoff.retry_at().unwrap();
        }
        assert_eq!(gaps[..9], [50, 100, 200, 400, 800, 1600, 3200, 4000, 4000]);
        assert_eq!(lines, 4);
        assert!(
            backoff.record(now + QUIET_PERIOD).is_worth_logging(),
            "new trouble after a calm is news"
        );
    }
}
