//! Text that the daemon itself keeps moving or times out: marquees and notifications.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::Error;
use crate::frame::{Bitmap, Rect};

const MAX_MARQUEES: usize = 8;
const MAX_NOTICES: usize = 16;
/// Blank columns between the end of a marquee's text and its start.
const MARQUEE_GAP: usize = 24;

/// What a marquee shows, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MarqueeSpec {
    pub rect: Rect,
    /// The whole text.
    pub strip: Bitmap,
    /// The level behind the text.
    pub paper: u8,
    /// The speed, in pixels a second.
    pub speed: u32,
    /// Whether it starts with the strip's right end, and moves to the right.
    pub is_reversed: bool,
}

#[derive(Debug)]
pub struct Marquee {
    spec: MarqueeSpec,
    inked: Rect,
    window: Bitmap,
    step: Duration,
    started: Instant,
    moved: usize,
    /// Whether anyone could see it move.
    in_view: bool,
}

impl Marquee {
    pub fn new(spec: MarqueeSpec, now: Instant) -> Self {
        let MarqueeSpec { rect, speed, .. } = spec;
        let window = Bitmap::new(rect.width as usize, rect.height as usize, spec.strip.depth());
        let step = Duration::from_secs(1) / speed;
        let mut marquee =
            Self { spec, inked: rect, window, step, started: now, moved: 0, in_view: true };
        marquee.inked = marquee.inked();
        marquee.paint();
        marquee
    }

    /// What shows in its box.
    pub fn window(&self) -> &Bitmap {
        &self.window
    }

    /// Whether `framebuffer` holds this marquee's beginning, as it does until it is drawn over.
    pub fn stands_on(&self, framebuffer: &Bitmap) -> bool {
        let (mut drawn, Rect { x, y, .. }) = (framebuffer.clone(), self.spec.rect);
        drawn.depth() == self.window.depth() && {
            drawn.blit(&self.window, x, y);
            drawn == *framebuffer
        }
    }

    /// Moves the marquee, and returns whether it moved. The position follows the clock, so a slow
    /// bus makes larger steps and not a slower marquee.
    fn advance(&mut self, now: Instant) -> bool {
        let due = ((now - self.started).as_nanos() / self.step.as_nanos()) as u32;
        if due > 0 {
            self.started += self.step * due;
            self.moved = (self.moved + due as usize) % (self.spec.strip.width() + MARQUEE_GAP);
            self.paint();
        }
        due > 0
    }

    /// The part of its box in which some row holds a stroke.
    fn inked(&self) -> Rect {
        let has_ink = |y: &usize| {
            (0..self.spec.strip.width()).any(|x| self.spec.strip.get(x, *y) != self.spec.paper)
        };
        let mut rows = (0..self.spec.strip.height().min(self.window.height())).filter(has_ink);
        let first = rows.next();
        let height = first.map_or(0, |first| rows.next_back().unwrap_or(first) - first + 1);
        Rect {
            y: self.spec.rect.y.saturating_add(first.unwrap_or(0) as i32),
            height: height as u32,
            ..self.spec.rect
        }
    }

    fn paint(&mut self) {
        self.window.fill(self.window.bounds(), self.spec.paper);
        let MarqueeSpec { strip, is_reversed, .. } = &self.spec;
        self.window.blit_looped(strip, strip.width() + MARQUEE_GAP, self.moved, *is_reversed);
    }
}

#[derive(Debug)]
struct Notice {
    picture: Bitmap,
    position: (i32, i32),
    time: Duration,
    /// When it first was in the picture.
    composed_at: Option<Instant>,
    /// When it ends. That is set once it is on the glass.
    until: Option<Instant>,
}

#[derive(Debug, Default)]
pub struct Overlays {
    marquees: Vec<Marquee>,
    notices: VecDeque<Notice>,
}

impl Overlays {
    /// Checks that a marquee at `rect` is within the limit. It replaces those that it overlaps.
    pub fn check_room(&self, rect: Rect) -> Result<(), Error> {
        if self.marquees.iter().filter(|marquee| !marquee.spec.rect.overlaps(rect)).count()
            >= MAX_MARQUEES
        {
            let message = format!("{MAX_MARQUEES} marquees are running; draw over one to end it");
            return Err(Error::LimitExceeded(message));
        }
        Ok(())
    }

    pub fn add_marquee(&mut self, marquee: Marquee) {
        self.marquees.push(marquee);
    }

    pub fn specs(&self) -> impl Iterator<Item = &MarqueeSpec> {
        self.marquees.iter().map(|marquee| &marquee.spec)
    }

    /// Ends the marquees whose place has been drawn over.
    pub fn end_marquees(&mut self, drawn_over: impl Fn(Rect) -> bool) {
        self.marquees.retain(|marquee| !drawn_over(marquee.spec.rect));
    }

    /// Queues `picture`, to be shown for `time` when its turn comes.
    pub fn notify(
        &mut self,
        picture: Bitmap,
        position: (i32, i32),
        time: Duration,
    ) -> Result<(), Error> {
        if self.notices.len() >= MAX_NOTICES {
            let message = format!("{MAX_NOTICES} notifications are waiting already; try later");
            return Err(Error::LimitExceeded(message));
        }
        self.notices.push_back(Notice { picture, position, time, composed_at: None, until: None });
        Ok(())
    }

    /// Drops the notifications that wait, except the newest.
    pub fn drop_stale_notices(&mut self) {
        let shown = self.notices.front().map_or(0, |notice| usize::from(notice.until.is_some()));
        self.notices.drain(shown..self.notices.len().saturating_sub(1).max(shown));
    }

    pub fn end_notices(&mut self) {
        self.notices.clear();
    }

    pub fn has_notice(&self) -> bool {
        !self.notices.is_empty()
    }

    /// Moves time on, and tells whether anything looks different.
    pub fn advance(&mut self, now: Instant) -> bool {
        let mut changed =
            self.marquees.iter_mut().fold(false, |changed, m| m.advance(now) | changed);
        if self.notices.front().is_some_and(|notice| notice.until.is_some_and(|until| until <= now))
        {
            self.notices.pop_front();
            changed = true;
        }
        if let Some(notice) = self.notices.front_mut().filter(|it| it.composed_at.is_none()) {
            notice.composed_at = Some(now);
            changed = true;
        }
        changed
    }

    /// Starts a notification's time, if it was in the picture of `shown_at`.
    pub fn note_shown(&mut self, shown_at: Instant, now: Instant) {
        let is_shown = |it: &&mut Notice| it.composed_at.is_some_and(|at| at <= shown_at);
        if let Some(notice) = self.notices.front_mut().filter(is_shown) {
            notice.until.get_or_insert(now + notice.time);
        }
    }

    /// Updates which marquees are in view, by asking `can_be_seen` about each one's ink.
    pub fn update_view(&mut self, mut can_be_seen: impl FnMut(Rect) -> bool) {
        self.marquees.iter_mut().for_each(|marquee| marquee.in_view = can_be_seen(marquee.inked));
    }

    /// When an overlay next changes. A marquee that nobody can see does not wake the daemon.
    pub fn deadline(&self) -> Option<Instant> {
        let steps = self.marquees.iter().filter(|m| m.in_view).map(|m| m.started + m.step);
        steps.chain(self.notices.front().and_then(|notice| notice.until)).min()
    }

    pub fn marquees(&self) -> impl Iterator<Item = (&Bitmap, (i32, i32))> {
        self.marquees
            .iter()
            .map(|marquee| (&marquee.window, (marquee.spec.rect.x, marquee.spec.rect.y)))
    }

    pub fn notice(&self) -> Option<(&Bitmap, (i32, i32))> {
        self.notices.front().map(|notice| (&notice.picture, notice.position))
    }
}
