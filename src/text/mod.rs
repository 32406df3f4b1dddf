//! Laying text out and drawing it. Text is never interpreted: a terminal's escape sequences are
//! dropped, and any other control character shows as a box.

mod built_in;
mod digits;
pub mod encoding;
pub mod icons;
mod notice;
mod tidy;

use crate::frame::{Bitmap, Depth, Rect};
pub use built_in::BuiltIn;
pub use notice::notice;
pub use tidy::{NO_BREAK_SPACE, steers_shaping, tidy, without_escape_sequences};

/// The longest text, in bytes of UTF-8. The smallest font fits about 400 characters on the largest
/// glass.
pub const MAX_LENGTH: usize = 4096;

/// The first character of the scripts that put no spaces between words.
const FIRST_IDEOGRAPH: char = '\u{2E80}';

pub trait Font {
    fn line_height(&self) -> usize;

    /// How far each character moves the pen, in the order of the text.
    fn advances(&self, line: &str) -> Vec<usize>;

    /// Draws a line with its top left corner at `left`, `top`.
    fn draw(&self, line: &str, left: i32, top: i32, picture: &mut Bitmap);
}

/// Adds a glyph's ink to `picture`, whatever the depth of either.
pub fn stamp(glyph: &Bitmap, left: i32, top: i32, picture: &mut Bitmap) {
    let place = Rect { x: left, y: top, ..glyph.bounds() }.intersection(picture.bounds());
    let (from, to) = (u16::from(glyph.depth().full()), u16::from(picture.depth().full()));
    for y in (place.y..).take(place.height as usize) {
        for x in (place.x..).take(place.width as usize) {
            let ink = u16::from(glyph.get((x - left) as usize, (y - top) as usize));
            let (x, y, level) = (x as usize, y as usize, (ink * to + from / 2) / from);
            picture.set(x, y, picture.get(x, y).max(level as u8));
        }
    }
}

/// The box that stands for a character that no font has.
pub fn missing_glyph(width: usize, height: usize) -> Bitmap {
    let mut cell = Bitmap::new(width, height, Depth::Mono);
    let size = |side: usize, margin: usize| side.saturating_sub(margin) as u32;
    cell.outline(Rect::new(0, 1, size(width, 1), size(height, 3)), 1);
    cell
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Align {
    #[default]
    Left,
    Centre,
    Right,
}

impl Align {
    /// The indent of a line that is `slack` pixels narrower than its box.
    pub fn indent(self, slack: usize) -> usize {
        match self {
            Self::Left => 0,
            Self::Centre => slack / 2,
            Self::Right => slack,
        }
    }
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
    splits_a_word: bool,
}

impl<'a> Block<'a> {
    /// Breaks a text into lines. With `wrap_at`, lines break between words, and inside a word that
    /// is too long for one.
    pub fn new(text: &str, font: &'a dyn Font, wrap_at: Option<usize>) -> Self {
        let mut block = Self { font, lines: Vec::new(), splits_a_word: false };
        for paragraph in tidy(text).split('\n') {
            let Some(width) = wrap_at else {
                block.lines.push(paragraph.into());
                continue;
            };
            let advances = font.advances(paragraph);
            let mut rest = &paragraph.chars().zip(advances).collect::<Vec<_>>()[..];
            let string =
                |part: &[(char, usize)]| part.iter().map(|(letter, _)| letter).collect::<String>();
            while let Some(end) = break_at(rest, width) {
                block.lines.push(string(&rest[..end]).trim_end_matches(' ').into());
                rest = &rest[end..];
                block.splits_a_word |= rest[0].0 != ' ' && rest[0].0 < FIRST_IDEOGRAPH;
                rest = &rest[rest.iter().take_while(|(letter, _)| *letter == ' ').count()..];
            }
            if !rest.is_empty() || paragraph.is_empty() {
                block.lines.push(string(rest));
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

    /// Whether all of it shows in a box of this size, with every word whole.
    pub fn fits(&self, width: usize, height: usize) -> bool {
        !self.splits_a_word && self.width() <= width && self.height() <= height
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
            let left = match align {
                Align::Left => 0,
                _ => align.indent(width.saturating_sub(self.measure(line))),
            };
            self.font.draw(line, left as i32, top as i32, &mut picture);
        }
        if inverse {
            picture.invert();
        }
        picture
    }

    fn measure(&self, line: &str) -> usize {
        self.font.advances(line).iter().sum()
    }
}

/// Where to break a line of characters and their advances so that it fits, or `None` if it does.
fn break_at(line: &[(char, usize)], width: usize) -> Option<usize> {
    let (mut used, mut between_words, mut has_a_word) = (0, None, false);
    for (at, &(character, advance)) in line.iter().enumerate() {
        if character == ' ' && has_a_word {
            between_words = Some(at);
        }
        has_a_word |= character != ' ';
        used += advance;
        if used > width && at > 0 && advance > 0 {
            return Some(between_words.unwrap_or(at));
        }
    }
    None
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
    fn a_full_stop_is_a_solid_dot_on_the_baseline() {
        for (name, font) in BuiltIn::ALL {
            let dot = font.glyph('.').unwrap();
            let cells = (0..dot.height()).flat_map(|y| (0..dot.width()).map(move |x| (x, y)));
            let inked: Vec<_> = cells.filter(|&(x, y)| dot.get(x, y) == 1).collect();
            let ((left, top), (right, bottom)) = (inked[0], inked[inked.len() - 1]);
            assert_eq!(inked.len(), (right - left + 1) * (bottom - top + 1), "{name}");
            assert!((1..=2).contains(&(font.ascent() - bottom)), "{name}");
        }
    }

    #[test]
    fn a_clock_fills_the_glass_and_proportional_text_saves_room() {
        let size = |text, font| {
            let font = BuiltIn::named(font).unwrap();
            let block = Block::new(text, &font, None);
            (block.width(), block.height())
        };
        assert_eq!([size("12:34", "digits-64"), size("20 08", "digits-64")], [(128, 64); 2]);
        assert_eq!([size("Hill 11", "normal").0, size("Hill 11", "proportional").0], [42, 33]);
        assert_eq!(lines("at 5\u{202F}km", 5), ["at", "5\u{A0}km"]);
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
        for (name, font) in BuiltIn::ALL.iter().filter(|(_, font)| font.has_letters()) {
            let missing = draw("\u{10FFFD}", font);
            assert!(missing.bytes().iter().any(|&byte| byte != 0), "{name}");
            assert_eq!(draw("\u{1b}", font), missing, "{name}");
            for character in "AzßøŁőșΩλάЖяїґ€°±µ×→•…█♥🔋🛜⏸".chars()
            {
                assert_ne!(draw(&character.to_string(), font), missing, "{name} lacks {character}");
            }
        }
    }
}
