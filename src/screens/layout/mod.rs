//! Gives each cell of a page its place and its font, on a glass of any size.
//!
//! `ruler` measures cells, `row` fits them side by side, and `plan` chooses among the ways to fit all
//! the rows. No figure is ever cut: what fits in no other way scrolls, or goes to a later part.

mod plan;
mod row;
mod ruler;

use super::content::{Cell, Look, Row, Text};
use super::file::widget::{Frame, Overflow};
use crate::frame::Rect;
use crate::media::labels;
use crate::media::pens::{Pen, TypeSize};
use crate::text::Align;
use crate::text::wrap::LongWords;
use plan::{Block, in_flow};
use row::Line;
use ruler::Across;
pub use ruler::{MARK_PITCH, Ruler, Widest, first_figure, has_digit, icon_scale};

/// The width of a scroll bar, with the gap beside it.
const SCROLL_BAR: u32 = 4;

/// A cell with its place. It is never a column.
#[derive(Clone, Debug)]
pub struct Slot {
    pub cell: Cell,
    pub place: Rect,
    pub size: TypeSize,
    pub pen: Pen,
}

/// What is on the glass at one time. A page that does not fit has several parts.
pub type Part = Vec<Slot>;

/// Lays out a page. With `header_rows`, only its first row may use that many rows at the top.
pub fn page(rows: &[Row], header_rows: usize, ruler: &mut Ruler<'_>) -> Vec<Part> {
    let glass = ruler.pens.screen.blank.bounds();
    let largest = largest_size(rows, glass);
    let header_rows = if 2 * header_rows <= glass.height as usize { header_rows } else { 0 };
    let band = Rect { height: header_rows as u32, ..glass };
    let body = Rect { y: band.height as i32, height: glass.height - band.height, ..glass };
    let header = header(rows, band, largest, ruler);
    let is_rule = |row: &Row| matches!(row.cells[..], [Cell { look: Look::Rule, .. }]);
    // The change of colour already sets the header apart.
    let skipped = header.as_ref().map_or(0, |_| 1 + usize::from(rows.get(1).is_some_and(is_rule)));
    let (size, parts) = flow(&rows[skipped..], body, largest, ruler);
    let header = header.map(|header| place_line(&header, band, false, ruler));
    overlay(overlay(parts, header.unwrap_or_default()), placed(rows, glass, size, ruler))
}

/// The largest type that suits the glass. Exact places are written for the normal size, and a
/// list should show many items.
fn largest_size(rows: &[Row], glass: Rect) -> TypeSize {
    let is_exact = |cell: &Cell| {
        cell.frame.place.is_some()
            || (cell.frame.width.is_some() && matches!(cell.look, Look::Text(_)))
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
    ruler.line_up(rows);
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
        let look = Look::ScrollBar { part, parts: plan.parts.len() };
        let scroll_bar = (inner != area).then(|| {
            let place = Rect { x: area.x + area.width as i32 - 2, width: 2, ..area };
            vec![Slot {
                cell: Cell { look, frame: Frame::default() },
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
        for line in &block.lines {
            let mut height = line.height().min(area.height as usize);
            if line.grows() {
                let share = spare / growers;
                (height, spare, growers) = (height + share, spare - share, growers - 1);
            }
            if !block.is_blank {
                let place = Rect { y, height: height as u32, ..area };
                parts = overlay(parts, place_line(line, place, block.item.is_some(), ruler));
            }
            y += height as i32;
        }
        y += gap as i32;
    }
    parts
}

fn place_line(line: &Line, area: Rect, is_in_list: bool, ruler: &mut Ruler<'_>) -> Vec<Part> {
    let (places, mut parts) = (line.places(area, is_in_list), Vec::new());
    let widths: Vec<usize> = places.iter().map(|place| place.width as usize).collect();
    let taker = line.takers(&widths, is_in_list).first().copied().unwrap_or(usize::MAX);
    for (at, ((cell, _), place)) in line.cells.iter().zip(places).enumerate() {
        // What has been sent to the right edge stays at that edge, unless it belongs to an icon.
        let follows_icon = at > 0 && matches!(line.cells[at - 1].0.look, Look::Icon { .. });
        let keeps_right = match &cell.look {
            Look::Text(text) if is_in_list => {
                text.text.starts_with(|it: char| it.is_ascii_digit() || "+-".contains(it))
            }
            Look::Text(_) => at + 1 == widths.len() && cell.frame.width.is_none(),
            _ => false,
        };
        let align = cell
            .frame
            .align
            .or((at > taker && keeps_right && !follows_icon).then_some(Align::Right));
        let cell = Cell { look: cell.look.clone(), frame: Frame { align, ..cell.frame } };
        parts = overlay(parts, place_cell(cell, place, line.size, ruler));
    }
    parts
}

/// Lays out the cells that have a place of their own. Each reaches at most to the edge of `area`.
fn placed(rows: &[Row], area: Rect, size: TypeSize, ruler: &mut Ruler<'_>) -> Vec<Part> {
    let mut parts = Vec::new();
    for cell in rows.iter().flat_map(|row| &row.cells) {
        let Some((x, y)) = cell.frame.place else { continue };
        ruler.line_up(&[]);
        let need = ruler.need(cell, size);
        let to_edge = |side: u32, from: i32| (side as i32 - from).max(0) as u32;
        let is_wide = matches!(need.across, Across::Fills | Across::Square)
            || (cell.frame.align.is_some() && cell.frame.width.is_none());
        let width = match &cell.look {
            _ if is_wide => to_edge(area.width, x),
            // Its box is opaque, so it takes no more room than its present text.
            Look::Text(text) if cell.frame.width.is_none() => {
                let own = ruler.pens.labels(ruler.pen(cell, text, size)).width(&text.text);
                to_edge(area.width, x).min((own + 2 * usize::from(text.style.invert)) as u32)
            }
            _ => need.width as u32,
        };
        let height = if need.grows { to_edge(area.height, y) } else { need.height as u32 };
        let place = Rect::new(area.x + x, area.y + y, width, height);
        parts = overlay(parts, place_cell(cell.clone(), place, size, ruler));
    }
    parts
}

fn place_cell(cell: Cell, place: Rect, size: TypeSize, ruler: &mut Ruler<'_>) -> Vec<Part> {
    let pen = match &cell.look {
        _ if place.area() == 0 => return Vec::new(),
        Look::Column { rows, .. } => {
            let (size, parts) = flow(rows, place, size, ruler);
            let mut parts = overlay(parts, placed(rows, place, size, ruler));
            parts.iter_mut().flatten().for_each(|slot| slot.cell.frame.dim |= cell.frame.dim);
            return parts;
        }
        Look::Text(text) if text.style.overflow == Some(Overflow::Wrap) => {
            return paragraph(&cell, text, place, size, ruler);
        }
        // In a place whose size the file has set, a figure may still need a smaller font.
        Look::Text(text)
            if text.style.overflow.is_none() && has_digit(&text.text) && is_set(cell.frame) =>
        {
            let pens =
                size.and_smaller().map(|size| ruler.pen(&cell, text, size)).collect::<Vec<_>>();
            let fits = |pen: &&Pen| {
                ruler.pens.labels((*pen).clone()).width(&text.text) <= place.width as usize
            };
            pens.iter().find(fits).unwrap_or(&pens[0]).clone()
        }
        Look::Text(text) => ruler.pen(&cell, text, size),
        _ => size.into(),
    };
    vec![vec![Slot { cell, place, size, pen }]]
}

fn is_set(frame: Frame) -> bool {
    frame.width.is_some() || frame.place.is_some()
}

/// Wraps a text in the largest size that fits, or else in the small size and in several parts.
fn paragraph(
    cell: &Cell,
    text: &Text,
    place: Rect,
    size: TypeSize,
    ruler: &mut Ruler<'_>,
) -> Vec<Part> {
    let width = (place.width as usize).saturating_sub(2 * usize::from(text.style.invert));
    let mut set = |size: TypeSize| {
        let pen = ruler.pen(cell, text, size);
        let labels = ruler.pens.labels(pen.clone());
        let lines = labels::lines(&text.text, LongWords::SplitOutsideNumbers, |line| {
            labels.width(line) <= width
        });
        let pitch = lines.iter().map(|line| labels.height(line)).max().unwrap_or(0).max(1);
        (lines, pitch, pen)
    };
    let sizes = size.and_smaller().take_while(|&it| it >= TypeSize::Small);
    let fitting =
        sizes.map(&mut set).find(|(lines, pitch, _)| lines.len() * pitch <= place.height as usize);
    let (lines, pitch, pen) = fitting.unwrap_or_else(|| set(size.min(TypeSize::Normal)));
    let at_once = (place.height as usize / pitch).clamp(1, lines.len());
    let top = (place.height as usize).saturating_sub(at_once * pitch) / 2;
    let slot = |(row, line): (usize, &String)| {
        let mut text = Text { text: line.clone(), style: text.style.clone(), ..*text };
        text.style.overflow = None;
        let y = place.y + (top + row * pitch) as i32;
        let place = Rect { y, height: place.height.min(pitch as u32), ..place };
        Slot {
            cell: Cell { look: Look::Text(text), frame: cell.frame.for_line(line) },
            place,
            size,
            pen: pen.clone(),
        }
    };
    lines.chunks(at_once).map(|lines| lines.iter().enumerate().map(slot).collect()).collect()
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
