//! The built-in fonts. Their letters are the X11 "misc-fixed" ones, which are in the public domain.

use std::convert::Infallible;

use embedded_graphics::image::ImageDrawable;
use embedded_graphics::mono_font::MonoFont;
use embedded_graphics::pixelcolor::BinaryColor;
use embedded_graphics::prelude::{DrawTarget, OriginDimensions, Pixel, Point, Size};
use embedded_graphics::primitives::Rectangle;
use embedded_graphics_unicodefonts::{MONO_5X8, MONO_6X10, MONO_7X13, MONO_10X20};

use unicode_normalization::char::is_combining_mark;

use super::{Font, NO_BREAK_SPACE, digits, icons, missing_glyph, stamp, steers_shaping};
use crate::frame::{Bitmap, Depth, Rect};

const PROPORTIONAL_SPACE: usize = 3;

#[derive(Clone, Copy)]
pub struct BuiltIn {
    kind: Kind,
    ascent: usize,
}

#[derive(Clone, Copy)]
enum Kind {
    Fixed(&'static MonoFont<'static>),
    /// The same letters without their blank columns. Digits keep one width.
    Proportional(&'static MonoFont<'static>),
    Digits,
}

impl BuiltIn {
    pub const SMALL: Self = Self { kind: Kind::Fixed(&MONO_5X8), ascent: 7 };
    pub const NORMAL: Self = Self { kind: Kind::Fixed(&MONO_6X10), ascent: 8 };
    pub const PROPORTIONAL: Self = Self { kind: Kind::Proportional(&MONO_6X10), ascent: 8 };
    /// The fixed-width fonts, from the smallest.
    pub const FIXED: [(&str, Self); 4] = [
        ("small", Self::SMALL),
        ("normal", Self::NORMAL),
        ("medium", Self { kind: Kind::Fixed(&MONO_7X13), ascent: 11 }),
        ("large", Self { kind: Kind::Fixed(&MONO_10X20), ascent: 16 }),
    ];
    /// All built-in fonts, in order of height.
    pub const ALL: [(&str, Self); 8] = [
        Self::FIXED[0],
        ("proportional", Self::PROPORTIONAL),
        Self::FIXED[1],
        Self::FIXED[2],
        Self::FIXED[3],
        ("digits-32", Self { kind: Kind::Digits, ascent: 32 }),
        ("digits-48", Self { kind: Kind::Digits, ascent: 48 }),
        ("digits-64", Self { kind: Kind::Digits, ascent: 64 }),
    ];

    pub fn digits(height: usize) -> Self {
        Self { kind: Kind::Digits, ascent: height }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|(known, _)| *known == name).map(|(_, font)| *font)
    }

    pub fn ascent(&self) -> usize {
        self.ascent
    }

    pub fn has_letters(&self) -> bool {
        !matches!(self.kind, Kind::Digits)
    }

    /// The width of a digit.
    pub fn cell_width(&self) -> usize {
        match self.kind {
            Kind::Fixed(font) | Kind::Proportional(font) => font.character_size.width as usize,
            Kind::Digits => digits::advance(self.ascent),
        }
    }

    /// The character's whole cell, which is as wide as its advance.
    pub fn glyph(&self, character: char) -> Option<Bitmap> {
        let character = if character == NO_BREAK_SPACE { ' ' } else { character };
        match self.kind {
            _ if character.is_control() => None,
            Kind::Digits => digits::glyph(character, self.ascent),
            Kind::Fixed(font) => self.icon(character).or_else(|| self.letter(font, character)),
            Kind::Proportional(font) => {
                let cell = self.icon(character).or_else(|| self.letter(font, character))?;
                Some(if character.is_ascii_digit() { cell } else { trimmed(&cell) })
            }
        }
    }

    /// An icon's glyph. It is two cells wide, as an emoji is in a terminal.
    fn icon(&self, character: char) -> Option<Bitmap> {
        let icon = icons::glyph(character, self.line_height() / icons::HEIGHT)?;
        let mut cell = Bitmap::new(2 * self.cell_width(), self.line_height(), Depth::Mono);
        let margin = |room: usize, used: usize| (room - used) as i32 / 2;
        cell.blit(&icon, margin(cell.width(), icon.width()), margin(cell.height(), icon.height()));
        Some(cell)
    }

    fn letter(&self, font: &MonoFont<'_>, character: char) -> Option<Bitmap> {
        let MonoFont { image, glyph_mapping, character_size: size, .. } = font;
        let mut cell = Cell(Bitmap::new(size.width as usize, size.height as usize, Depth::Mono));
        // The smaller fonts draw these dots as crosses.
        if matches!(character, '.' | ':' | ';') && size.width < 10 {
            self.draw_dots(character, &mut cell.0);
            return Some(cell.0);
        }
        let index = glyph_mapping.index(character) as u32;
        // The mapping answers for a missing glyph with a substitute. ASCII is spared the long search.
        if !character.is_ascii() && index == glyph_mapping.index(char::MAX) as u32 {
            return None;
        }
        let across = image.size().width / size.width;
        let corner =
            Point::new((index % across * size.width) as i32, (index / across * size.height) as i32);
        image.draw_sub_image(&mut cell, &Rectangle::new(corner, *size)).ok()?;
        Some(cell.0)
    }

    fn draw_dots(&self, character: char, cell: &mut Bitmap) {
        let (left, baseline) = ((cell.width() as i32 - 2) / 2, self.ascent as i32);
        cell.fill(Rect::new(left, baseline - 2, 2, 2), 1);
        if character != '.' {
            cell.fill(Rect::new(left, baseline - (baseline * 2 / 3).max(5), 2, 2), 1);
        }
        if character == ';' {
            cell.fill(Rect::new(left - 1, baseline, 2, 1), 1);
        }
    }
}

impl Font for BuiltIn {
    fn line_height(&self) -> usize {
        match self.kind {
            Kind::Fixed(font) | Kind::Proportional(font) => font.character_size.height as usize,
            Kind::Digits => self.ascent,
        }
    }

    fn advances(&self, line: &str) -> Vec<usize> {
        let advance =
            |character: char| match is_combining_mark(character) || steers_shaping(character) {
                true => 0,
                false => self.glyph(character).map_or(self.cell_width(), |cell| cell.width()),
            };
        line.chars().map(advance).collect()
    }

    fn draw(&self, line: &str, left: i32, top: i32, picture: &mut Bitmap) {
        let (mut pen, mut last_cell) = (left, left);
        for character in line.chars().filter(|&character| !steers_shaping(character)) {
            let glyph = self.glyph(character);
            // A mark with no composed form goes over the letter before it.
            if is_combining_mark(character) {
                glyph.inspect(|mark| {
                    stamp(mark, (last_cell + pen - mark.width() as i32) / 2, top, picture)
                });
                continue;
            }
            let glyph =
                glyph.unwrap_or_else(|| missing_glyph(self.cell_width(), self.line_height()));
            stamp(&glyph, pen, top, picture);
            (last_cell, pen) = (pen, pen + glyph.width() as i32);
        }
    }
}

/// Trims a glyph to its ink, with one blank column after it.
fn trimmed(cell: &Bitmap) -> Bitmap {
    let mut inked = (0..cell.width()).filter(|&x| (0..cell.height()).any(|y| cell.get(x, y) != 0));
    let first = inked.next();
    let width =
        first.map_or(PROPORTIONAL_SPACE, |first| inked.next_back().unwrap_or(first) - first + 2);
    let mut trimmed = Bitmap::new(width, cell.height(), Depth::Mono);
    trimmed.blit(cell, -(first.unwrap_or(0) as i32), 0);
    trimmed
}

struct Cell(Bitmap);

impl OriginDimensions for Cell {
    fn size(&self) -> Size {
        Size::new(self.0.width() as u32, self.0.height() as u32)
    }
}

impl DrawTarget for Cell {
    type Color = BinaryColor;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<BinaryColor>>>(
        &mut self,
        pixels: I,
    ) -> Result<(), Infallible> {
        for Pixel(at, _) in pixels.into_iter().filter(|pixel| pixel.1.is_on()) {
            self.0.set(at.x as usize, at.y as usize, 1);
        }
        Ok(())
    }
}
