//! A layer's pictures, sent past the message bus.

use std::net::Shutdown;
use std::os::fd::AsFd;
use std::os::unix::net::UnixDatagram;
use std::time::Instant;

use super::link::Attempt;
use super::presence::OUTAGE_TIMEOUT;

const SHOWN: u8 = 0;

/// The socket is of the kind SOCK_SEQPACKET, which is read and written as a datagram socket is.
pub(super) struct Stream(UnixDatagram);

impl Stream {
    /// `None` if the daemon gives none. The ordinary calls then do.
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

    /// Tells whether the picture is on the wire. If not, the ordinary call says why.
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
