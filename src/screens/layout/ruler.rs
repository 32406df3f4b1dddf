//! Measures what each cell needs at a size of type.

use std::collections::HashMap;
use std::rc::Rc;

use crate::frame::Depth;
use crate::media::pens::{Pen, Pens, TypeSize};
use crate::screens::content::{Cell, Look, Origin, Row, Text};
use crate::screens::file::widget::Overflow;
use crate::screens::template::UNKNOWN;
use crate::text::icons;

/// The digits that a changing figure has room for, so that nothing moves from 9% to 100%.
const RESERVED_DIGITS: usize = 3;
/// The most characters in a name. A longer text is prose, which may be cut or scrolled.
const LONGEST_NAME: usize = 14;
/// The most characters in a reading with its label, such as "up 123d 14h, load 12.34".
const LONGEST_READING: usize = 26;
/// The narrowest useful bar, graph or picture.
const NARROWEST_CHART: usize = 16;
/// The side of the smallest QR code with its margin.
const SMALLEST_CODE: usize = 23;
const LOWEST_GRAPH: usize = 12;
const LOWEST_LARGE: usize = 24;
const LOWEST_PICTURE: usize = 16;
/// The width of each page's dot in a page mark.
pub const MARK_PITCH: usize = 5;

/// What a cell asks for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Need {
    pub width: usize,
    /// The width below which it loses something that matters.
    pub least: usize,
    pub height: usize,
    pub across: Across,
    /// Whether it takes a share of the height that is left.
    pub grows: bool,
}

/// What a cell does with the width that its line has left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Across {
    #[default]
    Keeps,
    /// One such cell takes it if none fills, which sends those after it to the right edge.
    Pads,
    Fills,
    /// It is as wide as the line is high.
    Square,
}

/// The widest that each figure has been, by its origin, its size of type and its number of letters.
/// A figure keeps that room when it gets shorter.
pub type Widest = HashMap<(Origin, TypeSize, usize), usize>;

pub struct Ruler<'a> {
    pub pens: &'a mut Pens,
    widest: &'a mut Widest,
    /// The number of pages, for the page mark.
    pages: usize,
    /// The texts of each origin that has several, in the column that is being laid out.
    peers: HashMap<Origin, Rc<[Cell]>>,
    /// The need that such texts share, once it has been measured.
    shared: HashMap<(Origin, TypeSize), Need>,
}

impl<'a> Ruler<'a> {
    pub fn new(pens: &'a mut Pens, widest: &'a mut Widest, pages: usize) -> Self {
        Self { pens, widest, pages, peers: HashMap::new(), shared: HashMap::new() }
    }

    /// From now on gives the texts of each origin in `rows` one width, so that they line up.
    pub fn line_up(&mut self, rows: &[Row]) {
        let mut peers = HashMap::<Origin, Vec<Cell>>::new();
        for cell in rows.iter().flat_map(|row| &row.cells) {
            if let Look::Text(Text { origin: Some(origin), .. }) = cell.look {
                peers.entry(origin).or_default().push(cell.clone());
            }
        }
        let several = peers.into_iter().filter(|(_, cells)| cells.len() > 1);
        self.peers = several.map(|(origin, cells)| (origin, cells.into())).collect();
        self.shared.clear();
    }

    pub fn need(&mut self, cell: &Cell, size: TypeSize) -> Need {
        let filling = |least: usize, height: usize, grows: bool| Need {
            width: least,
            least,
            height,
            across: Across::Fills,
            grows,
        };
        let fixed =
            |width: usize, height: usize| Need { width, least: width, height, ..Need::default() };
        let own = match &cell.look {
            Look::Text(text) if text.style.overflow == Some(Overflow::Wrap) => {
                let labels = self.pens.labels(self.pen(cell, text, size));
                let ((digit, height), figures) =
                    (labels.size("0"), text.text.split_whitespace().filter(|it| has_digit(it)));
                let least = figures.map(|figure| labels.width(figure)).fold(6 * digit, usize::max);
                filling(least, height, true)
            }
            Look::Text(text) => {
                let own = self.text(cell, text, size);
                let shared = text.origin.and_then(|origin| self.shared(origin, size));
                Need { height: own.height, ..shared.unwrap_or(own) }
            }
            Look::Large(text) => {
                filling(self.text(cell, text, size.min(TypeSize::Normal)).least, LOWEST_LARGE, true)
            }
            Look::Icon { scale, .. } => {
                let scale = scale.unwrap_or(icon_scale(size));
                fixed(icons::WIDTH * scale, icons::HEIGHT * scale)
            }
            Look::Gauge(_) => filling(NARROWEST_CHART, size.cap_height(), false),
            Look::Graph { .. } | Look::Bars(_) => filling(NARROWEST_CHART, LOWEST_GRAPH, true),
            Look::Image(..) => filling(NARROWEST_CHART, LOWEST_PICTURE, true),
            Look::Qr(..) => {
                Need { across: Across::Square, ..filling(SMALLEST_CODE, SMALLEST_CODE, true) }
            }
            Look::Rule | Look::ScrollBar { .. } => filling(1, 1, false),
            Look::PageMark => Need {
                least: (2 * self.pages).min(NARROWEST_CHART),
                ..fixed(MARK_PITCH * self.pages, 5)
            },
            Look::Column { rows, grows } => {
                // It can take a smaller font by itself.
                let (width, height) = self.column(rows, size);
                let least = if size == TypeSize::Tiny {
                    width
                } else {
                    self.column(rows, TypeSize::Tiny).0
                };
                Need {
                    width,
                    ..filling(
                        least.min(width),
                        height,
                        *grows || rows.iter().any(|row| row.item.is_some()),
                    )
                }
            }
        };
        let (width, height) = (cell.frame.width, cell.frame.height);
        Need {
            width: width.unwrap_or(own.width),
            least: width.unwrap_or(own.least),
            height: height.unwrap_or(own.height),
            across: if width.is_some() { Across::Keeps } else { own.across },
            grows: own.grows && height.is_none(),
        }
    }

    /// The pen for a text. Where there are no grays, dim text is one size smaller.
    pub fn pen(&self, cell: &Cell, text: &Text, size: TypeSize) -> Pen {
        let shrinks =
            cell.frame.dim && self.pens.screen.shades == Depth::Mono && size > TypeSize::Small;
        let size = size.and_smaller().nth(shrinks.into()).unwrap_or(size);
        match &text.style.font {
            Some(font) => Pen::Named(font.clone(), text.style.weight),
            // The tiny letters have no room for thicker strokes.
            None if size == TypeSize::Tiny => size.into(),
            None => Pen::BuiltIn(size, text.style.weight),
        }
    }

    /// What a text needs by itself, with room for its figure to grow.
    pub fn text(&mut self, cell: &Cell, text: &Text, size: TypeSize) -> Need {
        let labels = self.pens.labels(self.pen(cell, text, size));
        let ((width, height), digit) = (labels.size(&text.text), labels.width("0"));
        let mut width = width + 2 * usize::from(text.style.invert);
        let least = match text.style.overflow {
            Some(_) => 4 * digit,
            None if is_prose(text) => digit * if size > TypeSize::Normal { 16 } else { 9 },
            None => {
                if let Some((figure, digits)) = first_figure(text) {
                    let colon = if figure.contains(':') { labels.width(":") } else { 0 };
                    width += (digits * digit + colon).saturating_sub(labels.width(figure));
                }
                if let Some(origin) = text.origin.filter(|_| text.is_live && has_digit(&text.text))
                {
                    let letters = text.text.chars().filter(|it| it.is_alphabetic()).count();
                    let widest = self.widest.entry((origin, size, letters)).or_default();
                    *widest = width.max(*widest);
                    width = *widest;
                }
                width
            }
        };
        Need { width, least: least.min(width), height, across: Across::Pads, grows: false }
    }

    /// The widest need among the texts of an origin that has several.
    fn shared(&mut self, origin: Origin, size: TypeSize) -> Option<Need> {
        if let Some(need) = self.shared.get(&(origin, size)) {
            return Some(*need);
        }
        let mut all = Need::default();
        for cell in Rc::clone(self.peers.get(&origin)?).iter() {
            if let Look::Text(text) = &cell.look {
                let own = self.text(cell, text, size);
                all = Need {
                    width: all.width.max(own.width),
                    least: all.least.max(own.least),
                    ..own
                };
            }
        }
        self.shared.insert((origin, size), all);
        Some(all)
    }

    /// The least width and height of a column. It can stack its rows, and page through a list.
    fn column(&mut self, rows: &[Row], size: TypeSize) -> (usize, usize) {
        let first_item = rows.iter().find_map(|row| row.item);
        let (mut least, mut height) = (0, 0);
        for row in rows.iter().filter(|row| !is_optional(row)) {
            let needs: Vec<Need> = row.cells.iter().map(|cell| self.need(cell, size)).collect();
            least = needs.iter().map(|need| need.least).fold(least, usize::max);
            if row.item.is_none() || row.item == first_item {
                height += needs.iter().map(|need| need.height).max().unwrap_or(0);
            }
        }
        (least, height)
    }
}

pub fn is_optional(row: &Row) -> bool {
    row.cells.iter().any(|cell| cell.frame.optional)
}

pub fn has_digit(text: &str) -> bool {
    text.contains(|it: char| it.is_ascii_digit())
}

pub fn icon_scale(size: TypeSize) -> usize {
    if size >= TypeSize::Large { 2 } else { 1 }
}

/// A live text's first figure, and the number of digits that it should have room for.
pub fn first_figure(text: &Text) -> Option<(&str, usize)> {
    let mut words = text.text.split(' ').map(|word| word.trim_start_matches(['+', '(']));
    let is_figure = |word: &&str| {
        word.starts_with(UNKNOWN)
            || word.trim_start_matches('-').starts_with(|it: char| it.is_ascii_digit())
    };
    let word = words.find(is_figure).filter(|_| text.is_live)?;
    let figure = word.split(|it: char| !it.is_ascii_digit() && !".,:-".contains(it)).next()?;
    // A clock's hour may get a second digit.
    Some((figure, if figure.contains(':') { RESERVED_DIGITS + 1 } else { RESERVED_DIGITS }))
}

fn is_prose(Text { text, is_live, .. }: &Text) -> bool {
    let length = text.chars().count();
    let is_reading = has_digit(text) && (length <= LONGEST_READING || !text.contains(' '));
    *is_live && length > LONGEST_NAME && !is_reading
}
