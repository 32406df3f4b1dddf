//! `each`: rows that are repeated for each item of a list.

use anyhow::Result;

use super::column::Column;
use super::read_rows;
use super::{Filler, Node, Widget};
use crate::screens::cell::{Cell, Frame, Role, Row, Text};
use crate::screens::compiler::{Compiler, check_name};
use crate::screens::template::{Expression, Readings, UNKNOWN, WithItem};
use crate::settings::document::Problem;
use crate::settings::{FaultKind, Reader, Value};

/// The most items of one list that are shown.
pub const MOST_ITEMS: usize = 200;
/// The most widgets that the lists of a page may unroll to.
const MOST_CELLS: usize = 4096;
/// The most bytes of text that the lists of a page may unroll to.
const MOST_TEXT: usize = 64 << 10;

struct Each {
    list: Expression,
    /// What its rows call the item.
    name: String,
    rows: Vec<Vec<Node>>,
}

pub fn read(reader: &mut Reader, compiler: &mut Compiler<'_>) -> Option<Box<dyn Widget>> {
    let name = reader.text("as").unwrap_or("item".into());
    if let Err(problem) = check_name(&name) {
        reader.refuse(FaultKind::Invalid, "as", problem);
    }
    if !reader.has("rows") {
        let message = format!("missing; write it as in rows = [\"{{{{ {name} }}}}\"]");
        reader.refuse(FaultKind::Missing, "rows", message);
    }
    Some(Box::new(Each { list: compiler.expression(reader, "each")?, name, rows: Vec::new() }))
}

impl Widget for Each {
    fn fill(&self, frame: Frame, readings: &dyn Readings, filler: &mut Filler) -> Vec<Cell> {
        let Some(items) = self.list.items(readings, MOST_ITEMS) else {
            let dashes = Cell::new(Text::live(UNKNOWN.into(), None), Role::Text, Frame::default());
            return vec![Column::of_lines(vec![Row::of(vec![dashes])], frame)];
        };
        let mut filled = Vec::new();
        for item in items {
            if filler.cells >= MOST_CELLS || filler.text >= MOST_TEXT {
                self.list.code.log(format_args!(
                    "only the first {MOST_CELLS} widgets and {} KiB of text of a page are shown",
                    MOST_TEXT >> 10
                ));
                break;
            }
            (filler.cells, filler.items) = (filler.cells + 1, filler.items + 1);
            let number = Some(filler.items);
            let rows =
                filler.rows(&self.rows, &WithItem { outer: readings, name: &self.name, item });
            filled.extend(rows.into_iter().map(|row| Row { item: number, ..row }));
        }
        vec![Column::of_lines(filled, frame)]
    }

    fn read_rows(&mut self, rows: &[Value], compiler: &mut Compiler<'_>) -> Result<(), Problem> {
        compiler.item_names.push(self.name.clone());
        self.rows = read_rows(rows, compiler)?;
        compiler.item_names.pop();
        Ok(())
    }

    fn rows(&self) -> &[Vec<Node>] {
        &self.rows
    }

    fn is_list(&self) -> bool {
        true
    }
}
