//! Pixels grouped as a chip's RAM groups them.
//!
//! One column address of one page holds a *cell*. On a page-addressed chip that is eight pixels,
//! one above the other. On a chip that is addressed by rows, a page is a single row, and a cell is
//! a few pixels side by side. `Grouper` gives each bit of such a cell a plane of its own, so that
//! the planner sees columns and planes on either kind:
//!
//! ```text
//! pixels   a b c d e f ...      cells   0  1  2 ...
//!                               planes  a  c  e     the high half of each byte, bit by bit
//!                                       b  d  f     the low half
//! ```

use std::ops::Range;

use super::pack::even_bits;
use super::{Depth, PAGE_ROWS, Planes, STRIP_COLUMNS};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    /// The cell's height: eight or one.
    pub rows: usize,
    /// The pixels side by side in a cell. It is a power of two.
    pub pixels: usize,
    /// How often each pixel is stored, on a glass that joins neighbouring segments.
    pub copies: usize,
    /// Whether the leftmost pixel of a byte is in its lowest bit, and not its highest.
    pub fills_from_low_end: bool,
}

impl Cell {
    pub const PAGE: Self = Self { rows: PAGE_ROWS, ..Self::in_a_row(1) };

    pub const fn in_a_row(pixels: usize) -> Self {
        Self { rows: 1, pixels, copies: 1, fills_from_low_end: false }
    }

    pub fn planes(self, depth: Depth) -> usize {
        self.pixels * self.copies * depth.bits()
    }

    /// The column addresses that hold these columns of pixels.
    pub fn addresses(self, pixels: &Range<usize>) -> Range<usize> {
        pixels.start / self.pixels..pixels.end.div_ceil(self.pixels)
    }
}

#[derive(Debug)]
pub struct Grouper {
    cell: Cell,
    /// Blank pixels in the first cell, where the glass begins inside it.
    indent: usize,
    indented: Planes,
    cells: Planes,
}

impl Grouper {
    /// Makes a grouper for a glass on these RAM columns, or returns `None` if no grouping is
    /// needed.
    pub fn new(cell: Cell, columns: &Range<usize>, height: usize, depth: Depth) -> Option<Self> {
        let indent = columns.start % cell.pixels;
        (cell != Cell::PAGE).then(|| Self {
            cell,
            indent,
            indented: Planes::new(indent + columns.len(), height, depth.bits()),
            cells: Planes::new(cell.addresses(columns).len(), height, cell.planes(depth)),
        })
    }

    /// Groups a picture's pixels into cells. Plane `8 * n + b` becomes bit `b` of a cell's byte
    /// `n`.
    pub fn group<'a>(&'a mut self, mut picture: &'a Planes) -> &'a Planes {
        if self.indent > 0 {
            self.indented.indent_from(picture, self.indent);
            picture = &self.indented;
        }
        let (Cell { pixels, copies, .. }, bits) = (self.cell, picture.planes());
        for plane in 0..self.cells.planes() {
            let place = if self.cell.fills_from_low_end { plane } else { plane ^ 7 };
            let (pixel, source) = (place / bits / copies, place % bits);
            for strip in 0..self.cells.across() {
                let cells = self.cells.strip_mut(plane, strip);
                cells.fill(0);
                for (part, from) in (strip * pixels..picture.across()).take(pixels).enumerate() {
                    let (words, shift) =
                        (picture.strip(source, from), part * STRIP_COLUMNS / pixels);
                    match pixels {
                        2 => gather::<1>(cells, words, pixel, shift),
                        4 => gather::<2>(cells, words, pixel, shift),
                        8 => gather::<3>(cells, words, pixel, shift),
                        _ => gather::<4>(cells, words, pixel, shift),
                    }
                }
            }
        }
        &self.cells
    }
}

/// Takes one bit in every `2^HALVINGS` of each word, beginning with bit `first`.
#[inline(always)]
fn gather<const HALVINGS: usize>(cells: &mut [u64], words: &[u64], first: usize, shift: usize) {
    for (cells, word) in cells.iter_mut().zip(words) {
        *cells |= (0..HALVINGS).fold(word >> first, |word, _| even_bits(word)) << shift;
    }
}
