//! The GPIO lines of the keys. Requesting them is retried until it works.

use std::io;
use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use tracing::error;

use super::config::KeysConfig;
use super::decoder::{Change, Decoder};
use crate::daemon::policy::Backoff;
use crate::display::bus::linux::gpio::{Edge, Edges, GpioLine, Input};
use crate::display::bus::{Error, LineId};

/// The edges that the kernel queues for one line, under either interface.
const KERNEL_QUEUE: usize = 16;

pub struct Lines {
    lines: Vec<Line>,
    gpio_chip: Option<String>,
    failures: Backoff,
}

struct Line {
    index: usize,
    key: String,
    id: LineId,
    active_low: bool,
    /// The requested line or the error, or `None` before the first try.
    edges: Option<Result<Box<dyn Edges>, Error>>,
}

impl Lines {
    pub fn new(config: &KeysConfig, gpio_chip: Option<String>) -> Self {
        let active_low = config.active_low;
        let lines = config.lines().enumerate().map(|(index, (key, id))| Line {
            index,
            key: key.into(),
            id: id.clone(),
            active_low,
            edges: None,
        });
        Self { lines: lines.collect(), gpio_chip, failures: Backoff::default() }
    }

    pub fn fds(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.lines.iter().filter_map(|line| Some(line.edges.as_ref()?.as_ref().ok()?.as_fd()))
    }

    pub fn fault(&self) -> Option<&Error> {
        self.lines.iter().find_map(|line| line.edges.as_ref()?.as_ref().err())
    }

    pub fn retry_in(&self) -> Option<Duration> {
        let at = self.fault().and(self.failures.retry_at())?;
        Some(at.saturating_duration_since(Instant::now()))
    }

    /// Tells `decoder` of the edges that wait. It never blocks.
    pub fn read(&mut self, decoder: &mut Decoder, clock: fn() -> Duration) {
        let may_retry = self.retry_in().is_none_or(|time| time.is_zero());
        for line in &mut self.lines {
            if may_retry && !matches!(line.edges, Some(Ok(_))) {
                line.edges = Some(line.open(self.gpio_chip.as_deref(), decoder, clock()));
            }
            if let Err(error) = line.read(decoder, clock) {
                line.edges = Some(Err(line.failed(&error)));
                decoder.note(clock(), Change::Edge { line: line.index, closed: false });
            }
        }
        if let Some(error) = self.fault().cloned().filter(|_| may_retry)
            && self.failures.record(Instant::now()).is_worth_logging()
        {
            error!("{error} (retrying in the background)");
        }
    }
}

impl Line {
    fn open(
        &self,
        chip: Option<&str>,
        decoder: &mut Decoder,
        now: Duration,
    ) -> Result<Box<dyn Edges>, Error> {
        let input = Input { active_low: self.active_low, both_edges: true };
        let edges = GpioLine::new(chip, &self.key, &self.id)?.input(input)?;
        let high = edges.is_high().map_err(|error| self.failed(&error))?;
        decoder.note(now, Change::Found { line: self.index, closed: high != self.active_low });
        Ok(edges)
    }

    fn read(&mut self, decoder: &mut Decoder, clock: fn() -> Duration) -> io::Result<()> {
        let Some(Ok(edges)) = &mut self.edges else { return Ok(()) };
        let edge = |high: bool| Change::Edge { line: self.index, closed: high != self.active_low };
        for _ in 0..KERNEL_QUEUE {
            if !is_readable(edges.as_fd()) {
                return Ok(());
            }
            let Edge { at, rising } = edges.take_edge()?;
            // A stamp from the wall clock lies far ahead.
            decoder.note(at.min(clock()), edge(rising));
        }
        // The queue may have overflowed and lost the last edge, which would leave a key stuck.
        if !is_readable(edges.as_fd()) {
            decoder.note(clock(), edge(edges.is_high()?));
        }
        Ok(())
    }

    fn failed(&self, error: &io::Error) -> Error {
        Error::new(format!("{} = {}: {error}; see the kernel log", self.key, self.id))
    }
}

/// Whether a descriptor is readable or broken. The read tells which.
fn is_readable(fd: BorrowedFd<'_>) -> bool {
    let mut fds = [PollFd::from_borrowed_fd(fd, PollFlags::IN)];
    poll(&mut fds, Some(&Timespec::default())).is_ok_and(|ready| ready > 0)
}
