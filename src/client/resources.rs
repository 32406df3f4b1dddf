//! What an app has on a panel, kept so that it can be put back after a restart of the daemon.

use std::collections::BTreeMap;
use std::fs::File;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use super::Error;
use super::error::warn;
use super::holds::Holds;
use super::link::Attempt;
use super::stream::Stream;
use crate::frame::{Bitmap, Rect};

/// The most changes that wait for the daemon. Beyond it, the oldest is dropped.
const LONGEST_BACKLOG: usize = 256;
/// How many connections one change may end before it is dropped. Otherwise no connection would
/// last.
const MOST_DISCONNECTIONS: u8 = 3;

/// Identifies a layer or an inhibitor within a session. It stays the same when the daemon restarts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Handle(u64);

#[derive(Default)]
pub(super) struct Resources {
    /// The layers. Handles rise, so layers of the same order are restored in their old stacking.
    pub layers: BTreeMap<Handle, LayerState>,
    pub inhibitors: BTreeMap<Handle, InhibitorState>,
    pub holds: Holds,
    backlog: Vec<Change>,
    /// How many connections have ended while the backlog's first change was being sent.
    disconnections: u8,
    last_handle: Handle,
}

impl Resources {
    pub fn new_handle(&mut self) -> Handle {
        self.last_handle.0 += 1;
        self.last_handle
    }

    pub fn is_empty(&self) -> bool {
        self.layers.is_empty() && self.inhibitors.is_empty() && self.backlog.is_empty()
    }

    /// Keeps a change for the daemon's return.
    pub fn defer(&mut self, change: Change) {
        self.backlog.retain(|earlier| !change.supersedes(earlier));
        self.backlog.drain(..self.backlog.len().saturating_sub(LONGEST_BACKLOG - 1));
        self.backlog.push(change);
    }

    pub fn restore(&mut self, attempt: &Attempt) -> Result<(), Error> {
        self.layers.values_mut().try_for_each(|layer| layer.create(attempt))?;
        self.inhibitors.values_mut().try_for_each(|inhibitor| inhibitor.take(attempt))?;
        self.holds.send(attempt).or_else(Error::unless_device_fault)?;
        while let Some(change) = self.backlog.first() {
            let outcome = change.make(attempt).or_else(Error::unless_device_fault);
            self.disconnections += u8::from(outcome.as_ref().is_err_and(Error::is_disconnection));
            match outcome {
                Err(error) if error.is_outage() && self.disconnections < MOST_DISCONNECTIONS => {
                    return Err(error);
                }
                Err(error) => {
                    warn(format_args!("a change that waited for the daemon is lost: {error}"))
                }
                Ok(()) => {}
            }
            self.backlog.remove(0);
            self.disconnections = 0;
        }
        Ok(())
    }
}

/// A call that is sent later if the daemon is not running.
#[derive(Clone, Debug)]
pub(super) enum Change {
    Write { x: i32, y: i32, picture: Bitmap },
    Text(String),
    Notice { text: String, milliseconds: u32 },
    Contrast(u32),
    Hold(Holds),
    Sleep,
    Wake,
}

impl Change {
    pub fn make(&self, attempt: &Attempt) -> Result<(), Error> {
        match self {
            Self::Write { x, y, picture } => {
                let Rect { width, height, .. } = picture.bounds();
                attempt.wait(attempt.proxy.write_rect(
                    *x,
                    *y,
                    width,
                    height,
                    serde_bytes::Bytes::new(picture.bytes()),
                ))
            }
            Self::Text(text) => attempt.wait(attempt.proxy.show_text(text)),
            Self::Notice { text, milliseconds } => {
                attempt.wait(attempt.proxy.notify(text, *milliseconds))
            }
            Self::Contrast(contrast) => attempt.wait(attempt.proxy.set_contrast(*contrast)),
            Self::Hold(holds) => holds.send(attempt),
            Self::Sleep => attempt.wait(attempt.proxy.sleep()),
            Self::Wake => attempt.wait(attempt.proxy.wake()),
        }
    }

    /// The part of the framebuffer that the change draws on.
    pub fn drawn(&self) -> Option<Rect> {
        match self {
            Self::Write { x, y, picture } => Some(Rect { x: *x, y: *y, ..picture.bounds() }),
            Self::Text(_) => Some(Rect::EVERYTHING),
            _ => None,
        }
    }

    fn supersedes(&self, earlier: &Self) -> bool {
        use Change::{Contrast, Hold, Notice, Sleep, Text, Wake, Write};
        match (self, earlier) {
            (Write { x, y, picture }, Write { x: old_x, y: old_y, picture: old }) => {
                let old = Rect { x: *old_x, y: *old_y, ..old.bounds() };
                Rect { x: *x, y: *y, ..picture.bounds() }.intersection(old) == old
            }
            (Text(_), Text(_) | Write { .. })
            | (Notice { .. }, Notice { .. })
            | (Contrast(_), Contrast(_))
            | (Hold(_), Hold(_))
            | (Sleep | Wake, Sleep | Wake) => true,
            _ => false,
        }
    }
}

pub(super) struct LayerState {
    pub rect: Rect,
    pub order: i32,
    pub visible: bool,
    pub keys: Vec<String>,
    /// The time given to `YieldLayer`, in milliseconds.
    pub yield_for: u32,
    /// The pixels of the last flush.
    pub pixels: Option<Vec<u8>>,
    /// The number that the present daemon gave the layer. Key listeners share it.
    pub number: Arc<AtomicU32>,
    buffer: Option<File>,
    stream: Option<Stream>,
}

impl LayerState {
    pub fn new(rect: Rect, order: i32) -> Self {
        Self {
            rect,
            order,
            visible: true,
            keys: Vec::new(),
            yield_for: 0,
            pixels: None,
            number: Arc::default(),
            buffer: None,
            stream: None,
        }
    }

    pub fn number(&self) -> u32 {
        self.number.load(Ordering::Acquire)
    }

    pub fn create(&mut self, attempt: &Attempt) -> Result<(), Error> {
        let Rect { x, y, width, height } = self.rect;
        let (number, buffer, _) =
            attempt.wait(attempt.proxy.create_layer(x, y, width, height, self.order))?;
        self.number.store(number, Ordering::Release);
        self.buffer = Some(OwnedFd::from(buffer).into());
        self.stream = Stream::open(attempt, number);
        if !self.visible {
            attempt
                .wait(attempt.proxy.show_layer(number, false))
                .or_else(Error::unless_device_fault)?;
        }
        if !self.keys.is_empty() {
            let names: Vec<&str> = self.keys.iter().map(String::as_str).collect();
            attempt.wait(attempt.proxy.take_keys(number, &names))?;
        }
        if self.yield_for != 0 {
            attempt
                .wait(attempt.proxy.yield_layer(number, self.yield_for))
                .or_else(Error::unless_device_fault)?;
        }
        self.flush(attempt).or_else(Error::unless_device_fault)
    }

    pub fn flush(&self, attempt: &Attempt) -> Result<(), Error> {
        let (Some(buffer), Some(pixels)) = (&self.buffer, &self.pixels) else {
            return Ok(());
        };
        if self.stream.as_ref().is_some_and(|stream| stream.show(pixels, attempt.deadline)) {
            return Ok(());
        }
        buffer
            .write_all_at(pixels, 0)
            .map_err(|error| Error::file("the layer's buffer", &error))?;
        attempt.wait(attempt.proxy.flush_layer(self.number()))
    }
}

pub(super) struct InhibitorState {
    reason: String,
    _fd: Option<OwnedFd>,
}

impl InhibitorState {
    pub fn new(reason: &str) -> Self {
        Self { reason: reason.into(), _fd: None }
    }

    pub fn take(&mut self, attempt: &Attempt) -> Result<(), Error> {
        // The copy closes on exec, so that no child holds the timers off for ever.
        let fd = attempt.wait(attempt.proxy.inhibit(&self.reason))?.as_fd().try_clone_to_owned();
        self._fd = Some(fd.map_err(|error| Error::file("the inhibitor's handle", &error))?);
        Ok(())
    }
}
