//! What every kind of font offers once its size is chosen.

use std::rc::Rc;

use crate::frame::Bitmap;

/// The longest side of a glyph. No glyph that is meant for these panels is larger.
pub const LARGEST_GLYPH: i32 = 1024;

#[derive(Debug)]
pub struct Glyph {
    pub advance: i32,
    /// The distance from the pen to the picture's left edge.
    pub left: i32,
    /// The picture's rows above the baseline.
    pub top: i32,
    pub picture: Bitmap,
}

/// A glyph in a run, which lists them from left to right.
pub struct Placed {
    pub glyph: Rc<Glyph>,
    /// The distance from the pen, to the right and upwards.
    pub offset: (i32, i32),
    pub advance: i32,
    /// The index in the run of the first byte of its character.
    pub cluster: usize,
}

pub trait Face {
    /// The rows of a line above the baseline, and below it.
    fn extent(&self) -> (i32, i32);

    fn has(&self, character: char) -> bool;

    fn shape(&self, run: &str, right_to_left: bool) -> Vec<Placed>;
}
