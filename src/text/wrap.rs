//! Breaks a paragraph into lines.

use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

use super::direction_mark;

/// What happens to a word that is too wide for a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LongWords {
    Whole,
    /// An IP address may break after a dot or a colon.
    SplitAddresses,
    /// So may an address, and any other word may break anywhere but inside a number.
    SplitOutsideNumbers,
    /// It starts a new line, and breaks wherever that is full.
    SplitAnywhere,
}

/// Returns the lines that each `fit`, as far as that is possible, without their last spaces.
pub fn wrap(
    paragraph: &str,
    long_words: LongWords,
    mut fits: impl FnMut(Range<usize>) -> bool,
) -> Vec<Range<usize>> {
    let trimmed = |start, end| start..start + paragraph[start..end].trim_end_matches(' ').len();
    let (mut lines, mut start, mut end) = (Vec::new(), 0, 0);
    for word in paragraph.split_inclusive(' ') {
        let (word_start, is_first) = (end, trimmed(start, end).is_empty());
        let is_long = !fits(trimmed(if is_first { start } else { end }, end + word.len()));
        let is_cut_anywhere = is_long && long_words == LongWords::SplitAnywhere;
        for piece in pieces(word, if is_long { long_words } else { LongWords::Whole }) {
            let may_break = start < end && (is_cut_anywhere || !trimmed(start, end).is_empty());
            let must_break = is_cut_anywhere && end == word_start && !is_first;
            if piece != " " && may_break && (must_break || !fits(trimmed(start, end + piece.len())))
            {
                lines.push(trimmed(start, end));
                start = end;
            }
            end += piece.len();
        }
    }
    lines.push(trimmed(start, end));
    lines
}

/// A line of a paragraph, with a mark if it would otherwise run in the other direction.
pub fn directed(
    paragraph: &str,
    line: Range<usize>,
    is_right_to_left: impl Fn(&str) -> bool,
) -> String {
    let (line, direction) = (&paragraph[line], is_right_to_left(paragraph));
    let mark = (is_right_to_left(line) != direction).then(|| direction_mark(direction));
    mark.into_iter().chain(line.chars()).collect()
}

/// Where each letter of a text starts. A mark belongs to the letter before it.
pub fn letter_starts(text: &str) -> impl Iterator<Item = usize> {
    text.char_indices().filter(|&(at, it)| at == 0 || !is_combining_mark(it)).map(|(at, _)| at)
}

fn pieces(word: &str, long_words: LongWords) -> Vec<&str> {
    let is_digit = |it: char| it.is_ascii_digit();
    let is_address = || word.contains(is_digit) && word.matches(['.', ':']).count() > 2;
    let keeps_numbers = match long_words {
        LongWords::SplitAddresses | LongWords::SplitOutsideNumbers if is_address() => {
            return word.split_inclusive(['.', ':']).collect();
        }
        LongWords::Whole | LongWords::SplitAddresses => return vec![word],
        _ => long_words == LongWords::SplitOutsideNumbers,
    };
    let is_in_number = |at: usize| word[..at].ends_with(|it| is_digit(it) || ".,:-".contains(it));
    let cuts = letter_starts(word).filter(|&at| !(keeps_numbers && is_in_number(at)));
    let cuts: Vec<_> = cuts.chain([word.len()]).collect();
    cuts.windows(2).map(|ends| &word[ends[0]..ends[1]]).collect()
}
