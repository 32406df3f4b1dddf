//! The texts that commands take from their arguments, or from standard input.

use std::ffi::OsString;
use std::io::{self, Read};

use anyhow::{Context, Result, ensure};

use crate::text::{self, encoding};
use crate::warn::warn;

/// The words joined by spaces, or else standard input without its last line end.
pub fn text(words: &[OsString]) -> Result<String> {
    let text = if words.is_empty() || words == ["-"] {
        // Enough for the longest text even in UTF-32, and no more, since the input may be endless.
        let mut bytes = Vec::new();
        let most = 4 * (text::MAX_LENGTH as u64 + 4);
        io::stdin().take(most).read_to_end(&mut bytes).context("cannot read standard input")?;
        let text = encoding::decode(&bytes);
        let text = text.strip_suffix('\n').unwrap_or(&text);
        text.strip_suffix('\r').unwrap_or(text).to_owned()
    } else {
        words.iter().map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ")
    };
    ensure!(
        text.len() <= text::MAX_LENGTH,
        "the text is above the limit of {} bytes; `pagefbctl console` scrolls text of any length",
        text::MAX_LENGTH
    );
    warn_unless_unicode(&text);
    // A D-Bus string cannot hold a zero.
    Ok(text.replace('\0', "\u{1}"))
}

/// A text from one argument. `what` names it in an error.
pub fn argument(what: &str, text: String) -> Result<String> {
    ensure!(
        text.len() <= text::MAX_LENGTH,
        "{what} is above the limit of {} bytes; shorten it",
        text::MAX_LENGTH
    );
    Ok(text)
}

pub fn warn_unless_unicode(text: &str) {
    if text.contains(char::REPLACEMENT_CHARACTER) {
        let cure = "convert it first, as with `iconv -f cp1252 -t utf-8`";
        warn(format_args!("part of the text is not UTF-8; {cure}"));
    }
}
