//! A decoded picture, and the limits on its size.

use anyhow::{Result, ensure};
use image::metadata::Orientation;
use image::{DynamicImage, GenericImageView};

use super::colour::Colour;

const MAX_SIDE: u32 = 16_384;
const MAX_PIXELS: u64 = 70_000_000;
/// About how many of a picture's pixels are examined to classify it.
const SAMPLES: u64 = 200_000;

/// A pixel's column, row and colour.
pub type Sample = (u32, u32, Colour);

/// A decoded picture. It stays in the decoder's format, since there may be no memory for a copy.
pub struct Source {
    pub image: DynamicImage,
    pub orientation: Orientation,
    pub is_pbm: bool,
    /// Whether the picture has only marks and no colours. Its marks are black here, and are
    /// switched on on any panel.
    pub is_stencil: bool,
    /// What the decoder has had to leave out or change.
    pub loss: Option<String>,
}

impl From<DynamicImage> for Source {
    fn from(image: DynamicImage) -> Self {
        Self {
            image,
            orientation: Orientation::NoTransforms,
            is_pbm: false,
            is_stencil: false,
            loss: None,
        }
    }
}

impl Source {
    pub fn size(&self) -> (u32, u32) {
        self.image.dimensions()
    }

    /// A pixel's colour. Outside the picture, it is that of the nearest edge pixel.
    pub fn colour(&self, x: u32, y: u32) -> Colour {
        let (width, height) = self.size();
        self.image.get_pixel(x.min(width - 1), y.min(height - 1)).into()
    }

    /// Whether it is all one colour.
    pub fn is_blank(&self) -> bool {
        self.samples().iter().all(|sample| sample.2 == self.colour(0, 0))
    }

    /// Why the picture may not look as its user expects.
    pub fn warning(&self) -> Option<&str> {
        let is_clear =
            || self.colour(0, 0).alpha() == 0 && self.image.pixels().all(|it| it.2[3] == 0);
        self.loss.as_deref().or_else(|| is_clear().then_some("all of it is transparent"))
    }

    /// The four pixels that are `reach` away.
    pub fn around(&self, x: u32, y: u32, reach: u32) -> [Colour; 4] {
        let (left, up) = (x.saturating_sub(reach), y.saturating_sub(reach));
        [(left, y), (x + reach, y), (x, up), (x, y + reach)].map(|(x, y)| self.colour(x, y))
    }

    /// Pixels from all over it, with their places. The step shares no factor with the width, so
    /// that no column is favoured.
    pub fn samples(&self) -> Vec<Sample> {
        let (width, height) = (u64::from(self.size().0), u64::from(self.size().1));
        let is_coprime = |step: &u64| {
            (2..=*step).all(|by| !step.is_multiple_of(by) || !width.is_multiple_of(by))
        };
        let step = ((width * height).div_ceil(SAMPLES)..).find(is_coprime).unwrap_or(1);
        let places = (0..width * height)
            .step_by(step as usize)
            .map(|at| ((at % width) as u32, (at / width) as u32));
        places.map(|(x, y)| (x, y, self.colour(x, y))).collect()
    }
}

pub fn check_size((width, height): (u32, u32)) -> Result<()> {
    ensure!(width > 0 && height > 0, "the picture has no pixels");
    ensure!(
        width.max(height) <= MAX_SIDE && u64::from(width) * u64::from(height) <= MAX_PIXELS,
        "the picture is too large: {width}x{height} is above the limit of {MAX_SIDE} pixels a side \
         and {} million in all; scale it down first",
        MAX_PIXELS / 1_000_000
    );
    Ok(())
}
