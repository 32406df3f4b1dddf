//! The wanted picture, laid out so that its place in RAM under any start line is a plain slice.
//!
//! The chip scans its RAM as a ring, from the start line on. With the picture's lines stored twice,
//! end to end, no comparison has to wrap round. For four lines, A to D:
//!
//! ```text
//! stored      A B C D A B C D
//! start 0            [A B C D]     RAM row 0 holds A
//! start 1          [D A B C]       RAM row 1 holds A, and the scan ends on row 0
//! start 2        [C D A B]
//! ```
//!
//! A strip is 64 columns of one bit plane, so that one word compares a row of it.

use std::array;
use std::ops::Range;

use super::{Columns, MAX_ROWS, Shape};
use crate::frame::{PAGE_ROWS, Planes};

/// Which RAM row each scanned line shows: the first `fixed` lines show their own rows, and the
/// rest show the other rows from `start` on, wrapping round.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Scroll {
    pub fixed: usize,
    pub start: usize,
}

/// Eight rows of one strip.
type Page = [u64; PAGE_ROWS];

/// The wanted picture. Each strip holds the fixed lines once and the scrolling lines twice, padded
/// to the RAM's height.
#[derive(Debug)]
pub(super) struct Ring {
    pub fixed: usize,
    pub ram_rows: usize,
    page_rows: usize,
    lines: usize,
    words: Vec<u64>,
    /// A mask that is laid out as one strip, with all ones for each scanned line.
    scanned: Vec<u64>,
}

impl Ring {
    pub fn new(shape: &Shape, fixed: usize) -> Self {
        let mut scanned = vec![0; shape.ram_rows];
        scanned[..shape.lines].fill(u64::MAX);
        scanned.extend_from_within(fixed..);
        let strips = Planes::new(shape.columns, 1, shape.planes).strips().count();
        let words = vec![0; strips * scanned.len()];
        let Shape { ram_rows, page_rows, lines, .. } = *shape;
        Self { fixed, ram_rows, page_rows, lines, words, scanned }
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

    /// Fills this ring with a digest of `other`, which has the same rows and more planes.
    pub fn digest(&mut self, other: &Self) {
        digest(self.words.chunks_exact_mut(self.scanned.len()), other.strips());
    }

    /// Whether any row of a RAM page is on the glass.
    pub fn shows(&self, page: usize, scroll: Scroll) -> bool {
        self.scanned[self.offset(page * self.page_rows, scroll)..][..self.page_rows]
            .iter()
            .any(|&mask| mask != 0)
    }

    /// Whether every row of `ram` that is on the glass has all its pixels off.
    pub fn is_blank(&self, ram: &Planes, scroll: Scroll) -> bool {
        let scanned = |row: usize| self.scanned[self.offset(row, scroll)];
        ram.strips()
            .all(|rows| rows.iter().enumerate().all(|(row, shadow)| shadow & scanned(row) == 0))
    }

    /// Finds the columns in which each page of `ram` differs from what it must hold.
    pub fn compare(&self, ram: &Planes, scroll: Scroll, dirty: &mut [Columns]) {
        dirty.fill(Columns::default());
        match self.page_rows {
            1 => self.compare_pages::<1>(ram, scroll, dirty),
            _ => self.compare_pages::<PAGE_ROWS>(ram, scroll, dirty),
        }
    }

    #[inline(always)]
    fn compare_pages<const ROWS: usize>(
        &self,
        ram: &Planes,
        scroll: Scroll,
        dirty: &mut [Columns],
    ) {
        for ((shadow, lines), strip) in
            ram.strips().zip(self.strips()).zip((0..ram.across()).cycle())
        {
            for rows in self.parts() {
                let offset = self.offset(rows.start, scroll);
                let wanted = pages::<ROWS>(&lines[offset..]).zip(pages(&self.scanned[offset..]));
                let shadow = dirty[rows.start / ROWS..].iter_mut().zip(pages(&shadow[rows]));
                for ((columns, shadow), (lines, scanned)) in shadow.zip(wanted) {
                    columns.0[strip] |= differences(shadow, lines, scanned);
                }
            }
        }
    }

    /// How many columns of the eight rows from `top` on are dirty under each start line, the last
    /// line first. They must be rows that scroll. They slide along the ring, in a loop that vectorises.
    pub fn count_dirty(&self, ram: &Planes, top: usize) -> [u32; MAX_ROWS] {
        let starts = self.ram_rows - self.fixed;
        let first = self.offset(top, Scroll { fixed: self.fixed, start: self.ram_rows - 1 });
        let mut counts = [0; MAX_ROWS];
        for strip in 0..ram.across() {
            let mut dirty = [0; MAX_ROWS];
            for (shadow, lines) in ram.strips().zip(self.strips()).skip(strip).step_by(ram.across())
            {
                let shadow: Page = array::from_fn(|row| shadow[top + row]);
                let (dirty, lines) = (&mut dirty[..starts], &lines[first..]);
                match self.all_scanned() {
                    true => slide(&shadow, lines, dirty, |_| u64::MAX),
                    false => slide(&shadow, lines, dirty, {
                        let scanned = &self.scanned[first..][..starts + PAGE_ROWS - 1];
                        move |line| scanned[line]
                    }),
                }
            }
            for (count, columns) in counts.iter_mut().zip(&dirty[..starts]) {
                *count += columns.count_ones();
            }
        }
        counts
    }

    /// Fills `next` with `ram` as it must become. Rows that are not scanned keep what they hold,
    /// since until the start line moves some of them are still on the glass.
    pub fn arrange(&self, ram: &Planes, scroll: Scroll, next: &mut Planes) {
        for ((next, shadow), lines) in next.strips_mut().zip(ram.strips()).zip(self.strips()) {
            if !self.all_scanned() {
                next.copy_from_slice(shadow);
            }
            let (still, scrolling) = lines[..self.lines].split_at(self.fixed);
            let (first, wrapped) =
                scrolling.split_at(scrolling.len().min(self.ram_rows - scroll.start));
            for (row, lines) in [(0, still), (scroll.start, first), (self.fixed, wrapped)] {
                if !lines.is_empty() {
                    next[row..][..lines.len()].copy_from_slice(lines);
                }
            }
        }
    }

    fn all_scanned(&self) -> bool {
        self.lines == self.ram_rows
    }

    fn strips(&self) -> impl Iterator<Item = &[u64]> + Clone {
        self.words.chunks_exact(self.scanned.len())
    }

    /// The RAM rows that stand still, and those that scroll.
    fn parts(&self) -> [Range<usize>; 2] {
        [0..self.fixed, self.fixed..self.ram_rows]
    }

    /// Where in a strip the line is that a RAM row shows.
    #[inline]
    fn offset(&self, row: usize, scroll: Scroll) -> usize {
        if row < self.fixed { row } else { row + self.ram_rows - scroll.start }
    }
}

/// Folds the planes of each strip into one. Rows that are the same stay so, and others seldom become so.
pub(super) fn digest<'a>(
    digests: impl ExactSizeIterator<Item = &'a mut [u64]>,
    strips: impl Iterator<Item = &'a [u64]> + Clone,
) {
    let across = digests.len();
    for (strip, digest) in digests.enumerate() {
        digest.fill(0);
        for plane in strips.clone().skip(strip).step_by(across) {
            digest
                .iter_mut()
                .zip(plane)
                .for_each(|(sum, &word)| *sum = sum.rotate_left(1).wrapping_add(word));
        }
    }
}

fn pages<const ROWS: usize>(rows: &[u64]) -> impl Iterator<Item = &[u64; ROWS]> {
    rows.as_chunks().0.iter()
}

/// The columns in which any scanned row differs.
#[inline(always)]
fn differences<const ROWS: usize>(
    shadow: &[u64; ROWS],
    lines: &[u64; ROWS],
    scanned: &[u64; ROWS],
) -> u64 {
    let mut columns = 0;
    for row in 0..ROWS {
        columns |= (shadow[row] ^ lines[row]) & scanned[row];
    }
    columns
}

/// Adds to each of `dirty` the differences from the lines that begin at its index.
#[inline(always)]
fn slide(shadow: &Page, lines: &[u64], dirty: &mut [u64], scanned: impl Fn(usize) -> u64) {
    let lines = &lines[..dirty.len() + PAGE_ROWS - 1];
    for (at, columns) in dirty.iter_mut().enumerate() {
        let (lines, scanned) =
            (array::from_fn(|row| lines[at + row]), array::from_fn(|row| scanned(at + row)));
        *columns |= differences(shadow, &lines, &scanned);
    }
}
