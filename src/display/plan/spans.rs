//! Covering changed columns with spans in page addressing.

use std::ops::Range;

use super::{Columns, Costs, Write};

/// The cheapest spans for one page, and their cost.
#[inline]
pub(super) fn cover_page(dirty: Columns, costs: &Costs, visit: impl FnMut(Range<usize>)) -> u32 {
    if dirty.is_empty() { 0 } else { costs.page + dirty.cover(costs.column, costs.span, visit) }
}

pub(super) fn cost(dirty: &[Columns], costs: &Costs) -> u32 {
    dirty.iter().map(|&columns| cover_page(columns, costs, |_| ())).sum()
}

pub(super) fn cover(dirty: &[Columns], costs: &Costs, writes: &mut Vec<Write>) -> u32 {
    let page = |(page, &dirty): (usize, &Columns)| {
        cover_page(dirty, costs, |columns| writes.push(Write::Span { page, columns }))
    };
    dirty.iter().enumerate().map(page).sum()
}

/// Covers the changes on a chip whose address wraps. The gap between two pages' spans may also be
/// resent.
pub(super) fn cover_wrapping(
    dirty: &[Columns],
    width: usize,
    costs: &Costs,
    writes: &mut Vec<Write>,
) -> u32 {
    let restart = costs.page + costs.span;
    let mut saved = 0;
    let mut cost = 0;
    for (page, &dirty) in dirty.iter().enumerate() {
        cost += cover_page(dirty, costs, |columns| {
            if let Some(Write::Span { page: from, columns: last }) = writes.last_mut() {
                let ahead = (page - *from) * width;
                let bridge = (ahead + columns.start - last.end) as u32 * costs.column;
                if last.end <= ahead && bridge <= restart {
                    last.end = ahead + columns.end;
                    saved += restart - bridge;
                    return;
                }
            }
            writes.push(Write::Span { page, columns });
        });
    }
    cost - saved
}
