//! Short texts as pictures, for what is drawn again and again.

use std::collections::HashMap;
use std::rc::Rc;
use std::time::Duration;

use super::font::{Size, Typeface, Typesetter};
use super::picture::Screen;
use crate::frame::{Bitmap, Depth};
use crate::text::{Align, Block, BuiltIn};

/// The most labels that are cached. Beyond it, the cache is emptied.
const MOST_KEPT: usize = 512;
/// How long a marquee rests at its start, so that its first words can be read.
const MARQUEE_REST: Duration = Duration::from_millis(800);
/// The time in which a marquee moves one pixel.
pub const MARQUEE_STEP: Duration = Duration::from_millis(33);
const MARQUEE_GAP: usize = 24;

/// A typeface at one size, with the texts that have been set in it.
pub struct Labels {
    typeface: Typeface,
    size: Size,
    depth: Depth,
    /// The depth at which an outline font's glyphs are smoothed.
    smoothing: Depth,
    kept: HashMap<String, Rc<Bitmap>>,
}

impl Labels {
    pub fn new(typeface: Typeface, size: Size, screen: &Screen) -> Self {
        let (depth, smoothing) = (screen.blank.depth(), screen.shades);
        Self { typeface, size, depth, smoothing, kept: HashMap::new() }
    }

    pub fn built_in(font: BuiltIn, screen: &Screen) -> Self {
        Self::new(Typeface::BuiltIn(font), Size::Unspecified, screen)
    }

    /// A text's picture, in a box of its own size.
    pub fn get(&mut self, text: &str) -> Rc<Bitmap> {
        if let Some(label) = self.kept.get(text) {
            return Rc::clone(label);
        }
        if self.kept.len() >= MOST_KEPT {
            self.kept.clear();
        }
        let label = Rc::new(self.set(text, None, Align::Left));
        self.kept.insert(text.into(), Rc::clone(&label));
        label
    }

    /// Renders a text. With `width`, lines are wrapped and aligned in a box of that width.
    pub fn set(&self, text: &str, width: Option<usize>, align: Align) -> Bitmap {
        let typesetter = Typesetter::new(text, self.smoothing);
        let font = typesetter.font(&self.typeface, self.size);
        let block = match &font {
            Ok(font) => Block::new(text, font, width),
            Err(_) => Block::new(text, &BuiltIn::NORMAL, width),
        };
        block.render(width.unwrap_or(block.width()), block.height(), self.depth, align, false)
    }

    /// Renders a text that is cut to `width`, with an ellipsis if something is missing.
    pub fn cut(&mut self, text: &str, width: usize) -> Rc<Bitmap> {
        let label = self.get(text);
        if label.width() <= width {
            return label;
        }
        let ellipsis = self.get("…");
        let room = width.saturating_sub(ellipsis.width());
        let is_gap = |&x: &usize| (0..label.height()).all(|y| label.get(x, y) == 0);
        let end = (room / 2..room).rfind(is_gap).map_or(room, |gap| gap + 1);
        let mut cut = Bitmap::new(end + ellipsis.width(), label.height(), self.depth);
        let mut kept = Bitmap::new(end, label.height(), self.depth);
        kept.blit(&label, 0, 0);
        cut.blit(&kept, 0, 0);
        cut.blit(&ellipsis, end as i32, 0);
        Rc::new(cut)
    }
}

/// `label` in a window of `width`, as it stands `age` after it came into view.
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
