//! Sockets on which apps send whole pictures straight to the panel's thread.
//!
//! A frame over D-Bus passes through the message bus and the daemon's other thread, and that costs
//! several times as much as showing it. A stream only says yes or no; the D-Bus call says why.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use rustix::io::Errno;
use rustix::net::{
    AddressFamily, RecvFlags, SendFlags, SocketFlags, SocketType, recv, send, socketpair,
};

use super::error::{Error, Quota};
use crate::frame::Bitmap;

pub const MAX_STREAMS: usize = 64;
const QUOTA: Quota = Quota { what: "streams", each: 16, all: MAX_STREAMS };
const SHOWN: u8 = 0;
const FAILED: u8 = 1;

/// Where a stream's pictures go.
pub struct Target {
    pub owner: String,
    /// The layer's number, or `None` for the framebuffer.
    pub layer: Option<u32>,
}

struct Stream {
    target: Target,
    socket: OwnedFd,
    picture: Bitmap,
    is_waiting: bool,
}

#[derive(Default)]
pub struct Streams(Vec<Stream>);

impl Streams {
    /// Opens a stream for pictures of the size and depth of `picture`. Returns the app's end, whose
    /// closing ends the stream.
    pub fn add(&mut self, target: Target, picture: Bitmap) -> Result<OwnedFd, Error> {
        let own = self.0.iter().filter(|stream| stream.target.owner == target.owner).count();
        QUOTA.check(own, self.0.len())?;
        let pair =
            socketpair(AddressFamily::UNIX, SocketType::SEQPACKET, SocketFlags::CLOEXEC, None);
        let (socket, theirs) = pair.map_err(std::io::Error::from)?;
        self.0.push(Stream { target, socket, picture, is_waiting: false });
        Ok(theirs)
    }

    pub fn sockets(&self) -> impl ExactSizeIterator<Item = BorrowedFd<'_>> {
        self.0.iter().map(|stream| stream.socket.as_fd())
    }

    /// Has `draw` take one picture from each stream that is `ready`, in the order of `sockets`.
    pub fn receive(
        &mut self,
        ready: &[bool],
        mut draw: impl FnMut(&Target, &Bitmap) -> Result<(), Error>,
    ) {
        let mut ready = ready.iter();
        self.0.retain_mut(|stream| {
            ready.next() != Some(&true) || stream.receive(&mut draw) == Socket::Open
        });
    }

    /// Tells the apps whose pictures were drawn whether those have reached the chip.
    pub fn answer(&mut self, is_shown: bool) {
        for stream in self.0.iter_mut().filter(|stream| stream.is_waiting) {
            stream.answer(if is_shown { SHOWN } else { FAILED });
        }
    }
}

#[derive(PartialEq, Eq)]
enum Socket {
    Open,
    Closed,
}

impl Stream {
    /// Reads one picture and draws it.
    fn receive(&mut self, draw: impl FnOnce(&Target, &Bitmap) -> Result<(), Error>) -> Socket {
        // With TRUNC, the length is the packet's even if that is too long.
        let length = match recv(
            &self.socket,
            self.picture.bytes_mut(),
            RecvFlags::DONTWAIT | RecvFlags::TRUNC,
        ) {
            Err(Errno::AGAIN | Errno::INTR) => return Socket::Open,
            Ok((_, 0)) | Err(_) => return Socket::Closed,
            Ok((_, length)) => length,
        };
        self.is_waiting =
            length == self.picture.bytes().len() && draw(&self.target, &self.picture).is_ok();
        if !self.is_waiting {
            self.answer(FAILED);
        }
        Socket::Open
    }

    fn answer(&mut self, code: u8) {
        self.is_waiting = false;
        // An app that reads no answers loses them.
        let _ = send(&self.socket, &[code], SendFlags::DONTWAIT | SendFlags::NOSIGNAL);
    }
}
