//! Covering changed columns on chips that can also fill a window of several pages.
//!
//! The pages are cut into bands. A band is either one page of spans, or windows as tall as the
//! band. The single bounding box and plain page addressing are both among the choices.

use super::{Columns, Costs, MAX_PAGES, Write, spans};

/// The cheapest way to write the pages above some page, by its last band.
#[derive(Clone, Copy, Default)]
struct Best {
    cost: u32,
    band_start: usize,
    windows: bool,
    any_windows: bool,
    any_spans: bool,
}

type Bands = [Best; MAX_PAGES + 1];

pub(super) fn cover(
    dirty: &[Columns],
    costs: &Costs,
    in_window_mode: bool,
    writes: &mut Vec<Write>,
) -> u32 {
    let [mut only_spans, mut only_windows, mut mixed] = [Bands::default(); 3];
    for end in 1..=dirty.len() {
        let page = spans::cover_page(dirty[end - 1], costs, |_| ());
        only_spans[end] = only_spans[end - 1].then(end - 1, page, false);
        mixed[end] = mixed[end - 1].then(end - 1, page, false);
        only_windows[end] = only_windows[end - 1];
        only_windows[end].band_start = end - 1;
        if page == 0 {
            continue;
        }
        only_windows[end].cost = u32::MAX;
        let mut columns = Columns::default();
        for start in (0..end).rev().filter(|&start| !dirty[start].is_empty()) {
            columns = columns | dirty[start];
            let band = columns.cover(costs.column * (end - start) as u32, costs.window, |_| ());
            for bands in [&mut only_windows, &mut mixed] {
                if bands[start].cost + band < bands[end].cost {
                    bands[end] = bands[start].then(start, band, true);
                }
            }
        }
    }

    let total = |bands: &Bands| {
        let best = bands[dirty.len()];
        match in_window_mode {
            true if best.any_spans => best.cost + costs.leave_windows,
            false if best.any_windows => best.cost + costs.enter_windows,
            _ => best.cost,
        }
    };
    let bands = [&only_windows, &mixed]
        .into_iter()
        .fold(&only_spans, |best, other| if total(other) < total(best) { other } else { best });
    emit(bands, dirty, costs, writes);
    // Whatever suits the chip's present mode goes first, so that the mode changes once at most.
    writes.sort_unstable_by_key(|write| {
        (write.is_window() != in_window_mode, write.pages().start, write.columns().start)
    });
    total(bands)
}

impl Best {
    fn then(self, band_start: usize, cost: u32, windows: bool) -> Self {
        Self {
            cost: self.cost + cost,
            band_start,
            windows,
            any_windows: self.any_windows || windows,
            any_spans: self.any_spans || (!windows && cost > 0),
        }
    }
}

fn emit(bands: &Bands, dirty: &[Columns], costs: &Costs, writes: &mut Vec<Write>) {
    let mut end = dirty.len();
    while end > 0 {
        let Best { band_start: start, windows, .. } = bands[end];
        let all = dirty[start..end].iter().fold(Columns::default(), |all, &page| all | page);
        if windows {
            all.cover(costs.column * (end - start) as u32, costs.window, |columns| {
                writes.push(Write::Window { pages: start..end, columns });
            });
        } else {
            spans::cover_page(all, costs, |columns| {
                writes.push(Write::Span { page: start, columns });
            });
        }
        end = start;
    }
}
