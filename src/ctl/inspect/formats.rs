//! The file formats of `screenshot` and `record`, which follow from a file's name.

use std::io::Cursor;
use std::path::Path;

use anyhow::{Result, bail};
use image::codecs::pnm::{PnmEncoder, PnmSubtype, SampleEncoding};
use image::{DynamicImage, ImageFormat};

use crate::frame::{Bitmap, Depth};
use crate::media::picture::Screen;

/// Extensions of other formats, which the image crate does not know.
const OTHER_EXTENSIONS: [&str; 7] = ["avi", "mkv", "mov", "mp4", "svg", "webm", "xbm"];

/// Encodes a screenshot. A name that means no format gets a PNG.
pub fn encode(picture: &Bitmap, screen: &Screen, scale: u32, file: &Path) -> Result<Vec<u8>> {
    let image = || DynamicImage::from(screen.to_image(picture, scale));
    let mut bytes = Cursor::new(Vec::new());
    let mut pnm = |image: DynamicImage, kind| {
        image.write_with_encoder(PnmEncoder::new(&mut bytes).with_subtype(kind))
    };
    match format_of(file).as_deref().unwrap_or("png") {
        "pbm" => return Ok(pbm(picture, scale as usize)),
        "pgm" | "pnm" => pnm(image(), PnmSubtype::Graymap(SampleEncoding::Binary))?,
        "ppm" => pnm(image().into_rgb8().into(), PnmSubtype::Pixmap(SampleEncoding::Binary))?,
        "png" => image().write_to(&mut bytes, ImageFormat::Png)?,
        "bmp" => image().write_to(&mut bytes, ImageFormat::Bmp)?,
        "gif" => image().into_rgb8().write_to(&mut bytes, ImageFormat::Gif)?,
        "jpg" | "jpeg" => image().write_to(&mut bytes, ImageFormat::Jpeg)?,
        "webp" => image().write_to(&mut bytes, ImageFormat::WebP)?,
        other => bail!(
            "{}: a screenshot cannot be a .{other} file; use .png, .pbm, .pgm, .ppm, .bmp, .gif, \
             .jpg or .webp",
            file.display()
        ),
    }
    Ok(bytes.into_inner())
}

/// Refuses a name for a recording that promises another format than GIF.
pub fn check_recording(file: &Path) -> Result<()> {
    match format_of(file).as_deref() {
        None | Some("gif") => Ok(()),
        Some(other) => {
            bail!("{}: a recording cannot be a .{other} file; use .gif", file.display())
        }
    }
}

/// The file's extension in lower case, if that names a format.
fn format_of(file: &Path) -> Option<String> {
    let extension = file.extension()?.to_str()?.to_lowercase();
    let is_format = ImageFormat::from_extension(&extension).is_some()
        || OTHER_EXTENSIONS.contains(&extension.as_str());
    is_format.then_some(extension)
}

/// A PBM in which 1 is on, whatever the panel, as `image` reads one.
fn pbm(picture: &Bitmap, scale: usize) -> Vec<u8> {
    let (width, height) = (picture.width() * scale, picture.height() * scale);
    let is_on = |x, y| picture.get(x / scale, y / scale) > picture.depth().full() / 2;
    let bits = Bitmap::from_fn(width, height, Depth::Mono, |x, y| is_on(x, y).into());
    [format!("P4\n{width} {height}\n").as_bytes(), bits.bytes()].concat()
}
