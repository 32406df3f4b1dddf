//! Decoding image files, with their size checked first.

use std::io::{BufRead, Cursor, Read, Seek};
use std::time::Duration;

use anyhow::{Context, Result};
use image::codecs::gif::GifDecoder;
use image::codecs::png::PngDecoder;
use image::codecs::pnm::{PnmDecoder, PnmSubtype};
use image::codecs::webp::WebPDecoder;
use image::{AnimationDecoder, DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use super::memory::check_room;
use super::options::Fit;
use super::source::{Source, check_size};
use super::{ico, svg, xbm};
use crate::media::input::{self, LARGEST_FILE};

const DAMAGED: &str = "the picture is damaged or cut short";
const UNKNOWN: &str =
    "this is not a PNG, JPEG, GIF, WebP, SVG, ICO, BMP, PNM or XBM picture; convert it to one";
/// Bytes for each pixel that the decoder of an animation holds: the last frame, the patch and more.
const ANIMATION_STATE: u64 = 12;
/// The largest SVG or XBM file, in bytes.
const LARGEST_TEXT: u64 = 8 << 20;

/// Decodes a picture by its contents, not by its name. An SVG is drawn to `fit` into `room`.
pub fn decode(mut file: impl BufRead + Seek, room: (u32, u32), fit: Fit) -> Result<Source> {
    let format = image::guess_format(file.fill_buf()?).ok().filter(ImageFormat::reading_enabled);
    let Some(format) = format else { return decode_text(file, room, fit) };
    // Bytes for each pixel that the decoder needs beside the picture, and bytes in all.
    let (scratch, copy) = match format {
        ImageFormat::Pnm => return next_pnm(&mut file)?.context(DAMAGED),
        ImageFormat::Jpeg => {
            let bytes = input::read_all(&mut file, LARGEST_FILE)?;
            file.rewind()?;
            (jpeg_scratch(&bytes).context(DAMAGED)?, 2 * bytes.len() as u64)
        }
        ImageFormat::Ico => {
            if let Some(png) = ico::largest_png(&input::read_all(&mut file, LARGEST_FILE)?) {
                return decode_as(Cursor::new(png), ImageFormat::Png, 0);
            }
            file.rewind()?;
            (8, 0)
        }
        ImageFormat::Png | ImageFormat::Bmp => (0, 0),
        _ => (8, 0),
    };
    check_room(copy)?;
    decode_as(file, format, scratch)
}

fn decode_as(file: impl BufRead + Seek, format: ImageFormat, scratch: u64) -> Result<Source> {
    let mut decoder = ImageReader::with_format(file, format).into_decoder().context(DAMAGED)?;
    check(&decoder, scratch)?;
    let orientation = decoder.orientation().context(DAMAGED)?;
    Ok(Source { orientation, ..DynamicImage::from_decoder(decoder).context(DAMAGED)?.into() })
}

fn decode_text(file: impl Read, room: (u32, u32), fit: Fit) -> Result<Source> {
    let bytes = input::read_all(file, LARGEST_TEXT).and_then(|it| input::gunzip(it, LARGEST_TEXT));
    let bytes = bytes.context(
        "it is not a PNG, JPEG, GIF, WebP, ICO, BMP or PNM picture, and as an SVG or XBM",
    )?;
    let text = crate::text::encoding::decode(&bytes);
    match text.trim_start().starts_with('<') {
        true => svg::draw(&bytes, room, fit),
        false => xbm::decode(&text)?.context(UNKNOWN),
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
    check(&decoder, 1)?;
    let is_pbm = matches!(decoder.subtype(), PnmSubtype::Bitmap(_));
    Ok(Some(Source { is_pbm, ..DynamicImage::from_decoder(decoder).context(DAMAGED)?.into() }))
}

/// The frames of a GIF, an APNG or a WebP, each decoded when it is asked for.
pub fn animation<'a>(
    mut file: impl BufRead + Seek + 'a,
) -> Result<impl Iterator<Item = Result<(Source, Duration)>> + 'a> {
    let frames = match image::guess_format(file.fill_buf()?) {
        Ok(ImageFormat::Gif) => {
            let decoder = GifDecoder::new(file).context(DAMAGED)?;
            check(&decoder, ANIMATION_STATE)?;
            Some(decoder.into_frames())
        }
        Ok(ImageFormat::Png) => {
            let decoder = PngDecoder::new(file).context(DAMAGED)?;
            check(&decoder, 2 * ANIMATION_STATE)?;
            let is_animated = decoder.is_apng().context(DAMAGED)?;
            is_animated.then(|| decoder.apng().map(AnimationDecoder::into_frames)).transpose()?
        }
        Ok(ImageFormat::WebP) => {
            let decoder = WebPDecoder::new(file).context(DAMAGED)?;
            check(&decoder, 2 * ANIMATION_STATE)?;
            decoder.has_animation().then(|| decoder.into_frames())
        }
        _ => None,
    };
    let frames = frames.context("this is a still picture; show it with `pagefbctl image`")?;
    Ok(frames.map(|frame| {
        let frame = frame.context(DAMAGED)?;
        // As in browsers, a delay too short to be meant is a tenth of a second.
        let delay = Some(frame.delay().into()).filter(|&delay| delay > Duration::from_millis(10));
        Ok((
            DynamicImage::from(frame.into_buffer()).into(),
            delay.unwrap_or(Duration::from_millis(100)),
        ))
    }))
}

fn check(decoder: &impl ImageDecoder, scratch_per_pixel: u64) -> Result<()> {
    let (width, height) = decoder.dimensions();
    check_size((width, height))?;
    check_room(decoder.total_bytes() + scratch_per_pixel * u64::from(width) * u64::from(height))
}

/// The bytes for each pixel in which a JPEG of several scans is gathered. `None` if it is cut short,
/// for the decoder would fill the rest with gray and say nothing.
fn jpeg_scratch(bytes: &[u8]) -> Option<u64> {
    const BASELINE: u8 = 0xC0;
    const PROGRESSIVE: u8 = 0xC2;
    const START_OF_SCAN: u8 = 0xDA;
    const END_OF_IMAGE: [u8; 2] = [0xFF, 0xD9];
    // Segments are skipped whole, since a thumbnail in one has an end marker of its own.
    let (mut rest, mut components, mut in_one_scan) = (&bytes[2..], 0, true);
    while let &[0xFF, marker, high, low, ..] = rest {
        let length = match marker {
            START_OF_SCAN => break,
            0xFF => 1,
            _ => 2 + usize::from(u16::from_be_bytes([high, low])),
        };
        if (BASELINE..=PROGRESSIVE).contains(&marker) {
            (components, in_one_scan) = (*rest.get(9)?, marker != PROGRESSIVE);
        }
        rest = rest.get(length..)?;
    }
    let scratch =
        if in_one_scan && rest.get(4) == Some(&components) { 0 } else { 2 * u64::from(components) };
    rest.windows(2).any(|pair| pair == END_OF_IMAGE).then_some(scratch)
}
