//! From a page and the present readings to a picture.

mod charts;
mod fitted;

use std::collections::HashMap;
use std::rc::Rc;
use std::time::Duration;

use super::file::widget::{Font, Graph, Kind, Overflow, Row, Widget};
use super::history::Histories;
use super::layout::{self, Across, Need};
use super::template::{Readings, Template, UNKNOWN};
use crate::ctl::media::font::Typeface;
use crate::ctl::media::labels::{Labels, marquee};
use crate::ctl::media::picture::Screen;
use crate::frame::{Bitmap, Depth, Rect};
use crate::text::{self, Align, BuiltIn, icons};

/// The font of a page, and the one for a page whose rows would not fit in that.
const BODY_FONTS: [BuiltIn; 2] = [BuiltIn::PROPORTIONAL, BuiltIn::SMALL];
/// The least heights of widgets that grow.
const LARGE_HEIGHT: usize = 24;
const GRAPH_HEIGHT: usize = 12;
const PICTURE_HEIGHT: usize = 24;
const RULE_HEIGHT: usize = 1;
const BAR_GAP: usize = 3;
/// Beyond so many, the fitted pictures are made anew.
const MOST_KEPT: usize = 64;

/// A widget's kind, its text and its size.
type FittedKey = (&'static str, String, (u32, u32));

/// What a page is drawn from.
#[derive(Clone, Copy)]
pub struct Facts<'a> {
    pub readings: &'a dyn Readings,
    pub histories: &'a Histories,
    /// How long the page has been in view.
    pub age: Duration,
}

pub struct Painter {
    screen: Screen,
    body_fonts: [Labels; 2],
    /// The index of the one in use.
    body: usize,
    own_fonts: Vec<(Font, Labels)>,
    fitted: HashMap<FittedKey, Rc<Bitmap>>,
    /// Whether the last page had a marquee.
    pub is_moving: bool,
}

/// A widget that is to be drawn, with its templates filled in.
struct Cell<'a> {
    widget: &'a Widget,
    /// Its text, or a bar's label.
    text: String,
    /// A bar's figure, and how full it is.
    figure: String,
    share: f64,
    inner: Vec<Vec<Cell<'a>>>,
}

impl Painter {
    pub fn new(screen: Screen) -> Self {
        let body_fonts = BODY_FONTS.map(|font| Labels::built_in(font, &screen));
        Self {
            screen,
            body_fonts,
            body: 0,
            own_fonts: Vec::new(),
            fitted: HashMap::new(),
            is_moving: false,
        }
    }

    pub fn menu_labels(&mut self) -> &mut Labels {
        &mut self.body_fonts[0]
    }

    pub fn page(&mut self, rows: &[Row], facts: Facts<'_>) -> Bitmap {
        let (mut picture, cells) = (self.screen.blank.clone(), cells(rows, facts.readings));
        (self.body, self.is_moving) = (0, false);
        self.body = usize::from(layout::least_height(&self.needs(&cells)) > picture.height());
        self.column(&cells, &mut picture, facts);
        picture
    }

    fn column(&mut self, rows: &[Vec<Cell<'_>>], picture: &mut Bitmap, facts: Facts<'_>) {
        let bar_columns = self.bar_columns(rows);
        let places = layout::places(&self.needs(rows), picture.bounds());
        let mut placed: Vec<(&Cell<'_>, Rect)> = Vec::new();
        for (row, places) in rows.iter().zip(places) {
            placed.extend(row.iter().filter(|cell| cell.widget.place.is_none()).zip(places));
        }
        for cell in rows.iter().flatten() {
            let Some((x, y)) = cell.widget.place else { continue };
            let need = self.need(cell);
            let to_edge = |side: usize, from: i32| (side as i32 - from).max(0) as u32;
            let is_wide = matches!(need.across, Across::Fills | Across::Square)
                || cell.widget.align.is_some() && cell.widget.width.is_none();
            let width = if is_wide { to_edge(picture.width(), x) } else { need.width as u32 };
            let height = if need.grows { to_edge(picture.height(), y) } else { need.height as u32 };
            placed.push((cell, Rect::new(x, y, width, height)));
        }
        for (cell, place) in placed.into_iter().filter(|(_, place)| place.width * place.height > 0)
        {
            let mut part =
                Bitmap::new(place.width as usize, place.height as usize, picture.depth());
            self.cell(cell, &mut part, bar_columns, facts);
            picture.blit(&part, place.x, place.y);
        }
    }

    fn needs(&mut self, rows: &[Vec<Cell<'_>>]) -> Vec<Vec<Need>> {
        let in_flow = |cell: &&Cell<'_>| cell.widget.place.is_none();
        rows.iter()
            .map(|row| row.iter().filter(in_flow).map(|cell| self.need(cell)).collect())
            .collect()
    }

    fn need(&mut self, cell: &Cell<'_>) -> Need {
        let Widget { kind, optional, width, height, .. } = cell.widget;
        let line = text::Font::line_height(&BODY_FONTS[self.body]);
        let filling = |height: usize, grows: bool| Need {
            height,
            grows,
            across: Across::Fills,
            ..Need::default()
        };
        let own = match kind {
            Kind::Text { font, overflow, invert, .. } => {
                let label = self.labels(font).get(&cell.text);
                let (width, height) = (label.width() + 2 * usize::from(*invert), label.height());
                match overflow {
                    Overflow::Wrap => filling(height, true),
                    _ => Need { width, height, across: Across::Pads, ..Need::default() },
                }
            }
            Kind::Icon { scale, .. } => Need {
                width: icons::WIDTH * scale,
                height: icons::HEIGHT * scale,
                ..Need::default()
            },
            Kind::Large(_) => filling(LARGE_HEIGHT, true),
            Kind::Bar { .. } => filling(line, false),
            Kind::Graph(_) => filling(GRAPH_HEIGHT, true),
            Kind::Image(_) => filling(PICTURE_HEIGHT, true),
            Kind::Qr(_) => Need { across: Across::Square, ..filling(PICTURE_HEIGHT, true) },
            Kind::Rule => filling(RULE_HEIGHT, false),
            Kind::Column(_) => filling(layout::least_height(&self.needs(&cell.inner)), true),
        };
        Need {
            width: width.unwrap_or(own.width),
            height: height.unwrap_or(own.height),
            across: if width.is_some() { Across::Keeps } else { own.across },
            grows: own.grows && height.is_none(),
            optional: *optional,
        }
    }

    /// The widths of labels and of figures, which line up in bars that have a row to themselves.
    fn bar_columns(&mut self, rows: &[Vec<Cell<'_>>]) -> (usize, usize) {
        let bars =
            rows.iter().flatten().filter(|cell| matches!(cell.widget.kind, Kind::Bar { .. }));
        let labels = self.labels(&None);
        let mut width =
            |text: &str| if text.is_empty() { 0 } else { labels.get(text).width() + BAR_GAP };
        bars.fold((0, 0), |(label, figure), bar| {
            // So that a bar keeps its length as its figure gains a digit.
            let longest =
                if bar.figure.len() < 4 && !bar.figure.is_empty() { "100%" } else { &bar.figure };
            (label.max(width(&bar.text)), figure.max(width(longest)))
        })
    }

    fn cell(
        &mut self,
        cell: &Cell<'_>,
        picture: &mut Bitmap,
        bar_columns: (usize, usize),
        facts: Facts<'_>,
    ) {
        let (Cell { widget, text, .. }, full) = (cell, picture.depth().full());
        let (left, centre) =
            (widget.align.unwrap_or(Align::Left), widget.align.unwrap_or(Align::Centre));
        match &widget.kind {
            Kind::Text { font, invert, overflow, .. } => {
                let margin = usize::from(*invert);
                let label = self.text(
                    text,
                    font,
                    *overflow,
                    picture.width().saturating_sub(2 * margin),
                    left,
                    facts.age,
                );
                put(picture, &label, left, margin);
                if *invert {
                    picture.invert();
                }
            }
            Kind::Icon { scale, .. } => {
                let make = |room: &Screen| {
                    let (icon, mut picture) = (icons::named(text, *scale)?, room.blank.clone());
                    let middle = |room: usize, used: usize| (room as i32 - used as i32 + 1) / 2;
                    text::stamp(
                        &icon,
                        middle(picture.width(), icon.width()),
                        middle(picture.height(), icon.height()),
                        &mut picture,
                    );
                    Some(picture)
                };
                self.fit("icon", &format!("{text} {scale}"), picture, left, make);
            }
            Kind::Large(_) => self
                .fit("large", text, picture, centre, |room| Some(fitted::large(text, &room.blank))),
            Kind::Image(path) => {
                self.fit("image", &path.to_string_lossy(), picture, centre, |room| {
                    fitted::image(path, room).ok()
                })
            }
            // A code for "http://--" would mislead.
            Kind::Qr(template) => {
                let is_known = template.render_known(facts.readings).is_ok();
                self.fit("qr", text, picture, centre, |room| {
                    fitted::qr(text, room).ok().filter(|_| is_known)
                });
            }
            Kind::Bar { .. } => self.bar(cell, picture, bar_columns),
            Kind::Graph(graph) => self.graph(graph, picture, facts.histories),
            Kind::Rule => picture.fill(picture.bounds(), full),
            Kind::Column(_) => self.column(&cell.inner, picture, facts),
        }
    }

    fn text(
        &mut self,
        text: &str,
        font: &Option<Font>,
        overflow: Overflow,
        width: usize,
        align: Align,
        age: Duration,
    ) -> Rc<Bitmap> {
        let labels = self.labels(font);
        let label = labels.get(text);
        match overflow {
            Overflow::Wrap => Rc::new(labels.set(text, Some(width), align)),
            Overflow::Marquee if label.width() > width => {
                self.is_moving = true;
                Rc::new(marquee(&label, width, age))
            }
            _ => labels.cut(text, width),
        }
    }

    fn bar(&mut self, cell: &Cell<'_>, picture: &mut Bitmap, (label, figure): (usize, usize)) {
        let labels = self.labels(&None);
        put(picture, &labels.get(&cell.text), Align::Left, 0);
        put(picture, &labels.get(&cell.figure), Align::Right, 0);
        let (width, height) =
            (picture.width().saturating_sub(label + figure) as u32, picture.height() as u32);
        // Level with the capitals beside it.
        let place = match height {
            0..=7 => Rect::new(label as i32, 0, width, height),
            8 | 9 => Rect::new(label as i32, 1, width, height - 2),
            _ => Rect::new(label as i32, 1, width, height - 3),
        };
        charts::bar(picture, place, cell.share);
    }

    fn graph(&self, graph: &Graph, picture: &mut Bitmap, histories: &Histories) {
        let points = histories.points(graph).take(picture.width());
        let max = graph.max.unwrap_or_else(|| points.clone().flatten().fold(graph.min, f64::max));
        let shares = points.map(|point| point.map(|value| share(value, (graph.min, max))));
        charts::graph(picture, shares, self.screen.shades > Depth::Mono);
    }

    /// Draws what `make` makes for a place of this size, or else "--".
    fn fit(
        &mut self,
        kind: &'static str,
        text: &str,
        picture: &mut Bitmap,
        align: Align,
        make: impl FnOnce(&Screen) -> Option<Bitmap>,
    ) {
        if self.fitted.len() >= MOST_KEPT {
            self.fitted.clear();
        }
        let Rect { width, height, .. } = picture.bounds();
        let made = self.fitted.entry((kind, text.into(), (width, height))).or_insert_with(|| {
            let made = make(&self.screen.resized(picture.width(), picture.height()));
            made.map_or_else(|| self.body_fonts[0].get(UNKNOWN), Rc::new)
        });
        put(picture, made, align, 0);
    }

    fn labels(&mut self, font: &Option<Font>) -> &mut Labels {
        let Some(font) = font else { return &mut self.body_fonts[self.body] };
        let at = self.own_fonts.iter().position(|(known, _)| known == font).unwrap_or_else(|| {
            // It could be opened when the file was checked.
            let typeface = Typeface::open(&font.name).unwrap_or(Typeface::BuiltIn(BODY_FONTS[0]));
            self.own_fonts.push((font.clone(), Labels::new(typeface, font.size, &self.screen)));
            self.own_fonts.len() - 1
        });
        &mut self.own_fonts[at].1
    }
}

/// Those whose condition holds.
fn cells<'a>(rows: &'a [Row], readings: &dyn Readings) -> Vec<Vec<Cell<'a>>> {
    let render = |template: &Template| template.render(readings);
    let cell = |widget: &'a Widget| {
        let mut cell = Cell {
            widget,
            text: String::new(),
            figure: String::new(),
            share: 0.0,
            inner: Vec::new(),
        };
        match &widget.kind {
            Kind::Text { text, .. }
            | Kind::Large(text)
            | Kind::Qr(text)
            | Kind::Icon { name: text, .. } => cell.text = render(text),
            Kind::Bar { value, label, figure, range } => {
                let (value, unit) =
                    (value.number(readings), if *range == (0.0, 100.0) { "%" } else { "" });
                let plain = || value.map_or(UNKNOWN.into(), |value| format!("{value:.0}{unit}"));
                cell.text = label.as_ref().map(render).unwrap_or_default();
                cell.figure = figure.as_ref().map_or_else(plain, render);
                cell.share = value.map_or(0.0, |value| share(value, *range));
            }
            Kind::Column(rows) => cell.inner = cells(rows, readings),
            Kind::Graph(_) | Kind::Image(_) | Kind::Rule => {}
        }
        cell
    };
    let is_shown = |widget: &&Widget| widget.when.as_ref().is_none_or(|it| it.is_true(readings));
    rows.iter().map(|row| row.iter().filter(is_shown).map(cell).collect()).collect()
}

/// From 0 to 1.
fn share(value: f64, (min, max): (f64, f64)) -> f64 {
    if max > min { ((value - min) / (max - min)).clamp(0.0, 1.0) } else { 0.0 }
}

/// Halfway down, unless it is too high.
fn put(picture: &mut Bitmap, part: &Bitmap, align: Align, margin: usize) {
    let slack = picture.width().saturating_sub(part.width() + 2 * margin);
    let top = picture.height().saturating_sub(part.height()) / 2;
    picture.blit(part, (margin + align.indent(slack)) as i32, top as i32);
}
