//! Web fonts, which are OpenType fonts in a compressed wrapping.

use anyhow::{Context, Result};

use crate::media::input;

/// The most bytes that a web font may unpack to.
const LARGEST: u64 = 64 << 20;
const HEADER_1: usize = 44;
const ENTRY_1: usize = 20;

/// Unpacks `file` if it is a WOFF or a WOFF2.
pub fn unpack(file: Vec<u8>) -> Result<Vec<u8>> {
    let (length, unpack): (_, fn(&[u8]) -> _) = match file.first_chunk() {
        Some(b"wOFF") => (tables_length(&file), wuff::decompress_woff1),
        // This is totalSfntSize. If a file understates it, wuff stops at 128 MiB.
        Some(b"wOF2") => (word(&file, 16), wuff::decompress_woff2),
        _ => return Ok(file),
    };
    input::check_length(length.unwrap_or(0), LARGEST).context("cannot unpack it")?;
    unpack(&file).ok().context("it is damaged or cut short")
}

/// The sum of a WOFF's origLength fields (WOFF 1.0, section 5).
fn tables_length(file: &[u8]) -> Option<u64> {
    let count = (word(file, 12)? >> 16) as usize;
    (0..count).map(|table| word(file, HEADER_1 + ENTRY_1 * table + 12)).sum()
}

fn word(file: &[u8], at: usize) -> Option<u64> {
    Some(u32::from_be_bytes(*file.get(at..)?.first_chunk()?).into())
}
