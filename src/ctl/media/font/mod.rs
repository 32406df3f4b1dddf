//! Fonts from files.

mod bdf;

use std::path::Path;

use ab_glyph::{Font as _, FontVec, PxScaleFont, ScaleFont, point};
use anyhow::{Context, Result, anyhow};

use crate::ctl::input;
use crate::frame::{Bitmap, Depth};
use crate::settings::or_list;
use crate::text::encoding;
use crate::text::{self, BuiltIn, Font};

/// No glyph that is meant for these panels is larger.
const LARGEST_GLYPH: u16 = 1024;

pub fn built_in(name: &str) -> Result<BuiltIn> {
    let found = BuiltIn::FIXED.iter().find(|(known, _)| *known == name).map(|(_, font)| *font);
    let names = or_list(BuiltIn::FIXED.map(|(name, _)| name));
    found.ok_or_else(|| anyhow!("there is no font {name:?} of fixed width; use {names}"))
}

fn built_in_names() -> String {
    or_list(BuiltIn::ALL.map(|(name, _)| name))
}

/// `size` is the height of an outline font, in pixels.
pub fn load(path: &Path, size: u16) -> Result<Box<dyn Font>> {
    let bytes = input::read(path)
        .with_context(|| format!("--font takes a font file, or {}", built_in_names()))?;
    let name = || format!("font {}", path.display());
    if encoding::decode(&bytes[..bytes.len().min(128)]).trim_start().starts_with("STARTFONT") {
        return Ok(Box::new(Unshaped(
            bdf::Bdf::parse(&encoding::decode(&bytes)).with_context(name)?,
        )));
    }
    let font =
        FontVec::try_from_vec(bytes).ok().map(|font| Outline(font.into_scaled(f32::from(size))));
    // A file that is cut short can keep its character map and lose every outline.
    let font =
        font.filter(|font| (0..font.0.font.glyph_count().min(512)).any(|id| font.has_outline(id)));
    Ok(Box::new(Unshaped(
        font.context("it is damaged, or not a TTF, OTF or BDF font").with_context(name)?,
    )))
}

struct Outline(PxScaleFont<FontVec>);

impl Outline {
    fn has_outline(&self, glyph: usize) -> bool {
        self.0.font.outline(ab_glyph::GlyphId(glyph as u16)).is_some()
    }
}

/// A font that draws one character at a time.
trait Glyphs {
    fn line_height(&self) -> usize;
    fn advance(&self, character: char) -> usize;
    fn plot(&self, character: char, plot: &mut dyn FnMut(i32, i32, u8)) -> bool;
}

struct Unshaped<G>(G);

impl<G: Glyphs> Font for Unshaped<G> {
    fn line_height(&self) -> usize {
        self.0.line_height()
    }

    fn advances(&self, line: &str) -> Vec<usize> {
        let is_mark = unicode_normalization::char::is_combining_mark;
        line.chars()
            .map(|c| if is_mark(c) || text::steers_shaping(c) { 0 } else { self.0.advance(c) })
            .collect()
    }

    fn draw(&self, line: &str, mut left: i32, top: i32, picture: &mut Bitmap) {
        for (character, advance) in line.chars().zip(self.advances(line)) {
            let mut plot = |x: i32, y: i32, cover: u8| {
                let dot = Bitmap::from_fn(1, 1, Depth::Gray, |_, _| cover / 64);
                text::stamp(&dot, left + x, top + y, picture);
            };
            if !self.0.plot(character, &mut plot) {
                text::stamp(&text::missing_glyph(advance, self.line_height()), left, top, picture);
            }
            left += advance as i32;
        }
    }
}

impl Glyphs for Outline {
    fn line_height(&self) -> usize {
        (self.0.height().ceil() as usize).min(LARGEST_GLYPH.into())
    }

    fn advance(&self, character: char) -> usize {
        let advance = self.0.h_advance(self.0.glyph_id(character)).round() as usize;
        advance.clamp(1, LARGEST_GLYPH.into())
    }

    fn plot(&self, character: char, plot: &mut dyn FnMut(i32, i32, u8)) -> bool {
        let id = self.0.glyph_id(character);
        if id.0 == 0 {
            return false;
        }
        let glyph = id.with_scale_and_position(self.0.scale(), point(0.0, self.0.ascent().round()));
        if let Some(outline) = self.0.outline_glyph(glyph) {
            let bounds = outline.px_bounds();
            if bounds.width().max(bounds.height()) > f32::from(LARGEST_GLYPH) {
                return false;
            }
            // Without hinting a thin stem can fall between two pixels, so light cover is favoured.
            outline.draw(|x, y, cover| {
                let (left, top) = (bounds.min.x as i32, bounds.min.y as i32);
                plot(
                    left.saturating_add_unsigned(x),
                    top.saturating_add_unsigned(y),
                    (cover * 1.25 * 255.0) as u8,
                );
            });
        }
        true
    }
}
