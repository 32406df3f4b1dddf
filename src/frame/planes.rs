//! A picture as machine words, so that 64 columns are compared or turned at once.

use std::array;

/// Rows in one page of a controller's RAM.
pub const PAGE_ROWS: usize = 8;
/// Columns in one word.
pub const STRIP_COLUMNS: usize = 64;

/// A picture as bit planes. Each bit plane is cut into strips of 64 columns, and a strip is one
/// word for each row, with the leftmost column in bit 0. Plane 0 holds the high bit of a gray
/// level. Bits outside the picture are zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Planes {
    width: usize,
    height: usize,
    planes: usize,
    /// Words from one strip to the next: whole 64x64 blocks, for `transpose_from`.
    pitch: usize,
    words: Vec<u64>,
}

impl Planes {
    pub fn new(width: usize, height: usize, planes: usize) -> Self {
        let pitch = height.next_multiple_of(STRIP_COLUMNS);
        let words = vec![0; planes * width.div_ceil(STRIP_COLUMNS) * pitch];
        Self { width, height, planes, pitch, words }
    }

    pub fn planes(&self) -> usize {
        self.planes
    }

    /// Strips in one plane.
    pub fn across(&self) -> usize {
        self.width.div_ceil(STRIP_COLUMNS)
    }

    /// Every strip, plane by plane and left to right.
    pub fn strips(&self) -> impl Iterator<Item = &[u64]> + Clone {
        self.words.chunks_exact(self.pitch).map(|strip| &strip[..self.height])
    }

    pub fn strips_mut(&mut self) -> impl ExactSizeIterator<Item = &mut [u64]> {
        let height = self.height;
        self.words.chunks_exact_mut(self.pitch).map(move |strip| &mut strip[..height])
    }

    pub fn strip(&self, plane: usize, strip: usize) -> &[u64] {
        &self.words[self.start(plane, strip)..][..self.height]
    }

    pub fn strip_mut(&mut self, plane: usize, strip: usize) -> &mut [u64] {
        let start = self.start(plane, strip);
        &mut self.words[start..][..self.height]
    }

    /// One page of one strip as a chip takes it: a byte for each column, top row in bit 0.
    pub fn page_bytes(&self, plane: usize, strip: usize, page: usize) -> [u8; STRIP_COLUMNS] {
        let rows = &self.words[self.start(plane, strip) + page * PAGE_ROWS..][..PAGE_ROWS];
        to_bytes(array::from_fn(|row| rows[row]))
    }

    /// One row of one strip: a byte for each column, with eight planes from `first` on as its bits.
    pub fn row_bytes(&self, first: usize, strip: usize, row: usize) -> [u8; STRIP_COLUMNS] {
        to_bytes(array::from_fn(|bit| self.words[self.start(first + bit, strip) + row]))
    }

    /// Copies `source`, moved to the right by a few columns.
    pub(super) fn indent_from(&mut self, source: &Self, columns: usize) {
        for plane in 0..self.planes {
            for strip in 0..self.across() {
                let word = |strip: usize, row: usize| {
                    if strip < source.across() { source.strip(plane, strip)[row] } else { 0 }
                };
                for (row, indented) in self.strip_mut(plane, strip).iter_mut().enumerate() {
                    *indented = word(strip, row) << columns
                        | word(strip.wrapping_sub(1), row) >> (STRIP_COLUMNS - columns);
                }
            }
        }
    }

    /// Copies `source`, with rows and columns exchanged.
    pub(super) fn transpose_from(&mut self, source: &Self) {
        for plane in 0..self.planes {
            for strip in 0..self.across() {
                for band in 0..source.across() {
                    let from = source.start(plane, band) + strip * STRIP_COLUMNS;
                    let to = self.start(plane, strip) + band * STRIP_COLUMNS;
                    let block = &mut self.words[to..][..STRIP_COLUMNS];
                    block.copy_from_slice(&source.words[from..][..STRIP_COLUMNS]);
                    swap_quadrants::<32, 32>(block);
                    swap_quadrants::<16, 16>(block);
                    swap_quadrants::<8, 8>(block);
                    swap_quadrants::<4, 4>(block);
                    swap_quadrants::<2, 2>(block);
                    swap_quadrants::<1, 1>(block);
                }
            }
        }
    }

    /// Copies `source`, with left and right exchanged.
    pub(super) fn mirror_from(&mut self, source: &Self) {
        let across = self.across();
        let slack = across * STRIP_COLUMNS - self.width;
        for plane in 0..self.planes {
            for strip in 0..across {
                let opposite = across - 1 - strip;
                let words = self.strip_mut(plane, strip);
                for (word, from) in words.iter_mut().zip(source.strip(plane, opposite)) {
                    *word = from.reverse_bits() >> slack;
                }
                if slack > 0 && opposite > 0 {
                    for (word, from) in words.iter_mut().zip(source.strip(plane, opposite - 1)) {
                        *word |= from.reverse_bits() << (STRIP_COLUMNS - slack);
                    }
                }
            }
        }
    }

    /// Copies `source`, with every pixel inverted.
    pub fn invert_from(&mut self, source: &Self) -> &Self {
        let (width, strips) = (self.width, (0..self.across()).cycle());
        for ((words, from), strip) in self.strips_mut().zip(source.strips()).zip(strips) {
            let outside = ((strip + 1) * STRIP_COLUMNS).saturating_sub(width);
            words.iter_mut().zip(from).for_each(|(word, from)| *word = !from & u64::MAX >> outside);
        }
        self
    }

    pub(super) fn turn_upside_down(&mut self) {
        self.strips_mut().for_each(<[u64]>::reverse);
    }

    fn start(&self, plane: usize, strip: usize) -> usize {
        (plane * self.across() + strip) * self.pitch
    }
}

/// Turns eight rows into a byte for each column, with the first row in the lowest bit.
#[inline(always)]
fn to_bytes(mut words: [u64; 8]) -> [u8; STRIP_COLUMNS] {
    // Turn the bits inside each 8x8 tile, then put the tiles' bytes in column order.
    swap_quadrants::<4, 4>(&mut words);
    swap_quadrants::<2, 2>(&mut words);
    swap_quadrants::<1, 1>(&mut words);
    swap_quadrants::<4, 32>(&mut words);
    swap_quadrants::<2, 16>(&mut words);
    swap_quadrants::<1, 8>(&mut words);
    let mut bytes = [0; STRIP_COLUMNS];
    for (eight, word) in bytes.chunks_exact_mut(8).zip(words) {
        eight.copy_from_slice(&word.to_le_bytes());
    }
    bytes
}

/// One step of a bit-matrix transpose: in every tile of `2 * ROWS` words by `2 * BITS` bits, the
/// top right quadrant changes places with the bottom left.
#[inline(always)]
fn swap_quadrants<const ROWS: usize, const BITS: u32>(words: &mut [u64]) {
    let left = u64::MAX / ((1 << BITS) + 1);
    for tile in words.chunks_exact_mut(2 * ROWS) {
        let (top, bottom) = tile.split_at_mut(ROWS);
        for (upper, lower) in top.iter_mut().zip(bottom) {
            let difference = (*upper >> BITS ^ *lower) & left;
            *upper ^= difference << BITS;
            *lower ^= difference;
        }
    }
}
