//! Which pixels of a picture lie behind each pixel of the panel.

use std::ops::Range;

use image::{DynamicImage, imageops};

use super::colour::Colour;
use super::options::Fit;
use super::source::Source;

/// Pixels that are averaged along each side of a cell, at most.
const CELL_SAMPLES: usize = 24;

/// The placement along one direction. A cell is a pixel of the panel.
#[derive(Clone, Copy)]
pub struct Axis {
    pixels: u64,
    /// How many cells the whole picture would take, and how many of the first are cut off.
    scaled: u64,
    skipped: u64,
    pub cells: u32,
    /// The pixels by which every cell is moved on.
    shift: u32,
}

impl Axis {
    fn new(pixels: u32, scale: f64, room: u32) -> Self {
        let scaled = ((f64::from(pixels) * scale).round() as u64).max(1);
        let cells = scaled.min(room.into());
        Self {
            pixels: pixels.into(),
            scaled,
            skipped: (scaled - cells) / 2,
            cells: cells as u32,
            shift: 0,
        }
    }

    pub fn centre(self, cell: u32) -> u32 {
        ((2 * (u64::from(cell) + self.skipped) + 1) * self.pixels / (2 * self.scaled)) as u32
            + self.shift
    }

    /// The pixels from one cell's centre to the next one's, beginning at the picture's edge and
    /// ending at the other. They number one more than the cells.
    pub fn gaps(self) -> impl Iterator<Item = Range<u32>> {
        let Range { start: first, end: last } = self.visible();
        (0..=self.cells).map(move |cell| {
            let from = cell.checked_sub(1).map_or(first, |before| self.centre(before));
            from..if cell < self.cells { self.centre(cell) + 1 } else { last }
        })
    }

    pub fn span(self, cell: u32) -> Range<u32> {
        let edge = |cell: u32| {
            ((u64::from(cell) + self.skipped) * self.pixels / self.scaled) as u32 + self.shift
        };
        match self.is_enlarged() {
            true => self.centre(cell)..self.centre(cell) + 1,
            false => edge(cell)..edge(cell + 1),
        }
    }

    /// The pixels behind all the cells.
    pub fn visible(self) -> Range<u32> {
        self.span(0).start..self.span(self.cells - 1).end
    }

    /// The cell that a pixel lies behind.
    pub fn cell_of(self, pixel: u32) -> u32 {
        let cell = (2 * u64::from(pixel) + 1) * self.scaled / (2 * self.pixels);
        (cell.saturating_sub(self.skipped) as u32).min(self.cells - 1)
    }

    pub fn pixels_in_a_cell(self) -> f64 {
        self.pixels as f64 / self.scaled as f64
    }

    pub fn is_enlarged(self) -> bool {
        self.scaled > self.pixels
    }

    /// Where a cell's centre is, in pixels and their fractions.
    fn position(self, cell: u32) -> f32 {
        let middle = ((u64::from(cell) + self.skipped) as f64 + 0.5) * self.pixels as f64
            / self.scaled as f64;
        (middle - 0.5).clamp(0.0, (self.pixels - 1) as f64) as f32
    }
}

#[derive(Clone, Copy)]
pub struct Placement {
    pub across: Axis,
    pub down: Axis,
    /// Whether an enlarged picture is interpolated, and not shown as blocks.
    is_smooth: bool,
}

impl Placement {
    pub fn new(size: (u32, u32), room: (u32, u32), fit: Fit, enlargement: Enlargement) -> Self {
        let scale = match (fit, scale(size, room, fit), enlargement) {
            (Fit::Crop, scale @ 1.0.., Enlargement::WholeBlocks) => scale.ceil(),
            (_, scale @ 1.0.., Enlargement::WholeBlocks) => scale.floor(),
            (_, scale, _) => scale,
        };
        Self {
            across: Axis::new(size.0, scale, room.0),
            down: Axis::new(size.1, scale, room.1),
            is_smooth: scale > 1.0 && enlargement == Enlargement::Smooth,
        }
    }

    /// This placement, and those that are moved by half a cell across, down, or both ways.
    pub fn and_shifted(self) -> [Self; 4] {
        let shifted = |axis: Axis| Axis { shift: (axis.pixels_in_a_cell() / 2.0) as u32, ..axis };
        let (across, down) = (shifted(self.across), shifted(self.down));
        [self, Self { across, ..self }, Self { down, ..self }, Self { across, down, ..self }]
    }

    /// Visits colours from all over a cell.
    pub fn for_each_colour(&self, source: &Source, x: u32, y: u32, mut visit: impl FnMut(Colour)) {
        if self.is_smooth {
            return visit(self.colour(source, x, y));
        }
        // An odd step, so as not to fall in with a pattern of dots.
        let thinned = |span: Range<u32>| span.clone().step_by((span.len() / CELL_SAMPLES) | 1);
        for row in thinned(self.down.span(y)) {
            thinned(self.across.span(x)).for_each(|column| visit(source.colour(column, row)));
        }
    }

    /// The place of the pixel, or between the pixels, that `colour` reads.
    pub fn position(&self, x: u32, y: u32) -> (f32, f32) {
        match self.is_smooth {
            true => (self.across.position(x), self.down.position(y)),
            false => (self.across.centre(x) as f32, self.down.centre(y) as f32),
        }
    }

    /// The colour at the centre of a cell.
    pub fn colour(&self, source: &Source, x: u32, y: u32) -> Colour {
        let image: &DynamicImage = &source.image;
        let between = || {
            imageops::interpolate_bilinear(image, self.across.position(x), self.down.position(y))
        };
        let smooth = self.is_smooth.then(between).flatten();
        smooth
            .map_or_else(|| source.colour(self.across.centre(x), self.down.centre(y)), Colour::from)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Enlargement {
    Smooth,
    Blocks,
    /// Blocks that are all of one size.
    WholeBlocks,
}

/// Cells for each pixel.
pub fn scale(size: (u32, u32), room: (u32, u32), fit: Fit) -> f64 {
    let (across, down) =
        (f64::from(room.0) / f64::from(size.0), f64::from(room.1) / f64::from(size.1));
    match fit {
        Fit::Whole => across.min(down),
        Fit::Crop => across.max(down),
        Fit::Center => 1.0,
    }
}
