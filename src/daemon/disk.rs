//! Advice for a file that could not be written.

use std::io::{Error, ErrorKind};

/// The likely cure for a write error. `key` is the setting that names the directory.
pub fn cure(error: &Error, key: &str) -> String {
    match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
            format!("the file system of {key} is full, so make room on it")
        }
        _ if error.raw_os_error() == Some(libc::EIO) => {
            format!("the disk of {key} may be failing, so see the kernel log")
        }
        _ => format!("{key} must be writable by the daemon's user"),
    }
}
