//! BDF bitmap fonts. The crates for them are unmaintained or under an incompatible licence.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};

use super::{Glyphs, LARGEST_GLYPH};

#[derive(Debug, Default)]
pub struct Bdf {
    /// The box around every glyph, which sets the line's height and its baseline.
    cell: Extent,
    glyphs: HashMap<char, Glyph>,
}

/// A size, and where its bottom left corner is from the pen.
#[derive(Clone, Copy, Debug, Default)]
struct Extent {
    width: i32,
    height: i32,
    left: i32,
    bottom: i32,
}

#[derive(Debug, Default)]
struct Glyph {
    advance: i32,
    extent: Extent,
    /// Four pixels to each item, as the file's hex digits give them.
    rows: Vec<Vec<u8>>,
}

impl Bdf {
    pub fn parse(text: &str) -> Result<Self> {
        let mut font = Self::default();
        let (mut glyph, mut character, mut in_bitmap) = (Glyph::default(), None, false);
        for (number, line) in (1..).zip(text.lines()) {
            let mut words = line.split_whitespace();
            let damaged = || format!("line {number} is damaged");
            let keyword = words.next().unwrap_or_default();
            let mut measure = || {
                let measure = words.next().and_then(|word| word.parse::<i32>().ok());
                measure
                    .filter(|measure| measure.unsigned_abs() <= LARGEST_GLYPH.into())
                    .with_context(damaged)
            };
            match keyword {
                "FONTBOUNDINGBOX" | "BBX" => {
                    let extent = Extent {
                        width: measure()?,
                        height: measure()?,
                        left: measure()?,
                        bottom: measure()?,
                    };
                    *(if keyword == "BBX" { &mut glyph.extent } else { &mut font.cell }) = extent;
                }
                "STARTCHAR" => {
                    glyph = Glyph { advance: font.cell.width, extent: font.cell, rows: Vec::new() }
                }
                "ENCODING" => {
                    character = words.next().and_then(|code| char::from_u32(code.parse().ok()?))
                }
                "DWIDTH" => glyph.advance = measure()?,
                "BITMAP" => in_bitmap = true,
                "ENDCHAR" => {
                    in_bitmap = false;
                    font.glyphs.extend(
                        character.take().map(|character| (character, std::mem::take(&mut glyph))),
                    );
                }
                "ENDFONT" => {
                    ensure!(
                        font.cell.height > 0 && !font.glyphs.is_empty(),
                        "it has no glyphs or no FONTBOUNDINGBOX"
                    );
                    return Ok(font);
                }
                hex if in_bitmap && !hex.is_empty() => {
                    let digits =
                        hex.chars().map(|digit| digit.to_digit(16).map(|digit| digit as u8));
                    glyph.rows.push(digits.collect::<Option<_>>().with_context(damaged)?);
                }
                _ => {}
            }
        }
        bail!("it is cut short: there is no ENDFONT")
    }
}

impl Glyphs for Bdf {
    fn line_height(&self) -> usize {
        self.cell.height as usize
    }

    fn advance(&self, character: char) -> usize {
        self.glyphs.get(&character).map_or(self.cell.width, |glyph| glyph.advance).max(0) as usize
    }

    fn plot(&self, character: char, plot: &mut dyn FnMut(i32, i32, u8)) -> bool {
        let Some(Glyph { extent, rows, .. }) = self.glyphs.get(&character) else {
            return character == ' ';
        };
        let top = (self.cell.height + self.cell.bottom) - (extent.height + extent.bottom);
        for (y, row) in (top..).zip(rows) {
            let marked =
                |x: &i32| row.get(*x as usize / 4).is_some_and(|digit| digit << (x % 4) & 8 != 0);
            (0..extent.width).filter(marked).for_each(|x| plot(extent.left + x, y, u8::MAX));
        }
        true
    }
}
