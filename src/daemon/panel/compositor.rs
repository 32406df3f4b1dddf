//! Composing the picture: the framebuffer, then marquees, layers and a notification.

use std::mem;
use std::time::Instant;

use super::layers::Layers;
use super::overlays::Overlays;
use crate::frame::{Bitmap, Rect};

#[derive(Debug)]
pub struct Compositor {
    /// The part of the framebuffer that has been presented.
    base: Bitmap,
    overlays: Overlays,
    layers: Layers,
    composed: Bitmap,
    /// Scratch space for finding the pixels of a marquee that nothing covers.
    uncovered: Bitmap,
    shift: (i32, i32),
    stale: bool,
}

impl Compositor {
    pub fn new(base: Bitmap, layers: Layers) -> Self {
        let overlays = Overlays::default();
        Self {
            composed: base.clone(),
            uncovered: base.clone(),
            base,
            overlays,
            layers,
            shift: (0, 0),
            stale: true,
        }
    }

    /// Copies `rect` from the framebuffer, and returns whether a pixel changed.
    pub fn present(&mut self, framebuffer: &Bitmap, rect: Rect) -> bool {
        let base = &self.base;
        let drawn_over = |place: Rect| place.overlaps(rect) && base.differs(framebuffer, place);
        self.overlays.end_marquees(drawn_over);
        let changed = self.base.copy_from(framebuffer, rect);
        self.stale |= changed;
        changed
    }

    /// Copies `rect` from the framebuffer, and ends the marquees there even if no pixel changed.
    pub fn present_drawn(&mut self, framebuffer: &Bitmap, rect: Rect) {
        self.overlays.end_marquees(|place| place.overlaps(rect));
        self.base.copy_from(framebuffer, rect);
        self.stale = true;
    }

    /// Has the layers that yield step aside for drawing by `drawer`.
    pub fn make_way(&mut self, drawer: &str, now: Instant) {
        let before = self.layers.visible().count();
        self.layers.note_drawing(drawer, now);
        self.stale |= self.layers.visible().count() != before;
    }

    /// Whether any part of `rect` in the framebuffer is free of layers.
    pub fn is_uncovered(&self, rect: Rect) -> bool {
        !self.layers.cover(rect.intersection(self.base.bounds()))
    }

    pub fn overlays(&self) -> &Overlays {
        &self.overlays
    }

    pub fn overlays_mut(&mut self) -> &mut Overlays {
        &mut self.overlays
    }

    pub fn layers(&self) -> &Layers {
        &self.layers
    }

    pub fn layers_mut(&mut self) -> &mut Layers {
        self.stale = true;
        &mut self.layers
    }

    /// Brings `picture` up to date, and tells whether it may have changed.
    pub fn compose(&mut self, shift: (i32, i32), now: Instant) -> bool {
        self.stale |= self.layers.advance(now);
        let moved = self.overlays.advance(now) | (mem::replace(&mut self.shift, shift) != shift);
        if !(mem::take(&mut self.stale) || moved) {
            return false;
        }
        let overlays =
            self.overlays.marquees().chain(self.layers.visible()).chain(self.overlays.notice());
        stack(&mut self.composed, &self.base, overlays, shift);
        true
    }

    /// The picture without the pixel shift.
    pub fn unshifted(&self) -> Bitmap {
        let overlays =
            self.overlays.marquees().chain(self.layers.visible()).chain(self.overlays.notice());
        let mut picture = self.base.clone();
        stack(&mut picture, &self.base, overlays, (0, 0));
        picture
    }

    /// When the picture will next change by itself within `lit`, the part of it that the glass shows.
    pub fn deadline(&mut self, lit: Rect) -> Option<Instant> {
        let notice = self.overlays.notice().map(place);
        let (uncovered, layers) = (&mut self.uncovered, &self.layers);
        self.overlays.update_view(|strokes| {
            uncovered.bytes_mut().fill(0);
            uncovered.fill(strokes.intersection(lit), 1);
            layers.visible().map(place).chain(notice).for_each(|cover| uncovered.fill(cover, 0));
            uncovered.bytes().iter().any(|&byte| byte != 0)
        });
        self.overlays.deadline().into_iter().chain(self.layers.deadline()).min()
    }

    pub fn picture(&self) -> &Bitmap {
        &self.composed
    }
}

fn stack<'a>(
    composed: &mut Bitmap,
    base: &Bitmap,
    overlays: impl Iterator<Item = (&'a Bitmap, (i32, i32))>,
    shift: (i32, i32),
) {
    if shift == (0, 0) {
        composed.bytes_mut().copy_from_slice(base.bytes());
    } else {
        composed.bytes_mut().fill(0);
        composed.blit(base, shift.0, shift.1);
    }
    for (picture, (x, y)) in overlays {
        composed.blit(picture, x.saturating_add(shift.0), y.saturating_add(shift.1));
    }
}

fn place((picture, (x, y)): (&Bitmap, (i32, i32))) -> Rect {
    Rect { x, y, ..picture.bounds() }
}
