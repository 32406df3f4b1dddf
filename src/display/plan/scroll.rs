//! Looking for a start line under which less of the RAM has to change.

use super::{Costs, Dirty, MAX_ROWS, Ring, Scroll, Shadow, spans};
use crate::frame::PAGE_ROWS;

/// How many of the most promising start lines are costed exactly.
const SHORTLIST: usize = 8;
/// A header may have a clock in it, and still count as still.
const STILL_COLUMNS: u32 = 32;

/// The cheapest other start line, if one costs less than `limit` in page addressing.
pub(super) fn search(
    rings: &[Ring],
    held: &Shadow,
    costs: &Costs,
    limit: u32,
) -> Option<(Scroll, Dirty)> {
    let exact = |dirty: &Dirty| -> u32 {
        dirty.iter().map(|&columns| spans::cover_page(columns, costs, |_| ())).sum()
    };
    let mut best_cost = limit;
    let mut shortlist = [(best_cost, held.scroll); SHORTLIST];
    for ring in rings {
        let Some(bounds) = lower_bounds(ring, held, costs, best_cost) else { continue };
        for (start, bound) in (ring.fixed..ring.ram_rows).rev().zip(bounds) {
            if bound < shortlist[SHORTLIST - 1].0 {
                let place = shortlist.partition_point(|&(other, _)| other <= bound);
                shortlist.copy_within(place..SHORTLIST - 1, place + 1);
                shortlist[place] = (bound, Scroll { fixed: ring.fixed, start });
            }
        }
    }

    let mut best = None;
    for (bound, scroll) in shortlist {
        if bound >= best_cost {
            break;
        }
        let dirty = Ring::find(rings, scroll).dirty(&held.ram, scroll);
        let cost = costs.scroll + exact(&dirty);
        if cost < best_cost {
            (best, best_cost) = (Some((scroll, dirty)), cost);
        }
    }
    best
}

/// The least that each start line can cost, from the last line to the first, by counting columns.
/// `None` if none can be below `limit`, which for a small change shows within a page or two.
fn lower_bounds(ring: &Ring, held: &Shadow, costs: &Costs, limit: u32) -> Option<[u32; MAX_ROWS]> {
    let least = |columns: u32| match columns {
        0 => 0,
        _ => costs.page + costs.span + columns * costs.column,
    };
    let (fixed_pages, starts) = (ring.fixed / PAGE_ROWS, ring.ram_rows - ring.fixed);
    let mut common = costs.scroll;
    if fixed_pages > 0 {
        let dirty = ring.dirty(&held.ram, Scroll { fixed: ring.fixed, start: ring.fixed });
        let header = dirty[..fixed_pages].iter().map(|columns| columns.count());
        // Fixing rows shortens the ring for every later frame, which only a still header repays.
        if ring.fixed != held.scroll.fixed && header.clone().any(|count| count > STILL_COLUMNS) {
            return None;
        }
        common += header.map(least).sum::<u32>();
    }
    let mut bounds = [common; MAX_ROWS];
    if ring.fixed == held.scroll.fixed {
        // Staying is no move.
        bounds[ring.ram_rows - 1 - held.scroll.start] = limit;
    }
    for page in fixed_pages..ring.ram_rows / PAGE_ROWS {
        let counts = ring.count_dirty(&held.ram, page);
        bounds[..starts].iter_mut().zip(&counts).for_each(|(bound, &count)| *bound += least(count));
        if bounds[..starts].iter().all(|&bound| bound >= limit) {
            return None;
        }
    }
    Some(bounds)
}
