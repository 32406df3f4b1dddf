//! i2c-dev: plain messages, or SMBus block writes on an adapter that has nothing else.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::sync::{Arc, OnceLock};

use i2cdev::core::{I2CDevice, I2CMessage, I2CTransfer};
use i2cdev::linux::{I2CMessageFlags, LinuxI2CDevice, LinuxI2CMessage};
use rustix::io::Errno;
use tracing::{info, warn};

use super::{Adapter, Error, I2c, I2cPort, Node, claimed, sys};
use crate::settings::or_list;

/// The longest SMBus block (linux/i2c.h).
const SMBUS_BLOCK_MAX: usize = 32;

/// An open I2C connection to one module. It uses the i2cdev crate directly, because
/// linux-embedded-hal's `I2cdev` allocates for every message.
pub(super) struct Port {
    config: I2c,
    adapter: Adapter,
    target: Target,
    transfer: Transfer,
    has_written: bool,
    /// Where the module has answered. It outlives the port, so that a loose wire cannot send the
    /// picture to another device.
    answered_at: Arc<OnceLock<u8>>,
}

/// One address, claimed against other daemons.
struct Target {
    address: u8,
    device: LinuxI2CDevice,
    _lock: File,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Transfer {
    Plain,
    IgnoringNak,
    SmbusBlock,
}

impl Port {
    pub fn open(config: &I2c, answered_at: Arc<OnceLock<u8>>) -> Result<Self, Error> {
        let config = match answered_at.get() {
            Some(&address) => I2c { address, other_addresses: Vec::new(), ..config.clone() },
            None => config.clone(),
        };
        let adapter = Adapter::open(&config.device)?;
        let target = Target::claim(&adapter, &config, config.address)?;
        let transfer =
            if adapter.has_only_smbus() { Transfer::SmbusBlock } else { Transfer::Plain };
        Ok(Self { config, adapter, target, transfer, has_written: false, answered_at })
    }

    /// Sends the first message, and finds the module by it. That cannot be done in `open`, when the
    /// module may still be held in reset.
    fn write_first(&mut self, message: &[u8]) -> io::Result<()> {
        let mut outcome = self.target.write(self.transfer, message);
        let mut others = self.config.other_addresses.iter();
        while outcome.is_err()
            && let Some(&address) = others.next()
        {
            if let Ok(mut other) = Target::claim(&self.adapter, &self.config, address)
                && other.write(self.transfer, message).is_ok()
            {
                let silent = name(&self.config, &[self.target.address]);
                info!("{silent} does not answer; using {address:#04X}, which does");
                (self.target, outcome) = (other, Ok(()));
            }
        }
        if outcome.is_ok() {
            self.answered_at.get_or_init(|| self.target.address);
            self.config.other_addresses.clear();
        }
        if self.config.ignore_nak && self.adapter.can_ignore_nak() {
            self.transfer = Transfer::IgnoringNak;
            // From here on a wrong address or a loose wire cannot be noticed, so say it now.
            if outcome.is_err() {
                warn!(
                    "{} does not acknowledge, as some modules cannot; if the glass stays blank, \
                     check the address and the wires",
                    name(&self.config, &[self.target.address])
                );
                outcome = self.target.write(self.transfer, message);
            }
        }
        outcome
    }

    fn explain(&self, error: &io::Error) -> Error {
        let (what, cure) = match Errno::from_io_error(error) {
            Some(Errno::OPNOTSUPP) => (
                "the adapter cannot write to",
                "lower max_burst, or use an adapter that has plain I2C or SMBus block writes",
            ),
            Some(Errno::TIMEDOUT | Errno::AGAIN) => (
                "the I2C bus is stuck at",
                "check the pull-up resistors, and that nothing holds SDA or SCL low",
            ),
            Some(Errno::NODEV | Errno::SHUTDOWN) => {
                ("the adapter has gone from", "plug it back in")
            }
            _ if self.config.ignore_nak => (
                "no answer from",
                "check the wires and the address. If the module cannot acknowledge, it needs an \
                 adapter that can ignore that, such as the i2c-gpio overlay; this one cannot",
            ),
            _ => (
                "no answer from",
                "check the wires and the module's address (`pagefbctl doctor` lists those that \
                 answer); for a module that cannot acknowledge, set ignore_nak = true",
            ),
        };
        let tried = [&[self.target.address][..], &self.config.other_addresses].concat();
        Error::new(format!("{what} {}: {error}; {cure}", name(&self.config, &tried)))
    }
}

impl Target {
    fn claim(adapter: &Adapter, config: &I2c, address: u8) -> Result<Self, Error> {
        let name = name(config, &[address]);
        let lock = Node::I2c.open(&config.device)?;
        // One byte for each address leaves the rest of the bus to others.
        if !sys::lock_byte(&lock, address) {
            return Err(claimed(name));
        }
        let device = adapter.device(address).map_err(|error| {
            let cure = match error.kind() {
                ErrorKind::ResourceBusy => {
                    "a kernel driver has it, so remove its overlay or module"
                }
                _ => "check that the path is an i2c-dev node",
            };
            Error::new(format!("cannot use {name}: {error}; {cure}"))
        })?;
        Ok(Self { address, device, _lock: lock })
    }

    fn write(&mut self, transfer: Transfer, message: &[u8]) -> io::Result<()> {
        Ok(match (transfer, message) {
            // The control byte takes the place of SMBus's command.
            (Transfer::SmbusBlock, [control, payload @ ..]) => {
                self.device.smbus_write_i2c_block_data(*control, payload)
            }
            _ => {
                let mut flags = I2CMessageFlags::empty();
                flags.set(I2CMessageFlags::IGNORE_NACK, transfer == Transfer::IgnoringNak);
                self.device
                    .transfer(&mut [LinuxI2CMessage::write(message).with_flags(flags)])
                    .map(drop)
            }
        }?)
    }
}

impl I2cPort for Port {
    fn write(&mut self, message: &[u8]) -> Result<(), Error> {
        let outcome = match std::mem::replace(&mut self.has_written, true) {
            true => self.target.write(self.transfer, message),
            false => self.write_first(message),
        };
        outcome.map_err(|error| self.explain(&error))
    }

    fn longest_payload(&self) -> usize {
        if self.transfer == Transfer::SmbusBlock { SMBUS_BLOCK_MAX } else { usize::MAX }
    }

    fn address(&self) -> u8 {
        self.target.address
    }

    fn clock_hz(&self) -> Option<u32> {
        self.adapter.clock_hz
    }
}

/// Describes some addresses and their device, for messages.
fn name(config: &I2c, addresses: &[u8]) -> String {
    let addresses = or_list(addresses.iter().map(|address| format!("{address:#04X}")));
    format!("address {addresses} on {}", config.device.display())
}
