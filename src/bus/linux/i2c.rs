//! i2c-dev.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::PathBuf;

use embedded_hal::i2c::{self, Operation};
use linux_embedded_hal::i2cdev::core::{I2CMessage, I2CTransfer};
use linux_embedded_hal::i2cdev::linux::{LinuxI2CDevice, LinuxI2CMessage};

use super::{Error, I2c, Node, claimed};
use crate::sys;

/// linux-embedded-hal's `I2cdev` allocates for every message, so this uses the crate beneath it.
pub(super) struct Port {
    device: LinuxI2CDevice,
    path: PathBuf,
    _lock: File,
}

impl Port {
    pub fn open(&I2c { device: ref path, address, .. }: &I2c) -> Result<Self, Error> {
        let name = format!("address {address:#04X} on {}", path.display());
        let lock = Node::I2c.open(path)?;
        // One byte for each address leaves the rest of the bus to others.
        if !sys::lock_byte(&lock, address) {
            return Err(claimed(name));
        }
        let device = LinuxI2CDevice::new(path, address.into()).map_err(|error| {
            let error = io::Error::from(error);
            let cure = match error.kind() {
                ErrorKind::ResourceBusy => {
                    "a kernel driver has it, so remove its overlay or module"
                }
                _ => "check that the path is an i2c-dev node",
            };
            Error::new(format!("cannot use {name}: {error}; {cure}"))
        })?;
        Ok(Self { device, path: path.clone(), _lock: lock })
    }
}

impl i2c::ErrorType for Port {
    type Error = Error;
}

impl i2c::I2c for Port {
    fn transaction(&mut self, address: u8, operations: &mut [Operation<'_>]) -> Result<(), Error> {
        operations.iter_mut().try_for_each(|operation| {
            let message = match operation {
                Operation::Write(bytes) => LinuxI2CMessage::write(bytes),
                Operation::Read(bytes) => LinuxI2CMessage::read(bytes),
            };
            self.device.transfer(&mut [message]).map(drop).map_err(|error| {
                Error::new(format!(
                    "no answer from address {address:#04X} on {}: {}; check the wires and the \
                     module's address (`i2cdetect` lists those that answer)",
                    self.path.display(),
                    io::Error::from(error)
                ))
            })
        })
    }
}
