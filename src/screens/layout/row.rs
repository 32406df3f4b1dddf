//! Fits one row into a width, at the least loss.
//!
//! A row that is too wide can drop its icons, take a smaller font, or be stacked on several lines.
//! Each loss has a cost, and the cheapest way wins. Cutting or scrolling a text is the last resort.

use crate::frame::Rect;
use crate::media::pens::TypeSize;
use crate::screens::cell::{Across, Cell, Need, Role, Ruler, Text, TextId};
use crate::text::wrap::LongWords;

/// How much a reader loses. Only the comparisons between these matter.
pub type Cost = u32;
const NO_ICON: Cost = 2;
const SMALLER_FONT: Cost = 3;
pub const TINY_FONT: Cost = 13;
const NO_PAGE_MARK: Cost = 3;
const WRAPPED: Cost = 3;
const NO_ESSENTIAL_ICON: Cost = 12;
const NO_GAUGE: Cost = 14;
const BROKEN_ADDRESS: Cost = 20;
/// A cut word also costs one for every two missing pixels.
const CUT_WORD: Cost = 20;
pub const SCROLLED_FIGURE: Cost = 55;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RowKind {
    Plain,
    ListItem,
}

/// Cells side by side, in one size of type.
#[derive(Clone)]
pub struct Line {
    pub cells: Vec<(Cell, Need)>,
    pub size: TypeSize,
}

/// A row as one line or several.
#[derive(Clone)]
pub struct Fitted {
    pub lines: Vec<Line>,
    pub cost: Cost,
}

impl Fitted {
    pub fn height(&self) -> usize {
        self.lines.iter().map(Line::height).sum()
    }
}

/// Fits a row into `width`. `stacking` is the cost of one more line, or `None` if there may be none.
pub fn fit(
    cells: &[Cell],
    width: usize,
    size: TypeSize,
    stacking: Option<Cost>,
    ruler: &mut Ruler<'_>,
) -> Fitted {
    let one = one_line(cells, width, size, ruler);
    let Some(stacking) = stacking.filter(|&cost| cost < one.cost) else { return one };
    let groups = groups(cells, width, size, ruler);
    let stacked = match &groups[..] {
        [_] => wrapped(cells, width, size, ruler).or_else(|| below_icon(cells, width, size, ruler)),
        _ => Some(join(groups.iter().map(|group| fit(group, width, size, Some(stacking), ruler)))),
    };
    let stacked = stacked.map(|it| Fitted { cost: it.cost + stacking, ..it });
    stacked.filter(|stacked| stacked.cost < one.cost).unwrap_or(one)
}

fn one_line(cells: &[Cell], width: usize, size: TypeSize, ruler: &mut Ruler<'_>) -> Fitted {
    let mut best: Option<Fitted> = None;
    for (steps, smaller) in (0..).zip(size.and_smaller()) {
        let font_cost =
            steps * SMALLER_FONT + if smaller == TypeSize::Tiny { TINY_FONT } else { 0 };
        for drops in [
            None,
            Some(is_page_mark as fn(&Cell) -> bool),
            Some(is_ornament),
            Some(is_ornament_or_gauge),
        ] {
            let (kept, cost) = without(cells, drops);
            let cost = cost + font_cost;
            if best.as_ref().is_none_or(|best| cost < best.cost) {
                let line = Line::new(kept, smaller, ruler);
                let cost = cost + line.squeezing(width);
                if best.as_ref().is_none_or(|best| cost < best.cost) {
                    best = Some(Fitted { lines: vec![line], cost });
                }
            }
        }
        if best.as_ref().is_some_and(|best| best.cost <= font_cost + SMALLER_FONT) {
            break;
        }
    }
    best.unwrap_or(Fitted { lines: Vec::new(), cost: 0 })
}

/// The cells that remain without those that `drops` names, and the cost of that.
fn without(cells: &[Cell], drops: Option<fn(&Cell) -> bool>) -> (Vec<&Cell>, Cost) {
    let drops = drops.filter(|drops| !cells.iter().all(drops));
    let (dropped, kept): (Vec<_>, Vec<_>) =
        cells.iter().partition(|cell| drops.is_some_and(|it| it(cell)));
    let cost = |cell: &&Cell| match cell.role {
        Role::Icon { is_essential: true, .. } => NO_ESSENTIAL_ICON,
        Role::Icon { .. } => NO_ICON,
        Role::PageMark => NO_PAGE_MARK,
        _ => NO_GAUGE,
    };
    (kept, dropped.iter().map(cost).sum())
}

fn is_icon(cell: &Cell) -> bool {
    matches!(cell.role, Role::Icon { .. })
}

fn is_page_mark(cell: &Cell) -> bool {
    matches!(cell.role, Role::PageMark)
}

fn is_ornament(cell: &Cell) -> bool {
    is_icon(cell) || is_page_mark(cell)
}

fn is_ornament_or_gauge(cell: &Cell) -> bool {
    is_ornament(cell) || matches!(cell.role, Role::Gauge)
}

/// Splits a row into lines. An icon stays with the cell after it, and a gauge goes below its texts.
fn groups(cells: &[Cell], width: usize, size: TypeSize, ruler: &mut Ruler<'_>) -> Vec<Vec<Cell>> {
    let (gauges, others): (Vec<Cell>, Vec<Cell>) =
        cells.iter().cloned().partition(|cell| matches!(cell.role, Role::Gauge));
    if !gauges.is_empty() && !others.is_empty() {
        return [others].into_iter().chain(gauges.into_iter().map(|gauge| vec![gauge])).collect();
    }
    let is_small_icon = |cell: &Cell| matches!(cell.role, Role::Icon { has_own_size: false, .. });
    let mut groups: Vec<Vec<Cell>> = Vec::new();
    for unit in cells.split_inclusive(|cell| !is_small_icon(cell)) {
        match groups.last_mut() {
            Some(last) if Line::new(last.iter().chain(unit), size, ruler).squeezing(width) == 0 => {
                last.extend_from_slice(unit)
            }
            _ => groups.push(unit.into()),
        }
    }
    groups
}

/// Breaks a row's only text into lines, without its icon.
fn wrapped(cells: &[Cell], width: usize, size: TypeSize, ruler: &mut Ruler<'_>) -> Option<Fitted> {
    let (kept, icon_cost) = without(cells, Some(is_icon));
    let [Cell { look, frame, .. }] = kept[..] else { return None };
    let mut with = |words: LongWords| {
        let lines = look.wrap(*frame, words, width, size, ruler);
        let fitted = join(lines.chunks(1).map(|line| one_line(line, width, size, ruler)));
        let cost =
            icon_cost + if words == LongWords::SplitAddresses { BROKEN_ADDRESS } else { WRAPPED };
        Fitted { cost: fitted.cost + cost, ..fitted }
    };
    let best = [LongWords::Whole, LongWords::SplitAddresses]
        .map(&mut with)
        .into_iter()
        .min_by_key(|it| it.cost);
    best.filter(|it| it.lines.len() > 1 && frame.width.is_none() && frame.height.is_none())
}

/// Puts an icon above what it belongs to.
fn below_icon(
    cells: &[Cell],
    width: usize,
    size: TypeSize,
    ruler: &mut Ruler<'_>,
) -> Option<Fitted> {
    let lines =
        cells.split_at_checked(1).filter(|(icon, rest)| is_icon(&icon[0]) && !rest.is_empty())?;
    let fitted =
        join([lines.0, lines.1].into_iter().map(|line| one_line(line, width, size, ruler)));
    Some(Fitted { cost: fitted.cost + NO_ICON, ..fitted })
}

fn join(parts: impl Iterator<Item = Fitted>) -> Fitted {
    parts.fold(Fitted { lines: Vec::new(), cost: 0 }, |mut all, part| {
        all.lines.extend(part.lines);
        Fitted { cost: all.cost + part.cost, ..all }
    })
}

impl Line {
    fn new<'a>(
        cells: impl IntoIterator<Item = &'a Cell>,
        size: TypeSize,
        ruler: &mut Ruler<'_>,
    ) -> Self {
        Self {
            cells: cells.into_iter().map(|cell| (cell.clone(), cell.need(size, ruler))).collect(),
            size,
        }
    }

    pub fn height(&self) -> usize {
        self.cells.iter().map(|(_, need)| need.height).max().unwrap_or(0)
    }

    pub fn grows(&self) -> bool {
        self.cells.iter().any(|(_, need)| need.grows)
    }

    /// The place of each cell within `area`. A list's columns get wider gaps, if there is room.
    pub fn places(&self, area: Rect, kind: RowKind) -> Vec<Rect> {
        let (width, needs) = (area.width as usize, || self.cells.iter().map(|(_, need)| *need));
        let (gaps, least) = (self.cells.len().saturating_sub(1), needs().map(|it| it.least).sum());
        let roomy = width.saturating_sub(least).checked_div(gaps).unwrap_or(0);
        let gap = if kind == RowKind::ListItem {
            roomy.clamp(self.gap(), 3 * self.gap())
        } else {
            self.gap()
        };
        let room = width.saturating_sub(gap * gaps);
        // Beside others, a square gets a little more than half: 54 of 102 columns for a QR code.
        let side = (area.height as usize).min(if gaps > 0 { room * 5 / 9 } else { room });
        let wanted = |need: Need| {
            if need.across == Across::Square { side.max(need.least) } else { need.width }
        };
        let mut widths: Vec<usize> = needs().map(|need| wanted(need).min(room)).collect();

        // First what can spare some width gives way, the widest first and a QR code last. Then
        // everything does.
        for _ in room..widths.iter().sum() {
            let slack = widths.iter_mut().zip(needs()).max_by_key(|(width, need)| {
                (
                    **width > need.least,
                    **width > need.least && need.across != Across::Square,
                    **width,
                )
            });
            slack.into_iter().for_each(|(width, _)| *width -= 1);
        }
        let takers = self.takers(&widths, kind);
        for _ in widths.iter().sum()..room {
            let narrowest = takers.iter().copied().min_by_key(|&at| widths[at]);
            narrowest.into_iter().for_each(|at| widths[at] += 1);
        }
        let mut x = area.x;
        let place = |width: usize| {
            let place = Rect { x, width: width as u32, ..area };
            x += (width + gap) as i32;
            place
        };
        widths.into_iter().map(place).collect()
    }

    /// The cells that share the spare width.
    pub fn takers(&self, widths: &[usize], kind: RowKind) -> Vec<usize> {
        let those =
            |across: Across| (0..widths.len()).filter(move |&at| self.cells[at].1.across == across);
        let fillers: Vec<usize> = those(Across::Fills).collect();
        let is_figure =
            |at: usize| self.cells[at].0.line().is_some_and(|it| it.id == Some(TextId::BarFigure));
        let pad = match kind {
            RowKind::ListItem => {
                those(Across::Pads).rev().max_by_key(|&at| (!is_figure(at), widths[at]))
            }
            RowKind::Plain => those(Across::Pads).next(),
        };
        let alone = (widths.len() == 1 && self.cells[0].0.frame.width.is_none()).then_some(0);
        if fillers.is_empty() { pad.or(alone).into_iter().collect() } else { fillers }
    }

    fn gap(&self) -> usize {
        if self.size >= TypeSize::Large { 4 } else { 2 }
    }

    /// The cost of squeezing the line into `width`, which is 0 if it fits.
    fn squeezing(&self, width: usize) -> Cost {
        let least: usize = self.cells.iter().map(|(_, need)| need.least + self.gap()).sum();
        let excess = least.saturating_sub(width + self.gap());
        let has_figure = |(cell, _): &(Cell, Need)| cell.look.text().is_some_and(Text::has_figure);
        // The widest cell gives way first. If it is only words, the figures beside it stay whole.
        let widest = self.cells.iter().max_by_key(|(_, need)| need.least);
        let figures =
            self.cells.iter().filter(|it| has_figure(it)).map(|(_, need)| need.least).max();
        match (excess, widest, figures) {
            (0, ..) => 0,
            (_, Some((_, words)), Some(figures)) if words.least < figures + excess => {
                SCROLLED_FIGURE * self.cells.len() as Cost
            }
            _ if self.cells.iter().any(|(_, need)| need.across == Across::Square) => {
                2 * SCROLLED_FIGURE
            }
            _ => (CUT_WORD + excess as Cost / 2).min(SCROLLED_FIGURE),
        }
    }
}
