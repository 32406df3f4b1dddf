//! Decoding image files, with their size checked first.

use std::io::{BufRead, Cursor};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use image::codecs::gif::GifDecoder;
use image::codecs::pnm::{PnmDecoder, PnmSubtype};
use image::{AnimationDecoder, DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use super::source::{Source, check_size};
use super::xbm;

const DAMAGED: &str = "the picture is damaged or cut short";

/// Goes by the contents, not by the file's name.
pub fn decode(bytes: &[u8]) -> Result<Source> {
    match image::guess_format(bytes) {
        Ok(ImageFormat::Pnm) => next_pnm(&mut &*bytes)?.context(DAMAGED),
        Ok(ImageFormat::Jpeg) if !jpeg_is_whole(bytes) => bail!(DAMAGED),
        Ok(format) if format.reading_enabled() => {
            let mut decoder = ImageReader::with_format(Cursor::new(bytes), format)
                .into_decoder()
                .context(DAMAGED)?;
            check_size(decoder.dimensions())?;
            let orientation = decoder.orientation().context(DAMAGED)?;
            let mut image = DynamicImage::from(
                DynamicImage::from_decoder(decoder).context(DAMAGED)?.into_luma_alpha8(),
            );
            image.apply_orientation(orientation);
            Ok(image.into())
        }
        _ => xbm::decode(bytes)?
            .context("this is not a PNG, JPEG, GIF, BMP, PNM or XBM picture; convert it to one"),
    }
}

/// The next picture of a run, or `None` at the end.
pub fn next_pnm(input: &mut impl BufRead) -> Result<Option<Source>> {
    loop {
        match input.fill_buf()?.first() {
            None => return Ok(None),
            Some(byte) if byte.is_ascii_whitespace() => input.consume(1),
            Some(_) => break,
        }
    }
    let decoder = PnmDecoder::new(input).context(DAMAGED)?;
    check_size(decoder.dimensions())?;
    let is_pbm = matches!(decoder.subtype(), PnmSubtype::Bitmap(_));
    Ok(Some(Source { is_pbm, ..DynamicImage::from_decoder(decoder).context(DAMAGED)?.into() }))
}

pub fn gif_frames(bytes: &[u8]) -> Result<impl Iterator<Item = Result<(Source, Duration)>>> {
    let decoder = GifDecoder::new(Cursor::new(bytes)).context(DAMAGED)?;
    check_size(decoder.dimensions())?;
    Ok(decoder.into_frames().map(|frame| {
        let frame = frame.context(DAMAGED)?;
        // As in browsers, a delay too short to be meant is a tenth of a second.
        let delay = Some(frame.delay().into()).filter(|&delay| delay > Duration::from_millis(10));
        Ok((
            DynamicImage::from(frame.into_buffer()).into(),
            delay.unwrap_or(Duration::from_millis(100)),
        ))
    }))
}

/// The JPEG decoder fills a cut-off picture with gray and says nothing.
fn jpeg_is_whole(bytes: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xDA;
    const END_OF_IMAGE: [u8; 2] = [0xFF, 0xD9];
    // Segments are skipped whole, since a thumbnail in one has an end marker of its own.
    let mut rest = &bytes[2..];
    while let &[0xFF, marker, high, low, ..] = rest {
        let length = match marker {
            START_OF_SCAN => break,
            0xFF => 1,
            _ => 2 + usize::from(u16::from_be_bytes([high, low])),
        };
        rest = rest.get(length..).unwrap_or_default();
    }
    rest.windows(2).any(|pair| pair == END_OF_IMAGE)
}
