//! Breaks text into lines, and draws them.

use super::{Align, Font, direction_mark, tidy};
use crate::frame::{Bitmap, Depth};

/// The first character of the scripts that put no spaces between words.
const FIRST_IDEOGRAPH: char = '\u{2E80}';

/// A character and its advance.
type Letter = (char, usize);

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
            match wrap_at.filter(|_| !paragraph.is_empty()) {
                Some(width) => block.wrap(paragraph, width),
                None => block.lines.push(paragraph.into()),
            }
        }
        block
    }

    pub fn lines(&self) -> &[String] {
        &self.lines
    }

    pub fn width(&self) -> usize {
        self.lines.iter().map(|line| self.font.width(line)).max().unwrap_or(0)
    }

    pub fn height(&self) -> usize {
        self.lines.len() * self.font.line_height()
    }

    /// Whether all of it shows in a box of this size, with every word whole.
    pub fn fits(&self, width: usize, height: usize) -> bool {
        !self.splits_a_word && self.width() <= width && self.height() <= height
    }

    /// Draws into a box of this size. A line that does not fit loses its end.
    pub fn render(
        &self,
        width: usize,
        height: usize,
        depth: Depth,
        align: Align,
        inverse: bool,
    ) -> Bitmap {
        let (mut picture, mut widest) = (Bitmap::new(width, height, depth), None);
        for (top, line) in (0..height).step_by(self.font.line_height().max(1)).zip(&self.lines) {
            let indent = |own: usize| align.indent(width.saturating_sub(own));
            let left = match (self.font.is_right_to_left(line), align) {
                (false, Align::Start | Align::Left) => 0,
                (false, _) => indent(self.font.width(line)) as i32,
                (true, _) => {
                    let own = self.font.width(line);
                    let right = match align {
                        Align::Start => *widest.get_or_insert_with(|| self.width()),
                        _ => indent(own) + own,
                    };
                    right.min(width) as i32 - own as i32
                }
            };
            self.font.draw(line, left, top as i32, &mut picture);
        }
        if inverse {
            picture.invert();
        }
        picture
    }

    fn wrap(&mut self, paragraph: &str, width: usize) {
        let font = self.font;
        let is_right_to_left = font.is_right_to_left(paragraph);
        let first_line = |rest: &[Letter], width: usize| {
            let end = break_at(rest, width).unwrap_or(rest.len());
            let mut line: String = rest[..end].iter().map(|(letter, _)| letter).collect();
            if end < rest.len() {
                line.truncate(line.trim_end_matches(' ').len());
            }
            if font.is_right_to_left(&line) != is_right_to_left {
                line.insert(0, direction_mark(is_right_to_left));
            }
            (line, end)
        };
        let mut rest = &paragraph.chars().zip(font.advances(paragraph)).collect::<Vec<_>>()[..];
        while !rest.is_empty() {
            let (mut line, mut end) = first_line(rest, width);
            // By itself a line may be wider than its advances, as when an italic letter leans out.
            if let Some(excess @ 1..) = font.width(&line).checked_sub(width) {
                let advances: usize = rest[..end].iter().map(|(_, advance)| advance).sum();
                (line, end) = first_line(rest, advances.min(width).saturating_sub(excess));
            }
            self.lines.push(line);
            rest = &rest[end..];
            self.splits_a_word |=
                rest.first().is_some_and(|it| it.0 != ' ' && it.0 < FIRST_IDEOGRAPH);
            rest = &rest[rest.iter().take_while(|(letter, _)| *letter == ' ').count()..];
        }
    }
}

/// Where to break a line so that it fits, or `None` if it does.
fn break_at(line: &[Letter], width: usize) -> Option<usize> {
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
