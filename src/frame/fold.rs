//! A glass whose lower half continues the rows of its upper half.
//!
//! ```text
//! glass   A A      RAM   A A C C
//!         B B            B B D D
//!         C C
//!         D D
//! ```

use super::Planes;

#[derive(Debug)]
pub struct Unfolder {
    /// Where the picture's top left corner is, on the folded lines.
    column_offset: usize,
    row_offset: usize,
    rows: usize,
    unfolded: Planes,
}

impl Unfolder {
    /// Makes an unfolder for a 1-bit RAM of 256 columns and so many `rows`.
    pub fn new(rows: usize, column_offset: usize, row_offset: usize) -> Self {
        let unfolded = Planes::new(2 * u128::BITS as usize, rows, 1);
        Self { column_offset, row_offset, rows, unfolded }
    }

    pub fn unfold(&mut self, picture: &Planes) -> &Planes {
        for row in 0..picture.strip(0, 0).len() {
            let join = |pixels: u128, strip: &[u64]| pixels << u64::BITS | u128::from(strip[row]);
            let strips = (0..picture.across()).rev().map(|strip| picture.strip(0, strip));
            let pixels = strips.fold(0, join) << self.column_offset;
            let line = self.row_offset + row;
            let (half, com) = (line / self.rows, line % self.rows);
            self.unfolded.strip_mut(0, 2 * half)[com] = pixels as u64;
            self.unfolded.strip_mut(0, 2 * half + 1)[com] = (pixels >> u64::BITS) as u64;
        }
        &self.unfolded
    }
}
