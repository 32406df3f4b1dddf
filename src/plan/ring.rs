//! The wanted picture, laid out so that its place in RAM under any start line is a plain slice.

use super::{Columns, Dirty, Scroll, Shape};
use crate::frame::{PAGE_ROWS, Planes};

/// Each strip holds the fixed lines once and the scrolling lines twice, padded to the RAM's height.
#[derive(Debug)]
pub(super) struct Ring {
    pub fixed: usize,
    pub ram_rows: usize,
    words: Vec<u64>,
    /// Laid out as one strip: all ones for a line that is scanned.
    scanned: Vec<u64>,
    all_scanned: bool,
}

impl Ring {
    pub fn new(shape: &Shape, fixed: usize) -> Self {
        let mut scanned = vec![0; shape.ram_rows];
        scanned[..shape.lines].fill(u64::MAX);
        scanned.extend_from_within(fixed..);
        let strips = Planes::new(shape.columns, 1, shape.planes).strips().count();
        let words = vec![0; strips * scanned.len()];
        let all_scanned = shape.lines == shape.ram_rows;
        Self { fixed, ram_rows: shape.ram_rows, words, scanned, all_scanned }
    }

    pub fn find(rings: &[Self], scroll: Scroll) -> &Self {
        rings.iter().find(|ring| ring.fixed == scroll.fixed).unwrap_or(&rings[0])
    }

    pub fn load(&mut self, shape: &Shape, picture: &Planes) {
        for (lines, rows) in self.words.chunks_exact_mut(self.scanned.len()).zip(picture.strips()) {
            let shown = &rows[shape.shown.clone()];
            lines[shape.first_line..][..shown.len()].copy_from_slice(shown);
            lines.copy_within(self.fixed..self.ram_rows, self.ram_rows);
        }
    }

    /// Whether any row of a RAM page is on the glass.
    pub fn shows(&self, page: usize, scroll: Scroll) -> bool {
        self.scanned[self.offset(page, scroll)..][..PAGE_ROWS].iter().any(|&mask| mask != 0)
    }

    pub fn dirty(&self, ram: &Planes, scroll: Scroll) -> Dirty {
        let mut dirty = Dirty::default();
        for (page, columns) in dirty[..self.ram_rows / PAGE_ROWS].iter_mut().enumerate() {
            *columns = self.dirty_page(ram, page, scroll);
        }
        dirty
    }

    /// The columns in which a page of `ram` differs from what it must hold.
    #[inline]
    pub fn dirty_page(&self, ram: &Planes, page: usize, scroll: Scroll) -> Columns {
        let offset = self.offset(page, scroll);
        let scanned = &self.scanned[offset..][..PAGE_ROWS];
        let mut columns = Columns::default();
        let mut wanted = offset;
        for plane in 0..ram.planes() {
            for (strip, differs) in columns.0[..ram.across()].iter_mut().enumerate() {
                let held = &ram.strip(plane, strip)[page * PAGE_ROWS..][..PAGE_ROWS];
                let rows = held.iter().zip(&self.words[wanted..][..PAGE_ROWS]).map(|(a, b)| a ^ b);
                *differs |= match self.all_scanned {
                    true => rows.fold(0, |any, row| any | row),
                    false => rows.zip(scanned).fold(0, |any, (row, mask)| any | row & mask),
                };
                wanted += self.scanned.len();
            }
        }
        columns
    }

    /// Fills `next` with `ram` as it must become. Rows that are not scanned keep what they hold,
    /// since until the start line moves some of them are still on the glass.
    pub fn arrange(&self, ram: &Planes, scroll: Scroll, next: &mut Planes) {
        let lines = self.words.chunks_exact(self.scanned.len());
        for ((next, held), lines) in next.strips_mut().zip(ram.strips()).zip(lines) {
            for rows in [0..self.fixed, self.fixed..self.ram_rows] {
                let offset = self.offset(rows.start / PAGE_ROWS, scroll);
                let wanted = lines[offset..].iter().zip(&self.scanned[offset..]);
                let rows = next[rows.clone()].iter_mut().zip(&held[rows]);
                for ((next, held), (line, mask)) in rows.zip(wanted) {
                    *next = held ^ (held ^ line) & mask;
                }
            }
        }
    }

    /// Where in a strip the lines that a RAM page shows begin.
    #[inline]
    fn offset(&self, page: usize, scroll: Scroll) -> usize {
        let row = page * PAGE_ROWS;
        if row < self.fixed { row } else { row + self.ram_rows - scroll.start }
    }
}
