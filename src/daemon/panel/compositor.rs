//! Composing the picture: the framebuffer, then marquees, layers and a notification.

use std::mem;
use std::time::{Duration, Instant};

use super::Error;
use super::departed::Departed;
use super::device::{Device, Hint, Lag};
use super::layers::{Layer, Layers};
use super::overlays::Overlays;
use crate::display::controller::{LowPower, State};
use crate::display::driver::Wanted;
use crate::frame::{Bitmap, Rect};

/// How the picture is to be shown.
#[derive(Clone, Copy, Debug, Default)]
pub struct Look {
    pub low_power: Option<LowPower>,
    pub state: State,
    pub shift: (i32, i32),
}

#[derive(Debug)]
pub struct Compositor {
    /// The part of the framebuffer that has been presented.
    base: Bitmap,
    overlays: Overlays,
    layers: Layers,
    departed: Departed,
    composed: Bitmap,
    /// Scratch space for finding the pixels of a marquee that nothing covers.
    uncovered: Bitmap,
    shift: (i32, i32),
    stale: bool,
    /// What a program has last done to the picture, until the device is told.
    hint: Option<Hint>,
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
            departed: Departed::default(),
            shift: (0, 0),
            stale: true,
            hint: None,
        }
    }

    /// Copies `rect` from the framebuffer, and returns whether a pixel changed.
    pub fn present(&mut self, framebuffer: &Bitmap, rect: Rect) -> bool {
        let base = &self.base;
        let drawn_over = |place: Rect| place.overlaps(rect) && base.differs(framebuffer, place);
        self.overlays.end_marquees(drawn_over);
        let changed = self.base.copy_from(framebuffer, rect);
        if changed {
            (self.stale, self.hint) = (true, Some(Hint::Drew));
        }
        changed
    }

    /// Copies `rect` from the framebuffer, and ends the marquees there even if no pixel changed.
    pub fn present_drawn(&mut self, framebuffer: &Bitmap, rect: Rect) {
        self.overlays.end_marquees(|place| place.overlaps(rect));
        self.base.copy_from(framebuffer, rect);
        (self.stale, self.hint) = (true, Some(Hint::Drew));
    }

    /// Has the layers that yield step aside for drawing by `drawer`.
    pub fn make_way(&mut self, drawer: &str, now: Instant) {
        let before = self.layers.visible().count();
        self.layers.note_drawing(drawer, now);
        self.departed.clear();
        self.stale |= self.layers.visible().count() != before;
    }

    /// Changes a layer, and returns whether it can be seen before or after.
    pub fn change_layer(
        &mut self,
        owner: &str,
        id: u32,
        change: impl FnOnce(&mut Layer) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        let was_seen = self.can_be_seen(id);
        self.layers_mut().change(owner, id, change)?;
        let is_seen = was_seen || self.can_be_seen(id);
        self.hint = is_seen.then_some(Hint::Drew).or(self.hint);
        Ok(is_seen)
    }

    /// Removes a layer, and returns whether it could be seen.
    pub fn destroy_layer(&mut self, owner: &str, id: u32, now: Instant) -> Result<bool, Error> {
        let was_seen = self.can_be_seen(id);
        let layer = self.layers_mut().remove(owner, id)?;
        self.departed.add([layer], now);
        Ok(was_seen)
    }

    pub fn client_left(&mut self, name: &str, now: Instant) {
        let layers = self.layers_mut().remove_all_of(name);
        self.departed.add(layers, now);
        self.hint = self.departed.client_left(name).then_some(Hint::ClientLeft).or(self.hint);
    }

    /// Queues a notification for the centre of the picture.
    pub fn notify(&mut self, picture: Bitmap, time: Duration) -> Result<(), Error> {
        let middle = |room, used| (room as i32 - used as i32) / 2;
        let position = (
            middle(self.base.width(), picture.width()),
            middle(self.base.height(), picture.height()),
        );
        self.overlays.notify(picture, position, time).map(|()| self.hint = Some(Hint::Drew))
    }

    /// Brings `picture` up to date, and has `device` show it. Notifications and
    /// layers that step aside are timed from when the glass shows them.
    pub fn show(&mut self, device: &mut dyn Device, look: Look, now: Instant) {
        if let Some(hint) = self.hint.take() {
            device.hint(hint, now);
        }
        if device.is_out_of_updates(now) {
            self.overlays.drop_stale_notices();
        }
        let Look { low_power, state, shift } = look;
        let redrawn = self.compose(shift, now);
        device.apply(Wanted { low_power, state, picture: &self.composed, redrawn }, now);
        let Lag { shown_at, taken_at } =
            device.lag().unwrap_or(Lag { shown_at: now, taken_at: now });
        self.overlays.note_shown(shown_at, now);
        self.layers.note_shown(shown_at, now);
        self.departed.note_taken(taken_at);
    }

    /// Makes the picture that the glass is left with. Nobody would take a notification away.
    pub fn close(&mut self, now: Instant) {
        self.overlays.end_notices();
        self.departed.take_orphans(now).for_each(|layer| self.layers.stack(layer));
        self.stale = true;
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
    fn compose(&mut self, shift: (i32, i32), now: Instant) -> bool {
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

    fn can_be_seen(&self, layer: u32) -> bool {
        self.layers.can_be_seen(layer, self.base.bounds())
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
