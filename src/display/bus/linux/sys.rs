//! The system calls that no crate here has a safe form of.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;

/// The ioctl that reads an adapter's functions (linux/i2c-dev.h).
const I2C_FUNCS: libc::Ioctl = 0x0705;

/// The `I2C_FUNC_` bits of an i2c-dev node's adapter.
pub fn i2c_functions(node: &File) -> io::Result<u32> {
    let mut functions: libc::c_ulong = 0;
    // SAFETY: the descriptor is open, and this request writes one unsigned long.
    match unsafe { libc::ioctl(node.as_raw_fd(), I2C_FUNCS, &raw mut functions) } {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(functions as u32),
    }
}

/// Locks one byte for as long as `file` is open. False only if someone else has that lock.
pub fn lock_byte(file: &File, offset: u8) -> bool {
    // SAFETY: `flock` holds only integers, for which zero is valid.
    let mut lock: libc::flock = unsafe { std::mem::zeroed() };
    lock.l_type = libc::F_WRLCK as libc::c_short;
    lock.l_start = offset.into();
    lock.l_len = 1;
    // SAFETY: the descriptor is open, and `lock` is the structure that this command reads.
    let outcome = unsafe { libc::fcntl(file.as_raw_fd(), libc::F_OFD_SETLK, &raw const lock) };
    outcome == 0 || io::Error::last_os_error().kind() != io::ErrorKind::WouldBlock
}
