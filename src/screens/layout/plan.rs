//! Chooses a column's size of type, which rows it shows, and where it breaks into parts.

use super::row::{self, Cost, Fitted, Line, TINY_FONT};
use crate::frame::Rect;
use crate::media::pens::TypeSize;
use crate::screens::cell::{Cell, Row, Ruler};

const SMALLER_TYPE: Cost = 3;
const NO_OPTIONAL_ROW: Cost = 8;
const CRAMPED_CHART: Cost = 7;
const ANOTHER_PART: Cost = 50;
/// The width below which the small font suits a whole page.
const NARROW: u32 = 96;
/// The height from which a chart or a large value has room enough, whatever the type beside it.
const AMPLE_CHART: usize = 128;

/// The lines of one row, which stay close together.
#[derive(Clone)]
pub struct Block {
    pub lines: Vec<Line>,
    pub item: Option<usize>,
    /// Whether it only fills the place of a list item, on the last part of the list.
    pub is_blank: bool,
}

impl Block {
    pub fn height(&self) -> usize {
        self.lines.iter().map(Line::height).sum()
    }
}

/// A column as it is shown: usually in one part, or else in several, one after another.
pub struct Plan {
    pub parts: Vec<Vec<Block>>,
    pub size: TypeSize,
    cost: Cost,
}

/// The cells of a row that have no place of their own.
pub fn in_flow(row: &Row) -> Vec<Cell> {
    row.cells.iter().filter(|cell| cell.frame.place.is_none()).cloned().collect()
}

/// Has the texts in `rows` that come from one widget get one width.
pub fn line_up(rows: &[Row], ruler: &mut Ruler<'_>) {
    let cells = rows.iter().flat_map(|row| &row.cells);
    ruler.line_up(cells.filter_map(|cell| Some((cell.line()?, cell.frame))));
}

/// Tries each size from `largest` down, with and without stacked rows, and keeps the cheapest.
pub fn choose(rows: &[Row], area: Rect, largest: TypeSize, ruler: &mut Ruler<'_>) -> Plan {
    line_up(rows, ruler);
    let is_tall = 2 * area.height >= 3 * area.width;
    let (mut best, mut handicap) = (None::<Plan>, 0);
    for size in largest.and_smaller().take_while(|&size| size >= TypeSize::Small.min(largest)) {
        for stacking in [Some(if is_tall { 1 } else { 5 }), Some(13), None] {
            if best.as_ref().is_some_and(|best| best.cost <= handicap) {
                break;
            }
            let plan = plan(rows, area, size, stacking, ruler);
            let plan = Plan { cost: plan.cost + handicap, ..plan };
            best = best.filter(|best| best.cost <= plan.cost).or(Some(plan));
        }
        handicap += match size {
            TypeSize::Normal if area.width >= NARROW || is_tall => 3 * NO_OPTIONAL_ROW,
            TypeSize::Normal => NO_OPTIONAL_ROW,
            _ => SMALLER_TYPE,
        };
    }
    best.unwrap_or(Plan { parts: vec![Vec::new()], size: largest, cost: 0 })
}

fn plan(
    rows: &[Row],
    area: Rect,
    size: TypeSize,
    stacking: Option<Cost>,
    ruler: &mut Ruler<'_>,
) -> Plan {
    let (width, height) = (area.width as usize, area.height as usize);
    let fitted = rows.iter().map(|row| (row, in_flow(row))).filter(|(_, cells)| !cells.is_empty());
    let fitted: Vec<(&Row, Fitted)> =
        fitted.map(|(row, cells)| (row, row::fit(&cells, width, size, stacking, ruler))).collect();
    let required = fitted.iter().filter(|(row, _)| !row.is_optional());
    let mut spare = height.saturating_sub(required.map(|(_, it)| it.height()).sum());

    // A list's rows cost what the worst of them does, so that its length does not matter.
    let (mut blocks, mut cost, mut list_cost) = (Vec::new(), 0, 0);
    for (row, fitted) in fitted {
        let is_left_out =
            row.is_optional() && (fitted.height() > spare || fitted.cost >= TINY_FONT);
        let own = if is_left_out { NO_OPTIONAL_ROW } else { fitted.cost };
        if row.item.is_some() {
            list_cost = own.max(list_cost)
        } else {
            cost += own
        }
        if !is_left_out {
            spare -= if row.is_optional() { fitted.height() } else { 0 };
            blocks.push(Block { lines: fitted.lines, item: row.item, is_blank: false });
        }
    }
    let growing = blocks.iter().flat_map(|block| &block.lines).filter(|line| line.grows());
    let room_to_grow = growing.map(Line::height).reduce(|a, b| a + b).map(|least| least + spare);
    if size > TypeSize::Normal
        && room_to_grow.is_some_and(|room| 2 * room < height || size == TypeSize::Huge)
        && room_to_grow < Some(AMPLE_CHART)
    {
        cost += CRAMPED_CHART;
    }
    let parts = match total(&blocks) <= height {
        true => vec![blocks],
        false => page_the_list(&blocks, height).unwrap_or_else(|| {
            let parts = page_everything(blocks, height);
            cost += ANOTHER_PART * (parts.len() as Cost - 1).max(1);
            parts
        }),
    };
    Plan { parts, size, cost: cost + list_cost }
}

/// Shows the list items some at a time, between the other rows. It fails if one item does not fit.
fn page_the_list(blocks: &[Block], height: usize) -> Option<Vec<Vec<Block>>> {
    let (items, others): (Vec<Block>, Vec<Block>) =
        blocks.iter().cloned().partition(|it| it.item.is_some());
    let room = height.checked_sub(total(&others))?;
    let chunks = pack(items.chunk_by(|a, b| a.item == b.item), room);
    if chunks.iter().any(|chunk| total(chunk) > room) {
        return None;
    }
    let part = |chunk: &Vec<Block>| {
        let is_shown =
            |block: &&Block| block.item.is_none() || chunk.iter().any(|it| it.item == block.item);
        let mut part: Vec<Block> = blocks.iter().filter(is_shown).cloned().collect();
        // Blank items keep the rows of a short last part where they were.
        let blanks =
            chunks[0].iter().skip(chunk.len()).map(|it| Block { is_blank: true, ..it.clone() });
        let blanks: Vec<Block> = blanks.collect();
        if total(&part) + total(&blanks) <= height {
            let end = part.iter().rposition(|block| block.item.is_some()).map_or(0, |at| at + 1);
            part.splice(end..end, blanks);
        }
        part
    };
    Some(chunks.iter().map(part).collect())
}

/// Shows all the rows some at a time. Only a row that is higher than the glass is divided.
fn page_everything(blocks: Vec<Block>, height: usize) -> Vec<Vec<Block>> {
    let divide = |block: Block| match block.height() <= height {
        true => vec![block],
        false => {
            block.lines.iter().map(|line| Block { lines: vec![line.clone()], ..block }).collect()
        }
    };
    pack(blocks.into_iter().flat_map(divide).collect::<Vec<_>>().chunks(1), height)
}

/// Fills parts of `height` with groups of blocks, in their order.
fn pack<'a>(groups: impl Iterator<Item = &'a [Block]>, height: usize) -> Vec<Vec<Block>> {
    let mut parts: Vec<Vec<Block>> = Vec::new();
    for group in groups {
        match parts.last_mut() {
            Some(part) if total(part) + total(group) <= height => part.extend_from_slice(group),
            _ => parts.push(group.into()),
        }
    }
    parts
}

pub fn total(blocks: &[Block]) -> usize {
    blocks.iter().map(Block::height).sum()
}
