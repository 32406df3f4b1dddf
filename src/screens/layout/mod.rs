//! Gives each cell of a page its place and its font, on a glass of any size.
//!
//! `row` fits cells side by side, and `plan` chooses among the ways to fit all
//! the rows. No figure is ever cut: what fits in no other way scrolls, or goes to a later part.

mod plan;
mod row;
mod scroll_bar;

use super::cell::{Across, Cell, Frame, Part, Role, Row, Ruler, Slot};
use crate::frame::Rect;
use crate::media::pens::TypeSize;
use crate::text::Align;
use plan::{Block, in_flow, line_up};
use row::{Line, RowKind};
use scroll_bar::ScrollBar;

/// The width of a scroll bar, with the gap beside it.
const SCROLL_BAR: u32 = 4;

/// Lays out a page. With `header_rows`, only its first row may use that many rows at the top.
pub fn page(rows: &[Row], header_rows: usize, ruler: &mut Ruler<'_>) -> Vec<Part> {
    let glass = ruler.pens.screen.blank.bounds();
    let largest = largest_size(rows, glass);
    let header_rows = if 2 * header_rows <= glass.height as usize { header_rows } else { 0 };
    let band = Rect { height: header_rows as u32, ..glass };
    let body = Rect { y: band.height as i32, height: glass.height - band.height, ..glass };
    let header = header(rows, band, largest, ruler);
    let is_rule = |row: &Row| matches!(row.cells[..], [Cell { role: Role::Rule, .. }]);
    // The change of colour already sets the header apart.
    let skipped = header.as_ref().map_or(0, |_| 1 + usize::from(rows.get(1).is_some_and(is_rule)));
    let (size, parts) = flow(&rows[skipped..], body, largest, ruler);
    let header = header.map(|header| place_line(&header, band, RowKind::Plain, ruler));
    overlay(overlay(parts, header.unwrap_or_default()), placed(rows, glass, size, ruler))
}

/// Lays out rows within `area`, in type of the size `largest` at most.
pub fn column(rows: &[Row], area: Rect, largest: TypeSize, ruler: &mut Ruler<'_>) -> Vec<Part> {
    let (size, parts) = flow(rows, area, largest, ruler);
    overlay(parts, placed(rows, area, size, ruler))
}

/// The largest type that suits the glass. Exact places are written for the normal size, and a
/// list should show many items.
fn largest_size(rows: &[Row], glass: Rect) -> TypeSize {
    let is_exact = |cell: &Cell| {
        cell.frame.place.is_some() || (cell.frame.width.is_some() && cell.role == Role::Text)
    };
    let has_list = rows.iter().any(|row| row.item.is_some());
    match (glass.width.min(glass.height), glass.area()) {
        _ if rows.iter().flat_map(|row| &row.cells).any(is_exact) => TypeSize::Normal,
        (64.., 16_000..) if !has_list => TypeSize::Huge,
        (96.., _) => TypeSize::Medium,
        _ => TypeSize::Normal,
    }
}

/// The first row as one line in `band`, if it is a row that fits there.
fn header(rows: &[Row], band: Rect, largest: TypeSize, ruler: &mut Ruler<'_>) -> Option<Line> {
    let size = largest
        .min(TypeSize::Medium)
        .and_smaller()
        .find(|it| it.line_height() <= band.height as usize)?;
    let first = rows.first().filter(|row| row.item.is_none())?;
    line_up(rows, ruler);
    let mut fitted = row::fit(&in_flow(first), band.width as usize, size, None, ruler);
    let suits = |line: &Line| !line.grows() && (1..=band.height as usize).contains(&line.height());
    fitted.lines.pop().filter(|line| suits(line) && fitted.cost < row::SCROLLED_FIGURE)
}

/// Lays out the cells that have no place of their own, and returns their size of type.
fn flow(
    rows: &[Row],
    area: Rect,
    largest: TypeSize,
    ruler: &mut Ruler<'_>,
) -> (TypeSize, Vec<Part>) {
    let (mut plan, mut inner) = (plan::choose(rows, area, largest, ruler), area);
    if plan.parts.len() > 1 && area.width > 4 * SCROLL_BAR {
        inner.width -= SCROLL_BAR;
        plan = plan::choose(rows, inner, largest, ruler);
    }
    let mut all = Vec::new();
    for (part, blocks) in plan.parts.iter().enumerate() {
        let look = ScrollBar { part, parts: plan.parts.len() };
        let scroll_bar = (inner != area).then(|| {
            let place = Rect { x: area.x + area.width as i32 - 2, width: 2, ..area };
            vec![Slot {
                cell: Cell::new(look, Role::Content, Frame::default()),
                place,
                size: plan.size,
                pen: plan.size.into(),
            }]
        });
        all.extend(overlay(
            place_blocks(blocks, inner, plan.size, ruler),
            scroll_bar.into_iter().collect(),
        ));
    }
    (plan.size, all)
}

/// Spreads rows down `area`. What grows shares the spare height, or else the gaps take some.
fn place_blocks(blocks: &[Block], area: Rect, size: TypeSize, ruler: &mut Ruler<'_>) -> Vec<Part> {
    let mut spare = (area.height as usize).saturating_sub(plan::total(blocks));
    let mut growers =
        blocks.iter().flat_map(|block| &block.lines).filter(|line| line.grows()).count();
    let widest_gap = match (growers, size > TypeSize::Normal) {
        (0, _) if area.height >= 2 * area.width => {
            size.line_height() * (area.height / area.width - 1) as usize
        }
        (0, true) => size.line_height() * 2 / 3,
        (0, false) => 4,
        (_, true) => 3,
        (_, false) => 1,
    };
    let gaps = blocks.len().saturating_sub(1);
    let gap = spare.checked_div(gaps).unwrap_or(0).min(widest_gap);
    spare -= gap * gaps;

    let (mut parts, mut y) = (vec![Vec::new()], area.y);
    for block in blocks {
        let kind = block.item.map_or(RowKind::Plain, |_| RowKind::ListItem);
        for line in &block.lines {
            let mut height = line.height().min(area.height as usize);
            if line.grows() {
                let share = spare / growers;
                (height, spare, growers) = (height + share, spare - share, growers - 1);
            }
            if !block.is_blank {
                let place = Rect { y, height: height as u32, ..area };
                parts = overlay(parts, place_line(line, place, kind, ruler));
            }
            y += height as i32;
        }
        y += gap as i32;
    }
    parts
}

fn place_line(line: &Line, area: Rect, kind: RowKind, ruler: &mut Ruler<'_>) -> Vec<Part> {
    let (places, mut parts) = (line.places(area, kind), Vec::new());
    let widths: Vec<usize> = places.iter().map(|place| place.width as usize).collect();
    let taker = line.takers(&widths, kind).first().copied().unwrap_or(usize::MAX);
    for (at, ((cell, _), place)) in line.cells.iter().zip(places).enumerate() {
        // What has been sent to the right edge stays at that edge, unless it belongs to an icon.
        let follows_icon = at > 0 && matches!(line.cells[at - 1].0.role, Role::Icon { .. });
        let keeps_right = cell.line().is_some_and(|text| match kind {
            RowKind::ListItem => text.starts_with_figure(),
            RowKind::Plain => at + 1 == widths.len() && cell.frame.width.is_none(),
        });
        let align = cell
            .frame
            .align
            .or((at > taker && keeps_right && !follows_icon).then_some(Align::Right));
        let cell = Cell { frame: Frame { align, ..cell.frame }, ..cell.clone() };
        parts = overlay(parts, place_cell(cell, place, line.size, ruler));
    }
    parts
}

/// Lays out the cells that have a place of their own. Each reaches at most to the edge of `area`.
fn placed(rows: &[Row], area: Rect, size: TypeSize, ruler: &mut Ruler<'_>) -> Vec<Part> {
    let mut parts = Vec::new();
    for cell in rows.iter().flat_map(|row| &row.cells) {
        let Some((x, y)) = cell.frame.place else { continue };
        ruler.line_up([]);
        let need = cell.need(size, ruler);
        let to_edge = |side: u32, from: i32| (side as i32 - from).max(0) as u32;
        let is_wide = matches!(need.across, Across::Fills | Across::Square)
            || (cell.frame.align.is_some() && cell.frame.width.is_none());
        let width = match need.present {
            _ if is_wide => to_edge(area.width, x),
            // Its box is opaque, so it takes no more room than it must.
            Some(present) => to_edge(area.width, x).min(present as u32),
            None => need.width as u32,
        };
        let height = if need.grows { to_edge(area.height, y) } else { need.height as u32 };
        let place = Rect::new(area.x + x, area.y + y, width, height);
        parts = overlay(parts, place_cell(cell.clone(), place, size, ruler));
    }
    parts
}

fn place_cell(cell: Cell, place: Rect, size: TypeSize, ruler: &mut Ruler<'_>) -> Vec<Part> {
    let slot = Slot { cell: cell.clone(), place, size, pen: size.into() };
    if place.area() == 0 { Vec::new() } else { cell.look.place(slot, ruler) }
}

/// Shows two things together. The one with fewer parts repeats them.
fn overlay(mut below: Vec<Part>, above: Vec<Part>) -> Vec<Part> {
    if below.is_empty() || above.is_empty() {
        return if below.is_empty() { above } else { below };
    }
    let repeats: Vec<Part> =
        below.iter().cycle().take(above.len()).skip(below.len()).cloned().collect();
    below.extend(repeats);
    below
        .iter_mut()
        .zip(above.iter().cycle())
        .for_each(|(part, more)| part.extend_from_slice(more));
    below
}
