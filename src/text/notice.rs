//! Draws a notification.

use super::{Align, Block, Font};
use crate::frame::{Bitmap, Rect};

/// The border, and a blank pixel on each side of it.
const MARGIN: usize = 3;

/// Draws `text` in a framed box that fits on `screen`.
pub fn notice(text: &str, font: &dyn Font, screen: &Bitmap) -> Bitmap {
    let room = |side: usize| side.saturating_sub(2 * MARGIN);
    let block = Block::new(text, font, Some(room(screen.width())));
    let (width, height) =
        (block.width().min(room(screen.width())), block.height().min(room(screen.height())));
    let depth = screen.depth();
    let mut picture = Bitmap::new(width + 2 * MARGIN, height + 2 * MARGIN, depth);
    let Rect { width: outer_width, height: outer_height, .. } = picture.bounds();
    picture.outline(Rect::new(1, 1, outer_width - 2, outer_height - 2), depth.full());
    let words = block.render(width, height, depth, Align::Centre);
    picture.blit(&words, MARGIN as i32, MARGIN as i32);
    picture
}
