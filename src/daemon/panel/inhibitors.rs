//! Clients that keep the idle timers off, each for as long as it holds its end of a pipe.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use rustix::pipe::{PipeFlags, pipe_with};

use super::error::{Error, Quota};

pub const MAX_INHIBITORS: usize = 32;
const QUOTA: Quota = Quota { what: "inhibitors", each: 8, all: MAX_INHIBITORS };

struct Inhibitor {
    owner: String,
    pipe: OwnedFd,
}

#[derive(Default)]
pub struct Inhibitors(Vec<Inhibitor>);

impl Inhibitors {
    /// Adds an inhibitor, and returns the descriptor whose closing ends it.
    pub fn add(&mut self, owner: String) -> Result<OwnedFd, Error> {
        let own = self.0.iter().filter(|inhibitor| inhibitor.owner == owner).count();
        QUOTA.check(own, self.0.len())?;
        let (pipe, handle) = pipe_with(PipeFlags::CLOEXEC).map_err(std::io::Error::from)?;
        self.0.push(Inhibitor { owner, pipe });
        Ok(handle)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn pipes(&self) -> impl ExactSizeIterator<Item = BorrowedFd<'_>> {
        self.0.iter().map(|inhibitor| inhibitor.pipe.as_fd())
    }

    /// Removes the inhibitors that are `closed`, which is in the order of `pipes`.
    pub fn remove_closed(&mut self, closed: &[bool]) {
        let mut closed = closed.iter();
        self.0.retain(|_| closed.next() != Some(&true));
    }
}
