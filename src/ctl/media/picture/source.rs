//! A decoded picture, and the limits on its size.

use anyhow::{Result, ensure};
use image::{DynamicImage, GrayAlphaImage};

const MAX_SIDE: u32 = 16_384;
const MAX_PIXELS: u64 = 64_000_000;

pub struct Source {
    pub pixels: GrayAlphaImage,
    pub is_pbm: bool,
    /// It has no colours, only marks, which are black here and on on any panel.
    pub is_stencil: bool,
}

impl From<DynamicImage> for Source {
    fn from(image: DynamicImage) -> Self {
        Self { pixels: image.into_luma_alpha8(), is_pbm: false, is_stencil: false }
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
