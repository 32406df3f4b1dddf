//! How long one picture waits for its values.

use std::time::{Duration, Instant};

use crate::screens::values::GRACE;

pub const LONGEST_WAIT: Duration = Duration::from_secs(5);

/// The wait for the next picture. A new one begins after each picture.
#[derive(Default)]
pub struct ValueWait {
    /// Whether a key or an alert has asked for the picture.
    pub is_awaited: bool,
    began_at: Option<Instant>,
}

impl ValueWait {
    /// Starts the wait if it has not begun, and returns its end unless that has come. `interval` is
    /// the shortest one among the values, which must not be skipped.
    pub fn waits_until(&mut self, interval: Option<Duration>, now: Instant) -> Option<Instant> {
        let longest = interval.map_or(LONGEST_WAIT, |it| it.clamp(GRACE, LONGEST_WAIT));
        Some(*self.began_at.get_or_insert(now) + longest).filter(|&at| now < at)
    }

    pub fn is_waiting(&self) -> bool {
        self.began_at.is_some()
    }
}
