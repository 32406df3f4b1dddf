//! Decides when a program has finished a frame that no further frame follows.

use std::time::{Duration, Instant};

/// The silence that ends a frame which is as long as the one before.
const SHORT_SILENCE: Duration = Duration::from_millis(20);
/// The silence that ends any frame. A slow board works out each page before it sends it.
const LONG_SILENCE: Duration = Duration::from_millis(100);
/// How long the display must stay off to count. Every set-up switches it off for a moment.
const SHORTEST_DARKNESS: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Timing {
    /// The bytes of RAM in the last whole frame, and so far in the present one.
    last_length: Option<usize>,
    length: usize,
    deadline: Option<Instant>,
    dark_since: Option<Instant>,
}

impl Timing {
    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Notes a transfer, which may have `finished` a frame of some length and has left one of `length`.
    pub fn heard(&mut self, finished: Option<usize>, length: usize, now: Instant) {
        let wrote_ram = finished.is_some() || length > self.length;
        (self.last_length, self.length) = (finished.or(self.last_length), length);
        let is_short = length > 0 && self.last_length.is_none_or(|last| length < last);
        // Instructions alone do not put the deadline off, or a fade would never show.
        if wrote_ram || self.deadline.is_none() {
            self.deadline = Some(now + if is_short { LONG_SILENCE } else { SHORT_SILENCE });
        }
    }

    /// Notes a silence that the bus is the cause of.
    pub fn paused(&mut self, time: Duration) {
        self.deadline = self.deadline.map(|at| if self.length > 0 { at + time } else { at });
    }

    /// Whether the present frame must be ended now.
    pub fn take_due(&mut self, now: Instant) -> bool {
        let is_due = self.deadline.take_if(|at| *at <= now).is_some();
        if is_due && self.length > 0 {
            self.last_length = Some(std::mem::take(&mut self.length));
        }
        is_due
    }

    /// Whether a frame may be shown. If not, there is a deadline for another look.
    pub fn is_settled(&mut self, is_on: bool, now: Instant) -> bool {
        self.dark_since = (!is_on).then(|| self.dark_since.unwrap_or(now));
        let settles = self.dark_since.map(|since| since + SHORTEST_DARKNESS).filter(|&at| now < at);
        self.deadline = self.deadline.or(settles);
        settles.is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: Duration = Duration::from_millis(1);

    #[test]
    fn a_frame_that_is_shorter_than_the_last_gets_longer_to_go_on() {
        let (mut timing, start) = (Timing::default(), Instant::now());
        timing.heard(None, 1024, start);
        timing.heard(Some(1024), 128, start);
        timing.paused(12 * MS);
        assert!(!timing.take_due(start + 111 * MS));
        timing.heard(None, 1024, start + 111 * MS);
        assert_eq!(timing.deadline(), Some(start + 131 * MS));
    }

    #[test]
    fn a_stream_of_instructions_shows_as_it_goes() {
        let (mut timing, start) = (Timing::default(), Instant::now());
        let shown = (0..100).map(|step| start + step * 5 * MS).filter(|&now| {
            timing.heard(None, 0, now);
            timing.take_due(now)
        });
        assert_eq!(shown.count(), 20);
    }

    #[test]
    fn only_a_lasting_darkness_counts() {
        let (mut timing, start) = (Timing::default(), Instant::now());
        assert!(!timing.is_settled(false, start));
        assert!(timing.is_settled(true, start + 90 * MS));
        assert!(timing.take_due(start + 100 * MS));
        assert!(!timing.is_settled(false, start + 110 * MS));
        assert_eq!(timing.deadline(), Some(start + 210 * MS));
        assert!(timing.is_settled(false, start + 210 * MS));
    }
}
