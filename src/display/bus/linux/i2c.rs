//! i2c-dev: plain messages, or SMBus block writes on an adapter that has nothing else.

use std::fs::File;
use std::io::{self, ErrorKind};

use linux_embedded_hal::i2cdev::core::{I2CDevice, I2CMessage, I2CTransfer};
use linux_embedded_hal::i2cdev::linux::{I2CMessageFlags, LinuxI2CDevice, LinuxI2CMessage};
use rustix::io::Errno;
use tracing::warn;

use super::{Error, I2c, I2cPort, Node, claimed, sys};
use crate::display::bus::i2c::COMMANDS_FOLLOW;

// linux/i2c.h
const FUNC_I2C: u32 = 0x0000_0001;
const FUNC_PROTOCOL_MANGLING: u32 = 0x0000_0004;
const FUNC_SMBUS_WRITE_I2C_BLOCK: u32 = 0x0800_0000;
const SMBUS_BLOCK_MAX: usize = 32;

/// linux-embedded-hal's `I2cdev` allocates for every message, so this uses the crate beneath it.
pub(super) struct Port {
    device: LinuxI2CDevice,
    /// For messages: the address and the node.
    name: String,
    transfer: Transfer,
    wants_ignore_nak: bool,
    _lock: File,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Transfer {
    Plain,
    IgnoringNak,
    SmbusBlock,
}

impl Port {
    pub fn open(port: &I2c) -> Result<Self, Error> {
        let &I2c { device: ref path, address, ignore_nak, .. } = port;
        let name = format!("address {address:#04X} on {}", path.display());
        let lock = Node::I2c.open(path)?;
        // One byte for each address leaves the rest of the bus to others.
        if !sys::lock_byte(&lock, address) {
            return Err(claimed(name));
        }
        let unusable = |error: io::Error| {
            let cure = match error.kind() {
                ErrorKind::ResourceBusy => {
                    "a kernel driver has it, so remove its overlay or module"
                }
                _ => "check that the path is an i2c-dev node",
            };
            Error::new(format!("cannot use {name}: {error}; {cure}"))
        };
        let device =
            LinuxI2CDevice::new(path, address.into()).map_err(|error| unusable(error.into()))?;
        let functions = sys::i2c_functions(&lock).map_err(unusable)?;
        let smbus_only =
            functions & (FUNC_I2C | FUNC_SMBUS_WRITE_I2C_BLOCK) == FUNC_SMBUS_WRITE_I2C_BLOCK;
        let transfer = if smbus_only { Transfer::SmbusBlock } else { Transfer::Plain };
        let mut port = Self { device, name, transfer, wants_ignore_nak: ignore_nak, _lock: lock };
        if ignore_nak && !smbus_only && functions & FUNC_PROTOCOL_MANGLING != 0 {
            // From here on a wrong address or a loose wire cannot be noticed, so ask once.
            if port.write(&[COMMANDS_FOLLOW]).is_err() {
                let name = &port.name;
                warn!(
                    "{name} does not acknowledge, as some modules cannot; if the glass stays blank, check the address and the wires"
                );
            }
            port.transfer = Transfer::IgnoringNak;
        }
        Ok(port)
    }

    fn explain(&self, error: &io::Error) -> Error {
        let (what, cure) = match Errno::from_io_error(error) {
            Some(Errno::OPNOTSUPP) => (
                "the adapter cannot write to",
                "lower max_burst, or use an adapter that has plain I2C or SMBus block writes",
            ),
            Some(Errno::TIMEDOUT | Errno::AGAIN) => (
                "the bus is stuck at",
                "check the pull-up resistors, and that nothing holds SDA or SCL low",
            ),
            Some(Errno::NODEV | Errno::SHUTDOWN) => {
                ("the adapter has gone from", "plug it back in")
            }
            _ if self.wants_ignore_nak => (
                "no answer from",
                "check the wires and the address. If the module cannot acknowledge, it needs an \
                 adapter that can ignore that, such as the i2c-gpio overlay; this one cannot",
            ),
            _ => (
                "no answer from",
                "check the wires and the module's address (`i2cdetect` lists those that answer); \
                 for a module that cannot acknowledge, set ignore_nak = true",
            ),
        };
        Error::new(format!("{what} {}: {error}; {cure}", self.name))
    }
}

impl I2cPort for Port {
    fn write(&mut self, message: &[u8]) -> Result<(), Error> {
        let outcome = match (self.transfer, message) {
            // The control byte takes the place of SMBus's command.
            (Transfer::SmbusBlock, [control, payload @ ..]) => {
                self.device.smbus_write_i2c_block_data(*control, payload)
            }
            (transfer, _) => {
                let mut flags = I2CMessageFlags::empty();
                flags.set(I2CMessageFlags::IGNORE_NACK, transfer == Transfer::IgnoringNak);
                self.device
                    .transfer(&mut [LinuxI2CMessage::write(message).with_flags(flags)])
                    .map(drop)
            }
        };
        outcome.map_err(|error| self.explain(&error.into()))
    }

    fn longest_payload(&self) -> usize {
        if self.transfer == Transfer::SmbusBlock { SMBUS_BLOCK_MAX } else { usize::MAX }
    }
}
