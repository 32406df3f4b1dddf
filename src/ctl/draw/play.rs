//! `play`: films from a file or a pipe, each frame decoded when its turn comes.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read, Seek, SeekFrom};
use std::iter;
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use image::{DynamicImage, GrayImage};

use crate::cli::{PictureOptions, Play, Raw, Style};
use crate::client::Panel;
use crate::ctl::input;
use crate::ctl::media::picture::{self, Screen, Source, Treatment};
use crate::ctl::terminal::warn;
use crate::frame::Bitmap;

const DEFAULT_FPS: u32 = 20;
/// The most bytes of converted frames that a loop keeps. A file with more is decoded on each round.
const MOST_KEPT: usize = 128 << 20;
const MAGIC_LENGTH: u64 = 12;

/// A picture, and how long it shows.
type Frame = (Bitmap, Duration);
type Frames<'a> = Box<dyn Iterator<Item = Result<Frame>> + 'a>;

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

pub fn run(panel: &Panel, options: &Play) -> Result<()> {
    let screen = &Screen::of(panel)?;
    let mut file = input::open(&options.file)?;
    if screen.is_epaper {
        ensure!(!options.repeat, "--loop would wear e-paper out; leave it out, or use `image`");
        warn("e-paper cannot show motion, so it gets only a few of the frames, and the last");
    }
    if !options.repeat {
        return show(panel, decode(file, screen, options)?);
    }
    let start = file.metadata()?.is_file().then(|| file.stream_position()).transpose()?;
    loop {
        let (mut kept, mut size, mut last_time) = (Vec::new(), 0, Duration::ZERO);
        let keep = |frame: Result<Frame>| {
            let (picture, time) = frame?;
            (size, last_time) = (size + size_of::<Frame>() + picture.bytes().len(), time);
            match start {
                _ if size <= MOST_KEPT => kept.push((picture.clone(), time)),
                Some(_) => kept.clear(),
                None => bail!(
                    "its frames are above the limit of {} MiB for --loop from a pipe; save them \
                     to a file, and play that",
                    MOST_KEPT >> 20
                ),
            }
            Ok((picture, time))
        };
        show(panel, decode(file.try_clone()?, screen, options)?.map(keep))?;
        sleep(last_time);
        match start.filter(|_| size > MOST_KEPT) {
            Some(start) => file.seek(SeekFrom::Start(start))?,
            None => return show(panel, kept.iter().cloned().cycle().map(Ok)),
        };
    }
}

fn decode<'a>(mut file: File, screen: &'a Screen, options: &'a Play) -> Result<Frames<'a>> {
    let mut magic = Vec::new();
    (&mut file).take(MAGIC_LENGTH).read_to_end(&mut magic)?;
    ensure!(!magic.is_empty(), "it has no frames");

    let period = Duration::from_secs(1) / options.fps.unwrap_or(DEFAULT_FPS);
    // Footage may open with a title that looks like flat art.
    let style = if options.look.style == Style::Auto { Style::Photo } else { options.look.style };
    let footage = PictureOptions { style, no_clean: true, no_snap: true, ..options.look };
    Ok(match options.raw.map_or_else(|| Format::of(&magic), Format::Raw) {
        Format::Video => bail!(video_advice(options, screen)),
        Format::Animation => {
            let mut render = renderer(screen, options.look);
            let mut timed = move |(frame, delay): (Source, Duration)| {
                (render(&frame), options.fps.map_or(delay, |_| period))
            };
            Box::new(
                picture::animation(input::seekable(file, &magic)?)?
                    .map(move |frame| frame.map(&mut timed)),
            )
        }
        Format::Pnm => {
            let mut render = renderer(
                screen,
                if matches!(magic[1], b'1' | b'4') { options.look } else { footage },
            );
            let mut stream = BufReader::new(Cursor::new(magic).chain(file));
            let pictures = iter::from_fn(move || picture::next_pnm(&mut stream).transpose());
            Box::new(pictures.map(move |frame| Ok((render(&frame?), period))))
        }
        Format::Raw(raw) => {
            let metadata = file.metadata()?;
            let is_whole = metadata.len().is_multiple_of(frame_length(raw, screen) as u64);
            ensure!(is_whole || !metadata.is_file(), short_frame(raw, screen));
            let (mut stream, mut render) =
                (BufReader::new(Cursor::new(magic).chain(file)), renderer(screen, footage));
            let pictures =
                iter::from_fn(move || next_raw(&mut stream, raw, screen, &mut render).transpose());
            Box::new(pictures.map(move |frame| Ok((frame?, period))))
        }
    })
}

/// Makes the function that converts frames. The first frame that is not blank chooses the settings
/// for all.
fn renderer(screen: &Screen, look: PictureOptions) -> impl FnMut(&Source) -> Bitmap {
    let mut chosen = None;
    move |frame| {
        let treatment = chosen
            .take()
            .unwrap_or_else(|| (Treatment::for_film(frame, screen, look), frame.is_blank()));
        let picture = treatment.0.render(frame, screen);
        chosen = Some(treatment).filter(|(_, from_a_blank)| !from_a_blank);
        picture
    }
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

fn next_raw(
    stream: &mut impl BufRead,
    raw: Raw,
    screen: &Screen,
    mut render: impl FnMut(&Source) -> Bitmap,
) -> Result<Option<Bitmap>> {
    if stream.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut read =
        |bytes: &mut [u8]| stream.read_exact(bytes).with_context(|| short_frame(raw, screen));
    Ok(Some(match raw {
        Raw::Fb => {
            let mut frame = screen.blank.clone();
            read(frame.bytes_mut())?;
            frame
        }
        Raw::Gray => {
            let mut frame = GrayImage::new(screen.size().0, screen.size().1);
            read(&mut frame)?;
            render(&DynamicImage::from(frame).into())
        }
    }))
}

/// Shows frames at their times. On a slow bus it skips frames, but never the last.
fn show(panel: &Panel, frames: impl Iterator<Item = Result<Frame>>) -> Result<()> {
    let (mut due, mut skipped) = (Instant::now(), None);
    let mut asked = due;
    for frame in frames {
        let (picture, time) = frame?;
        // Time spent waiting for the source is not lateness.
        due = due.max(Instant::now().min(due + asked.elapsed()));
        sleep(due.saturating_duration_since(Instant::now()));
        due += time;
        skipped = match Instant::now() < due || asked.elapsed() > time {
            true => panel.write(0, 0, &picture).map(|()| None)?,
            false => Some(picture),
        };
        asked = Instant::now();
    }
    Ok(skipped.map_or(Ok(()), |last| panel.write(0, 0, &last))?)
}
