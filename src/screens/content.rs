//! What a page says now: its widgets, with their templates filled in and their lists unrolled.

use std::path::PathBuf;
use std::rc::Rc;

use super::file::picture::Picture;
use super::file::widget::{self, Frame, Graph, Kind, Overflow, TextStyle, Widget};
use super::template::{Expression, Readings, Template, UNKNOWN, WithItem};
use crate::screens::compiler::{Quantity, Range};
use crate::text::{self, Align, icons};

/// The most items of one list that `each` shows.
const MOST_ITEMS: usize = 200;
/// The most numbers that `bars` shows.
const MOST_BARS: usize = 4096;
/// The most widgets that the lists of a page may unroll to.
const MOST_CELLS: usize = 4096;
/// The most bytes of text that the lists of a page may unroll to.
const MOST_TEXT: usize = 64 << 10;

/// Identifies the texts that come from one widget. Those in one column get the same width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Widget(*const Widget),
    BarLabel,
    BarFigure,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub cells: Vec<Cell>,
    /// The number of the list item that it belongs to. A list pages between its items.
    pub item: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Cell {
    pub look: Look,
    pub frame: Frame,
}

#[derive(Clone, Debug)]
pub enum Look {
    Text(Text),
    Large(Text),
    /// An icon. One that `is_essential` says something that the text beside it does not.
    Icon {
        name: String,
        scale: Option<usize>,
        is_essential: bool,
    },
    /// A bar without its texts, filled from 0 to 1.
    Gauge(f64),
    Bars(Vec<Option<f64>>),
    Graph {
        graph: Rc<Graph>,
        min: f64,
        max: Option<f64>,
    },
    Image(Rc<Picture>, Option<PathBuf>),
    /// A QR code. Its text is `None` if a value in it is unknown, since "http://--" would mislead.
    Qr(Rc<Template>, Option<String>),
    Rule,
    PageMark,
    /// Rows of its own. If it `grows`, it takes a share of the spare height.
    Column {
        rows: Vec<Row>,
        grows: bool,
    },
    /// Shows which part of a long column is in view. Only the layout makes these.
    ScrollBar {
        part: usize,
        parts: usize,
    },
}

/// One line of text, or a paragraph that is to be wrapped.
#[derive(Clone, Debug)]
pub struct Text {
    pub text: String,
    pub style: TextStyle,
    /// Whether it has a value in it, and so may change.
    pub is_live: bool,
    pub origin: Option<Origin>,
}

/// Fills in some rows.
pub fn rows(rows: &[widget::Row], readings: &dyn Readings) -> Vec<Row> {
    Filler::default().rows(rows, readings)
}

/// Where `value` lies in a range, from 0 to 1.
pub fn share(value: f64, min: f64, max: f64) -> f64 {
    if max > min { ((value - min) / (max - min)).clamp(0.0, 1.0) } else { 0.0 }
}

/// Counts the cells, the bytes of text and the list items of one page.
#[derive(Default)]
struct Filler {
    cells: usize,
    text: usize,
    items: usize,
}

impl Filler {
    fn rows(&mut self, rows: &[widget::Row], readings: &dyn Readings) -> Vec<Row> {
        let mut filled = Vec::new();
        for row in rows {
            let is_shown =
                |it: &&Widget| it.when.as_ref().is_none_or(|when| when.is_true(readings));
            let mut cells: Vec<Cell> =
                row.iter().filter(is_shown).flat_map(|it| self.cells(it, readings)).collect();
            // Two icons in a row tell two figures apart, as up and down do.
            let has_several =
                cells.iter().filter(|it| matches!(it.look, Look::Icon { .. })).count() > 1;
            for cell in &mut cells {
                if let Look::Icon { is_essential, .. } = &mut cell.look {
                    *is_essential |= has_several;
                }
            }
            // Alone in its row, a list or a text of several lines becomes rows of the page itself.
            match <[Cell; 1]>::try_from(cells) {
                Ok([Cell { look: Look::Column { rows, grows: false }, frame }])
                    if is_free(frame) =>
                {
                    filled.extend(rows.into_iter().map(|row| inherit(row, frame)));
                }
                Ok([cell]) => filled.push(Row { cells: vec![cell], item: None }),
                Err(cells) => filled.push(Row { cells, item: None }),
            }
        }
        filled
    }

    fn cells(&mut self, widget: &Widget, readings: &dyn Readings) -> Vec<Cell> {
        self.cells += 1;
        let (frame, origin) = (widget.frame, Origin::Widget(widget));
        let look = match &widget.kind {
            Kind::Text(template, style) => {
                let text = Text { style: style.clone(), ..fill(template, origin, readings) };
                self.cells += text.text.matches('\n').count();
                self.text += text.text.len();
                lines(text, frame)
            }
            Kind::Large(template) => Look::Large(fill(template, origin, readings)),
            Kind::Bar { value, label, figure, range } => {
                let cells = bar(value, [label, figure], range, frame, readings);
                if frame.width.is_none() && frame.place.is_none() {
                    return cells;
                }
                Look::Column { rows: vec![Row { cells, item: None }], grows: false }
            }
            Kind::Bars { values, range } => Look::Bars(bars(values, range, readings)),
            Kind::Graph(graph) => Look::Graph {
                graph: Rc::clone(graph),
                min: graph.range.min.get(readings).unwrap_or(0.0),
                max: graph.range.max.as_ref().and_then(|max| max.get(readings)),
            },
            Kind::Icon { name: template, scale } => {
                let name = template.render(readings).trim().to_owned();
                if !["", UNKNOWN].contains(&name.as_str()) && icons::named(&name, 1).is_none() {
                    template.source.log(format_args!("there is no icon {name:?}"));
                }
                let is_essential = scale.is_some() || !template.source.needs.is_empty();
                Look::Icon { name, scale: *scale, is_essential }
            }
            Kind::Image(picture) => Look::Image(Rc::clone(picture), picture.path(readings)),
            Kind::Qr(template) => {
                Look::Qr(Rc::clone(template), template.render_known(readings).ok())
            }
            Kind::Rule => Look::Rule,
            Kind::PageMark => Look::PageMark,
            Kind::Column(rows) => Look::Column { rows: self.rows(rows, readings), grows: true },
            Kind::Each { list, name, rows } => {
                Look::Column { rows: self.list(list, name, rows, readings), grows: false }
            }
        };
        vec![Cell { look, frame }]
    }

    fn list(
        &mut self,
        list: &Expression,
        name: &str,
        rows: &[widget::Row],
        outer: &dyn Readings,
    ) -> Vec<Row> {
        let Some(items) = list.items(outer, MOST_ITEMS) else {
            let cell =
                Cell { look: Look::Text(plain(UNKNOWN.into(), None)), frame: Frame::default() };
            return vec![Row { cells: vec![cell], item: None }];
        };
        let mut filled = Vec::new();
        for item in items {
            if self.cells >= MOST_CELLS || self.text >= MOST_TEXT {
                list.source.log(format_args!(
                    "only the first {MOST_CELLS} widgets and {} KiB of text of a page are shown",
                    MOST_TEXT >> 10
                ));
                break;
            }
            (self.cells, self.items) = (self.cells + 1, self.items + 1);
            let number = Some(self.items);
            let rows = self.rows(rows, &WithItem { outer, name, item });
            filled.extend(rows.into_iter().map(|row| Row { item: number, ..row }));
        }
        filled
    }
}

/// Whether the layout alone decides a widget's size and place.
fn is_free(frame: Frame) -> bool {
    frame.place.is_none() && frame.width.is_none() && frame.height.is_none()
}

fn inherit(mut row: Row, outer: Frame) -> Row {
    for Cell { frame, .. } in &mut row.cells {
        (frame.optional, frame.dim) = (frame.optional || outer.optional, frame.dim || outer.dim);
        frame.align = frame.align.or(outer.align);
    }
    row
}

fn plain(text: String, origin: Option<Origin>) -> Text {
    Text { text, style: TextStyle::default(), is_live: true, origin }
}

fn fill(template: &Template, origin: Origin, readings: &dyn Readings) -> Text {
    let text = plain(text::tidy(&template.render(readings)), Some(origin));
    Text { is_live: !template.source.needs.is_empty(), ..text }
}

/// Makes a column of a text that has several lines, so that each is fitted by itself.
fn lines(text: Text, Frame { align, dim, .. }: Frame) -> Look {
    if !text.text.contains('\n') || text.style.overflow == Some(Overflow::Wrap) {
        return Look::Text(text);
    }
    let row = |line: &str| {
        let look = Look::Text(Text { text: line.into(), style: text.style.clone(), ..text });
        Row {
            cells: vec![Cell { look, frame: Frame { align, dim, ..Frame::default() } }],
            item: None,
        }
    };
    Look::Column { rows: text.text.split('\n').take(MOST_ITEMS).map(row).collect(), grows: false }
}

/// A bar's label, its gauge and its figure.
fn bar(
    value: &Expression,
    [label, figure]: [&Option<Template>; 2],
    Range { min, max }: &Range,
    Frame { optional, dim, height, .. }: Frame,
    readings: &dyn Readings,
) -> Vec<Cell> {
    let is_percent =
        matches!((min, max), (Quantity::Fixed(0.0), None | Some(Quantity::Fixed(100.0))));
    let (value, unit) = (value.number(readings), if is_percent { "%" } else { "" });
    let max = max.as_ref().map_or(Some(100.0), |max| max.get(readings));
    let filled = || Some(share(value?, min.get(readings)?, max?));
    let label = label.as_ref().map(|label| fill(label, Origin::BarLabel, readings));
    let figure = figure.as_ref().map_or_else(
        || {
            plain(
                value.map_or(UNKNOWN.into(), |it| format!("{it:.0}{unit}")),
                Some(Origin::BarFigure),
            )
        },
        |figure| fill(figure, Origin::BarFigure, readings),
    );
    let frame = Frame { optional, dim, ..Frame::default() };
    let beside = |text: Text, align: Align| {
        let is_absent = text.text.is_empty() && !text.is_live;
        let look = Look::Text(Text { text: text.text.replace('\n', " "), ..text });
        (!is_absent).then_some(Cell { look, frame: Frame { align: Some(align), ..frame } })
    };
    let gauge =
        Cell { look: Look::Gauge(filled().unwrap_or(0.0)), frame: Frame { height, ..frame } };
    let label = label.and_then(|label| beside(label, Align::Left));
    [label, Some(gauge), beside(figure, Align::Right)].into_iter().flatten().collect()
}

/// The height of each column, from 0 to 1. A text is a list of its words.
fn bars(values: &Expression, range: &Range, readings: &dyn Readings) -> Vec<Option<f64>> {
    let mut items = values.items(readings, MOST_BARS).unwrap_or_default();
    if let [line] = &items[..]
        && let Some(line) = line.as_str()
    {
        items = line.split_whitespace().map(Into::into).collect();
    }
    let numbers: Vec<Option<f64>> = items.iter().map(|item| values.as_number(item)).collect();
    let min = range.min.get(readings).unwrap_or(0.0);
    let max = range.max.as_ref().and_then(|max| max.get(readings));
    let max = max.unwrap_or_else(|| numbers.iter().flatten().copied().fold(min, f64::max));
    numbers.into_iter().map(|number| Some(share(number?, min, max))).collect()
}
