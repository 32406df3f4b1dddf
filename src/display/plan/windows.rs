//! Covering changed columns on chips that can also fill a window of several pages.
//!
//! The pages are cut into bands. A band is either one page of spans, or windows as tall as the
//! band. The single bounding box and plain page addressing are both among the choices.

use super::{Columns, Costs, Write, spans};

/// The cheapest way to write the pages above some page, by its last band.
#[derive(Clone, Copy, Debug, Default)]
struct Best {
    cost: u32,
    band_start: usize,
    windows: bool,
    any_windows: bool,
    any_spans: bool,
}

/// The best plan for each number of pages from the top, and each choice of modes.
#[derive(Debug)]
pub(super) struct Bands {
    only_spans: Vec<Best>,
    only_windows: Vec<Best>,
    mixed: Vec<Best>,
}

impl Bands {
    pub fn new(pages: usize) -> Self {
        let table = vec![Best::default(); pages + 1];
        Self { only_spans: table.clone(), only_windows: table.clone(), mixed: table }
    }

    fn fill(&mut self, dirty: &[Columns], costs: &Costs) {
        let size = dirty.len() + 1;
        let (only_spans, only_windows, mixed) =
            (&mut self.only_spans[..size], &mut self.only_windows[..size], &mut self.mixed[..size]);
        // The last band of the best windows so far: where it starts, and its columns.
        let mut last: Option<(usize, Columns)> = None;
        for end in 1..size {
            let page = spans::cover_page(dirty[end - 1], costs, |_| ());
            only_spans[end] = only_spans[end - 1].then(end - 1, page, Cover::Spans);
            mixed[end] = mixed[end - 1].then(end - 1, page, Cover::Spans);
            only_windows[end] = Best { band_start: end - 1, ..only_windows[end - 1] };
            if page == 0 {
                continue;
            }
            only_windows[end].cost = u32::MAX;
            let each = |start: usize| costs.column * (end - start) as u32;
            // Returns whether it is the best of windows alone.
            let offer =
                |only_windows: &mut [Best], mixed: &mut [Best], start: usize, columns: Columns| {
                    let band = columns.cover(each(start), costs.window, |_| ());
                    mixed[end].improve(mixed[start].then(start, band, Cover::Window));
                    only_windows[end].improve(only_windows[start].then(start, band, Cover::Window))
                };
            // That band often goes on, and then few others need be costed.
            last = last.map(|(start, columns)| (start, columns | dirty[end - 1]));
            let tried =
                last.inspect(|&(start, columns)| _ = offer(only_windows, mixed, start, columns));
            let (mut columns, mut count) = (Columns::default(), 0);
            for start in (0..end).rev().filter(|&start| !dirty[start].is_empty()) {
                if columns | dirty[start] != columns {
                    columns = columns | dirty[start];
                    count = columns.count();
                }
                // A taller band pays at least this for these pages, and no less than the best for the rest.
                let room = |table: &[Best]| table[end].cost.saturating_sub(table[start].cost);
                let (room, data) = (room(only_windows).max(room(mixed)), count * each(start));
                if data >= room {
                    break;
                }
                let is_new = tried.is_none_or(|(known, _)| known != start);
                if is_new
                    && data + costs.window < room
                    && offer(only_windows, mixed, start, columns)
                {
                    last = Some((start, columns));
                }
            }
        }
    }
}

pub(super) fn cover(
    bands: &mut Bands,
    dirty: &[Columns],
    costs: &Costs,
    in_window_mode: bool,
    writes: &mut Vec<Write>,
) -> u32 {
    bands.fill(dirty, costs);
    let Bands { only_spans, only_windows, mixed } = &*bands;
    let total = |bands: &[Best]| {
        let best = bands[dirty.len()];
        match in_window_mode {
            true if best.any_spans => best.cost + costs.leave_windows,
            false if best.any_windows => best.cost + costs.enter_windows,
            _ => best.cost,
        }
    };
    let bands = [only_windows, mixed]
        .into_iter()
        .fold(only_spans, |best, other| if total(other) < total(best) { other } else { best });
    emit(bands, dirty, costs, writes);
    // Whatever suits the chip's present mode goes first, so that the mode changes once at most.
    writes.sort_unstable_by_key(|write| {
        (costs.changes_mode(write, in_window_mode), write.pages().start, write.columns().start)
    });
    total(bands)
}

/// How a band is written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cover {
    Spans,
    Window,
}

impl Best {
    fn improve(&mut self, other: Self) -> bool {
        let is_better = other.cost < self.cost;
        if is_better {
            *self = other;
        }
        is_better
    }

    fn then(self, band_start: usize, cost: u32, by: Cover) -> Self {
        let windows = by == Cover::Window;
        Self {
            cost: self.cost + cost,
            band_start,
            windows,
            any_windows: self.any_windows || windows,
            any_spans: self.any_spans || (!windows && cost > 0),
        }
    }
}

fn emit(bands: &[Best], dirty: &[Columns], costs: &Costs, writes: &mut Vec<Write>) {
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
