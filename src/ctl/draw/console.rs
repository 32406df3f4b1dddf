//! `console`: standard input through a terminal emulator of the panel's size.

use std::io::{self, Read};
use std::num::NonZeroU16;

use anyhow::{Context, Result};

use crate::client::Panel;
use crate::ctl::glass::screen_of;
use crate::ctl::updates::BudgetWatch;
use crate::frame::Bitmap;
use crate::media::font::Typesetter;
use crate::media::picture::Screen;
use crate::text::{Align, Block, BuiltIn, Font};

/// The most characters in one escape sequence. The terminal holds a title until it is closed.
const LONGEST_SEQUENCE: usize = 1 << 20;
const ESCAPE: char = '\x1b';
/// Ends any escape sequence, and otherwise does nothing (ECMA-48, 8.3.6).
const CANCEL: char = '\x18';

pub fn run(panel: &Panel, font: BuiltIn) -> Result<()> {
    let screen = screen_of(panel)?;
    let (mut budget, Screen { blank: screen, shades, .. }) = (BudgetWatch::of(&screen), screen);
    let mut typesetter = Typesetter::built_in(font, shades);
    let mut console =
        Console::new(screen.height() / font.line_height(), screen.width() / font.cell_width());
    // Whatever has piled up during one frame is taken at once, so a fast writer is never behind.
    let mut chunk = vec![0; 1 << 16];
    loop {
        let length = io::stdin().read(&mut chunk).context("cannot read standard input")?;
        if length == 0 {
            return Ok(());
        }
        console.feed(&chunk[..length]);
        panel.write(0, 0, &draw(&console.text(), &mut typesetter, &screen))?;
        budget.check(panel);
    }
}

/// Draws the terminal's rows. Borrowed glyphs are larger than its cells, so the rows may have to
/// wrap again, and the oldest may not fit.
fn draw(rows: &str, typesetter: &mut Typesetter, screen: &Bitmap) -> Bitmap {
    let (font, (width, height)) = (typesetter.font(rows), (screen.width(), screen.height()));
    let block = Block::new(rows.trim_end(), &font, Some(width));
    let gone = block.lines().len().saturating_sub((height / font.line_height()).max(1));
    let newest = Block::new(&block.lines()[gone..].join("\n"), &font, None);
    newest.render(width, height, screen.depth(), Align::Left)
}

struct Console {
    /// The input's decoder: UTF-8, unless a byte-order mark says UTF-16.
    decoder: encoding_rs::Decoder,
    terminal: vt100::Parser,
    /// Whether a line end is being held back. It waits for more text, so that the bottom row is not
    /// always blank.
    line_ended: bool,
    /// The characters since the last escape.
    since_escape: usize,
}

impl Console {
    fn new(rows: usize, columns: usize) -> Self {
        let cells = |count: usize| NonZeroU16::new(count as u16).unwrap_or(NonZeroU16::MIN);
        Self {
            decoder: encoding_rs::UTF_8.new_decoder(),
            terminal: vt100::Parser::new(cells(rows), cells(columns), 0),
            line_ended: false,
            since_escape: 0,
        }
    }

    fn feed(&mut self, bytes: &[u8]) {
        let room = self.decoder.max_utf8_buffer_length(bytes.len());
        let mut text = String::with_capacity(room.unwrap_or_default());
        let _ = self.decoder.decode_to_string(bytes, &mut text, false);
        let mut passed = String::with_capacity(text.len());
        for character in text.chars() {
            // A sequence that is never closed must not swallow the lines after it. And with no tty
            // in between, nothing else adds the carriage return.
            if std::mem::replace(&mut self.line_ended, character == '\n') {
                passed.extend([CANCEL, '\r', '\n']);
            }
            self.since_escape =
                if character == ESCAPE { 0 } else { self.since_escape.saturating_add(1) };
            passed.extend((self.since_escape == LONGEST_SEQUENCE).then_some(CANCEL));
            match character {
                '\n' => {}
                // The terminal would drop it, and leave no sign that a bad byte was there.
                char::REPLACEMENT_CHARACTER => passed.push('?'),
                _ => passed.push(character),
            }
        }
        self.terminal.process(passed.as_bytes());
    }

    fn text(&self) -> String {
        let screen = self.terminal.screen();
        screen.rows(0, screen.size().1.get()).collect::<Vec<_>>().join("\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(chunks: &[&[u8]]) -> String {
        let mut console = Console::new(3, 12);
        chunks.iter().for_each(|chunk| console.feed(chunk));
        console.text()
    }

    #[test]
    fn it_scrolls_wraps_and_uses_the_bottom_row() {
        assert_eq!(after(&[b"1\n2\r\n3\n0123456789abcd\n"]), "3\n0123456789ab\ncd");
    }

    #[test]
    fn colours_tabs_progress_lines_and_split_characters_come_out_right() {
        let chunks: [&[u8]; 3] = [b"\x1b[1;3", b"1mred\x1b[0m\tx\n10%\r99%\n\xc3", b"\xa9!"];
        assert_eq!(after(&chunks), "red     x\n99%\né!");
    }

    #[test]
    fn a_sequence_that_is_not_closed_ends_with_its_line() {
        assert_eq!(after(&[b"\x1b]0;closed\x07a\x1b]0;open\nb\x1bPopen\nc"]), "a\nb\nc");
    }

    #[test]
    fn invalid_utf8_costs_only_itself() {
        assert_eq!(after(&[b"a\xff\xfeb\nc"]), "a??b\nc\n");
    }

    #[test]
    fn a_byte_order_mark_chooses_the_encoding() {
        assert_eq!(after(&[b"\xff\xfeK\0\xf6", b"\0\r\0\n\0!\0"]), "Kö\n!\n");
        assert_eq!(after(&[b"\xef\xbb\xbfhi"]), "hi\n\n");
    }
}
