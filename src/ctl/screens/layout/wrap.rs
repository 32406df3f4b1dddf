//! Breaks a text into lines, and never inside a number.

use super::ruler::has_digit;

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
    let mut lines = Vec::new();
    for paragraph in text.split('\n') {
        let mut line = String::new();
        for word in paragraph.split_inclusive(' ') {
            let pieces = if fits(word.trim_end()) { vec![word] } else { pieces(word, words) };
            for piece in pieces {
                if !line.trim().is_empty() && !fits(format!("{line}{piece}").trim_end()) {
                    lines.push(std::mem::take(&mut line).trim_end().into());
                }
                line += piece;
            }
        }
        lines.push(line.trim_end().into());
    }
    lines
}

fn pieces(word: &str, words: Words) -> Vec<&str> {
    let is_address = has_digit(word) && word.matches(['.', ':']).count() > 2;
    match words {
        Words::SplitAddresses | Words::SplitAll if is_address => {
            word.split_inclusive(['.', ':']).collect()
        }
        Words::SplitAll => {
            word.split_inclusive(|it: char| !it.is_ascii_digit() && !".,:-".contains(it)).collect()
        }
        _ => vec![word],
    }
}
