//! Jobs for a panel's thread, which sleeps in `poll` and so needs a descriptor to be woken by.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::Wake;

use rustix::event::{EventfdFlags, eventfd};

use super::Worker;

pub type Job = Box<dyn FnOnce(&mut Worker) + Send>;

pub struct Mailbox {
    /// `None` once the thread has ended.
    jobs: Mutex<Option<Vec<Job>>>,
    bell: OwnedFd,
}

impl Mailbox {
    pub fn new() -> io::Result<Self> {
        let bell = eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?;
        Ok(Self { jobs: Mutex::new(Some(Vec::new())), bell })
    }

    pub fn post(&self, job: impl FnOnce(&mut Worker) + Send + 'static) {
        let mut guard = self.jobs.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(jobs) = guard.as_mut() else { return };
        jobs.push(Box::new(job));
        let first = jobs.len() == 1;
        drop(guard);
        if first {
            self.ring();
        }
    }

    /// Moves the waiting jobs, in order, into `batch`, which is empty.
    pub fn collect(&self, batch: &mut Vec<Job>) {
        let _ = rustix::io::read(&self.bell, &mut [0; 8]);
        if let Some(jobs) = self.jobs.lock().unwrap_or_else(PoisonError::into_inner).as_mut() {
            std::mem::swap(jobs, batch);
        }
    }

    /// Drops the waiting jobs and all later ones, which tells their callers.
    pub fn close(&self) {
        self.jobs.lock().unwrap_or_else(PoisonError::into_inner).take();
    }

    fn ring(&self) {
        // This fails only when the counter is full, and then the bell is ringing anyway.
        let _ = rustix::io::write(&self.bell, &1_u64.to_ne_bytes());
    }
}

impl Wake for Mailbox {
    fn wake(self: Arc<Self>) {
        self.ring();
    }
}

impl AsFd for Mailbox {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.bell.as_fd()
    }
}
