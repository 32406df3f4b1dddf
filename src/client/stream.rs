//! Sends a layer's pictures through a socket, which is faster than D-Bus.

use std::net::Shutdown;
use std::os::fd::AsFd;
use std::os::unix::net::UnixDatagram;
use std::time::Instant;

use super::link::Attempt;
use super::presence::OUTAGE_TIMEOUT;

const SHOWN: u8 = 0;

/// A socket from `OpenStream`. It is SOCK_SEQPACKET, which reads and writes as a datagram socket
/// does.
pub(super) struct Stream(UnixDatagram);

impl Stream {
    /// Opens a stream, or returns `None` if the daemon gives none. The caller then uses D-Bus.
    pub fn open(attempt: &Attempt, layer: u32) -> Option<Self> {
        // The copy closes on exec.
        let socket = UnixDatagram::from(
            attempt
                .wait(attempt.proxy.open_stream(layer))
                .ok()?
                .as_fd()
                .try_clone_to_owned()
                .ok()?,
        );
        Some(Self(socket))
    }

    /// Sends a picture, and returns whether it is on the wire. If not, the D-Bus call gives the
    /// reason.
    pub fn show(&self, pixels: &[u8], deadline: Instant) -> bool {
        // That call needs its share of the time.
        let timeout = OUTAGE_TIMEOUT.min(deadline.saturating_duration_since(Instant::now()));
        let mut answer = [0];
        let sent = self.0.set_read_timeout(Some(timeout)).and_then(|()| self.0.send(pixels));
        let is_answered = matches!(sent.and_then(|_| self.0.recv(&mut answer)), Ok(1));
        if !is_answered {
            // A late answer would be taken for the next picture's.
            let _ = self.0.shutdown(Shutdown::Both);
        }
        is_answered && answer == [SHOWN]
    }
}
