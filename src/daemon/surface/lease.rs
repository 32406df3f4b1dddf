//! Learning whether any app has the framebuffer open, by `fcntl` calls that rustix does not offer.
//!
//! A store through `mmap` raises no event, so a mapped file must be polled. inotify tells when the
//! file is opened, but counting closes is unsafe, since it merges events. The kernel grants a write
//! lease only while nobody else has the file open or mapped (fcntl(2), "Leases"), so asking for one
//! and dropping it at once is the test:
//!
//! ```text
//!               inotify: opened
//! unused  --------------------------->  in use  ---+
//! (no wake-ups)  <--------------------  (polled)   |  lease refused
//!                    lease granted          ^------+
//! ```
#![allow(unsafe_code)]

use std::fs::File;
use std::os::fd::AsRawFd;

/// From the kernel's asm-generic/fcntl.h; the libc crate lacks it on some targets.
const F_SETSIG: libc::c_int = 10;

/// Proof that nobody else has a file open or mapped. Whoever opens it waits until this is dropped.
pub struct Lease<'a>(&'a File);

impl<'a> Lease<'a> {
    /// Takes a lease, or returns `None` if someone has the file open or the kernel cannot tell.
    pub fn take(file: &'a File) -> Option<Self> {
        // An opener makes the kernel signal us. SIGIO, the default, would end the process, while
        // SIGURG is ignored.
        let taken =
            control(file, F_SETSIG, libc::SIGURG) && control(file, libc::F_SETLEASE, libc::F_WRLCK);
        taken.then(|| Self(file))
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        control(self.0, libc::F_SETLEASE, libc::F_UNLCK);
    }
}

fn control(file: &File, command: libc::c_int, argument: libc::c_int) -> bool {
    // SAFETY: the descriptor is open, and both commands used here take an integer.
    unsafe { libc::fcntl(file.as_raw_fd(), command, argument) == 0 }
}
