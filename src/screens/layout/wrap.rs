//! Breaks a text into lines, and never inside a number.

use super::ruler::has_digit;
use crate::media::font::is_right_to_left;
use crate::media::labels::letter_starts;
use crate::screens::file::widget::Frame;
use crate::text::{Align, direction_mark};

/// What happens to a word that is too wide for a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Words {
    Whole,
    /// An IP address may break after a dot or a colon.
    SplitAddresses,
    /// So may an address, and any other word may break anywhere but inside a number.
    SplitAll,
}

/// Breaks `text` into lines that each `fit`, as far as that is possible.
pub fn wrap(text: &str, words: Words, mut fits: impl FnMut(&str) -> bool) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for paragraph in text.split('\n') {
        let (mut line, first) = (String::new(), lines.len());
        for word in paragraph.split_inclusive(' ') {
            let pieces = if fits(word.trim_end()) { vec![word] } else { pieces(word, words) };
            for piece in pieces {
                if !line.trim().is_empty() && !fits(format!("{line}{piece}").trim_end()) {
                    lines.push(std::mem::take(&mut line).trim_end().into());
                }
                line += piece;
            }
        }
        lines.push(line.trim_end().to_owned());
        let direction = is_right_to_left(paragraph);
        for line in lines[first..].iter_mut().filter(|line| is_right_to_left(line) != direction) {
            line.insert(0, direction_mark(direction));
        }
    }
    lines
}

/// The frame for one of a text's wrapped lines, which begin at the side where their script does.
pub fn line_frame(frame: Frame, line: &str) -> Frame {
    Frame { align: frame.align.or(is_right_to_left(line).then_some(Align::Right)), ..frame }
}

fn pieces(word: &str, words: Words) -> Vec<&str> {
    let is_address = has_digit(word) && word.matches(['.', ':']).count() > 2;
    match words {
        Words::SplitAddresses | Words::SplitAll if is_address => {
            word.split_inclusive(['.', ':']).collect()
        }
        Words::SplitAll => {
            let is_in_number = |at: usize| {
                word[..at].ends_with(|it: char| it.is_ascii_digit() || ".,:-".contains(it))
            };
            let cuts: Vec<_> =
                letter_starts(word).filter(|&at| !is_in_number(at)).chain([word.len()]).collect();
            cuts.windows(2).map(|ends| &word[ends[0]..ends[1]]).collect()
        }
        _ => vec![word],
    }
}
