//! `play`: showing a film at its own pace, in a loop, or live.

use std::io::{Seek, SeekFrom};
use std::panic::resume_unwind;
use std::sync::{Mutex, PoisonError, mpsc};
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};

use super::film::{Film, Frame, decode};
use crate::cli::Play;
use crate::client::Panel;
use crate::ctl::glass::screen_of;
use crate::media::input;
use crate::warn::warn;

/// The most bytes of converted frames that a loop keeps. A file with more is decoded on each round.
const MOST_KEPT: usize = 128 << 20;

pub fn run(panel: &Panel, options: &Play) -> Result<()> {
    let screen = &screen_of(panel)?;
    let mut file = input::open(&options.file)?;
    if !screen.shows_motion {
        ensure!(!options.repeat, "--loop would wear e-paper out; leave it out, or use `image`");
        warn("e-paper cannot show motion, so it gets only a few of the frames, and the last");
    }
    if options.live {
        return show_live(panel, decode(file, screen, options)?);
    }
    if !options.repeat {
        return show(panel, decode(file, screen, options)?.rendered());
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
        show(panel, decode(file.try_clone()?, screen, options)?.rendered().map(keep))?;
        sleep(last_time);
        match start.filter(|_| size > MOST_KEPT) {
            Some(start) => file.seek(SeekFrom::Start(start))?,
            None => return show(panel, kept.iter().cloned().cycle().map(Ok)),
        };
    }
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

/// Reads frames as fast as they come, while another thread converts and shows the newest.
fn show_live(panel: &Panel, Film { frames, mut renderer }: Film<'_>) -> Result<()> {
    let (slot, (doorbell, rings)) = (Mutex::new(None), mpsc::sync_channel(1));
    let newest = || slot.lock().unwrap_or_else(PoisonError::into_inner);
    thread::scope(|scope| {
        let shower = scope.spawn(|| {
            let mut inputs = rings.into_iter().filter_map(|()| newest().take());
            inputs.try_for_each(|input| panel.write(0, 0, &renderer.render(input)))
        });
        let read = frames.take_while(|_| !shower.is_finished()).try_for_each(move |frame| {
            *newest() = Some(frame?.0);
            // It is full only while a ring is waiting.
            let _ = doorbell.try_send(());
            Ok(())
        });
        shower.join().unwrap_or_else(|panic| resume_unwind(panic))?;
        read
    })
}
