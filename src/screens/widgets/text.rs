//! `text`: a line, several lines or a paragraph.

use std::rc::Rc;

use super::column::Column;
use super::each::MOST_ITEMS;
use super::{Filler, Widget};
use crate::frame::{Bitmap, Depth, Rect};
use crate::media::font::{self, Size};
use crate::media::labels::{self, Weight};
use crate::media::pens::{NamedFont, Pen, TypeSize};
use crate::screens::cell::{
    Across, Cell, Frame, Look, Need, Overflow, Painting, Part, Role, Row, Ruler, Slot, Text,
    TextStyle,
};
use crate::screens::compiler::Compiler;
use crate::screens::template::{Readings, Template};
use crate::settings::{FaultKind, Reader};
use crate::text::Align;
use crate::text::wrap::LongWords;

struct TextWidget(Template, TextStyle);

pub fn read(reader: &mut Reader, compiler: &mut Compiler<'_>) -> Option<Box<dyn Widget>> {
    let size = reader.optional_int("size", 4..=256).map_or(Size::Unspecified, Size::Line);
    let font = reader.text("font").map(|name| {
        let file = Some(compiler.directory.join(&name)).filter(|file| file.is_file());
        Rc::new(NamedFont { name: file.unwrap_or(name.into()), size })
    });
    if let Some(Err(error)) = font.as_ref().map(|named| font::open(&named.name)) {
        reader.refuse(FaultKind::Invalid, "font", format!("{error:#}").replace("--font", "it"));
    }
    if font.is_none() && size != Size::Unspecified {
        let message = "it needs an outline font; or use font = \"large\"";
        reader.refuse(FaultKind::Invalid, "size", message);
    }
    let overflows =
        [("cut", Overflow::Cut), ("wrap", Overflow::Wrap), ("marquee", Overflow::Marquee)];
    let style = TextStyle {
        font,
        weight: if reader.flag("bold", false) { Weight::Bold } else { Weight::Regular },
        invert: reader.flag("invert", false),
        overflow: reader.optional_word("overflow", &overflows),
    };
    Some(Box::new(TextWidget(compiler.template(reader, "text")?, style)))
}

impl Widget for TextWidget {
    /// A text that has several lines becomes a column, so that each is fitted by itself.
    fn fill(&self, frame: Frame, readings: &dyn Readings, filler: &mut Filler) -> Vec<Cell> {
        let mut text = Text::fill(&self.0, readings);
        text.style = self.1.clone();
        let line_ends = text.words().matches('\n').count();
        (filler.cells, filler.text) = (filler.cells + line_ends, filler.text + text.words().len());
        if line_ends == 0 || is_paragraph(&text) {
            return vec![Cell::new(text, Role::Text, frame)];
        }
        let inner = Frame { align: frame.align, dim: frame.dim, ..Frame::default() };
        let row = |line: &str| Row::of(vec![Cell::new(text.with(line), Role::Text, inner)]);
        vec![Column::of_lines(text.words().split('\n').take(MOST_ITEMS).map(row).collect(), frame)]
    }
}

impl Look for Text {
    fn need(&self, frame: Frame, size: TypeSize, ruler: &mut Ruler<'_>) -> Need {
        if is_paragraph(self) {
            let labels = ruler.pens.labels(pen(self, frame, size, ruler));
            let (digit, height) = labels.size("0");
            let least = self.figures().map(|it| labels.width(it)).fold(6 * digit, usize::max);
            return Need::growing(least, height);
        }
        let own = measure(self, frame, size, ruler);
        let Need { width, least, .. } = ruler.shared_need(self, size, measure).unwrap_or(own);
        Need { width, least, ..own }
    }

    /// A line that is too wide is cut, unless that would hide a figure.
    fn paint(&self, slot: &Slot, picture: &mut Bitmap, painting: &mut Painting<'_>) {
        let (words, margin) = (self.words(), usize::from(self.style.invert));
        let width = picture.width().saturating_sub(2 * margin);
        let may_move = painting.pens.screen.shows_motion;
        let labels = painting.pens.labels(slot.pen.clone());
        let cut = labels.cut(words, width);
        let hides_figure = self.has_figure_after(cut.trim_end_matches('…').len());
        let scrolls = self.style.overflow.map_or(hides_figure, |it| it == Overflow::Marquee);
        let label = if scrolls && may_move && cut != words {
            let since = painting.earlier_marquees.get(words).copied().unwrap_or(painting.now);
            painting.memory.marquees.insert(words.into(), since);
            Rc::new(labels.marquee(words, width, painting.now - since))
        } else {
            labels.get(&cut)
        };
        let align = slot.cell.frame.align.unwrap_or(Align::Left);
        let left = margin + align.indent(width.saturating_sub(label.width()));
        let top = picture.height().saturating_sub(label.height()) / 2;
        picture.blit(&label, left as i32, top as i32);
        if self.style.invert {
            picture.invert();
        }
    }

    fn place(&self, slot: Slot, ruler: &mut Ruler<'_>) -> Vec<Part> {
        if is_paragraph(self) {
            return place_paragraph(self, &slot, ruler);
        }
        let (frame, width) = (slot.cell.frame, slot.place.width as usize);
        // In a place whose size the file has set, a figure may still need a smaller font.
        let may_shrink =
            self.style.overflow.is_none() && self.has_figure() && !frame.has_free_width();
        let fitting = slot.size.and_smaller().filter(|_| may_shrink).find(|&size| {
            ruler.pens.labels(pen(self, frame, size, ruler)).width(self.words()) <= width
        });
        vec![vec![Slot { pen: pen(self, frame, fitting.unwrap_or(slot.size), ruler), ..slot }]]
    }

    fn wrap(
        &self,
        frame: Frame,
        long_words: LongWords,
        width: usize,
        size: TypeSize,
        ruler: &mut Ruler<'_>,
    ) -> Vec<Cell> {
        let mut loose = self.clone();
        loose.id = None;
        let fits = |line: &str| measure(&loose.with(line), frame, size, ruler).width <= width;
        let cell = |line: &String| Cell::new(loose.with(line), Role::Text, frame.for_line(line));
        labels::lines(self.words(), long_words, fits).iter().map(cell).collect()
    }

    fn text(&self) -> Option<&Text> {
        Some(self)
    }
}

fn is_paragraph(text: &Text) -> bool {
    text.style.overflow == Some(Overflow::Wrap)
}

/// The pen for a text. Where there are no grays, dim text is one size smaller.
fn pen(text: &Text, frame: Frame, size: TypeSize, ruler: &Ruler<'_>) -> Pen {
    let shrinks = frame.dim && ruler.pens.screen.shades == Depth::Mono && size > TypeSize::Small;
    let size = size.and_smaller().nth(shrinks.into()).unwrap_or(size);
    match &text.style.font {
        Some(font) => Pen::Named(font.clone(), text.style.weight),
        // The tiny letters have no room for thicker strokes.
        None if size == TypeSize::Tiny => size.into(),
        None => Pen::BuiltIn(size, text.style.weight),
    }
}

/// What a line needs by itself, with room for its figure to grow.
pub fn measure(text: &Text, frame: Frame, size: TypeSize, ruler: &mut Ruler<'_>) -> Need {
    let labels = ruler.pens.labels(pen(text, frame, size, ruler));
    let ((width, height), digit) = (labels.size(text.words()), labels.width("0"));
    let present = width + 2 * usize::from(text.style.invert);
    let mut width = present;
    let least = match text.style.overflow {
        Some(_) => 4 * digit,
        None if text.is_prose() => digit * if size > TypeSize::Normal { 16 } else { 9 },
        None => {
            if let Some((figure, digits)) = text.changing_figure() {
                let colon = if figure.contains(':') { labels.width(":") } else { 0 };
                width += (digits * digit + colon).saturating_sub(labels.width(figure));
            }
            if let Some(id) = text.id.filter(|_| text.is_live && text.has_figure()) {
                let letters = text.words().chars().filter(|it| it.is_alphabetic()).count();
                let widest = ruler.widest.entry((id, size, letters)).or_default();
                *widest = width.max(*widest);
                width = *widest;
            }
            width
        }
    };
    let (least, present) = (least.min(width), Some(present));
    Need { width, least, present, height, across: Across::Pads, grows: false }
}

/// Wraps a text in the largest size that fits, or else in the small size and in several parts.
fn place_paragraph(text: &Text, slot: &Slot, ruler: &mut Ruler<'_>) -> Vec<Part> {
    let (place, size, frame) = (slot.place, slot.size, slot.cell.frame);
    let width = (place.width as usize).saturating_sub(2 * usize::from(text.style.invert));
    let mut set = |size: TypeSize| {
        let pen = pen(text, frame, size, ruler);
        let labels = ruler.pens.labels(pen.clone());
        let fits = |line: &str| labels.width(line) <= width;
        let lines = labels::lines(text.words(), LongWords::SplitOutsideNumbers, fits);
        let pitch = lines.iter().map(|line| labels.height(line)).max().unwrap_or(0).max(1);
        (lines, pitch, pen)
    };
    let sizes = size.and_smaller().take_while(|&it| it >= TypeSize::Small);
    let fitting =
        sizes.map(&mut set).find(|(lines, pitch, _)| lines.len() * pitch <= place.height as usize);
    let (lines, pitch, pen) = fitting.unwrap_or_else(|| set(size.min(TypeSize::Normal)));
    let at_once = (place.height as usize / pitch).clamp(1, lines.len());
    let top = (place.height as usize).saturating_sub(at_once * pitch) / 2;
    let slot = |(row, words): (usize, &String)| {
        let mut line = text.with(words);
        line.style.overflow = None;
        let y = place.y + (top + row * pitch) as i32;
        let place = Rect { y, height: place.height.min(pitch as u32), ..place };
        Slot {
            cell: Cell::new(line, Role::Text, frame.for_line(words)),
            place,
            size,
            pen: pen.clone(),
        }
    };
    lines.chunks(at_once).map(|lines| lines.iter().enumerate().map(slot).collect()).collect()
}
