//! Giving each widget of some rows its place, on a glass of any size.

use crate::frame::Rect;

/// Between the widgets of a row.
const COLUMN_GAP: usize = 2;
/// Between rows, when nothing else wants the room.
const WIDEST_ROW_GAP: usize = 4;

/// What a widget asks for.
#[derive(Clone, Copy, Default)]
pub struct Need {
    pub width: usize,
    pub height: usize,
    pub across: Across,
    /// It takes a share of the height that is left.
    pub grows: bool,
    pub optional: bool,
}

/// What a widget does with the width that its row has left.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Across {
    #[default]
    Keeps,
    /// The first such widget takes it if none fills, which sends those after it to the right edge.
    Pads,
    Fills,
    /// It is as wide as the row is high.
    Square,
}

/// Of the rows that are not optional.
pub fn least_height(rows: &[Vec<Need>]) -> usize {
    rows.iter().filter(|row| !is_optional(row)).map(|row| height_of(row)).sum()
}

/// A row that is left out has no places.
pub fn places(rows: &[Vec<Need>], area: Rect) -> Vec<Vec<Rect>> {
    let mut spare = (area.height as usize).saturating_sub(least_height(rows));
    let mut fits =
        |row: &[Need]| spare.checked_sub(height_of(row)).map(|left| spare = left).is_some();
    let shown: Vec<bool> =
        rows.iter().map(|row| !row.is_empty() && (!is_optional(row) || fits(row))).collect();
    let grows = |row: &[Need]| row.iter().any(|need| need.grows);
    let kept = || rows.iter().zip(&shown).filter(|(_, shown)| **shown);
    let (gaps, mut growers) =
        (kept().count().saturating_sub(1), kept().filter(|(row, _)| grows(row)).count());
    let gap =
        spare.checked_div(gaps).unwrap_or(0).min(if growers > 0 { 1 } else { WIDEST_ROW_GAP });
    spare -= gap * gaps;

    let mut y = area.y;
    let place = |(row, &shown): (&Vec<Need>, &bool)| {
        if !shown {
            return Vec::new();
        }
        let mut height = height_of(row);
        if grows(row) {
            let share = spare / growers;
            (height, spare, growers) = (height + share, spare - share, growers - 1);
        }
        let line = Rect { y, height: height as u32, ..area };
        y += (height + gap) as i32;
        across(row, line)
    };
    rows.iter().zip(&shown).map(place).collect()
}

fn across(row: &[Need], line: Rect) -> Vec<Rect> {
    let room = (line.width as usize).saturating_sub(COLUMN_GAP * (row.len() - 1));
    // Beside others, a square gets a little more than half: 54 of 102 columns for a QR code.
    let side = (line.height as usize).min(if row.len() > 1 { room * 5 / 9 } else { room });
    let mut widths: Vec<usize> = row
        .iter()
        .map(|need| if need.across == Across::Square { side } else { need.width })
        .collect();
    for _ in room..widths.iter().sum() {
        if let Some(widest) = widths.iter_mut().max() {
            *widest -= 1;
        }
    }
    let those = |across: Across| (0..row.len()).filter(move |&at| row[at].across == across);
    let mut takers: Vec<usize> = those(Across::Fills).collect();
    if takers.is_empty() {
        takers.extend(
            those(Across::Pads)
                .next()
                .or((row.len() == 1 && row[0].across == Across::Square).then_some(0)),
        );
    }
    let spare = room - widths.iter().sum::<usize>();
    takers.iter().cycle().take(spare).for_each(|&at| widths[at] += 1);

    let mut x = line.x;
    let place = |width: usize| {
        let place = Rect { x, width: width as u32, ..line };
        x += (width + COLUMN_GAP) as i32;
        place
    };
    widths.into_iter().map(place).collect()
}

fn height_of(row: &[Need]) -> usize {
    row.iter().map(|need| need.height).max().unwrap_or(0)
}

fn is_optional(row: &[Need]) -> bool {
    row.iter().any(|need| need.optional)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: Need =
        Need { width: 30, height: 10, across: Across::Pads, grows: false, optional: false };

    #[test]
    fn a_graph_takes_the_rest_and_an_optional_row_gives_way() {
        let graph = Need { across: Across::Fills, grows: true, height: 16, ..TEXT };
        let rows = [vec![TEXT, TEXT], vec![graph], vec![Need { optional: true, ..TEXT }]];
        let head = vec![Rect::new(0, 0, 96, 10), Rect::new(98, 0, 30, 10)];
        let at = |height: u32| places(&rows, Rect::new(0, 0, 128, height));
        assert_eq!(
            at(64),
            [head.clone(), vec![Rect::new(0, 11, 128, 42)], vec![Rect::new(0, 54, 128, 10)]]
        );
        assert_eq!(at(32), [head, vec![Rect::new(0, 11, 128, 21)], vec![]]);
    }

    #[test]
    fn the_widest_text_gives_way_in_a_full_row() {
        let row = places(&[vec![Need { width: 900, ..TEXT }, TEXT]], Rect::new(0, 0, 102, 80));
        assert_eq!(row, [[Rect::new(0, 0, 70, 10), Rect::new(72, 0, 30, 10)]]);
    }
}
