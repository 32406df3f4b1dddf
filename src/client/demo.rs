//! Finds the D-Bus socket of this user's `pagefbctl demo`.

use std::fs::{self, DirEntry};
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;

use rustix::process::geteuid;

use super::{Bus, socket_address};

/// The start of the name of a demo's directory.
pub(crate) const PREFIX: &str = "pagefb-";
pub(crate) const SOCKET: &str = "bus";
/// The mode of a demo's directory. No other user can reach the socket, or have put one there.
pub(crate) const MODE: u32 = 0o700;

/// The directory that demos make theirs in.
pub(crate) fn parent() -> PathBuf {
    let variable = |name| std::env::var_os(name).map(PathBuf::from).filter(|it| it.is_absolute());
    let is_ours = |path: &PathBuf| path.metadata().is_ok_and(|it| it.uid() == geteuid().as_raw());
    variable("XDG_RUNTIME_DIR").filter(is_ours).or(variable("TMPDIR")).unwrap_or("/tmp".into())
}

/// The bus of this user's newest demo that still runs.
pub(super) fn find() -> Option<Bus> {
    let socket_of = |entry: DirEntry| {
        entry.file_name().to_str()?.strip_prefix(PREFIX)?;
        // This follows no link.
        let found = entry.metadata().ok()?;
        let is_private = found.uid() == geteuid().as_raw() && found.mode() & 0o777 == MODE;
        let socket = Some(entry.path().join(SOCKET)).filter(|_| found.is_dir() && is_private)?;
        UnixStream::connect(&socket).ok()?;
        Some((socket.metadata().ok()?.modified().ok()?, socket))
    };
    let (_, socket) = fs::read_dir(parent()).ok()?.flatten().filter_map(socket_of).max()?;
    Some(Bus::Address(socket_address(&socket)))
}
