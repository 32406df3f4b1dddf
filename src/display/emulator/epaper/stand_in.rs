//! A module that stands in for the real one, so that another program can drive it.

use super::EPaperBoard;
use super::ram::{BLACK_WHITE, RED};
use super::ssd168x::Stages;
use crate::frame::{Bitmap, Depth};

/// What a program means to show with an update.
pub struct Shown {
    pub picture: Bitmap,
    /// Whether the red plane holds a picture of its own, as it does for grays or a third colour.
    pub has_more_colours: bool,
}

impl EPaperBoard {
    /// The picture of the update that is running, if one is. Vendors' drivers rely on what their
    /// modules have burnt in, so this is the black-and-white plane, whatever the other holds.
    pub fn shown_by_program(&mut self) -> Option<Shown> {
        self.work.as_ref().filter(|work| work.stages.has(Stages::DRIVE))?;
        self.chip.registers.swaps_planes = false;
        let (chip, width, height) = (&self.chip, self.wired.width, self.wired.height);
        // They also differ on whether the glass begins at the RAM's first byte or its second.
        let offset = self.wired.column_offset;
        let first_column =
            if chip.ram.bit(BLACK_WHITE, 0, 0).is_some() { offset % 8 } else { offset };
        let plane = |plane| {
            Bitmap::from_fn(width, height, Depth::Mono, |x, y| {
                let (source, gate) = self.lines(x, y);
                let column = first_column + source - offset;
                let bit = chip.registers.row(gate).and_then(|row| chip.bit(plane, column, row));
                u8::from(bit == Some(false))
            })
        };
        let (picture, red) = (plane(BLACK_WHITE), plane(RED));
        let is_plain =
            |it: &Bitmap| (0..height).all(|y| (0..width).all(|x| it.get(x, y) == it.get(0, 0)));
        let has_more_colours = chip.ram.latest_plane == RED && red != picture && !is_plain(&red);
        Some(Shown { picture, has_more_colours })
    }
}
