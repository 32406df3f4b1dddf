//! Films from a file or a pipe, each frame decoded when it is asked for.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::iter;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use image::{DynamicImage, GrayImage};

use crate::cli::{Play, Raw};
use crate::frame::Bitmap;
use crate::media::input;
use crate::media::picture::{self, Options, Screen, Source, Style, Treatment};

const DEFAULT_FPS: u32 = 20;
const MAGIC_LENGTH: u64 = 12;

/// A picture, and how long it shows.
pub type Frame = (Bitmap, Duration);

/// A frame as it was read.
pub enum Input {
    Native(Bitmap),
    Picture(Source),
}

/// Frames with their times, and how to convert them.
pub struct Film<'a> {
    pub frames: Box<dyn Iterator<Item = Result<(Input, Duration)>> + 'a>,
    pub renderer: Renderer<'a>,
}

impl Film<'_> {
    pub fn rendered(self) -> impl Iterator<Item = Result<Frame>> {
        let Self { frames, mut renderer } = self;
        frames.map(move |frame| frame.map(|(input, time)| (renderer.render(input), time)))
    }
}

/// Converts frames. The first that is not blank chooses the treatment for all.
pub struct Renderer<'a> {
    screen: &'a Screen,
    look: Options,
    chosen: Option<Treatment>,
}

impl Renderer<'_> {
    pub fn render(&mut self, input: Input) -> Bitmap {
        let frame = match input {
            Input::Native(picture) => return picture,
            Input::Picture(frame) => frame,
        };
        if let Some(treatment) = &self.chosen {
            return treatment.render(&frame, self.screen);
        }
        let treatment = Treatment::for_film(&frame, self.screen, self.look);
        let picture = treatment.render(&frame, self.screen);
        self.chosen = (!frame.is_blank()).then_some(treatment);
        picture
    }
}

enum Format {
    Raw(Raw),
    Pnm,
    /// GIF, APNG or WebP, or a still picture that the decoder will refuse.
    Animation,
    Video,
}

impl Format {
    fn of(magic: &[u8]) -> Self {
        let has =
            |at: usize, mark: &[u8]| magic.get(at..).is_some_and(|rest| rest.starts_with(mark));
        let pictures: [&[u8]; 5] = [b"GIF8", b"\x89PNG", b"\xFF\xD8\xFF\xDB", b"<?xml", b"<svg"];
        // Matroska, MPEG program and transport streams, H.264, ASF, and those that spell their names.
        let videos: [&[u8]; 9] = [
            b"\x1A\x45\xDF\xA3",
            b"\0\0\x01\xBA",
            b"\x47\x40\x11\x10",
            b"\0\0\0\x01\x67",
            b"\x30\x26\xB2\x75",
            b"RIFF",
            b"OggS",
            b"FLV\x01",
            b"YUV4MPEG",
        ];
        match magic {
            [b'P', b'1'..=b'7', space, ..] if space.is_ascii_whitespace() => Self::Pnm,
            [0xFF, 0xD8, 0xFF, 0xE0..=0xEF, ..] => Self::Animation,
            _ if pictures.iter().any(|mark| has(0, mark)) || has(8, b"WEBP") => Self::Animation,
            _ if videos.iter().any(|mark| has(0, mark)) || has(4, b"ftyp") || has(4, b"moov") => {
                Self::Video
            }
            _ => Self::Raw(Raw::Fb),
        }
    }
}

pub fn decode<'a>(mut file: File, screen: &'a Screen, options: &'a Play) -> Result<Film<'a>> {
    let mut magic = Vec::new();
    (&mut file).take(MAGIC_LENGTH).read_to_end(&mut magic)?;
    ensure!(!magic.is_empty(), "it has no frames");

    let period = Duration::from_secs(1) / options.fps.unwrap_or(DEFAULT_FPS);
    let given = Options::from(options.look);
    // Footage may open with a title that looks like flat art.
    let style = if given.style == Style::Auto { Style::Photo } else { given.style };
    let footage = Options { style, no_clean: true, no_snap: true, ..given };
    let film = |frames, look| Film { frames, renderer: Renderer { screen, look, chosen: None } };
    Ok(match options.raw.map_or_else(|| Format::of(&magic), Format::Raw) {
        Format::Video => bail!(video_advice(options, screen)),
        Format::Animation => {
            ensure!(!options.live, "--live takes only raw frames and PNM pictures; leave it out");
            let timed = move |(frame, delay): (Source, Duration)| {
                (Input::Picture(frame), options.fps.map_or(delay, |_| period))
            };
            let frames = picture::animation(input::seekable(file, &magic)?)?;
            film(Box::new(frames.map(move |frame| frame.map(timed))), given)
        }
        Format::Pnm => {
            let look = if matches!(magic[1], b'1' | b'4') { given } else { footage };
            let mut stream = BufReader::new(Cursor::new(magic).chain(file));
            let pictures = iter::from_fn(move || picture::next_pnm(&mut stream).transpose());
            film(Box::new(pictures.map(move |frame| Ok((Input::Picture(frame?), period)))), look)
        }
        Format::Raw(raw) => {
            let metadata = file.metadata()?;
            let is_whole = metadata.len().is_multiple_of(frame_length(raw, screen) as u64);
            ensure!(is_whole || !metadata.is_file(), short_frame(raw, screen));
            let mut stream = BufReader::new(Cursor::new(magic).chain(file));
            let inputs = iter::from_fn(move || next_raw(&mut stream, raw, screen).transpose());
            film(Box::new(inputs.map(move |input| Ok((input?, period)))), footage)
        }
    })
}

fn video_advice(options: &Play, screen: &Screen) -> String {
    let (width, height) = screen.size();
    let film = match input::is_standard(&options.file) {
        true => "FILM".into(),
        false => format!("'{}'", options.file.display().to_string().replace('\'', r"'\''")),
    };
    format!(
        "this is a video, which ffmpeg must decode:\n  ffmpeg -i {film} -r {DEFAULT_FPS} \
         -vf scale={width}:{height}:force_original_aspect_ratio=decrease -f image2pipe -c:v pgm - | pagefbctl play"
    )
}

fn frame_length(raw: Raw, screen: &Screen) -> usize {
    match raw {
        Raw::Fb => screen.blank.bytes().len(),
        Raw::Gray => screen.blank.width() * screen.blank.height(),
    }
}

fn short_frame(raw: Raw, screen: &Screen) -> String {
    let ((width, height), length) = (screen.size(), frame_length(raw, screen));
    format!(
        "it is not a GIF, APNG, WebP or PNM, and its last raw frame has fewer than the {length} bytes of {width}x{height}"
    )
}

fn next_raw(stream: &mut impl BufRead, raw: Raw, screen: &Screen) -> Result<Option<Input>> {
    if stream.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut read =
        |bytes: &mut [u8]| stream.read_exact(bytes).with_context(|| short_frame(raw, screen));
    Ok(Some(match raw {
        Raw::Fb => {
            let mut frame = screen.blank.clone();
            read(frame.bytes_mut())?;
            Input::Native(frame)
        }
        Raw::Gray => {
            let mut frame = GrayImage::new(screen.size().0, screen.size().1);
            read(&mut frame)?;
            Input::Picture(DynamicImage::from(frame).into())
        }
    }))
}
