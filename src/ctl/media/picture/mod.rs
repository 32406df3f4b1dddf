//! From an image file to the panel's size and levels, and from the panel's levels to an image.

mod decode;
mod source;
mod xbm;

use anyhow::{Result, anyhow};
use image::imageops::{self, FilterType};
use image::{GrayImage, Luma};

use crate::cli::{Dither, Fit, PictureOptions};
use crate::client::{Panel, wait};
use crate::frame::{Bitmap, Depth};
pub use decode::{decode, gif_frames, next_pnm};
pub use source::Source;

/// JPEG leaves plain black and white a little off, which would dither into stray dots.
const NEARLY: u8 = 8;
const BAYER: [[u8; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]];

/// What a picture must be made to suit.
pub struct Screen {
    pub blank: Bitmap,
    pub emits_light: bool,
    /// The framebuffer and the glass both have grays.
    pub has_grays: bool,
}

impl Screen {
    pub fn of(panel: &Panel) -> Result<Self> {
        let capabilities = wait(panel.proxy()?.capabilities())?;
        let has = |name: &str| capabilities.iter().any(|capability| capability == name);
        let blank = panel.blank();
        Ok(Self {
            has_grays: has("gray") && blank.depth() == Depth::Gray,
            emits_light: has("emits-light"),
            blank,
        })
    }

    pub fn render(&self, source: &Source, look: PictureOptions, default_dither: Dither) -> Bitmap {
        let mut ink = self.place(&self.ink(source), look.fit);
        if look.invert {
            imageops::invert(&mut ink);
        }
        self.dither(&ink, look.dither.unwrap_or(default_dither))
    }

    /// A picture from the panel as it looks there.
    pub fn to_image(&self, picture: &Bitmap, scale: u32) -> GrayImage {
        let (bounds, step) = (picture.bounds(), u8::MAX / picture.depth().full());
        GrayImage::from_fn(bounds.width * scale, bounds.height * scale, |x, y| {
            let on = picture.get((x / scale) as usize, (y / scale) as usize) * step;
            Luma([if self.emits_light { on } else { !on }])
        })
    }

    fn size(&self) -> (u32, u32) {
        (self.blank.bounds().width, self.blank.bounds().height)
    }

    /// How far each pixel is on. What is transparent is off.
    fn ink(&self, source: &Source) -> GrayImage {
        let pixels = &source.pixels;
        let bit_for_bit =
            source.is_stencil || (source.is_pbm && pixels.dimensions() == self.size());
        let mut light_is_on = self.emits_light && !bit_for_bit;
        let on = |light_is_on: bool, [luma, alpha]: [u8; 2]| {
            (u16::from(if light_is_on { luma } else { !luma }) * u16::from(alpha) / 255) as u8
        };
        // A black logo on nothing would vanish on an OLED, and a white one on an LCD.
        if pixels.pixels().any(|pixel| pixel[1] == 0)
            && pixels.pixels().all(|pixel| on(light_is_on, pixel.0) <= NEARLY)
        {
            light_is_on = !light_is_on;
        }
        GrayImage::from_fn(pixels.width(), pixels.height(), |x, y| {
            Luma([on(light_is_on, pixels[(x, y)].0)])
        })
    }

    fn place(&self, ink: &GrayImage, fit: Fit) -> GrayImage {
        let (width, height) = self.size();
        let across = f64::from(width) / f64::from(ink.width());
        let down = f64::from(height) / f64::from(ink.height());
        let scale = match fit {
            Fit::Whole => across.min(down),
            Fit::Crop => across.max(down),
            Fit::Center => 1.0,
        };
        // Only the part that will show is scaled, which bounds the work for any shape.
        let part = |room: u32, size: u32| ((f64::from(room) / scale).ceil() as u32).clamp(1, size);
        let (part_width, part_height) = (part(width, ink.width()), part(height, ink.height()));
        let (left, top) = ((ink.width() - part_width) / 2, (ink.height() - part_height) / 2);
        let part = imageops::crop_imm(ink, left, top, part_width, part_height);
        let scaled = |size: u32| ((f64::from(size) * scale).round() as u32).max(1);
        let filter = if scale >= 1.0 { FilterType::Nearest } else { FilterType::Triangle };
        let scaled = imageops::resize(&*part, scaled(part_width), scaled(part_height), filter);

        let mut screen = GrayImage::new(width, height);
        let middle = |room: u32, size: u32| (i64::from(room) - i64::from(size)) / 2;
        imageops::replace(
            &mut screen,
            &scaled,
            middle(width, scaled.width()),
            middle(height, scaled.height()),
        );
        screen
    }

    /// Done here because the image crate has no ordered dither, which films need.
    fn dither(&self, ink: &GrayImage, dither: Dither) -> Bitmap {
        let (width, depth) = (self.blank.width(), self.blank.depth());
        let top = if self.has_grays { depth.full() } else { 1 };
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

pub fn screenshot(panel: &Panel) -> Result<Bitmap> {
    let (width, height, bits, pixels) = wait(panel.proxy()?.screenshot())?;
    let picture =
        |depth| Bitmap::from_bytes(width as usize, height as usize, depth, pixels.into_vec());
    Depth::from_bits(bits)
        .and_then(picture)
        .ok_or_else(|| anyhow!("the daemon sent a malformed screenshot"))
}
