//! Looking for a start line under which less of the RAM has to change.

use std::mem;

use super::ring::digest;
use super::{Columns, Costs, MAX_ROWS, Ring, Scroll, Shadow, Shape, spans};
use crate::frame::{PAGE_ROWS, Planes};

/// How many of the most promising start lines are costed exactly.
const SHORTLIST: usize = 8;
/// The length of the shortlist when digests rank it. Each candidate then has many more planes to
/// compare.
const DIGEST_SHORTLIST: usize = 3;
/// How many columns of a header may change while it still counts as still, as for a clock.
const STILL_COLUMNS: u32 = 32;

#[derive(Debug)]
pub(super) struct Search {
    /// What must be written under the start line that `find` has returned.
    pub dirty: Vec<Columns>,
    trial: Vec<Columns>,
    costs: Costs,
    /// Digests of the picture and the RAM, used when there are too many planes to try each at every
    /// line.
    digests: Option<(Ring, Planes)>,
}

impl Search {
    pub fn new(shape: &Shape, costs: Costs) -> Self {
        // Where a page is one row, many pages share an address, so only their data can be counted on.
        let costs = if shape.page_rows == 1 { Costs { span: 0, page: 0, ..costs } } else { costs };
        let dirty = vec![Columns::default(); shape.pages()];
        let digests = (shape.planes > 2).then(|| {
            (
                Ring::new(&Shape { planes: 1, ..shape.clone() }, 0),
                Planes::new(shape.columns, shape.ram_rows, 1),
            )
        });
        Self { trial: dirty.clone(), dirty, costs, digests }
    }

    /// The cheapest other start line, if one costs less than `limit` in page addressing.
    pub fn find(&mut self, rings: &[Ring], shadow: &Shadow, limit: u32) -> Option<Scroll> {
        let costs = &self.costs;
        let (ranked, ram, length) = match &mut self.digests {
            Some((ring, ram)) => {
                ring.digest(&rings[0]);
                digest(ram.strips_mut(), shadow.ram.strips());
                (std::slice::from_ref(&*ring), &*ram, DIGEST_SHORTLIST)
            }
            None => (rings, &shadow.ram, SHORTLIST),
        };
        let mut shortlist = [(limit, shadow.scroll); SHORTLIST];
        for ring in ranked {
            let Some(bounds) =
                lower_bounds(ring, ram, shadow.scroll, costs, limit, &mut self.trial)
            else {
                continue;
            };
            for (start, bound) in (ring.fixed..ring.ram_rows).rev().zip(bounds) {
                if bound < shortlist[SHORTLIST - 1].0 {
                    let place = shortlist.partition_point(|&(other, _)| other <= bound);
                    shortlist.copy_within(place..SHORTLIST - 1, place + 1);
                    shortlist[place] = (bound, Scroll { fixed: ring.fixed, start });
                }
            }
        }

        let (mut best, mut best_cost) = (None, limit);
        for &(bound, scroll) in &shortlist[..length] {
            if bound >= best_cost {
                break;
            }
            Ring::find(rings, scroll).compare(&shadow.ram, scroll, &mut self.trial);
            let cost = costs.scroll + spans::cost(&self.trial, costs);
            if cost < best_cost {
                (best, best_cost) = (Some(scroll), cost);
                mem::swap(&mut self.dirty, &mut self.trial);
            }
        }
        best
    }
}

/// The least that each start line can cost, from the last line to the first, by counting columns
/// eight rows at a time; from digests, that is an estimate. `None` if none can be below `limit`,
/// which for a small change shows within a page or two.
fn lower_bounds(
    ring: &Ring,
    ram: &Planes,
    current: Scroll,
    costs: &Costs,
    limit: u32,
    scratch: &mut [Columns],
) -> Option<[u32; MAX_ROWS]> {
    let least = |columns: u32| match columns {
        0 => 0,
        _ => costs.page + costs.span + columns * costs.column,
    };
    let (fixed_pages, starts) = (ring.fixed / PAGE_ROWS, ring.ram_rows - ring.fixed);
    let mut common = costs.scroll;
    if fixed_pages > 0 {
        ring.compare(ram, Scroll { fixed: ring.fixed, start: ring.fixed }, scratch);
        let header = scratch[..fixed_pages].iter().map(|columns| columns.count());
        // Fixing rows shortens the ring for every later frame, which only a still header repays.
        if ring.fixed != current.fixed && header.clone().any(|count| count > STILL_COLUMNS) {
            return None;
        }
        common += header.map(least).sum::<u32>();
    }
    let mut bounds = [common; MAX_ROWS];
    if ring.fixed == current.fixed {
        // Staying is no move.
        bounds[ring.ram_rows - 1 - current.start] = limit;
    }
    for top in (ring.fixed..ring.ram_rows).step_by(PAGE_ROWS) {
        let counts = ring.count_dirty(ram, top);
        bounds[..starts].iter_mut().zip(&counts).for_each(|(bound, &count)| *bound += least(count));
        if bounds[..starts].iter().all(|&bound| bound >= limit) {
            return None;
        }
    }
    Some(bounds)
}
