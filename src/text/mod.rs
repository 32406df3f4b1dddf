//! Laying text out and drawing it. Text is never interpreted: a control character shows as a box.

mod built_in;
pub mod encoding;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::frame::{Bitmap, Depth, Rect};
pub use built_in::BuiltIn;

/// In bytes of UTF-8. The smallest font fits about 400 characters on the largest glass.
pub const MAX_LENGTH: usize = 4096;
const TAB_STOP: usize = 4;

pub trait Font {
    fn line_height(&self) -> usize;

    fn advance(&self, character: char) -> usize;

    /// Plots a glyph's dots with their coverage, 0 to 255, from the top left of its cell. False if
    /// the font has no such glyph.
    fn draw(&self, character: char, plot: &mut dyn FnMut(i32, i32, u8)) -> bool;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Align {
    #[default]
    Left,
    Centre,
    Right,
}

impl Align {
    pub fn parse(word: &str) -> Option<Self> {
        match word {
            "left" => Some(Self::Left),
            "center" | "centre" => Some(Self::Centre),
            "right" => Some(Self::Right),
            _ => None,
        }
    }
}

/// Text broken into lines.
pub struct Block<'a> {
    font: &'a dyn Font,
    lines: Vec<String>,
}

impl<'a> Block<'a> {
    /// With `wrap_at`, lines break between words, and inside a word that is too long for one.
    pub fn new(text: &str, font: &'a dyn Font, wrap_at: Option<usize>) -> Self {
        let mut block = Self { font, lines: Vec::new() };
        for paragraph in tidy(text).split('\n') {
            let mut rest = paragraph;
            while let Some(end) = wrap_at.and_then(|width| block.break_at(rest, width)) {
                block.lines.push(rest[..end].trim_end_matches(' ').into());
                rest = rest[end..].trim_start_matches(' ');
            }
            if !rest.is_empty() || paragraph.is_empty() {
                block.lines.push(rest.into());
            }
        }
        block
    }

    pub fn width(&self) -> usize {
        self.lines.iter().map(|line| self.measure(line)).max().unwrap_or(0)
    }

    pub fn height(&self) -> usize {
        self.lines.len() * self.font.line_height()
    }

    /// Draws into a box of this size; what does not fit is cut off.
    pub fn render(
        &self,
        width: usize,
        height: usize,
        depth: Depth,
        align: Align,
        inverse: bool,
    ) -> Bitmap {
        let mut picture = Bitmap::new(width, height, depth);
        for (top, line) in (0..height).step_by(self.font.line_height().max(1)).zip(&self.lines) {
            let slack = width.saturating_sub(self.measure(line));
            let mut pen = match align {
                Align::Left => 0,
                Align::Centre => slack / 2,
                Align::Right => slack,
            };
            let mut cell = pen;
            for character in line.chars() {
                // A mark with no composed form goes over the letter before it.
                if !is_combining_mark(character) {
                    cell = pen;
                    pen += self.font.advance(character);
                }
                if cell >= width {
                    break;
                }
                self.draw(character, cell as i32, top as i32, &mut picture);
            }
        }
        if inverse {
            picture.invert();
        }
        picture
    }

    fn draw(&self, character: char, left: i32, top: i32, picture: &mut Bitmap) {
        let full = picture.depth().full();
        let mut plot = |x: i32, y: i32, coverage: u8| {
            if let (Ok(x), Ok(y)) =
                (usize::try_from(left.saturating_add(x)), usize::try_from(top.saturating_add(y)))
            {
                let level = (u16::from(coverage) * u16::from(full) + 127) / 255;
                picture.set(x, y, picture.get(x, y).max(level as u8));
            }
        };
        let drawn = !character.is_control() && self.font.draw(character, &mut plot);
        if !drawn && !is_combining_mark(character) {
            let (width, height) = (self.font.advance(character), self.font.line_height());
            let size = |cell: usize, margin: usize| cell.saturating_sub(margin) as u32;
            picture.outline(Rect::new(left, top + 1, size(width, 1), size(height, 3)), full);
        }
    }

    fn advance(&self, character: char) -> usize {
        if is_combining_mark(character) { 0 } else { self.font.advance(character) }
    }

    fn measure(&self, line: &str) -> usize {
        line.chars().map(|character| self.advance(character)).sum()
    }

    /// Where to break `line` so that it fits, or `None` if it does.
    fn break_at(&self, line: &str, width: usize) -> Option<usize> {
        let (mut used, mut between_words) = (0, None);
        for (at, character) in line.char_indices() {
            if character == ' ' && !line[..at].trim_start().is_empty() {
                between_words = Some(at);
            }
            used += self.advance(character);
            if used > width && at > 0 && self.advance(character) > 0 {
                return Some(between_words.unwrap_or(at));
            }
        }
        None
    }
}

/// Composes accents, settles line ends, expands tabs, and drops characters that have no shape.
fn tidy(text: &str) -> String {
    let text = text.replace("\r\n", "\n");
    let (mut tidy, mut column) = (String::new(), 0);
    for character in text.strip_suffix('\n').unwrap_or(&text).nfc() {
        match character {
            '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => {
                tidy.push('\n');
                column = 0;
            }
            '\t' => {
                tidy.extend(std::iter::repeat_n(' ', TAB_STOP - column % TAB_STOP));
                column = 0;
            }
            '\u{AD}'
            | '\u{200B}'..='\u{200F}'
            | '\u{2060}'
            | '\u{FE00}'..='\u{FE0F}'
            | '\u{FEFF}' => {}
            _ => {
                tidy.push(character);
                column += 1;
            }
        }
    }
    tidy
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(text: &str, cells: usize) -> Vec<String> {
        Block::new(text, &BuiltIn::NORMAL, Some(6 * cells)).lines
    }

    fn draw(text: &str, font: &BuiltIn) -> Bitmap {
        Block::new(text, font, None).render(40, 20, Depth::Mono, Align::Left, false)
    }

    #[test]
    fn lines_break_between_words_and_inside_long_ones() {
        assert_eq!(lines("one two three", 7), ["one two", "three"]);
        assert_eq!(lines("abcdefghij k", 4), ["abcd", "efgh", "ij k"]);
        assert_eq!(lines("a\r\n\r\nb\tc\n", 9), ["a", "", "b   c"]);
        assert_eq!(lines("ab", 0), ["a", "b"]);
    }

    #[test]
    fn composed_and_decomposed_accents_look_alike() {
        assert_eq!(
            draw("Ångé й", &BuiltIn::NORMAL),
            draw("A\u{30A}nge\u{301} и\u{306}", &BuiltIn::NORMAL)
        );
    }

    #[test]
    fn every_size_has_the_promised_scripts_and_boxes_the_rest() {
        for (name, font) in BuiltIn::ALL {
            let missing = draw("\u{10FFFD}", font);
            assert!(missing.bytes().iter().any(|&byte| byte != 0), "{name}");
            assert_eq!(draw("\u{1b}", font), missing, "{name}");
            for character in "AzßøŁőșΩλάЖяїґ€°±µ×→•…█♥".chars() {
                assert_ne!(draw(&character.to_string(), font), missing, "{name} lacks {character}");
            }
        }
    }
}
