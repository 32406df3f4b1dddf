//! `large`: a value as large as fits, with its figures in numerals and its units smaller.

use super::text::measure;
use super::{Filler, Widget};
use crate::frame::{Bitmap, Rect};
use crate::media::font::is_right_to_left;
use crate::media::numerals::Numerals;
use crate::media::pens::{Pens, TypeSize};
use crate::screens::cell::{Cell, Frame, Look, Need, Painting, Role, Ruler, Slot, Text, put};
use crate::screens::compiler::Compiler;
use crate::screens::template::{Readings, Template, UNKNOWN};
use crate::settings::Reader;
use crate::text::{Align, stamp};

const LOWEST: usize = 24;
/// The height below which drawn numerals read worse than a font's.
const LOWEST_NUMERALS: usize = 12;
/// The most characters of units. A text with more is words, and is set in letters.
const MOST_LETTERS: usize = 8;
/// The width of a digit in hundredths of its height, from the best to the narrowest.
const PROPORTIONS: [usize; 3] = [58, 53, 48];

struct LargeWidget(Template);

struct Large(Text);

pub fn read(reader: &mut Reader, compiler: &mut Compiler<'_>) -> Option<Box<dyn Widget>> {
    Some(Box::new(LargeWidget(compiler.template(reader, "large")?)))
}

impl Widget for LargeWidget {
    fn fill(&self, frame: Frame, readings: &dyn Readings, _: &mut Filler) -> Vec<Cell> {
        vec![Cell::new(Large(Text::fill(&self.0, readings)), Role::Content, frame)]
    }
}

impl Look for Large {
    fn need(&self, frame: Frame, size: TypeSize, ruler: &mut Ruler<'_>) -> Need {
        Need::growing(measure(&self.0, frame, size.min(TypeSize::Normal), ruler).least, LOWEST)
    }

    /// Its size does not change with its number of digits. If no size fits, it is a line of text.
    fn paint(&self, slot: &Slot, picture: &mut Bitmap, painting: &mut Painting<'_>) {
        let (Self(text), room) = (self, picture.bounds());
        let count = |text: &str| text.matches(|it: char| it.is_ascii_digit() || it == '-').count();
        let digits = count(text.words());
        let spare = text.changing_figure().map_or(0, |(it, room)| room.saturating_sub(count(it)));
        let mut most = digits + spare;
        if let Some(id) = text.id.filter(|_| digits > 0) {
            let so_far = painting.memory.most_digits.entry(id).or_default();
            most = most.max(*so_far);
            *so_far = most;
        }
        let draw = |pens: &mut Pens| draw(text.words(), most - digits, room, pens);
        if let Some(large) = painting.cached(format!("large {most} {}", text.words()), room, draw) {
            return put(picture, &large, slot.cell.frame.align.unwrap_or(Align::Centre));
        }
        let fits = |size: &TypeSize| size.line_height() <= picture.height();
        let size = TypeSize::Huge.and_smaller().find(fits).unwrap_or(TypeSize::Tiny);
        text.paint(&Slot { pen: size.into(), ..slot.clone() }, picture, painting)
    }

    fn text(&self) -> Option<&Text> {
        Some(&self.0)
    }
}

/// A part of a text that is all numerals, or all letters.
struct Run {
    text: String,
    is_figure: bool,
}

/// Draws `text` to fit `room` even with `spare_digits` more, or returns `None` if nothing fits.
fn draw(text: &str, spare_digits: usize, room: Rect, pens: &mut Pens) -> Option<Bitmap> {
    let (width, height, runs) = (room.width as usize, room.height as usize, runs(text));
    let letters: usize =
        runs.iter().filter(|run| !run.is_figure).map(|run| run.text.chars().count()).sum();
    let is_reading = letters <= MOST_LETTERS && !text.contains('\n') && !is_right_to_left(text);
    if is_reading && runs.iter().any(|run| run.is_figure) {
        // A margin keeps the numerals clear of the edges and of the other rows.
        let heights = (LOWEST_NUMERALS..=height - height / 12).rev();
        let width = width - width / 32;
        let mut sizes = heights.flat_map(|height| {
            PROPORTIONS.map(|share| Numerals { height, digit_width: height * share / 100 })
        });
        let fits = |numerals: &Numerals| {
            let spare = spare_digits * (numerals.digit_width + numerals.gap());
            runs.iter().map(|run| advance(run, *numerals, pens)).sum::<usize>() + spare
                <= width + numerals.gap()
                && runs.iter().all(|run| run_height(run, *numerals, pens) <= numerals.height)
        };
        if let Some(numerals) = sizes.find(fits) {
            return Some(with_numerals(&runs, numerals, pens));
        }
    }
    let size = TypeSize::Huge.and_smaller().find(|&size| {
        let own = pens.labels(size).size(text);
        own.0 <= width && own.1 <= height
    })?;
    let label = pens.labels(size).get(text);
    let scale = (width / label.width().max(1)).min(height / label.height().max(1)).max(1);
    Some(enlarge(&label, scale))
}

fn runs(text: &str) -> Vec<Run> {
    let characters: Vec<char> = text.trim().chars().collect();
    let chunks = characters.chunk_by(|&a, &b| Numerals::has(a) == Numerals::has(b));
    let mut runs: Vec<Run> = Vec::new();
    for chunk in chunks.map(String::from_iter) {
        let is_figure = chunk.contains(|it: char| it.is_ascii_digit()) || chunk.contains(UNKNOWN);
        match runs.last_mut() {
            Some(last) if !last.is_figure && !is_figure => last.text += &chunk,
            _ => runs.push(Run { text: chunk, is_figure }),
        }
    }
    runs
}

/// How a run is drawn.
enum Face {
    Drawn(Numerals),
    Letters(TypeSize, usize),
}

/// Units are less than half as high as the numerals. The common ones are drawn with the same pen.
fn face(run: &Run, numerals: Numerals) -> Face {
    let height = numerals.height * 45 / 100;
    if run.is_figure {
        Face::Drawn(numerals)
    } else if height >= LOWEST_NUMERALS && run.text.chars().all(Numerals::has_unit) {
        Face::Drawn(Numerals { height, digit_width: height * PROPORTIONS[0] / 100 })
    } else {
        let least = if numerals.height < 18 { TypeSize::Small } else { TypeSize::Normal };
        let scale = if height >= 2 * TypeSize::Huge.cap_height() { 2 } else { 1 };
        let size = TypeSize::Huge.and_smaller().find(|size| size.cap_height() * scale <= height);
        Face::Letters(size.unwrap_or(TypeSize::Small).max(least), scale)
    }
}

/// A run's width, with the gap after it.
fn advance(run: &Run, numerals: Numerals, pens: &mut Pens) -> usize {
    match face(run, numerals) {
        Face::Drawn(own) => {
            run.text.chars().map(|it| own.width(it) + own.gap()).sum::<usize>() + numerals.gap()
                - own.gap()
        }
        Face::Letters(size, scale) => pens.labels(size).width(&run.text) * scale + numerals.gap(),
    }
}

/// The height of a run's ink. A borrowed letter may be higher than small numerals.
fn run_height(run: &Run, numerals: Numerals, pens: &mut Pens) -> usize {
    match face(run, numerals) {
        Face::Drawn(own) => own.height,
        Face::Letters(size, scale) => {
            pens.labels(size).get(&run.text).ink_bounds().height as usize * scale
        }
    }
}

fn with_numerals(runs: &[Run], numerals: Numerals, pens: &mut Pens) -> Bitmap {
    let width = runs.iter().map(|run| advance(run, numerals, pens)).sum::<usize>() - numerals.gap();
    let (mut picture, mut left) = (pens.screen.resized(width, numerals.height).blank, 0);
    for run in runs {
        // Degrees stand at the top, and other units at the bottom.
        let top = |height: usize| {
            if run.text.starts_with('°') { 0 } else { numerals.height as i32 - height as i32 }
        };
        match face(run, numerals) {
            Face::Drawn(own) => {
                let mut pen = left;
                for character in run.text.chars() {
                    stamp(
                        &own.glyph(character, pens.screen.shades),
                        pen as i32,
                        top(own.height),
                        &mut picture,
                    );
                    pen += own.width(character) + own.gap();
                }
            }
            Face::Letters(size, scale) => {
                let unit = enlarge(&pens.labels(size).get(&run.text), scale);
                let ink = unit.ink_bounds();
                stamp(&unit, left as i32, top(ink.height as usize) - ink.y, &mut picture);
            }
        }
        left += advance(run, numerals, pens);
    }
    picture
}

fn enlarge(picture: &Bitmap, scale: usize) -> Bitmap {
    let (width, height) = (picture.width() * scale, picture.height() * scale);
    Bitmap::from_fn(width, height, picture.depth(), |x, y| picture.get(x / scale, y / scale))
}
