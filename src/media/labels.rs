//! Lines of text as pictures, cached for what is drawn again and again.

use std::collections::HashMap;
use std::rc::Rc;
use std::time::Duration;

use super::font::{Typesetter, is_right_to_left};
use super::picture::Screen;
use crate::frame::{Bitmap, Depth};
use crate::text::wrap::{LongWords, directed, letter_starts, wrap};
use crate::text::{Align, Block, BuiltIn};

/// The bytes that may be cached in any case. A full cache is emptied.
const CACHE_SIZE: usize = 1 << 20;
/// How many labels of the largest size so far a cache has room for, if that is more.
const LARGE_LABELS: usize = 4;
/// The most of a text that is drawn, in pixels. A marquee takes over half an hour to pass this width.
const LARGEST_LABEL: (usize, usize) = (65_535, 512);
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
    typesetter: Typesetter,
    weight: Weight,
    depth: Depth,
    cache: Cache,
}

#[derive(Default)]
struct Cache {
    sizes: HashMap<String, (usize, usize)>,
    pictures: HashMap<String, Rc<Bitmap>>,
    bytes: usize,
    largest: usize,
}

impl Cache {
    /// Makes room for an entry whose text and pixels take `bytes`.
    fn reserve(&mut self, bytes: usize) {
        if self.bytes >= CACHE_SIZE.max(LARGE_LABELS * self.largest) {
            *self = Self::default();
        }
        (self.bytes, self.largest) = (self.bytes + ENTRY_SIZE + bytes, self.largest.max(bytes));
    }
}

impl Labels {
    pub fn new(typesetter: Typesetter, weight: Weight, depth: Depth) -> Self {
        Self { typesetter, weight, depth, cache: Cache::default() }
    }

    pub fn built_in(font: BuiltIn, screen: &Screen) -> Self {
        Self::new(Typesetter::built_in(font, screen.shades), Weight::Regular, screen.blank.depth())
    }

    /// A text's picture, in a box of its own size.
    pub fn get(&mut self, text: &str) -> Rc<Bitmap> {
        if let Some(label) = self.cache.pictures.get(text) {
            return Rc::clone(label);
        }
        let label = Rc::new(self.render(text));
        self.cache.reserve(text.len() + label.bytes().len());
        self.cache.pictures.insert(text.into(), Rc::clone(&label));
        label
    }

    /// The width and the height of a text's picture. Only bold text has to be drawn for that.
    pub fn size(&mut self, text: &str) -> (usize, usize) {
        if let Some(size) = self.cache.sizes.get(text) {
            return *size;
        }
        let size = match self.weight {
            Weight::Regular => size_of(&Block::new(text, &self.typesetter.font(text), None)),
            Weight::Bold => {
                let label = self.get(text);
                (label.width(), label.height())
            }
        };
        self.cache.reserve(text.len());
        self.cache.sizes.insert(text.into(), size);
        size
    }

    pub fn width(&mut self, text: &str) -> usize {
        self.size(text).0
    }

    pub fn height(&mut self, text: &str) -> usize {
        self.size(text).1
    }

    pub fn cached_bytes(&self) -> usize {
        self.cache.bytes
    }

    pub fn empty_cache(&mut self) {
        self.cache = Cache::default();
    }

    /// Shortens a text to `width`, with an ellipsis. A figure is kept whole or left out.
    pub fn cut(&mut self, text: &str, width: usize) -> String {
        if self.width(text) <= width {
            return text.into();
        }
        let shortened = |end: usize| format!("{}…", text[..end].trim_end());
        let ends: Vec<usize> = letter_starts(text).take(width).collect();
        let fitting = ends.partition_point(|&end| self.width(&shortened(end)) <= width);
        let end = ends.get(fitting.saturating_sub(1)).copied().unwrap_or(0);
        let is_of_figure = |it: char| it.is_ascii_digit() || ".,:".contains(it);
        match text[..end].trim_end_matches(is_of_figure).len() {
            before @ 1.. if text[end..].starts_with(is_of_figure) => shortened(before),
            _ => shortened(end),
        }
    }

    /// Draws a text in a window of `width`, as it stands `age` after it came into view. It starts
    /// at its beginning, and moves against its direction.
    pub fn marquee(&mut self, text: &str, width: usize, age: Duration) -> Bitmap {
        let label = self.get(text);
        let lap = label.width() + MARQUEE_GAP;
        let steps = |time: Duration| (time.as_millis() / MARQUEE_STEP.as_millis()) as usize;
        let moved = (steps(age) % (lap + steps(MARQUEE_REST))).saturating_sub(steps(MARQUEE_REST));
        let mut window = Bitmap::new(width, label.height(), label.depth());
        window.blit_looped(&label, lap, moved, is_right_to_left(text));
        window
    }

    fn render(&mut self, text: &str) -> Bitmap {
        let font = self.typesetter.font(text);
        let block = Block::new(text, &font, None);
        let (width, height) = size_of(&block);
        let label = block.render(width, height, self.depth, Align::Start);
        if self.weight == Weight::Bold { embolden(&label) } else { label }
    }
}

fn size_of(block: &Block<'_>) -> (usize, usize) {
    (block.width().min(LARGEST_LABEL.0), block.height().min(LARGEST_LABEL.1))
}

/// Breaks a text into lines that each `fit`, as far as that is possible.
pub fn lines(text: &str, long_words: LongWords, mut fits: impl FnMut(&str) -> bool) -> Vec<String> {
    let mut all = Vec::new();
    for paragraph in text.split('\n') {
        let lines = wrap(paragraph, long_words, |line| fits(&paragraph[line]));
        all.extend(lines.into_iter().map(|line| directed(paragraph, line, is_right_to_left)));
    }
    all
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
