//! A set of columns, and the cheapest runs that cover it.

use std::array;
use std::ops::{BitOr, Range};

use crate::frame::STRIP_COLUMNS;

/// A set of up to 191 columns. The last bit stays clear, so that every run has an end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Columns(pub [u64; 3]);

impl Columns {
    pub fn is_empty(self) -> bool {
        self.0[0] | self.0[1] | self.0[2] == 0
    }

    pub fn insert(&mut self, column: usize) {
        self.0[column / STRIP_COLUMNS] |= 1 << (column % STRIP_COLUMNS);
    }

    pub fn count(self) -> u32 {
        self.0.iter().filter(|&&word| word != 0).map(|word| word.count_ones()).sum()
    }

    /// Visits the cheapest cover when a column costs `each` and a run costs `overhead` more, and
    /// returns its cost. A gap is resent or skipped whatever happens to the others, so deciding
    /// them one by one is exact.
    #[inline]
    pub fn cover(self, each: u32, overhead: u32, mut visit: impl FnMut(Range<usize>)) -> u32 {
        let widest_gap = (overhead / each) as usize;
        let (mut cost, mut run, mut carry) = (0, 0..0, 0);
        let mut finish = |run: Range<usize>| {
            cost += overhead + each * (run.end - run.start) as u32;
            visit(run);
        };
        let mut first = true;
        for (strip, word) in self.0.into_iter().enumerate() {
            let at = |edges: u64| strip * STRIP_COLUMNS + edges.trailing_zeros() as usize;
            let before = word << 1 | carry;
            let (mut starts, mut ends) = (word & !before, !word & before);
            if carry != 0 && ends != 0 {
                run.end = at(ends);
                ends &= ends - 1;
            }
            while starts != 0 {
                let start = at(starts);
                if first {
                    (run.start, first) = (start, false);
                } else if start - run.end > widest_gap {
                    finish(run.clone());
                    run.start = start;
                }
                // With no end left, the run goes on into the next word, which corrects this.
                run.end = at(ends);
                starts &= starts - 1;
                ends &= ends.wrapping_sub(1);
            }
            carry = word >> (STRIP_COLUMNS - 1);
        }
        if !first {
            finish(run);
        }
        cost
    }
}

impl BitOr for Columns {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(array::from_fn(|strip| self.0[strip] | other.0[strip]))
    }
}
