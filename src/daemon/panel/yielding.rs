//! When a layer steps aside, so that what is drawn on the framebuffer can be seen.

use std::time::{Duration, Instant};

/// How many of the latest drawing clients are remembered.
const MOST_DRAWERS: usize = 16;

#[derive(Clone, Copy, Debug)]
enum Aside {
    /// For what was drawn at this time, which the glass does not show yet.
    For(Instant),
    Until(Instant),
}

#[derive(Debug, Default)]
pub struct Yielding {
    /// How long drawing must pause before the layer returns. Zero if it never steps aside.
    time: Duration,
    aside: Option<Aside>,
    /// Who has drawn since it stepped aside, and whether more than once.
    drawers: Vec<(String, bool)>,
    /// The clients that were still drawing when the layer was called back. Their next frame must
    /// not send it away again.
    ignored: Vec<String>,
    called_at: Option<Instant>,
}

impl Yielding {
    pub fn is_aside(&self) -> bool {
        self.aside.is_some()
    }

    /// When the layer returns, if that is known.
    pub fn deadline(&self) -> Option<Instant> {
        if let Some(Aside::Until(at)) = self.aside { Some(at) } else { None }
    }

    /// Whether the layer steps aside for drawing.
    pub fn is_on(&self) -> bool {
        !self.time.is_zero()
    }

    /// Sets how long drawing must pause, and brings the layer back.
    pub fn set_time(&mut self, time: Duration, now: Instant) {
        if self.is_aside() {
            self.call_back(now);
        }
        self.time = time;
    }

    /// Brings the layer back, or keeps it in front for longer.
    pub fn call_back(&mut self, now: Instant) {
        if !self.is_ignoring(now) && !self.time.is_zero() {
            self.ignored.clear();
        }
        let repeating = self.drawers.drain(..).filter(|(_, repeats)| *repeats);
        self.ignored.extend(repeating.map(|(name, _)| name));
        self.ignored.drain(..self.ignored.len().saturating_sub(MOST_DRAWERS));
        (self.aside, self.called_at) = (None, Some(now));
    }

    pub fn note_drawing(&mut self, drawer: &str, now: Instant) {
        let is_ignored = self.is_ignoring(now) && self.ignored.iter().any(|name| name == drawer);
        if self.time.is_zero() || is_ignored {
            return;
        }
        self.aside = Some(Aside::For(now));
        match self.drawers.iter_mut().find(|(name, _)| name == drawer) {
            Some((_, repeats)) => *repeats = true,
            None => self.drawers.push((drawer.into(), false)),
        }
        self.drawers.drain(..self.drawers.len().saturating_sub(MOST_DRAWERS));
    }

    /// Starts the layer's time away, if the drawing was in the picture of `shown_at`.
    pub fn note_shown(&mut self, shown_at: Instant, now: Instant) {
        if matches!(self.aside, Some(Aside::For(drawn_at)) if drawn_at <= shown_at) {
            self.aside = Some(Aside::Until(now + self.time));
        }
    }

    /// Moves time on, and returns whether the layer has just come back.
    pub fn advance(&mut self, now: Instant) -> bool {
        let is_over = |aside: &mut Aside| matches!(*aside, Aside::Until(at) if at <= now);
        self.aside.take_if(is_over).inspect(|_| self.drawers.clear()).is_some()
    }

    fn is_ignoring(&self, now: Instant) -> bool {
        self.called_at.is_some_and(|at| now < at + self.time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_holds_off_a_film_and_not_a_new_picture() {
        let (start, mut layer) = (Instant::now(), Yielding::default());
        let at = |seconds: u64| start + Duration::from_secs(seconds);
        let draw = |layer: &mut Yielding, drawer, seconds| {
            layer.note_drawing(drawer, at(seconds));
            layer.note_shown(at(seconds), at(seconds));
            layer.deadline()
        };
        assert_eq!(draw(&mut layer, "once", 0), None);
        layer.set_time(Duration::from_secs(30), at(0));
        assert_eq!(draw(&mut layer, "once", 1), Some(at(31)));
        assert_eq!([2, 3].map(|time| draw(&mut layer, "film", time)), [32, 33].map(at).map(Some));
        layer.call_back(at(4));
        assert_eq!(draw(&mut layer, "film", 5), None);
        assert_eq!(draw(&mut layer, "once", 6), Some(at(36)));
        layer.call_back(at(20));
        assert_eq!([49, 50].map(|time| draw(&mut layer, "film", time)), [None, Some(at(80))]);
        assert_eq!([79, 80, 81].map(|time| layer.advance(at(time))), [false, true, false]);
    }
}
