//! Jobs for a panel's thread, which sleeps in `poll` and so needs a descriptor to be woken by.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::Wake;

use rustix::event::{EventfdFlags, eventfd};

pub type Job<W> = Box<dyn FnOnce(&mut W) + Send>;

/// Jobs that work on a `W`.
pub struct JobQueue<W> {
    /// The waiting jobs, or `None` once the thread has ended.
    jobs: Mutex<Option<Vec<Job<W>>>>,
    eventfd: OwnedFd,
}

impl<W> JobQueue<W> {
    pub fn new() -> io::Result<Self> {
        let eventfd = eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?;
        Ok(Self { jobs: Mutex::new(Some(Vec::new())), eventfd })
    }

    pub fn post(&self, job: impl FnOnce(&mut W) + Send + 'static) {
        let mut guard = self.jobs.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(jobs) = guard.as_mut() else { return };
        jobs.push(Box::new(job));
        let first = jobs.len() == 1;
        drop(guard);
        if first {
            self.wake_thread();
        }
    }

    /// Moves the waiting jobs, in order, into `batch`, which is empty.
    pub fn collect(&self, batch: &mut Vec<Job<W>>) {
        let _ = rustix::io::read(&self.eventfd, &mut [0; 8]);
        if let Some(jobs) = self.jobs.lock().unwrap_or_else(PoisonError::into_inner).as_mut() {
            std::mem::swap(jobs, batch);
        }
    }

    /// Drops the waiting jobs and all later ones, which tells their callers.
    pub fn close(&self) {
        self.jobs.lock().unwrap_or_else(PoisonError::into_inner).take();
    }

    fn wake_thread(&self) {
        // This fails only when the counter is full, and then the thread is being woken anyway.
        let _ = rustix::io::write(&self.eventfd, &1_u64.to_ne_bytes());
    }
}

impl<W> Wake for JobQueue<W> {
    fn wake(self: Arc<Self>) {
        self.wake_thread();
    }
}

impl<W> AsFd for JobQueue<W> {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.eventfd.as_fd()
    }
}
