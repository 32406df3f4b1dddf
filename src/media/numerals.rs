//! Digits of any size, drawn with a round pen.

use crate::frame::{Bitmap, Depth};

type Point = (f32, f32);

/// A piece of a stroke, in a box from (0, 0) at the top left to (1, 1).
#[derive(Clone, Copy)]
enum Piece {
    To(f32, f32),
    /// Part of an ellipse: its centre, its radii, and its first and last angle in degrees. 0 is to
    /// the right, and 90 is down.
    Arc(Point, Point, f32, f32),
}

use Piece::{Arc, To};

const STEPS_OF_AN_ARC: usize = 20;
const MINUS: &[&[Piece]] = &[&[To(0.0, 0.5), To(1.0, 0.5)]];
const SIX: &[&[Piece]] = &[
    &[Arc((0.5, 0.7), (0.5, 0.3), 0.0, 360.0)],
    &[Arc((0.74, 0.56), (0.74, 0.56), 274.0, 180.0), To(0.0, 0.7)],
];
const DIGITS: [&[&[Piece]]; 10] = [
    &[&[
        Arc((0.5, 0.28), (0.5, 0.28), 180.0, 360.0),
        Arc((0.5, 0.72), (0.5, 0.28), 0.0, 180.0),
        To(0.0, 0.28),
    ]],
    &[&[To(0.14, 0.2), To(0.62, 0.0), To(0.62, 1.0)]],
    &[&[Arc((0.5, 0.25), (0.48, 0.25), 192.0, 392.0), To(0.0, 1.0), To(1.0, 1.0)]],
    &[
        &[Arc((0.48, 0.235), (0.46, 0.235), 200.0, 450.0), To(0.36, 0.47)],
        &[Arc((0.48, 0.735), (0.52, 0.265), 270.0, 520.0)],
    ],
    &[&[To(0.76, 1.0), To(0.76, 0.0), To(0.0, 0.72), To(1.0, 0.72)]],
    &[&[
        To(0.92, 0.0),
        To(0.14, 0.0),
        To(0.07, 0.48),
        Arc((0.48, 0.69), (0.52, 0.31), 228.0, 518.0),
    ]],
    SIX,
    &[&[To(0.0, 0.0), To(1.0, 0.0), To(0.34, 1.0)]],
    &[&[Arc((0.5, 0.23), (0.44, 0.23), 0.0, 360.0)], &[Arc((0.5, 0.73), (0.5, 0.27), 0.0, 360.0)]],
    SIX,
];

/// The signs of common units, each with its width in hundredths of a digit's.
const UNITS: [(char, usize, &[&[Piece]]); 7] = [
    (
        '%',
        160,
        &[
            &[Arc((0.19, 0.22), (0.19, 0.22), 0.0, 360.0)],
            &[To(0.86, 0.0), To(0.14, 1.0)],
            &[Arc((0.81, 0.78), (0.19, 0.22), 0.0, 360.0)],
        ],
    ),
    ('°', 75, &[&[Arc((0.5, 0.17), (0.5, 0.17), 0.0, 360.0)]]),
    (
        'C',
        100,
        &[&[
            Arc((0.52, 0.3), (0.52, 0.3), 335.0, 180.0),
            Arc((0.52, 0.7), (0.52, 0.3), 180.0, 25.0),
        ]],
    ),
    ('F', 90, &[&[To(1.0, 0.0), To(0.0, 0.0), To(0.0, 1.0)], &[To(0.0, 0.48), To(0.8, 0.48)]]),
    ('A', 115, &[&[To(0.0, 1.0), To(0.5, 0.0), To(1.0, 1.0)], &[To(0.16, 0.7), To(0.84, 0.7)]]),
    ('M', 130, &[&[To(0.0, 1.0), To(0.0, 0.0), To(0.5, 0.7), To(1.0, 0.0), To(1.0, 1.0)]]),
    (
        'P',
        100,
        &[&[
            To(0.0, 1.0),
            To(0.0, 0.0),
            Arc((0.5, 0.28), (0.5, 0.28), 270.0, 450.0),
            To(0.0, 0.56),
        ]],
    ),
];

/// The measures of a family of numerals, in pixels.
#[derive(Clone, Copy)]
pub struct Numerals {
    pub height: usize,
    pub digit_width: usize,
}

impl Numerals {
    pub fn has(character: char) -> bool {
        character.is_ascii_digit() || " .,:-+\u{2212}".contains(character)
    }

    pub fn has_unit(character: char) -> bool {
        unit(character).is_some()
    }

    /// The space after each glyph.
    pub fn gap(self) -> usize {
        (self.digit_width + 3) / 6
    }

    /// A glyph's width. A space is as wide as a colon, so that a blinking colon moves nothing.
    pub fn width(self, character: char) -> usize {
        match character {
            '0'..='9' => self.digit_width,
            ' ' | '.' | ',' | ':' => self.stroke() + self.stroke() / 4,
            _ => self.digit_width * unit(character).map_or(66, |(width, _)| width) / 100,
        }
    }

    /// Draws a glyph. With more than one bit a pixel, its edges are smooth.
    pub fn glyph(self, character: char, depth: Depth) -> Bitmap {
        let (strokes, pen): (&[&[Piece]], usize) = match character {
            '0'..='9' => (DIGITS[character as usize - '0' as usize], self.stroke()),
            '.' | ',' => (&[&[To(0.5, 1.0), To(0.5, 1.0)]], self.width('.')),
            ':' => (
                &[&[To(0.5, 0.27), To(0.5, 0.27)], &[To(0.5, 0.75), To(0.5, 0.75)]],
                self.width(':'),
            ),
            '+' => {
                (&[&[To(0.0, 0.5), To(1.0, 0.5)], &[To(0.5, 0.35), To(0.5, 0.65)]], self.stroke())
            }
            ' ' => (&[], 1),
            _ => (unit(character).map_or(MINUS, |(_, strokes)| strokes), self.stroke()),
        };
        let (width, height, radius) = (self.width(character), self.height, pen as f32 / 2.0);
        let span = |side: usize| side.saturating_sub(pen) as f32;
        // A corner is moved to a whole pixel, so that straight strokes have sharp edges.
        let place = |(x, y): Point, is_corner: bool| {
            let (x, y) = if character == '9' { (1.0 - x, 1.0 - y) } else { (x, y) };
            let snap = |at: f32| radius + if is_corner { at.round() } else { at };
            (snap(x * span(width)), snap(y * span(height)))
        };
        let mut cover = vec![0.0; width * height];
        for stroke in strokes {
            let points = stroke.iter().flat_map(|piece| {
                points(*piece).into_iter().map(|point| place(point, matches!(piece, To(..))))
            });
            let points: Vec<Point> = points.collect();
            points
                .windows(2)
                .for_each(|ends| draw_segment(&mut cover, width, ends[0], ends[1], radius));
        }
        let full = f32::from(depth.full());
        Bitmap::from_fn(width, height, depth, |x, y| (cover[y * width + x] * full).round() as u8)
    }

    fn stroke(self) -> usize {
        (self.height / 8)
            .min(self.digit_width / 4)
            .max(1 + usize::from(self.digit_width >= 7 && self.height >= 14))
    }
}

fn unit(character: char) -> Option<(usize, &'static [&'static [Piece]])> {
    UNITS.iter().find(|unit| unit.0 == character).map(|&(_, width, strokes)| (width, strokes))
}

fn points(piece: Piece) -> Vec<Point> {
    match piece {
        To(x, y) => vec![(x, y)],
        Arc((x, y), (across, down), first, last) => {
            let angle =
                |step| (first + (last - first) * step as f32 / STEPS_OF_AN_ARC as f32).to_radians();
            (0..=STEPS_OF_AN_ARC)
                .map(angle)
                .map(|it| (x + across * it.cos(), y + down * it.sin()))
                .collect()
        }
    }
}

/// Raises each pixel of `cover` to the share of it that a pen from `from` to `to` covers.
fn draw_segment(cover: &mut [f32], width: usize, from: Point, to: Point, radius: f32) {
    let around = |a: f32, b: f32, side: usize| {
        (a.min(b) - radius - 1.0) as usize..side.min((a.max(b) + radius + 1.0) as usize + 1)
    };
    let (across, down) = (to.0 - from.0, to.1 - from.1);
    let length_squared = (across * across + down * down).max(f32::EPSILON);
    for row in around(from.1, to.1, cover.len() / width.max(1)) {
        for column in around(from.0, to.0, width) {
            let (x, y) = (column as f32 + 0.5 - from.0, row as f32 + 0.5 - from.1);
            let along = ((x * across + y * down) / length_squared).clamp(0.0, 1.0);
            let distance = (x - along * across).hypot(y - along * down);
            let pixel = &mut cover[row * width + column];
            *pixel = (radius + 0.5 - distance).clamp(*pixel, 1.0);
        }
    }
}
