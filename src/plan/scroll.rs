//! Looking for a start line under which less of the RAM has to change.

use super::{Costs, Dirty, Ring, Shadow, spans};
use crate::frame::PAGE_ROWS;

/// How many of the most promising start lines are costed exactly.
const SHORTLIST: usize = 8;
/// A header may have a clock in it, and still count as still.
const STILL_COLUMNS: u32 = 32;

/// Which RAM row each scanned line shows: the first `fixed` lines show their own rows, and the
/// rest show the other rows from `start` on, wrapping round.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Scroll {
    pub fixed: usize,
    pub start: usize,
}

/// A start line that costs less in page addressing than writing `staying` does.
pub(super) fn search(
    rings: &[Ring],
    held: &Shadow,
    costs: &Costs,
    staying: &Dirty,
) -> Option<Scroll> {
    let exact = |dirty| spans::cover_page(dirty, costs, |_| ());
    let mut best_cost: u32 = staying.iter().copied().map(exact).sum();
    if best_cost <= costs.scroll {
        return None;
    }

    // Counting columns gives a lower bound, and most lines pass the limit within a page or two.
    let mut shortlist = [(best_cost, held.scroll); SHORTLIST];
    for ring in rings.iter().filter(|ring| suits(ring, held)) {
        for start in ring.fixed..ring.ram_rows {
            let scroll = Scroll { fixed: ring.fixed, start };
            let limit = shortlist[SHORTLIST - 1].0;
            let bound = total(ring, costs, limit, |page| {
                match ring.dirty_page(&held.ram, page, scroll).count() {
                    0 => 0,
                    columns => costs.page + costs.span + columns * costs.column,
                }
            });
            if let Some(bound) = bound.filter(|_| scroll != held.scroll) {
                let place = shortlist.partition_point(|&(other, _)| other <= bound);
                shortlist.copy_within(place..SHORTLIST - 1, place + 1);
                shortlist[place] = (bound, scroll);
            }
        }
    }

    let mut best = None;
    for (bound, scroll) in shortlist {
        if bound >= best_cost {
            break;
        }
        let ring = Ring::find(rings, scroll);
        let page_cost = |page| exact(ring.dirty_page(&held.ram, page, scroll));
        if let Some(cost) = total(ring, costs, best_cost, page_cost) {
            (best, best_cost) = (Some(scroll), cost);
        }
    }
    best
}

/// Fixing rows shortens the ring for every later frame, which only a still header repays.
fn suits(ring: &Ring, held: &Shadow) -> bool {
    let scroll = Scroll { fixed: ring.fixed, start: ring.fixed };
    let still = |page| ring.dirty_page(&held.ram, page, scroll).count() <= STILL_COLUMNS;
    ring.fixed == held.scroll.fixed || (0..ring.fixed / PAGE_ROWS).all(still)
}

/// The cost of moving the start line and writing every page, if that is below `limit`.
#[inline]
fn total(ring: &Ring, costs: &Costs, limit: u32, page_cost: impl Fn(usize) -> u32) -> Option<u32> {
    (0..ring.ram_rows / PAGE_ROWS)
        .try_fold(costs.scroll, |sum, page| Some(sum + page_cost(page)).filter(|&sum| sum < limit))
}
