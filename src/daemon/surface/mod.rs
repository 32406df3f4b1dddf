//! The shared framebuffer, and noticing that it changed.
//!
//! It is read, never mapped: any app can truncate it, which would kill a process that had it mapped.

mod files;
mod lease;
mod poll;

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::Instant;

use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};
use tracing::warn;

use crate::daemon::policy::Backoff;
use crate::frame::{Bitmap, Rect};
pub use files::{Error, FRAMEBUFFER};
use files::{Files, INFO};
use lease::Lease;
use poll::{PollSchedule, SETTLE_TIME};
pub use poll::{ReadOutcome, WRITER_TIMEOUT};

pub struct Surface {
    files: Files,
    events: OwnedFd,
    schedule: PollSchedule,
    /// The file as last read whole and unlocked.
    picture: Bitmap,
    /// The read buffer. It is one byte longer than the file should be, so that one read also checks
    /// the size.
    buffer: Vec<u8>,
    restore_at: Option<Instant>,
    repairs: Backoff,
}

impl Surface {
    /// Opens the framebuffer. It starts as `first`, unless a file of the right size exists. With
    /// `polls`, stores through `mmap` are also detected.
    pub fn open(
        directory: &Path,
        mut first: Bitmap,
        polls: bool,
        now: Instant,
    ) -> Result<Self, Error> {
        let files = Files::open(directory, &mut first)?;
        let events = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK);
        let surface = Self {
            files,
            events: events.map_err(|error| Error::io(directory, error))?,
            schedule: PollSchedule::new(polls, now),
            buffer: vec![0; first.bytes().len() + 1],
            picture: first,
            restore_at: None,
            repairs: Backoff::default(),
        };
        surface.watch()?;
        Ok(surface)
    }

    pub fn path(&self) -> PathBuf {
        self.files.path().join(FRAMEBUFFER)
    }

    /// The checkpoint that the previous daemon wrote.
    pub fn checkpoint(&self) -> Option<String> {
        self.files.checkpoint()
    }

    pub fn save_checkpoint(&self, text: &str) -> Result<(), Error> {
        self.files.save_checkpoint(text)
    }

    pub fn picture(&self) -> &Bitmap {
        &self.picture
    }

    /// When to call `poll` next. Polling for `mmap` stores stops unless they `could_be_seen`.
    pub fn deadline(&self, could_be_seen: bool) -> Option<Instant> {
        let next_read =
            self.schedule.next_read.filter(|_| could_be_seen || self.schedule.awaits_a_writer());
        next_read.into_iter().chain(self.restore_at).min()
    }

    /// Handles one buffer of inotify events. Call it when the descriptor is readable.
    pub fn take_events(&mut self, now: Instant) {
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let mut reader = inotify::Reader::new(&self.events, &mut buffer);
        while let Ok(event) = reader.next() {
            let (flags, name) =
                (event.events(), event.file_name().and_then(|name| name.to_str().ok()));
            let lost_track = flags.contains(ReadFlags::QUEUE_OVERFLOW);
            let about_framebuffer = lost_track || name == Some(FRAMEBUFFER);
            let written = flags.intersects(ReadFlags::MODIFY | ReadFlags::CLOSE_WRITE);
            if about_framebuffer && (lost_track || flags.contains(ReadFlags::OPEN)) {
                self.schedule.opened(now);
            }
            if about_framebuffer && (lost_track || written) {
                self.schedule.written(now);
            }
            let ordinary =
                flags.intersects(ReadFlags::OPEN | ReadFlags::CLOSE_WRITE | ReadFlags::MODIFY);
            if !ordinary || (name == Some(INFO) && flags.contains(ReadFlags::MODIFY)) {
                self.restore_at = Some(now + SETTLE_TIME);
            }
            if reader.is_buffer_empty() {
                break;
            }
        }
    }

    /// Does what is due, and tells whether `picture` has just been read.
    pub fn poll(&mut self, now: Instant) -> bool {
        if self.restore_at.take_if(|at| *at <= now).is_some() {
            self.restore(now);
        }
        if self.schedule.next_read.is_none_or(|at| now < at) {
            return false;
        }
        // Asked before the look, so that an app's last store is not missed.
        if self.schedule.in_use && self.schedule.quiet_for(now) >= SETTLE_TIME {
            self.schedule.in_use = Lease::take(&self.files.framebuffer).is_none();
        }
        matches!(self.read_now(now), ReadOutcome::Unchanged | ReadOutcome::Changed)
    }

    /// Reads the file now, unless a writer is in the middle of it.
    pub fn read_now(&mut self, now: Instant) -> ReadOutcome {
        let file = &self.files.framebuffer;
        let mut outcome = ReadOutcome::Locked;
        if file.try_lock_shared().is_ok() {
            outcome = self.read();
            let _ = self.files.framebuffer.unlock();
        }
        if outcome == ReadOutcome::WrongSize && self.schedule.quiet_for(now) >= SETTLE_TIME {
            // The lease keeps the next `cat` from opening the file while it is being mended.
            let lease = Lease::take(&self.files.framebuffer);
            if lease.is_some() || self.schedule.quiet_for(now) >= WRITER_TIMEOUT {
                let rewritten = self.files.rewrite(&self.picture);
                drop(lease);
                self.report_repair("had the wrong size", rewritten.as_ref().err(), now);
                outcome = if rewritten.is_ok() { ReadOutcome::Unchanged } else { outcome };
            }
        }
        self.schedule.record(outcome, now);
        outcome
    }

    /// Lets `paint` change `rect`, in `picture` and in the file.
    pub fn draw(&mut self, rect: Rect, paint: impl Fn(&mut Bitmap)) -> io::Result<()> {
        let locked = self.files.framebuffer.try_lock().is_ok();
        let outcome = self.draw_through(locked, rect, paint);
        if locked {
            self.files.framebuffer.unlock()?;
        }
        outcome
    }

    fn draw_through(
        &mut self,
        locked: bool,
        rect: Rect,
        paint: impl Fn(&mut Bitmap),
    ) -> io::Result<()> {
        let whole = if locked { self.read() != ReadOutcome::WrongSize } else { self.fill_buffer() };
        paint(&mut self.picture);
        if !whole {
            // Writing could stretch a truncated file to the right size. Mending will bring this.
            return Ok(());
        }
        // A writer with the lock is half-way: its work must be neither shown nor undone.
        let theirs = (!locked).then(|| {
            let mut theirs = self.picture.clone();
            theirs.bytes_mut().copy_from_slice(&self.buffer[..self.picture.bytes().len()]);
            paint(&mut theirs);
            theirs
        });
        let bytes = theirs.as_ref().unwrap_or(&self.picture).bytes();
        let mut ranges = self
            .picture
            .byte_ranges(rect)
            .filter(|range| bytes[range.clone()] != self.buffer[range.clone()])
            .peekable();
        while let Some(mut range) = ranges.next() {
            while let Some(next) = ranges.next_if(|next| next.start == range.end) {
                range.end = next.end;
            }
            self.files.framebuffer.write_all_at(&bytes[range.clone()], range.start as u64)?;
        }
        Ok(())
    }

    fn fill_buffer(&mut self) -> bool {
        let length = self.files.framebuffer.read_at(&mut self.buffer, 0);
        length.is_ok_and(|length| length == self.picture.bytes().len())
    }

    fn read(&mut self) -> ReadOutcome {
        if !self.fill_buffer() {
            return ReadOutcome::WrongSize;
        }
        let read = &self.buffer[..self.picture.bytes().len()];
        if read == self.picture.bytes() {
            return ReadOutcome::Unchanged;
        }
        self.picture.bytes_mut().copy_from_slice(read);
        ReadOutcome::Changed
    }

    fn restore(&mut self, now: Instant) {
        match self.files.restore(&self.picture).and_then(|file| self.watch().map(|()| file)) {
            Ok(files::Framebuffer::Intact) => {}
            Ok(files::Framebuffer::Recreated) => {
                // An app may have opened the new file before it was watched.
                self.schedule.opened(now);
                self.schedule.written(now);
                self.report_repair("was deleted or replaced", None::<&Error>, now);
            }
            Err(error) => {
                self.report_repair("was deleted or replaced", Some(&error), now);
                self.restore_at = self.repairs.retry_at();
            }
        }
    }

    fn watch(&self) -> Result<(), Error> {
        let contents = WatchFlags::OPEN | WatchFlags::MODIFY | WatchFlags::CLOSE_WRITE;
        let names =
            WatchFlags::DELETE | WatchFlags::MOVE | WatchFlags::DELETE_SELF | WatchFlags::MOVE_SELF;
        let path = self.files.path();
        let watch =
            inotify::add_watch(&self.events, path, contents | names | WatchFlags::DONT_FOLLOW);
        watch.map(drop).map_err(|error| Error::io(path, error))
    }

    fn report_repair(
        &mut self,
        what: &str,
        failure: Option<&impl std::fmt::Display>,
        now: Instant,
    ) {
        if !self.repairs.record(now).is_worth_logging() {
            return;
        }
        let (path, size) = (self.path(), self.picture.bytes().len());
        match failure {
            Some(error) => warn!("{} {what}, and cannot be repaired: {error}", path.display()),
            None => warn!(
                "{} {what}, so the last good picture was put back; write exactly {size} bytes, in place",
                path.display()
            ),
        }
    }
}

impl AsFd for Surface {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.events.as_fd()
    }
}
