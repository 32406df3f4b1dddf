//! The X11 "misc-fixed" bitmap fonts, which are in the public domain.

use std::convert::Infallible;

use embedded_graphics::image::ImageDrawable;
use embedded_graphics::mono_font::MonoFont;
use embedded_graphics::pixelcolor::BinaryColor;
use embedded_graphics::prelude::{DrawTarget, OriginDimensions, Pixel, Point, Size};
use embedded_graphics::primitives::Rectangle;
use embedded_graphics_unicodefonts::{MONO_5X8, MONO_6X10, MONO_7X13, MONO_10X20};

use super::Font;

#[derive(Clone, Copy)]
pub struct BuiltIn(&'static MonoFont<'static>);

impl BuiltIn {
    pub const SMALL: Self = Self(&MONO_5X8);
    pub const NORMAL: Self = Self(&MONO_6X10);
    pub const ALL: [(&str, &Self); 4] = [
        ("small", &Self::SMALL),
        ("normal", &Self::NORMAL),
        ("medium", &Self(&MONO_7X13)),
        ("large", &Self(&MONO_10X20)),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|(known, _)| *known == name).map(|(_, font)| **font)
    }
}

impl Font for BuiltIn {
    fn line_height(&self) -> usize {
        self.0.character_size.height as usize
    }

    fn advance(&self, _character: char) -> usize {
        self.0.character_size.width as usize
    }

    fn draw(&self, character: char, plot: &mut dyn FnMut(i32, i32, u8)) -> bool {
        let MonoFont { image, glyph_mapping, character_size: size, .. } = self.0;
        let index = glyph_mapping.index(character) as u32;
        // The mapping answers for a missing glyph with a substitute. ASCII is spared the long search.
        if !character.is_ascii() && index == glyph_mapping.index(char::MAX) as u32 {
            return false;
        }
        let across = image.size().width / size.width;
        let corner =
            Point::new((index % across * size.width) as i32, (index / across * size.height) as i32);
        image.draw_sub_image(&mut Plotter(plot, *size), &Rectangle::new(corner, *size)).is_ok()
    }
}

struct Plotter<'a>(&'a mut dyn FnMut(i32, i32, u8), Size);

impl OriginDimensions for Plotter<'_> {
    fn size(&self) -> Size {
        self.1
    }
}

impl DrawTarget for Plotter<'_> {
    type Color = BinaryColor;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<BinaryColor>>>(
        &mut self,
        pixels: I,
    ) -> Result<(), Infallible> {
        for Pixel(at, _) in pixels.into_iter().filter(|pixel| pixel.1.is_on()) {
            (self.0)(at.x, at.y, u8::MAX);
        }
        Ok(())
    }
}
