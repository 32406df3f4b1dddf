//! What takes the size of its place: large values, pictures and QR codes.

use std::path::Path;

use anyhow::Result;

use crate::cli::PictureOptions;
use crate::ctl::input;
use crate::ctl::media::picture::{self, Screen, Treatment};
use crate::ctl::media::widgets::{self, label};
use crate::frame::Bitmap;
use crate::text::{Block, BuiltIn};

/// Below this, seven segments read worse than the largest letters.
const LOWEST_DIGITS: usize = 28;

/// In seven segments where it is a figure, and otherwise in the largest letters that fit.
pub fn large(text: &str, room: &Bitmap) -> Bitmap {
    let (width, height, depth) = (room.width(), room.height(), room.depth());
    let fits = |font: &BuiltIn| Block::new(text, font, None).fits(width, height);
    let is_figure = text.chars().all(|it| BuiltIn::digits(LOWEST_DIGITS).glyph(it).is_some());
    let guess =
        height.min(width * 64 / Block::new(text, &BuiltIn::digits(64), None).width().max(1) + 2);
    let digits = (LOWEST_DIGITS..=guess).rev().map(BuiltIn::digits).take_while(|_| is_figure);
    let font = digits.chain(BuiltIn::FIXED.map(|(_, font)| font).into_iter().rev()).find(fits);
    let plain = label(text, &font.unwrap_or(BuiltIn::SMALL), depth);
    let scale = (width / plain.width().max(1)).min(height / plain.height().max(1)).max(1);
    Bitmap::from_fn(plain.width() * scale, plain.height() * scale, depth, |x, y| {
        plain.get(x / scale, y / scale)
    })
}

pub fn image(path: &Path, room: &Screen) -> Result<Bitmap> {
    let source = picture::decode(input::seekable(input::open(path)?, &[])?, Some(room.size()))?;
    Ok(Treatment::for_still(&source, room, PictureOptions::default()).render(&source, room))
}

pub fn qr(text: &str, room: &Screen) -> Result<Bitmap> {
    let side = room.blank.width().min(room.blank.height());
    widgets::qr(text, &room.resized(side, side))
}
