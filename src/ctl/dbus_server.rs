//! `bus`: a small D-Bus server, for the demo and for systems that have none.

use std::fs;
use std::io::ErrorKind;
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result, anyhow};

use crate::client::socket_address;

/// Starts the server, and returns once it listens. Anyone who may write to `socket` may connect.
pub fn start(socket: &Path) -> Result<JoinHandle<Result<()>>> {
    let is_socket = fs::symlink_metadata(socket).is_ok_and(|found| found.file_type().is_socket());
    // A bus that was killed leaves its socket behind.
    if is_socket
        && UnixStream::connect(socket)
            .is_err_and(|error| error.kind() == ErrorKind::ConnectionRefused)
    {
        fs::remove_file(socket).with_context(|| format!("cannot remove {}", socket.display()))?;
    }
    let (address, (report, listening)) = (socket_address(socket), mpsc::channel());
    let server = thread::spawn(move || {
        zruntime::block_on(async {
            match busd::bus::Bus::for_address(Some(&address)).await {
                Ok(mut bus) => {
                    let _ = report.send(Ok(()));
                    bus.run().await
                }
                Err(error) => report.send(Err(error)).map_err(|_| anyhow!("nobody waits for it")),
            }
        })
    });
    listening.recv()?.with_context(|| {
        format!(
            "cannot start D-Bus at {}; the directory must exist, and the socket must not be in use",
            socket.display()
        )
    })?;
    Ok(server)
}

pub fn run(socket: &Path) -> Result<()> {
    start(socket)?.join().map_err(|_| anyhow!("the bus failed"))?
}
