//! Draws a page from the present readings.

mod charts;
mod figures;
mod large;
mod pictures;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Instant;

use minijinja::Value;

use super::content::{self, Look, Origin, Text, share};
use super::file::Page;
use super::file::widget::Overflow;
use super::history::Histories;
use super::layout::{self, Part, Ruler, Slot, Widest, has_digit};
use super::template::{Readings, UNKNOWN};
use crate::frame::{Bitmap, Depth, Rect};
use crate::media::input;
use crate::media::pens::{Pens, TypeSize};
use crate::media::picture::Screen;
use crate::media::stock;
use crate::text::{Align, icons, stamp};

/// The most pictures that are cached. Beyond it, the cache is emptied.
const CACHE_SIZE: usize = 256;
/// The brightness of what is dim, in percent.
const DIM: u16 = 45;

/// Which page shows, among those that are available.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Position {
    /// The page's index in the file.
    pub page: usize,
    pub rank: usize,
    pub count: usize,
}

pub struct Painter {
    pub pens: Pens,
    header_rows: usize,
    position: Position,
    /// The readings that `parts` were laid out from.
    readings: Option<Vec<Option<Value>>>,
    parts: Rc<[Part]>,
    /// The last picture of `parts` if it stands still, with its part and its histories' version.
    still: Option<((usize, u64), Bitmap)>,
    widest: Widest,
    /// The most digits that each large value has had room for.
    most_digits: HashMap<Origin, usize>,
    /// Pictures that take long to make, by what they show and by their size.
    cache: HashMap<(String, u32, u32), Option<Rc<Bitmap>>>,
    /// When each text that is scrolling came into view.
    marquees: HashMap<String, Instant>,
}

/// What one picture is drawn from, besides the layout.
struct Moment<'a> {
    histories: &'a Histories,
    now: Instant,
    /// The marquees of the picture before.
    marquees: HashMap<String, Instant>,
}

impl Painter {
    pub fn new(screen: Screen, header_rows: usize) -> Self {
        Self {
            pens: Pens::new(screen),
            header_rows,
            position: Position::default(),
            readings: None,
            parts: Rc::default(),
            still: None,
            widest: Widest::new(),
            most_digits: HashMap::new(),
            cache: HashMap::new(),
            marquees: HashMap::new(),
        }
    }

    /// Lays out a page if anything in it has changed, and returns its number of parts.
    pub fn prepare(&mut self, page: &Page, position: Position, readings: &dyn Readings) -> usize {
        let before = std::mem::replace(&mut self.position, position);
        if before.page != position.page {
            (self.widest, self.most_digits, self.marquees) = Default::default();
        }
        let values = Some(page.needs.iter().map(|name| readings.get(name)).collect());
        if before != position || self.readings != values {
            let mut ruler = Ruler::new(&mut self.pens, &mut self.widest, position.count);
            let rows = content::rows(&page.rows, readings);
            self.parts = layout::page(&rows, self.header_rows, &mut ruler).into();
            (self.readings, self.still) = (values, None);
        }
        self.parts.len()
    }

    /// Draws one part of the page that was prepared last.
    pub fn draw(&mut self, part: usize, histories: &Histories, now: Instant) -> Bitmap {
        let subject = (part, histories.version);
        if let Some((_, picture)) = self.still.as_ref().filter(|(drawn, _)| *drawn == subject) {
            return picture.clone();
        }
        let moment = Moment { histories, now, marquees: std::mem::take(&mut self.marquees) };
        let mut picture = self.pens.screen.blank.clone();
        for slot in Rc::clone(&self.parts).get(part).into_iter().flatten() {
            let Rect { x, y, width, height } = slot.place;
            let mut own = Bitmap::new(width as usize, height as usize, picture.depth());
            self.slot(slot, &mut own, &moment);
            if slot.cell.frame.dim && self.pens.screen.shades > Depth::Mono {
                own = dimmed(&own, self.pens.screen.shades);
            }
            picture.blit(&own, x, y);
        }
        let is_still = !self.is_moving() && self.files().next().is_none();
        self.still = is_still.then(|| (subject, picture.clone()));
        picture
    }

    /// Whether the last picture had a text that scrolls.
    pub fn is_moving(&self) -> bool {
        !self.marquees.is_empty()
    }

    /// The files that the prepared page shows.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.parts.iter().flatten().filter_map(|slot| match &slot.cell.look {
            Look::Image(_, path) => path.as_ref(),
            _ => None,
        })
    }

    fn slot(&mut self, slot: &Slot, picture: &mut Bitmap, moment: &Moment<'_>) {
        let (frame, room, full) = (slot.cell.frame, picture.bounds(), picture.depth().full());
        let (left, centre) =
            (frame.align.unwrap_or(Align::Left), frame.align.unwrap_or(Align::Centre));
        match &slot.cell.look {
            Look::Text(text) => self.text(slot, text, picture, moment),
            Look::Large(text) => match self.large(text, room) {
                Some(large) => put(picture, &large, centre),
                None => {
                    let fits = |size: &TypeSize| size.line_height() <= picture.height();
                    let size = TypeSize::Huge.and_smaller().find(fits).unwrap_or(TypeSize::Tiny);
                    self.text(&Slot { pen: size.into(), ..slot.clone() }, text, picture, moment)
                }
            },
            Look::Icon { name, scale, .. } => {
                let scale = scale.unwrap_or(layout::icon_scale(slot.size));
                let icon = self.cached(format!("icon {name} {scale}"), room, |pens| {
                    let icon = icons::named(name, scale)?;
                    let mut own = pens.screen.resized(icon.width(), icon.height()).blank;
                    stamp(&icon, 0, 0, &mut own);
                    Some(own)
                });
                if !name.is_empty() {
                    self.put_or_dashes(picture, icon, left);
                }
            }
            Look::Gauge(share) => {
                // It is level with the capitals beside it.
                let height = match frame.height {
                    None => slot.size.cap_height() as u32,
                    Some(..=7) => room.height,
                    Some(_) => room.height.saturating_sub(if room.height < 10 { 2 } else { 3 }),
                };
                let y = if frame.height.is_some() {
                    (room.height > 7).into()
                } else {
                    room.height.saturating_sub(height) / 2
                };
                charts::bar(picture, Rect { y: y as i32, height, ..room }, *share);
            }
            Look::Bars(shares) if shares.is_empty() => self.put_or_dashes(picture, None, centre),
            Look::Bars(shares) => charts::bars(picture, shares),
            Look::Graph { graph, min, max } => {
                let points = moment.histories.points(graph).take(picture.width());
                let max = max.unwrap_or_else(|| points.clone().flatten().fold(*min, f64::max));
                let shares = points.map(|point| Some(share(point?, *min, max)));
                charts::graph(picture, shares, self.pens.screen.shades > Depth::Mono);
            }
            Look::Image(_, None) => {}
            Look::Image(source, Some(path)) => {
                let key = format!("image {:?} {}", source.style, input::version(path));
                let (width, height) = (picture.width(), picture.height());
                let draw = |pens: &mut Pens| {
                    Some(pictures::draw(source, path, &pens.screen.resized(width, height)))
                };
                self.cached(key, room, draw).inspect(|image| put(picture, image, centre));
            }
            Look::Qr(template, text) => {
                let side = picture.width().min(picture.height());
                let code = text.as_ref().and_then(|text| {
                    self.cached(format!("qr {text}"), room, |pens| {
                        let code = stock::qr(text, &pens.screen.resized(side, side));
                        code.map_err(|error| template.source.log(error)).ok()
                    })
                });
                self.put_or_dashes(picture, code, centre);
            }
            Look::Rule => {
                let height = frame.height.map_or(1, |_| room.height);
                picture.fill(Rect { y: (room.height - height) as i32 / 2, height, ..room }, full);
            }
            Look::PageMark => {
                let Position { rank, count, .. } = self.position;
                put(
                    picture,
                    &charts::page_mark(rank, count, picture.width(), picture.depth()),
                    centre,
                );
            }
            Look::ScrollBar { part, parts } => charts::scroll_bar(picture, *part, *parts),
            Look::Column { .. } => {}
        }
    }

    /// Draws a line of text. One that is too wide is cut, unless that would hide a figure.
    fn text(
        &mut self,
        slot: &Slot,
        Text { text, style, .. }: &Text,
        picture: &mut Bitmap,
        moment: &Moment<'_>,
    ) {
        let margin = usize::from(style.invert);
        let width = picture.width().saturating_sub(2 * margin);
        let may_move = self.pens.screen.shows_motion;
        let labels = self.pens.labels(slot.pen.clone());
        let cut = labels.cut(text, width);
        let scrolls = may_move
            && cut != *text
            && match style.overflow {
                Some(overflow) => overflow == Overflow::Marquee,
                None => has_digit(text.get(cut.trim_end_matches('…').len()..).unwrap_or(text)),
            };
        let label = match scrolls {
            true => {
                let since = moment.marquees.get(text).copied().unwrap_or(moment.now);
                self.marquees.insert(text.clone(), since);
                Rc::new(labels.marquee(text, width, moment.now - since))
            }
            false => labels.get(&cut),
        };
        let indent = slot
            .cell
            .frame
            .align
            .unwrap_or(Align::Left)
            .indent(width.saturating_sub(label.width()));
        let top = picture.height().saturating_sub(label.height()) / 2;
        picture.blit(&label, (margin + indent) as i32, top as i32);
        if style.invert {
            picture.invert();
        }
    }

    /// Draws a large value at a size that does not change with its number of digits.
    fn large(&mut self, text: &Text, room: Rect) -> Option<Rc<Bitmap>> {
        let count = |text: &str| text.matches(|it: char| it.is_ascii_digit() || it == '-').count();
        let digits = count(&text.text);
        let most = text.origin.map(|origin| self.most_digits.entry(origin).or_default());
        let wanted = digits
            + layout::first_figure(text)
                .map_or(0, |(figure, room)| room.saturating_sub(count(figure)));
        let most = most.filter(|_| digits > 0).map_or(wanted, |most| {
            *most = wanted.max(*most);
            *most
        });
        let draw = |pens: &mut Pens| large::draw(&text.text, most - digits, room, pens);
        self.cached(format!("large {most} {}", text.text), room, draw)
    }

    fn cached(
        &mut self,
        what: String,
        room: Rect,
        make: impl FnOnce(&mut Pens) -> Option<Bitmap>,
    ) -> Option<Rc<Bitmap>> {
        let key = (what, room.width, room.height);
        if self.cache.len() >= CACHE_SIZE && !self.cache.contains_key(&key) {
            self.cache.clear();
        }
        self.cache.entry(key).or_insert_with(|| make(&mut self.pens).map(Rc::new)).clone()
    }

    fn put_or_dashes(&mut self, picture: &mut Bitmap, part: Option<Rc<Bitmap>>, align: Align) {
        put(
            picture,
            &part.unwrap_or_else(|| self.pens.labels(TypeSize::Small).get(UNKNOWN)),
            align,
        );
    }
}

/// Draws `part` halfway down `picture`, or at the top if it is too high.
fn put(picture: &mut Bitmap, part: &Bitmap, align: Align) {
    let left = align.indent(picture.width().saturating_sub(part.width()));
    picture.blit(part, left as i32, picture.height().saturating_sub(part.height()) as i32 / 2);
}

/// Lowers each level to the next gray that the glass has above its dim brightness.
fn dimmed(picture: &Bitmap, shades: Depth) -> Bitmap {
    let (step, top) = (picture.depth().full() / shades.full(), shades.full() - 1);
    Bitmap::from_fn(picture.width(), picture.height(), picture.depth(), |x, y| {
        ((u16::from(picture.get(x, y) / step) * DIM).div_ceil(100) as u8).min(top) * step
    })
}
