//! Laying out the text of `DrawText` and `ShowText`.

use super::overlays::MarqueeSpec;
use crate::frame::{Bitmap, Rect};
use crate::text::{Align, Block, BuiltIn};

/// The longest side of a text box. A box larger than any glass would only waste memory.
pub const LARGEST_BOX: usize = 1024;

/// How `DrawText` sets its text. A size that is not given comes from the text.
#[derive(Clone, Copy)]
pub struct TextStyle {
    pub font: BuiltIn,
    pub width: Option<u32>,
    pub height: Option<u32>,
    pub align: Option<Align>,
    pub wrap: bool,
    pub inverse: bool,
    /// Pixels a second, for text that is wider than its box.
    pub marquee: Option<u32>,
}

impl Default for TextStyle {
    fn default() -> Self {
        Self {
            font: BuiltIn::NORMAL,
            width: None,
            height: None,
            align: None,
            wrap: false,
            inverse: false,
            marquee: None,
        }
    }
}

pub enum TextBox {
    Still(Bitmap),
    Moving(MarqueeSpec),
}

impl TextBox {
    pub fn new(x: i32, y: i32, text: &str, style: TextStyle, screen: &Bitmap) -> Self {
        let depth = screen.depth();
        let to_edge = (screen.width() as i64 - i64::from(x)).max(0) as usize;
        let needs_box = style.wrap || style.align.is_some() || style.marquee.is_some();
        let width = style.width.map(|width| width as usize).or(needs_box.then_some(to_edge));
        let width = width.map(|width| width.min(LARGEST_BOX));
        let one_line = style.marquee.map(|_| text.trim_end().replace(['\r', '\n'], " "));
        let wrap_at = width.filter(|_| style.wrap && style.marquee.is_none());
        let block = Block::new(one_line.as_deref().unwrap_or(text), &style.font, wrap_at);
        let width = width.unwrap_or(block.width().min(LARGEST_BOX));
        let height = style.height.map_or(block.height(), |height| height as usize).min(LARGEST_BOX);
        let render = |width, height, align| {
            let mut picture = block.render(width, height, depth, align);
            if style.inverse {
                picture.invert();
            }
            picture
        };

        match style.marquee.filter(|_| block.width() > width) {
            Some(speed) => Self::Moving(MarqueeSpec {
                rect: Rect::new(x, y, width as u32, height as u32),
                strip: render(block.width(), block.height(), Align::Left),
                paper: if style.inverse { depth.full() } else { 0 },
                speed,
                is_reversed: false,
            }),
            None => Self::Still(render(width, height, style.align.unwrap_or_default())),
        }
    }
}
