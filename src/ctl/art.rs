//! Draws a picture with characters, for a terminal.

use std::fmt::Write;

use crate::frame::Bitmap;

/// The number of grays at the end of the 256-colour palette, from dark to light.
const GRAYS: u16 = 24;

/// Draws the picture as large as fits in `columns` by `rows` characters. If it had to shrink, a
/// last line says so.
pub fn fitted(picture: &Bitmap, emits_light: bool, columns: usize, rows: usize) -> String {
    let (width, height) = (picture.width(), picture.height());
    if width <= columns && height.div_ceil(2) <= rows {
        return shaded(picture, emits_light);
    }
    let (across, down) = (width.div_ceil(2), height.div_ceil(4));
    if across <= columns && down <= rows {
        return braille(picture);
    }
    let factor =
        across.div_ceil(columns.max(1)).max(down.div_ceil(rows.saturating_sub(1).max(1))).max(2);
    // The highest level of each block, so that thin lines stay.
    let small = Bitmap::from_fn(
        width.div_ceil(factor),
        height.div_ceil(factor),
        picture.depth(),
        |x, y| {
            let block =
                (0..factor * factor).map(|at| (x * factor + at % factor, y * factor + at / factor));
            block.map(|(x, y)| picture.get(x, y)).max().unwrap_or(0)
        },
    );
    format!("{}Shrunk to 1/{factor}; it needs {across} columns and {down} rows.\n", braille(&small))
}

/// Draws two pixels to a character, with no escape codes.
pub fn plain(picture: &Bitmap) -> String {
    cells(picture, (1, 2), |x, y| {
        [' ', '▀', '▄', '█'][usize::from(dot(picture, x, y) | dot(picture, x, y + 1) << 1)]
    })
}

/// Draws eight pixels to a character, for a small terminal.
fn braille(picture: &Bitmap) -> String {
    const DOTS: [(usize, usize); 8] =
        [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)];
    cells(picture, (2, 4), |x, y| {
        let bits =
            DOTS.iter().rev().fold(0, |bits, (dx, dy)| bits << 1 | dot(picture, x + dx, y + dy));
        char::from_u32(0x2800 + u32::from(bits)).unwrap_or(' ')
    })
}

fn shaded(picture: &Bitmap, emits_light: bool) -> String {
    let gray = |x, y| {
        let (level, full) = (picture.get(x, y), picture.depth().full());
        let light = u16::from(if emits_light { level } else { full - level });
        (256 - GRAYS + light * GRAYS / u16::from(full)).min(255)
    };
    let mut art = String::new();
    for y in (0..picture.height()).step_by(2) {
        let mut pen = None;
        for x in 0..picture.width() {
            let (upper, lower) = (gray(x, y), gray(x, y + 1));
            if pen.replace((upper, lower)) != Some((upper, lower)) {
                let _ = write!(art, "\x1b[38;5;{upper};48;5;{lower}m");
            }
            art.push('▀');
        }
        art.push_str("\x1b[0m\n");
    }
    art
}

fn cells(
    picture: &Bitmap,
    (across, down): (usize, usize),
    cell: impl Fn(usize, usize) -> char,
) -> String {
    let row = |y| {
        (0..picture.width()).step_by(across).map(|x| cell(x, y)).chain(['\n']).collect::<String>()
    };
    (0..picture.height()).step_by(down).map(row).collect()
}

/// 1 for a pixel that is on, with grays dithered.
fn dot(picture: &Bitmap, x: usize, y: usize) -> u8 {
    let full = picture.depth().full();
    let level = (3 * picture.get(x, y) + full / 2) / full;
    u8::from(level >= [[1, 3], [3, 2]][y % 2][x % 2])
}
