//! A value as large as fits: its figures in one family, and its units smaller.

use super::figures::Figures;
use crate::frame::{Bitmap, Rect};
use crate::media::font::is_right_to_left;
use crate::media::pens::{Pens, TypeSize};
use crate::screens::layout::has_digit;
use crate::screens::template::UNKNOWN;
use crate::text::stamp;

/// The height below which drawn figures read worse than a font's.
const LOWEST_FIGURES: usize = 12;
/// The most characters of units. A text with more is words, and is set in letters.
const MOST_LETTERS: usize = 8;
/// The width of a digit in hundredths of its height, from the best to the narrowest.
const PROPORTIONS: [usize; 3] = [58, 53, 48];

/// A part of a text that is all figures, or all letters.
struct Run {
    text: String,
    is_figure: bool,
}

/// Draws `text` to fit `room` even with `spare_digits` more, or returns `None` if nothing fits.
pub fn draw(text: &str, spare_digits: usize, room: Rect, pens: &mut Pens) -> Option<Bitmap> {
    let (width, height, runs) = (room.width as usize, room.height as usize, runs(text));
    let letters: usize =
        runs.iter().filter(|run| !run.is_figure).map(|run| run.text.chars().count()).sum();
    let is_reading = letters <= MOST_LETTERS && !text.contains('\n') && !is_right_to_left(text);
    if is_reading && runs.iter().any(|run| run.is_figure) {
        // A margin keeps the figures clear of the edges and of the other rows.
        let heights = (LOWEST_FIGURES..=height - height / 12).rev();
        let width = width - width / 32;
        let mut sizes = heights.flat_map(|height| {
            PROPORTIONS.map(|share| Figures { height, digit_width: height * share / 100 })
        });
        let fits = |figures: &Figures| {
            let spare = spare_digits * (figures.digit_width + figures.gap());
            runs.iter().map(|run| advance(run, *figures, pens)).sum::<usize>() + spare
                <= width + figures.gap()
                && runs.iter().all(|run| run_height(run, *figures, pens) <= figures.height)
        };
        if let Some(figures) = sizes.find(fits) {
            return Some(with_figures(&runs, figures, pens));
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
    let chunks = characters.chunk_by(|&a, &b| Figures::has(a) == Figures::has(b));
    let mut runs: Vec<Run> = Vec::new();
    for chunk in chunks.map(String::from_iter) {
        let is_figure = has_digit(&chunk) || chunk.contains(UNKNOWN);
        match runs.last_mut() {
            Some(last) if !last.is_figure && !is_figure => last.text += &chunk,
            _ => runs.push(Run { text: chunk, is_figure }),
        }
    }
    runs
}

/// How a run is drawn.
enum Face {
    Drawn(Figures),
    Letters(TypeSize, usize),
}

/// Units are less than half as high as the figures. The common ones are drawn with the same pen.
fn face(run: &Run, figures: Figures) -> Face {
    let height = figures.height * 45 / 100;
    if run.is_figure {
        Face::Drawn(figures)
    } else if height >= LOWEST_FIGURES && run.text.chars().all(Figures::has_unit) {
        Face::Drawn(Figures { height, digit_width: height * PROPORTIONS[0] / 100 })
    } else {
        let least = if figures.height < 18 { TypeSize::Small } else { TypeSize::Normal };
        let scale = if height >= 2 * TypeSize::Huge.cap_height() { 2 } else { 1 };
        let size = TypeSize::Huge.and_smaller().find(|size| size.cap_height() * scale <= height);
        Face::Letters(size.unwrap_or(TypeSize::Small).max(least), scale)
    }
}

/// A run's width, with the gap after it.
fn advance(run: &Run, figures: Figures, pens: &mut Pens) -> usize {
    match face(run, figures) {
        Face::Drawn(own) => {
            run.text.chars().map(|it| own.width(it) + own.gap()).sum::<usize>() + figures.gap()
                - own.gap()
        }
        Face::Letters(size, scale) => pens.labels(size).width(&run.text) * scale + figures.gap(),
    }
}

/// The height of a run's ink. A borrowed letter may be higher than small figures.
fn run_height(run: &Run, figures: Figures, pens: &mut Pens) -> usize {
    match face(run, figures) {
        Face::Drawn(own) => own.height,
        Face::Letters(size, scale) => {
            pens.labels(size).get(&run.text).ink_bounds().height as usize * scale
        }
    }
}

fn with_figures(runs: &[Run], figures: Figures, pens: &mut Pens) -> Bitmap {
    let width = runs.iter().map(|run| advance(run, figures, pens)).sum::<usize>() - figures.gap();
    let (mut picture, mut left) = (pens.screen.resized(width, figures.height).blank, 0);
    for run in runs {
        // Degrees stand at the top, and other units at the bottom.
        let top = |height: usize| {
            if run.text.starts_with('°') { 0 } else { figures.height as i32 - height as i32 }
        };
        match face(run, figures) {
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
        left += advance(run, figures, pens);
    }
    picture
}

fn enlarge(picture: &Bitmap, scale: usize) -> Bitmap {
    let (width, height) = (picture.width() * scale, picture.height() * scale);
    Bitmap::from_fn(width, height, picture.depth(), |x, y| picture.get(x / scale, y / scale))
}
