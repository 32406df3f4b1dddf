//! How many updates an e-paper glass may have: a burst, and then one in each period.

use std::time::{Duration, Instant};

use super::UpdateConfig;

/// The budget is kept as the time at which it is full again, so that it needs no ticks.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    every: Duration,
    burst: u32,
    full_at: Instant,
}

impl Budget {
    /// Makes a budget that owes what an earlier one did, but is no worse than spent.
    pub fn new(config: &UpdateConfig, full_at: Instant, now: Instant) -> Self {
        let UpdateConfig { every, burst, .. } = *config;
        Self { every, burst, full_at: full_at.min(now + every * burst) }
    }

    pub fn full_at(&self) -> Instant {
        self.full_at
    }

    /// The time from which it allows an update, or `None` for a time too long ago to be told.
    pub fn allows_from(&self) -> Option<Instant> {
        self.full_at.checked_sub(self.every * (self.burst - 1))
    }

    pub fn updates_left(&self, now: Instant) -> u32 {
        let owed = self.full_at.saturating_duration_since(now);
        self.burst.saturating_sub(owed.as_nanos().div_ceil(self.every.as_nanos()) as u32)
    }

    pub fn spend(&mut self, now: Instant) {
        self.full_at = self.full_at.max(now) + self.every;
    }
}
