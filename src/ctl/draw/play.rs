//! `play`: films from a file, which is checked whole first, or from a pipe as they come.

use std::io::{BufRead, BufReader, Cursor, Read};
use std::iter;
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use image::{DynamicImage, GrayImage};

use crate::cli::{Dither, Play, Raw};
use crate::client::Panel;
use crate::ctl::input;
use crate::ctl::media::picture::{self, Screen};
use crate::frame::{Bitmap, Rect};

const DEFAULT_FPS: u32 = 20;
/// Of a file or a loop, which are held in memory; 400 MiB at the very worst.
const MAX_FRAMES: usize = 100_000;

type Frames<'a> = Box<dyn Iterator<Item = Result<(Bitmap, Duration)>> + 'a>;

pub fn run(panel: &Panel, options: &Play) -> Result<()> {
    let screen = Screen::of(panel)?;
    let mut file = input::open(&options.file)?;
    let is_stream = !file.metadata()?.is_file();
    let mut magic = Vec::new();
    (&mut file).take(4).read_to_end(&mut magic)?;
    ensure!(!magic.is_empty(), "there is no frame in it");
    let mut source = BufReader::new(Cursor::new(magic.clone()).chain(file));

    let period = Duration::from_secs(1) / options.fps.unwrap_or(DEFAULT_FPS);
    let render = |source: &picture::Source| screen.render(source, options.look, Dither::Ordered);
    let whole;
    let frames: Frames<'_> = match (options.raw, magic.as_slice()) {
        (None, b"GIF8") => {
            whole = input::read_all(source)?;
            let timed = |(frame, delay)| (render(&frame), options.fps.map_or(delay, |_| period));
            Box::new(picture::gif_frames(&whole)?.map(move |frame| frame.map(timed)))
        }
        (None, [b'P', b'1'..=b'7', space, _]) if space.is_ascii_whitespace() => {
            let pictures = iter::from_fn(move || picture::next_pnm(&mut source).transpose());
            Box::new(pictures.map(|frame| Ok((render(&frame?), period))))
        }
        (raw, _) => {
            let is_still = raw.is_none()
                && matches!(
                    magic[..],
                    [0x89, b'P', b'N', b'G'] | [0xFF, 0xD8, 0xFF, 0xDB | 0xE0..=0xEF]
                );
            ensure!(!is_still, "this is a still picture; show it with `pagefbctl image`");
            let (screen, raw) = (&screen, raw.unwrap_or(Raw::Fb));
            let pictures =
                iter::from_fn(move || next_raw(&mut source, raw, screen, render).transpose());
            Box::new(pictures.map(move |frame| Ok((frame?, period))))
        }
    };

    if is_stream && !options.repeat && magic != b"GIF8" {
        return show(panel, frames);
    }
    let frames: Vec<_> = frames.take(MAX_FRAMES + 1).collect::<Result<_>>()?;
    ensure!(
        frames.len() <= MAX_FRAMES,
        "it is above the limit of {MAX_FRAMES} frames; pipe it in instead"
    );
    ensure!(!frames.is_empty(), "there is no frame in it");
    let count = if options.repeat { usize::MAX } else { frames.len() };
    show(panel, frames.iter().cloned().cycle().take(count).map(Ok))
}

fn next_raw(
    source: &mut impl BufRead,
    raw: Raw,
    screen: &Screen,
    render: impl Fn(&picture::Source) -> Bitmap,
) -> Result<Option<Bitmap>> {
    if source.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let Rect { width, height, .. } = screen.blank.bounds();
    let mut read = |bytes: &mut [u8]| {
        let size = bytes.len();
        source.read_exact(bytes).with_context(|| {
            format!("it is not a GIF or PNM, and its last raw frame is short of the {size} bytes of {width}x{height}")
        })
    };
    Ok(Some(match raw {
        Raw::Fb => {
            let mut frame = screen.blank.clone();
            read(frame.bytes_mut())?;
            frame
        }
        Raw::Gray => {
            let mut frame = GrayImage::new(width, height);
            read(&mut frame)?;
            render(&DynamicImage::from(frame).into())
        }
    }))
}

/// Keeps the animation's time: on a slow bus frames are skipped, but never the last.
fn show(panel: &Panel, frames: impl Iterator<Item = Result<(Bitmap, Duration)>>) -> Result<()> {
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
