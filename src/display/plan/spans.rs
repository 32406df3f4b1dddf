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

/// Covers the changes on a chip whose address goes round within a page of fewer than 64 columns.
/// Some gap of each circle must be skipped, and the widest saves most. From there on it is a line.
pub(super) fn cover_circles(
    dirty: &[Columns],
    width: usize,
    costs: &Costs,
    writes: &mut Vec<Write>,
) -> u32 {
    let all = (1 << width) - 1;
    let page = |(page, &Columns([circle, ..])): (usize, &Columns)| {
        let line_from = |first: usize| (circle >> first | circle << (width - first)) & all;
        // The least line is the one that ends in the widest gap.
        let first = (0..width).min_by_key(|&first| line_from(first)).unwrap_or(0);
        cover_page(Columns([line_from(first), 0, 0]), costs, |run| {
            let start = (first + run.start) % width;
            let columns = start..start + run.len();
            writes.push(match columns.end > width {
                true => Write::Round { page, columns },
                false => Write::Span { page, columns },
            });
        })
    };
    dirty.iter().enumerate().filter(|(_, dirty)| !dirty.is_empty()).map(page).sum()
}
