//! Ordered dithering. The pattern is fixed to the picture, so a pixel changes only when its own
//! level does.

use std::array;

use super::{Bitmap, Depth};

/// The order in which the pixels of a tile come on.
pub const BAYER: [[u8; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]];

/// Reduces sixteen levels to those of a glass that has fewer.
#[derive(Debug)]
pub(super) struct Reducer {
    /// The output level, by the tile's row and column and by the input level.
    levels: [[[u8; 16]; 4]; 4],
    reduced: Bitmap,
}

impl Reducer {
    pub fn new(width: usize, height: usize, depth: Depth) -> Self {
        let (from, to) = (u16::from(Depth::Gray16.full()), u16::from(depth.full()));
        let level = |rank: u8, level: usize| {
            ((32 * to * level as u16 + from * (31 - 2 * u16::from(rank))) / (32 * from)) as u8
        };
        let levels = BAYER.map(|row| row.map(|rank| array::from_fn(|at| level(rank, at))));
        Self { levels, reduced: Bitmap::new(width, height, depth) }
    }

    pub fn reduce(&mut self, picture: &Bitmap) -> &Bitmap {
        let (bits, stride) = (self.reduced.depth().bits(), self.reduced.stride());
        let rows = self
            .reduced
            .bytes_mut()
            .chunks_exact_mut(stride)
            .zip(picture.bytes().chunks_exact(picture.stride()));
        for ((reduced, row), levels) in rows.zip(self.levels.iter().cycle()) {
            for (byte, pairs) in reduced.iter_mut().zip(row.chunks(4 / bits)) {
                *byte = 0;
                for (index, &pair) in pairs.iter().enumerate() {
                    let left = levels[2 * index % 4][usize::from(pair >> 4)];
                    let right = levels[(2 * index + 1) % 4][usize::from(pair & 0xF)];
                    *byte |= (left << bits | right) << (8 - 2 * bits * (index + 1));
                }
            }
        }
        &self.reduced
    }
}
