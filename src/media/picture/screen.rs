//! A panel's size and levels: from shades to them, and from them to an image.

use std::time::Duration;

use image::{GrayImage, Luma};

use super::options::Dither;
use crate::frame::{BAYER, Bitmap, Depth};

/// The distance from black or white that still counts as pure. JPEG leaves them a little off, which
/// would dither into stray dots.
const NEARLY: u8 = 8;

/// The size and levels that a picture must be converted to.
#[derive(Clone)]
pub struct Screen {
    pub blank: Bitmap,
    pub emits_light: bool,
    pub shows_motion: bool,
    /// The time between pictures that the glass can keep up with.
    pub period: Duration,
    /// The levels that the framebuffer and the glass both have.
    pub shades: Depth,
}

impl Screen {
    /// For a glass that shows no motion, how often a status page changes: once a minute at most.
    pub fn beat(&self) -> Option<Duration> {
        (!self.shows_motion).then(|| self.period.max(Duration::from_secs(60)))
    }

    /// A part of the same glass.
    pub fn resized(&self, width: usize, height: usize) -> Self {
        Self { blank: Bitmap::new(width, height, self.blank.depth()), ..*self }
    }

    /// A picture from the panel as it looks there.
    pub fn to_image(&self, picture: &Bitmap, scale: u32) -> GrayImage {
        let (bounds, step) = (picture.bounds(), u8::MAX / picture.depth().full());
        GrayImage::from_fn(bounds.width * scale, bounds.height * scale, |x, y| {
            let on = picture.get((x / scale) as usize, (y / scale) as usize) * step;
            Luma([if self.emits_light { on } else { !on }])
        })
    }

    pub fn size(&self) -> (u32, u32) {
        (self.blank.bounds().width, self.blank.bounds().height)
    }

    /// Dithers a gray picture. `ink` says how far each pixel is on. The image crate has no ordered
    /// dither, which films need.
    pub fn dither(&self, ink: &GrayImage, dither: Dither) -> Bitmap {
        let (width, depth) = (self.blank.width(), self.blank.depth());
        let top = self.shades.full();
        // The error carried to each pixel, with a margin on either side.
        let pitch = width + 2;
        let mut carried = vec![0.0_f32; pitch * (self.blank.height() + 1)];
        Bitmap::from_fn(width, self.blank.height(), depth, |x, y| {
            let (on, at) = (ink[(x as u32, y as u32)][0], y * pitch + x + 1);
            let wanted = f32::from(on) * f32::from(top) / 255.0;
            let nudge = match dither {
                _ if !(NEARLY..=!NEARLY).contains(&on) => 0.0,
                Dither::Diffuse => carried[at],
                Dither::Ordered => (f32::from(BAYER[y % 4][x % 4]) - 7.5) / 16.0,
                Dither::None => 0.0,
            };
            let level = (wanted + nudge).round().clamp(0.0, top.into());
            for (to, share) in
                [(at + 1, 7.0), (at + pitch - 1, 3.0), (at + pitch, 5.0), (at + pitch + 1, 1.0)]
            {
                carried[to] += (wanted + nudge - level) * share / 16.0;
            }
            level as u8 * (depth.full() / top)
        })
    }
}
