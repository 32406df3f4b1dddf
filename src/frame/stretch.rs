//! Double-height lines, for a chip that cannot make them where the picture lies.

use super::{Depth, PAGE_ROWS, Planes};

#[derive(Debug)]
pub struct Stretcher {
    /// For each row, the row of the picture that it shows.
    sources: Vec<usize>,
    stretched: Planes,
}

impl Stretcher {
    /// Makes the row map for some doubled lines. Bit 0 of `doubled` is the picture's first line of
    /// eight rows. If the picture is stored `upside_down`, that line is the last. `None` if no line
    /// is doubled.
    pub fn new(
        doubled: u16,
        upside_down: bool,
        (width, height): (usize, usize),
        depth: Depth,
    ) -> Option<Self> {
        if doubled == 0 {
            return None;
        }
        let times = |row: usize| 1 + usize::from(doubled >> (row / PAGE_ROWS) & 1);
        let rows = (0..height).flat_map(|row| std::iter::repeat_n(row, times(row)));
        let mut sources: Vec<usize> = rows.take(height).collect();
        if upside_down {
            sources = sources.iter().rev().map(|row| height - 1 - row).collect();
        }
        Some(Self { sources, stretched: Planes::new(width, height, depth.bits()) })
    }

    pub fn stretch(&mut self, picture: &Planes) -> &Planes {
        for (stretched, rows) in self.stretched.strips_mut().zip(picture.strips()) {
            stretched.iter_mut().zip(&self.sources).for_each(|(row, &source)| *row = rows[source]);
        }
        &self.stretched
    }
}
