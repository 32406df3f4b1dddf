//! Covering changes on a chip that writes along a page in one mode, and down a column in the other.

use super::{Columns, Costs, Write, spans};

/// The most columns in a RAM that has eight pixels in each.
const MOST_COLUMNS: usize = 16;

/// Covers the changes in the cheaper of the two directions, which then serves the whole frame.
pub(super) fn cover(
    dirty: &[Columns],
    costs: &Costs,
    in_window_mode: bool,
    writes: &mut Vec<Write>,
) -> u32 {
    // Going down a column is going along a page of the transposed RAM.
    let mut transposed = [Columns::default(); MOST_COLUMNS];
    for (page, columns) in dirty.iter().enumerate() {
        columns.cover(1, 0, |run| transposed[run].iter_mut().for_each(|pages| pages.insert(page)));
    }
    let costs_down =
        Costs { span: costs.moved_window, page: costs.window - costs.moved_window, ..*costs };
    let (along, down) = (spans::cost(dirty, costs), spans::cost(&transposed, &costs_down));
    let (along, down) = match in_window_mode {
        _ if along == 0 => return 0,
        true => (along + costs.leave_windows, down),
        false => (along, down + costs.enter_windows),
    };
    if along < down {
        spans::cover(dirty, costs, writes);
    } else {
        for (column, &pages) in transposed.iter().enumerate() {
            spans::cover_page(pages, &costs_down, |pages| {
                writes.push(Write::Window { pages, columns: column..column + 1 })
            });
        }
    }
    along.min(down)
}
