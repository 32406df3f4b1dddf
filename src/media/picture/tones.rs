//! Photographs: averaged down, spread over the whole range, and sharpened for so few levels.

use image::{GrayImage, Luma};

use super::colour::percentile;
use super::ground::{Ground, PAPER_LUMA};
use super::placement::Placement;
use super::source::{Sample, Source};

/// The narrowest range of lumas that is stretched. A narrower one is a plain shade.
const LEAST_RANGE: u8 = 12;
/// The highest gain. More would show little but noise.
const MOST_GAIN: f32 = 6.0;
const SHARPENING: f32 = 0.8;

#[derive(Clone, Copy, Debug)]
pub struct Tones {
    /// The lumas that become black and white.
    black: f32,
    white: f32,
    sharpens: bool,
}

impl Tones {
    pub const UNCHANGED: Self = Self { black: 0.0, white: 255.0, sharpens: false };

    pub fn stretched(samples: &[Sample]) -> Self {
        let lumas = || samples.iter().filter(|it| it.2.alpha() == u8::MAX).map(|it| it.2.luma());
        let (low, high) = percentile(lumas(), 1).zip(percentile(lumas(), 99)).unwrap_or_default();
        if high - low < LEAST_RANGE {
            return Self::UNCHANGED;
        }
        let (low, range) = (f32::from(low), f32::from(high - low));
        let span = range.max(255.0 / MOST_GAIN);
        let black = low - (span - range) * low / (255.0 - range).max(1.0);
        Self { black, white: black + span, sharpens: true }
    }

    /// Makes a nearly white or nearly black ground pure, so that it has no speckles.
    pub fn cleaning(self, ground: Ground) -> Self {
        let (luma, reach) = (ground.colour.luma(), f32::from(ground.reach()));
        let (black, white) = match luma {
            _ if ground.is_transparent() => return self,
            PAPER_LUMA.. => (self.black, self.white.min(f32::from(luma) - reach)),
            dark if dark <= !PAPER_LUMA => (self.black.max(f32::from(luma) + reach), self.white),
            _ => return self,
        };
        if white - black >= f32::from(LEAST_RANGE) { Self { black, white, ..self } } else { self }
    }

    /// Draws the picture as how far each pixel is on. Transparent pixels are off.
    pub fn draw(&self, source: &Source, placement: &Placement, light_is_on: bool) -> GrayImage {
        let ink = GrayImage::from_fn(placement.across.cells, placement.down.cells, |x, y| {
            let (luma, opacity) = average(source, placement, x, y);
            let light = ((luma / opacity.max(f32::EPSILON) - self.black)
                / (self.white - self.black))
                .clamp(0.0, 1.0);
            Luma([(255.0 * opacity * if light_is_on { light } else { 1.0 - light }).round() as u8])
        });
        if self.sharpens { sharpen(&ink) } else { ink }
    }
}

/// A cell's luma over black, and its opacity from 0 to 1.
fn average(source: &Source, placement: &Placement, x: u32, y: u32) -> (f32, f32) {
    let (mut luma, mut alpha, mut count) = (0.0_f32, 0.0_f32, 0.0_f32);
    placement.for_each_colour(source, x, y, |colour| {
        (luma, alpha, count) =
            (luma + f32::from(colour.luma()), alpha + f32::from(colour.alpha()), count + 1.0);
    });
    (luma / count, alpha / count / 255.0)
}

/// Sharpens the edges, to make up for the blur of dithering.
fn sharpen(ink: &GrayImage) -> GrayImage {
    let at = |x: u32, y: u32| f32::from(ink[(x.min(ink.width() - 1), y.min(ink.height() - 1))][0]);
    GrayImage::from_fn(ink.width(), ink.height(), |x, y| {
        let around =
            at(x.saturating_sub(1), y) + at(x + 1, y) + at(x, y.saturating_sub(1)) + at(x, y + 1);
        Luma([(at(x, y) + SHARPENING * (at(x, y) - around / 4.0)).round() as u8])
    })
}
