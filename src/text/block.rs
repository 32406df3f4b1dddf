//! Breaks text into lines, and draws them.

use std::ops::Range;

use super::wrap::{LongWords, directed, wrap};
use super::{Align, Font, tidy};
use crate::frame::{Bitmap, Depth};

/// The first character of the scripts that put no spaces between words.
const FIRST_IDEOGRAPH: char = '\u{2E80}';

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
    pub fn render(&self, width: usize, height: usize, depth: Depth, align: Align) -> Bitmap {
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
        picture
    }

    fn wrap(&mut self, paragraph: &str, width: usize) {
        let (font, mut pen_at) = (self.font, vec![0; paragraph.len() + 1]);
        for ((at, letter), advance) in paragraph.char_indices().zip(font.advances(paragraph)) {
            pen_at[at + letter.len_utf8()] = pen_at[at] + advance;
        }
        let text = |line| directed(paragraph, line, |it| font.is_right_to_left(it));
        // By itself a line may be wider than its advances, as when an italic letter leans out.
        let fits = |line: Range<usize>| {
            let advances = pen_at[line.end].saturating_sub(pen_at[line.start]);
            advances + font.line_height() <= width
                || (advances <= width && font.width(&text(line)) <= width)
        };
        let mut lines = wrap(paragraph, LongWords::SplitAnywhere, fits);
        if let Some(last) = lines.last_mut().filter(|last| fits(last.start..paragraph.len())) {
            last.end = paragraph.len();
        }
        self.splits_a_word |= lines.windows(2).any(|pair| {
            pair[0].end == pair[1].start
                && paragraph[pair[1].start..].starts_with(|it| it < FIRST_IDEOGRAPH)
        });
        self.lines.extend(lines.into_iter().map(text));
    }
}
