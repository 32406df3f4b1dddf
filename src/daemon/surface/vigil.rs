//! When to look at the framebuffer. Stores through `mmap` raise no event, so while any app has
//! the file open it is polled; once none has, nothing wakes the daemon.

use std::time::{Duration, Instant};

/// An app that outruns the bus has a new frame ready as soon as the bus is free.
const AFTER_A_CHANGE: Duration = Duration::from_millis(1);
const WHILE_ACTIVE: Duration = Duration::from_millis(20);
const WHILE_QUIET: Duration = Duration::from_millis(200);
const ACTIVE_FOR: Duration = Duration::from_secs(3);
/// A busy writer frees its lock only for moments, so the first tries come thick and fast.
const LOCK_RETRY: Duration = Duration::from_micros(100);
const QUICK_LOCK_RETRIES: u32 = 50;
/// `cat frame > fb` leaves the file short for a moment, and `rm -r` takes a moment too.
pub const SETTLING: Duration = Duration::from_millis(50);
/// How long a writer that still has the file open may leave it at a wrong size.
pub const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sight {
    Same,
    Changed,
    Locked,
    WrongSize,
}

#[derive(Debug)]
pub struct Vigil {
    polls: bool,
    /// Someone may have the file open.
    pub in_use: bool,
    last_write: Instant,
    last_activity: Instant,
    times_locked: u32,
    last_sight: Sight,
    pub next_look: Option<Instant>,
}

impl Vigil {
    /// An app may have kept its mapping across our restart, so the file starts as in use.
    pub fn new(polls: bool, now: Instant) -> Self {
        Self {
            polls,
            in_use: true,
            last_write: now,
            last_activity: now,
            times_locked: 0,
            last_sight: Sight::Same,
            next_look: Some(now),
        }
    }

    pub fn opened(&mut self, now: Instant) {
        (self.in_use, self.last_activity) = (true, now);
        if self.polls {
            self.next_look =
                Some(self.next_look.map_or(now + WHILE_ACTIVE, |at| at.min(now + WHILE_ACTIVE)));
        }
    }

    pub fn written(&mut self, now: Instant) {
        (self.last_write, self.next_look) = (now, Some(now));
    }

    pub fn quiet_for(&self, now: Instant) -> Duration {
        now - self.last_write
    }

    /// Whether the file was locked or half written at the last look.
    pub fn awaits_a_writer(&self) -> bool {
        matches!(self.last_sight, Sight::Locked | Sight::WrongSize)
    }

    pub fn saw(&mut self, sight: Sight, now: Instant) {
        self.last_sight = sight;
        self.times_locked =
            if sight == Sight::Locked { self.times_locked.saturating_add(1) } else { 0 };
        if sight == Sight::Changed || self.times_locked == 1 {
            self.last_activity = now;
        }
        let poll = if now - self.last_activity < ACTIVE_FOR { WHILE_ACTIVE } else { WHILE_QUIET };
        let wait = match sight {
            Sight::Locked if self.times_locked <= QUICK_LOCK_RETRIES => Some(LOCK_RETRY),
            Sight::Locked => Some(poll),
            Sight::WrongSize => Some(SETTLING),
            Sight::Changed => (self.polls && self.in_use).then_some(AFTER_A_CHANGE),
            Sight::Same => (self.polls && self.in_use).then_some(poll),
        };
        self.next_look = wait.map(|wait| now + wait);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn polling_keeps_within_50_ms_then_250_ms_and_stops_with_the_last_app() {
        let start = Instant::now();
        let mut vigil = Vigil::new(true, start);
        let mut now = start;
        while now - start < Duration::from_secs(10) {
            vigil.saw(Sight::Same, now);
            let limit = if now - start < Duration::from_secs(2) { 25 } else { 225 };
            assert!(vigil.next_look.unwrap() - now <= Duration::from_millis(limit));
            now = vigil.next_look.unwrap();
        }
        vigil.in_use = false;
        vigil.saw(Sight::Same, now);
        assert_eq!(vigil.next_look, None);
    }
}
