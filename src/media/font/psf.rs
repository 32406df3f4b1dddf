//! PSF 1 and 2, the fonts of the Linux console.

use std::collections::HashMap;
use std::rc::Rc;

use anyhow::{Context, Result};

use super::bitmap::{BitmapFont, check_count};
use super::charset::Charset;
use super::face::{Glyph, LARGEST_GLYPH};
use crate::frame::{Bitmap, Depth};

pub const MAGIC_1: &[u8] = &[0x36, 0x04];
pub const MAGIC_2: &[u8] = &[0x72, 0xB5, 0x4A, 0x86];

const MODE_512_GLYPHS: u8 = 0b001;
const MODE_HAS_TABLE: u8 = 0b110;
const FLAG_HAS_TABLE: usize = 1;

struct Header {
    length: usize,
    count: usize,
    width: usize,
    height: usize,
    has_table: bool,
}

pub fn parse(file: &[u8]) -> Result<BitmapFont> {
    check_count(header(file).map_or(0, |header| header.count))?;
    let (ascent, descent, glyphs) = read(file).context("it is damaged or cut short")?;
    BitmapFont::new(ascent, descent, glyphs)
}

fn read(file: &[u8]) -> Option<(i32, i32, HashMap<char, Rc<Glyph>>)> {
    let Header { length, count, width, height, has_table } = header(file)?;
    let size = Depth::Mono.stride(width) * height;
    let (bits, table) = file.get(length..)?.split_at_checked(count.checked_mul(size)?)?;
    let characters = match (has_table, file.starts_with(MAGIC_1)) {
        (true, true) => table_1(table, count),
        (true, false) => table_2(table, count),
        // As on a PC without a table.
        (false, _) => (0..count.min(256) as u32)
            .map(|code| Charset::Dos(437).decode(code).into_iter().collect())
            .collect(),
    };
    if has_table && characters.len() < count {
        return None;
    }
    let cells =
        bits.chunks(size).map(|rows| Bitmap::from_bytes(width, height, Depth::Mono, rows.to_vec()));
    let cells: Vec<(String, Bitmap)> = characters.into_iter().zip(cells.flatten()).collect();

    // The format has no baseline, so it is taken from the foot of a capital.
    let capital = cells.iter().find(|(characters, _)| characters.contains('H'));
    let foot = capital
        .and_then(|(_, cell)| (0..height).rfind(|&y| (0..width).any(|x| cell.get(x, y) != 0)));
    let top = foot.map_or(height, |foot| foot + 1) as i32;
    let mut glyphs = HashMap::new();
    for (characters, picture) in cells {
        let glyph = Rc::new(Glyph { advance: width as i32, left: 0, top, picture });
        glyphs.extend(characters.chars().map(|character| (character, Rc::clone(&glyph))));
    }
    Some((top, height as i32 - top, glyphs))
}

fn header(file: &[u8]) -> Option<Header> {
    let word =
        |index: usize| Some(u32::from_le_bytes(*file.get(4 * index..)?.first_chunk()?) as usize);
    let header = match file.strip_prefix(MAGIC_1) {
        Some(&[mode, height, ..]) => Header {
            length: 4,
            count: if mode & MODE_512_GLYPHS != 0 { 512 } else { 256 },
            width: 8,
            height: height.into(),
            has_table: mode & MODE_HAS_TABLE != 0,
        },
        _ => Header {
            length: word(2)?,
            has_table: word(3)? & FLAG_HAS_TABLE != 0,
            count: word(4)?,
            height: word(6)?,
            width: word(7)?,
        },
    };
    let sizes = 1..=LARGEST_GLYPH as usize;
    (sizes.contains(&header.width) && sizes.contains(&header.height)).then_some(header)
}

/// The characters of each glyph. An entry ends with FFFF, and sequences in it begin with FFFE.
fn table_1(table: &[u8], count: usize) -> Vec<String> {
    let units: Vec<u16> =
        table.as_chunks().0.iter().map(|&unit| u16::from_le_bytes(unit)).collect();
    let entries = units.split_inclusive(|&unit| unit == 0xFFFF).take(count);
    let singles = entries.map(|entry| entry.iter().take_while(|&&unit| unit < 0xFFFE));
    singles.map(|units| units.filter_map(|&unit| char::from_u32(unit.into())).collect()).collect()
}

/// The characters of each glyph in PSF 2, as UTF-8. An entry ends with FF, and sequences in it
/// begin with FE.
fn table_2(table: &[u8], count: usize) -> Vec<String> {
    let entries = table.split_inclusive(|&byte| byte == 0xFF).take(count);
    entries
        .map(|entry| entry.utf8_chunks().next().map_or("", |chunk| chunk.valid()).into())
        .collect()
}
