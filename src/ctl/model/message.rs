//! The messages of python/pagefb/_takeover/model.py. Each is one packet: a letter, and its bytes.

use std::io::Write;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use anyhow::{Context, Result, bail};

pub const LONGEST: usize = 1 + (1 << 16);
/// The answer at the start, and to each `Finish`.
pub const DONE: &[u8] = b".";
/// The model's time between two transfers. The real chip's waits are the daemon's business.
pub const AMPLE_TIME: Duration = Duration::from_secs(10);

/// Tells the program that the model is ready.
pub fn announce_start(socket: &mut UnixStream) -> Result<()> {
    socket.write_all(DONE).context("this command is only for `python3 -m pagefb`")
}

pub enum Message<'a> {
    Chip(Input<'a>),
    /// The program is made to wait for this long, as its bus would have made it.
    Pause(Duration),
    /// The program is ending, and waits until its last picture shows.
    Finish,
}

pub enum Input<'a> {
    /// Bytes with D/C low.
    Instructions(&'a [u8]),
    /// Bytes with D/C high.
    Data(&'a [u8]),
    /// One I2C message, without its address.
    I2c(&'a [u8]),
    /// One transfer on SPI with no D/C line.
    ThreePinSpi(&'a [u8]),
    Reset,
    /// The program has so far drawn on the framebuffer, and its picture must stay the same way up.
    KeepUpright,
}

impl<'a> Message<'a> {
    pub fn parse(packet: &'a [u8]) -> Result<Self> {
        Ok(match *packet {
            [b'c', ref bytes @ ..] => Self::Chip(Input::Instructions(bytes)),
            [b'd', ref bytes @ ..] => Self::Chip(Input::Data(bytes)),
            [b'i', ref bytes @ ..] => Self::Chip(Input::I2c(bytes)),
            [b's', ref bytes @ ..] => Self::Chip(Input::ThreePinSpi(bytes)),
            [b'r'] => Self::Chip(Input::Reset),
            [b'u'] => Self::Chip(Input::KeepUpright),
            [b'p', high, low] => {
                Self::Pause(Duration::from_millis(u16::from_be_bytes([high, low]).into()))
            }
            [b'f'] => Self::Finish,
            _ => bail!("the Python module is of another release than pagefbctl; upgrade both"),
        })
    }
}
