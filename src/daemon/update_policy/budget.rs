//! How many updates an e-paper glass may have: a burst, and then one in each period.

use std::time::{Duration, Instant};

/// How far a budget has been spent. It is kept as a time, so that it needs no ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Debt {
    /// When the budget is full again.
    pub full_at: Instant,
    /// The updates that were taken beyond it. They delay no later update, and are paid back once
    /// the budget has enough to spare.
    pub overdraft: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    every: Duration,
    size: u32,
    debt: Debt,
}

impl Budget {
    /// Makes a budget that owes what an earlier one did, but is no worse than spent.
    pub fn new(every: Duration, size: u32, debt: Debt, now: Instant) -> Self {
        let full_at = debt.full_at.min(now + every * (size + debt.overdraft));
        Self { every, size, debt: Debt { full_at, ..debt } }
    }

    pub fn debt(&self) -> Debt {
        self.debt
    }

    /// The time from which it allows an update, or `None` for a time too long ago to be told.
    pub fn allows_from(&self) -> Option<Instant> {
        self.debt.full_at.checked_sub(self.every * (self.size + self.debt.overdraft - 1))
    }

    pub fn updates_left(&self, now: Instant) -> u32 {
        let allows_one = self.allows_from().is_none_or(|at| at <= now);
        self.balance(now).max(allows_one.into())
    }

    pub fn spend(&mut self, now: Instant) {
        if self.balance(now) > 0 {
            self.debt.overdraft = 0;
        }
        // With the overdraft, it must still hold no more than its size.
        let earliest = now + self.every * self.debt.overdraft;
        self.debt.full_at = self.debt.full_at.max(earliest) + self.every;
    }

    /// Pays for an update by raising the overdraft to `limit`, unless it is that high already.
    pub fn overdraw(&mut self, limit: u32) -> bool {
        let room = limit.saturating_sub(self.debt.overdraft);
        self.debt.full_at += self.every * room;
        self.debt.overdraft += room;
        room > 0
    }

    /// The updates that it holds after paying back the overdraft.
    fn balance(&self, now: Instant) -> u32 {
        let owed = self.debt.full_at.saturating_duration_since(now);
        self.size.saturating_sub(owed.as_nanos().div_ceil(self.every.as_nanos()) as u32)
    }
}
