//! Judges when drawing has settled, so that an update is not spent on half a picture.

use std::time::{Duration, Instant};

/// The pause in drawing after which a picture counts as finished.
pub const USUAL_PAUSE: Duration = Duration::from_millis(500);

/// The pauses in drawing that let an update start, each with the wait after which it is enough.
/// A program that never pauses for long is thus still caught between two of its frames.
type Pauses = &'static [(Duration, Duration)];

const fn ms(pause: u64, after: u64) -> (Duration, Duration) {
    (Duration::from_millis(pause), Duration::from_millis(after))
}

/// A run of changes that the glass has not had yet.
#[derive(Clone, Copy, Debug)]
pub struct Pending {
    pub first_at: Instant,
    pub last_at: Instant,
    pub answers_a_key: bool,
}

impl Pending {
    /// Whether a change at `now` belongs to the same run.
    pub fn goes_on(&self, now: Instant) -> bool {
        now <= self.last_at + self.pauses()[0].0
    }

    /// When drawing has settled, for an update that has been allowed since `allowed_at`.
    pub fn settles_at(&self, allowed_at: Option<Instant>) -> Instant {
        let since = allowed_at.map_or(self.first_at, |at| at.max(self.first_at));
        let ends =
            self.pauses().iter().map(|&(pause, after)| (self.last_at + pause).max(since + after));
        ends.min().unwrap_or(since)
    }

    fn pauses(&self) -> Pauses {
        match self.answers_a_key {
            true => const { &[ms(100, 0), ms(0, 300)] },
            false => const { &[(USUAL_PAUSE, Duration::ZERO), ms(150, 1000), ms(0, 2000)] },
        }
    }
}
