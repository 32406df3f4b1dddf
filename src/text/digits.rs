//! Seven-segment figures of any height. "12:34" is twice as wide as it is high.

use crate::frame::{Bitmap, Depth, Rect};

/// The segments of each digit. The segments have their usual letters: a is the top, b to f follow
/// clockwise, g is the middle.
const FIGURES: [&str; 10] =
    ["abcdef", "bc", "abdeg", "abcdg", "bcfg", "acdfg", "acdefg", "abc", "abcdefg", "abcdfg"];

pub fn advance(height: usize) -> usize {
    height * 29 / 64
}

pub fn glyph(character: char, height: usize) -> Option<Bitmap> {
    let segments = match character {
        '0'..='9' => FIGURES[character as usize - '0' as usize],
        '-' | '\u{2212}' => "g",
        'A' => "abcefg",
        'C' => "adef",
        'F' => "aefg",
        'P' => "abefg",
        _ => return punctuation(character, height),
    };
    let (half, bottom) = (stroke(height) / 2, height as i32 - 2);
    let right_edge = advance(height) as i32 - 1 - gap(height);
    let (left, right) = (half, right_edge - half);
    let [top, middle, bottom] = [1 + half, (1 + bottom) / 2, bottom - half];
    // A bar with pointed ends, between two points on a line.
    let bar = |along: i32, across: i32, from: i32, to: i32| {
        across.abs() <= half && (along - from).min(to - along) > across.abs()
    };
    Some(Bitmap::from_fn(advance(height), height, Depth::Mono, |x, y| {
        let (x, y) = (x as i32 - gap(height) / 2, y as i32);
        u8::from(segments.chars().any(|segment| match segment {
            'a' => bar(x, y - top, left, right),
            'b' => bar(y, x - right, top, middle),
            'c' => bar(y, x - right, middle, bottom),
            'd' => bar(x, y - bottom, left, right),
            'e' => bar(y, x - left, middle, bottom),
            'f' => bar(y, x - left, top, middle),
            _ => bar(x, y - middle, left, right),
        }))
    }))
}

/// Draws a punctuation mark. A space is as wide as a colon, so that a blinking colon moves nothing.
fn punctuation(character: char, height: usize) -> Option<Bitmap> {
    let mut cell = Bitmap::new(height * 12 / 64, height, Depth::Mono);
    let (side, height) = (stroke(height), height as i32);
    let left = (cell.width() as i32 - side) / 2;
    let dot = |top: i32| Rect::new(left, top, side as u32, side as u32);
    match character {
        ' ' => {}
        '.' | ',' => cell.fill(dot(height - 1 - side), 1),
        ':' => [1, 2].iter().for_each(|third| cell.fill(dot(height * third / 3 - side / 2), 1)),
        '°' => {
            let outer = side as u32 + 2;
            cell.fill(Rect::new(left - 1, 1, outer, outer), 1);
            let (inset, hole) = (outer / 3, outer - outer / 3 * 2);
            cell.fill(Rect::new(left - 1 + inset as i32, 1 + inset as i32, hole, hole), 0);
        }
        _ => return None,
    }
    Some(cell)
}

/// The thickness of a segment. It is odd, so that a segment has a middle line.
fn stroke(height: usize) -> i32 {
    (height as i32 / 10) | 1
}

fn gap(height: usize) -> i32 {
    height as i32 / 16
}
