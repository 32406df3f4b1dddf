//! A layer's pictures, sent past the message bus.

use std::net::Shutdown;
use std::os::fd::AsFd;
use std::os::unix::net::UnixDatagram;

use super::link::CALL_TIMEOUT;
use super::proxy::PanelProxy;
use super::wait;

const SHOWN: u8 = 0;

/// The socket is of the kind SOCK_SEQPACKET, which is read and written as a datagram socket is.
pub(super) struct Stream(UnixDatagram);

impl Stream {
    /// `None` if the daemon gives none. The ordinary calls then do.
    pub fn open(proxy: &PanelProxy<'_>, layer: u32) -> Option<Self> {
        // The copy closes on exec.
        let socket = UnixDatagram::from(
            wait(proxy.open_stream(layer)).ok()?.as_fd().try_clone_to_owned().ok()?,
        );
        socket.set_read_timeout(Some(CALL_TIMEOUT)).ok()?;
        Some(Self(socket))
    }

    /// Tells whether the picture is on the wire. If not, the ordinary call says why.
    pub fn show(&self, pixels: &[u8]) -> bool {
        let mut answer = [0];
        let is_answered =
            matches!(self.0.send(pixels).and_then(|_| self.0.recv(&mut answer)), Ok(1));
        if !is_answered {
            // A late answer would be taken for the next picture's.
            let _ = self.0.shutdown(Shutdown::Both);
        }
        is_answered && answer == [SHOWN]
    }
}
