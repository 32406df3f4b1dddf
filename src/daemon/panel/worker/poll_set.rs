//! The descriptors that a panel's thread sleeps on. Polling them allocates nothing.

use std::array;
use std::os::fd::BorrowedFd;
use std::time::Instant;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use tracing::debug;

use crate::daemon::panel::inhibitors::MAX_INHIBITORS;
use crate::daemon::panel::streams::MAX_STREAMS;

const SOURCES: usize = 4;

/// The descriptors that do not depend on clients.
pub struct Sources<'a> {
    pub job_queue: BorrowedFd<'a>,
    pub framebuffer: BorrowedFd<'a>,
    pub alarm: BorrowedFd<'a>,
    pub button: Option<BorrowedFd<'a>>,
}

/// Which descriptors have an event.
pub struct Ready {
    pub job_queue: bool,
    pub framebuffer: bool,
    pub alarm: bool,
    pub button: bool,
    pub closed_inhibitors: [bool; MAX_INHIBITORS],
    pub streams: [bool; MAX_STREAMS],
}

impl<'a> Sources<'a> {
    /// Sleeps until `deadline`, or until a source, an inhibitor or a stream has an event.
    pub fn poll(
        self,
        inhibitors: impl ExactSizeIterator<Item = BorrowedFd<'a>>,
        streams: impl ExactSizeIterator<Item = BorrowedFd<'a>>,
        deadline: Option<Instant>,
    ) -> Ready {
        let readable = |fd| PollFd::from_borrowed_fd(fd, PollFlags::IN);
        // poll(2) always reports a hang-up. What a client writes to an inhibitor is ignored.
        let closed = |fd| PollFd::from_borrowed_fd(fd, PollFlags::empty());
        let unused = closed(self.alarm);
        let sources = [Some(self.job_queue), Some(self.framebuffer), Some(self.alarm), self.button];
        let sources = sources.map(|fd| fd.map_or(unused.clone(), readable));

        let first_stream = SOURCES + inhibitors.len();
        let count = first_stream + streams.len();
        let mut all =
            sources.into_iter().chain(inhibitors.map(closed)).chain(streams.map(readable));
        let mut fds: [_; SOURCES + MAX_INHIBITORS + MAX_STREAMS] =
            array::from_fn(|_| all.next().unwrap_or(unused.clone()));
        let timeout = deadline.map(|at| at.saturating_duration_since(Instant::now()));
        let timeout = timeout.and_then(|time| Timespec::try_from(time).ok());
        if let Err(error) = poll(&mut fds[..count], timeout.as_ref()) {
            debug!("poll: {error}");
        }

        let [job_queue, framebuffer, alarm, button] = events(&fds[..SOURCES]);
        Ready {
            job_queue,
            framebuffer,
            alarm,
            button,
            closed_inhibitors: events(&fds[SOURCES..first_stream]),
            streams: events(&fds[first_stream..count]),
        }
    }
}

fn events<const N: usize>(fds: &[PollFd<'_>]) -> [bool; N] {
    array::from_fn(|index| fds.get(index).is_some_and(|fd| !fd.revents().is_empty()))
}
