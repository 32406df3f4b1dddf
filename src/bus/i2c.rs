//! I2C framing: each message opens with a control byte that says what the rest is.

use super::{Error, Framing, Hardware, I2c, I2cPort, Traffic};
use crate::controller::Kind;

const COMMANDS_FOLLOW: u8 = 0x00;
const DATA_FOLLOWS: u8 = 0x40;

pub(super) fn open(port: &I2c, hardware: &mut dyn Hardware) -> Result<Box<dyn Framing>, Error> {
    let &I2c { address, max_burst, .. } = port;
    let message = Vec::with_capacity(1 + max_burst);
    Ok(Box::new(ControlByte { i2c: hardware.i2c(port)?, address, max_burst, message }))
}

struct ControlByte {
    i2c: I2cPort,
    address: u8,
    max_burst: usize,
    message: Vec<u8>,
}

impl Framing for ControlByte {
    fn write(&mut self, kind: Kind, bytes: &[u8], sent: &mut Traffic) -> Result<(), Error> {
        for part in bytes.chunks(self.max_burst) {
            self.message.clear();
            self.message.push(if kind == Kind::Data { DATA_FOLLOWS } else { COMMANDS_FOLLOW });
            self.message.extend_from_slice(part);
            self.i2c.write(self.address, &self.message)?;
            *sent += Traffic::transfer(size_of_val(&self.address) + self.message.len());
        }
        Ok(())
    }
}
