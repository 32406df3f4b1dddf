//! Buttons, a rotary encoder and evdev devices, read by a thread of their own.
//!
//! The kernel queues only 16 edges for a line, which an encoder makes while a slow bus sends one
//! frame. So the panel's thread cannot do this on the side.

mod config;
mod decoder;
mod devices;
mod lines;

use std::io::{self, PipeReader, PipeWriter};
use std::os::fd::AsFd;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::time::{ClockId, clock_gettime};
use tracing::{Span, debug};

use crate::client::Key;
use crate::display::bus::Error;
use crate::frame::Rotation;
pub use config::KeysConfig;
use decoder::Decoder;
use devices::Devices;
use lines::Lines;

pub enum Report {
    Key(Key),
    /// Why a line cannot be read, or `None` once all lines work again.
    Fault(Option<Error>),
}

/// The thread that reads the keys. Dropping it frees the lines.
pub struct KeyReader(Option<(PipeWriter, JoinHandle<()>)>);

impl KeyReader {
    pub fn start(
        config: &KeysConfig,
        gpio_chip: Option<String>,
        rotation: Rotation,
        report: impl Fn(Report) + Send + 'static,
    ) -> io::Result<Self> {
        if config.is_empty() {
            return Ok(Self(None));
        }
        let (mut decoder, mut lines) =
            (Decoder::new(config, rotation), Lines::new(config, gpio_chip));
        // Before the daemon is ready, so that no press after that is missed.
        lines.read(&mut decoder, monotonic);
        let devices = Devices::open(&config.devices, config.grab);
        let ((stopped, stop), span) = (io::pipe()?, Span::current());
        let run = move || span.in_scope(|| run(decoder, lines, devices, &stopped, report));
        Ok(Self(Some((stop, thread::Builder::new().name("keys".into()).spawn(run)?))))
    }
}

impl Drop for KeyReader {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

fn run(
    mut decoder: Decoder,
    mut lines: Lines,
    mut devices: Devices,
    stopped: &PipeReader,
    report: impl Fn(Report),
) {
    let mut fault = None;
    loop {
        // Taken first, so that every edge before it has been read.
        let now = monotonic();
        lines.read(&mut decoder, monotonic);
        devices.read(&mut decoder, now);
        decoder.advance(now).into_iter().map(Report::Key).for_each(&report);
        if lines.fault() != fault.as_ref() {
            fault = lines.fault().cloned();
            report(Report::Fault(fault.clone()));
        }

        let due = decoder.deadline().map(|at| at.saturating_sub(monotonic()));
        let timeout = due.into_iter().chain(lines.retry_in()).min();
        let timeout = timeout.and_then(|time| Timespec::try_from(time).ok());
        let fds = [stopped.as_fd()].into_iter().chain(lines.fds()).chain(devices.fds());
        let mut fds: Vec<_> = fds.map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN)).collect();
        if let Err(error) = poll(&mut fds, timeout.as_ref()) {
            debug!("poll: {error}");
        }
        if !fds[0].revents().is_empty() {
            return;
        }
    }
}

/// The clock that the kernel stamps edges with.
fn monotonic() -> Duration {
    Duration::try_from(clock_gettime(ClockId::Monotonic)).unwrap_or_default()
}
