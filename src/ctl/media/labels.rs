//! Lines of text as pictures, cached for what is drawn again and again.

use std::collections::HashMap;
use std::rc::Rc;
use std::time::Duration;

use super::font::{Size, Typeface, Typesetter};
use super::picture::Screen;
use crate::frame::{Bitmap, Depth};
use crate::text::{Align, Block, BuiltIn};

/// The most bytes that are cached. Beyond it, the cache is emptied.
const CACHE_SIZE: usize = 1 << 20;
/// The bytes that one entry takes besides its text and its pixels.
const ENTRY_SIZE: usize = 128;
/// How long a marquee rests at its start, so that its first words can be read.
const MARQUEE_REST: Duration = Duration::from_millis(800);
/// The time in which a marquee moves one pixel.
pub const MARQUEE_STEP: Duration = Duration::from_millis(33);
const MARQUEE_GAP: usize = 24;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Weight {
    #[default]
    Regular,
    Bold,
}

/// A typeface at one size and weight, with the texts that have been rendered in it.
pub struct Labels {
    typeface: Typeface,
    size: Size,
    weight: Weight,
    depth: Depth,
    /// The depth at which an outline font's glyphs are smoothed.
    smoothing: Depth,
    cache: HashMap<String, Rc<Bitmap>>,
    cached_bytes: usize,
}

impl Labels {
    pub fn new(typeface: Typeface, size: Size, weight: Weight, screen: &Screen) -> Self {
        let (depth, smoothing) = (screen.blank.depth(), screen.shades);
        Self { typeface, size, weight, depth, smoothing, cache: HashMap::new(), cached_bytes: 0 }
    }

    /// A text's picture, in a box of its own size.
    pub fn get(&mut self, text: &str) -> Rc<Bitmap> {
        if let Some(label) = self.cache.get(text) {
            return Rc::clone(label);
        }
        if self.cached_bytes >= CACHE_SIZE {
            (self.cache, self.cached_bytes) = Default::default();
        }
        let label = Rc::new(self.render(text));
        self.cached_bytes += ENTRY_SIZE + text.len() + label.bytes().len();
        self.cache.insert(text.into(), Rc::clone(&label));
        label
    }

    pub fn width(&mut self, text: &str) -> usize {
        self.get(text).width()
    }

    /// Shortens a text to `width`, with an ellipsis. A figure is kept whole or left out.
    pub fn cut(&mut self, text: &str, width: usize) -> String {
        if self.width(text) <= width {
            return text.into();
        }
        let shortened = |end: usize| format!("{}…", text[..end].trim_end());
        let ends: Vec<usize> = text.char_indices().map(|(at, _)| at).take(width).collect();
        let fitting = ends.partition_point(|&end| self.width(&shortened(end)) <= width);
        let end = ends.get(fitting.saturating_sub(1)).copied().unwrap_or(0);
        let is_of_figure = |it: char| it.is_ascii_digit() || ".,:".contains(it);
        match text[..end].trim_end_matches(is_of_figure).len() {
            before @ 1.. if text[end..].starts_with(is_of_figure) => shortened(before),
            _ => shortened(end),
        }
    }

    fn render(&self, text: &str) -> Bitmap {
        let typesetter = Typesetter::new(text, self.smoothing);
        let font = typesetter.font(&self.typeface, self.size);
        let block = match &font {
            Ok(font) => Block::new(text, font, None),
            Err(_) => Block::new(text, &BuiltIn::NORMAL, None),
        };
        let label = block.render(block.width(), block.height(), self.depth, Align::Left, false);
        if self.weight == Weight::Bold { embolden(&label) } else { label }
    }
}

/// Makes each letter wider, and thickens its strokes without closing their gaps.
fn embolden(label: &Bitmap) -> Bitmap {
    let (all, rows): (Vec<usize>, _) = ((0..label.width()).collect(), 0..label.height());
    let is_lit = |x: usize, y: usize| label.get(x, y) != 0;
    let is_blank = |x: &usize| rows.clone().all(|y| !is_lit(*x, y));
    // For each new column: the old one, and whether its strokes are thickened.
    let mut columns: Vec<(usize, bool)> = Vec::new();
    for letter in all.split_inclusive(is_blank) {
        let is_crowded = |&y: &usize| {
            letter.iter().map(|&x| is_lit(x, y)).eq([true, false, true, false, true, false])
        };
        let top = rows.clone().find(|&y| letter.iter().any(|&x| is_lit(x, y)));
        // Three close stems, as in "m" and "W", leave room to thicken only the outer two. A zero
        // has such a row too, but must stay as wide as the other digits.
        let least = if top.is_some_and(|y| is_lit(letter[0], y)) { 1 } else { 2 };
        if rows.clone().filter(is_crowded).count() >= least {
            columns.extend([0, 0, 1, 2, 3, 4, 4, 5].map(|at| (letter[at], false)));
        } else {
            let gap = letter.last().filter(|last| letter.len() > 1 && is_blank(last));
            columns.extend(letter.iter().chain(gap).map(|&x| (x, true)));
        }
    }
    let level = |x: Option<usize>, y: usize| {
        x.and_then(|x| columns.get(x)).map_or(0, |&(x, _)| label.get(x, y))
    };
    Bitmap::from_fn(columns.len(), label.height(), label.depth(), |x, y| {
        match (level(Some(x), y), level(Some(x + 1), y), columns[x]) {
            (own, 0, (_, true)) => own.max(level(x.checked_sub(1), y)),
            (own, ..) => own,
        }
    })
}

/// Draws `label` in a window of `width`, as it stands `age` after it came into view.
pub fn marquee(label: &Bitmap, width: usize, age: Duration) -> Bitmap {
    let lap = label.width() + MARQUEE_GAP;
    let steps = |time: Duration| (time.as_millis() / MARQUEE_STEP.as_millis()) as usize;
    let moved = (steps(age) % (lap + steps(MARQUEE_REST))).saturating_sub(steps(MARQUEE_REST));
    let mut window = Bitmap::new(width, label.height(), label.depth());
    for start in [0, lap] {
        window.blit(label, start as i32 - moved as i32, 0);
    }
    window
}
