//! I2C framing: each message opens with a control byte that says what the rest is.

use super::{Error, Framing, Hardware, I2c, I2cPort, Traffic};
use crate::display::controller::Kind;

const ADDRESS_BYTES: usize = 1;
const COMMANDS_FOLLOW: u8 = 0x00;
const DATA_FOLLOWS: u8 = 0x40;

pub(super) fn open(port: &I2c, hardware: &mut dyn Hardware) -> Result<Box<dyn Framing>, Error> {
    let i2c = hardware.i2c(port)?;
    let max_burst = port.max_burst.min(i2c.longest_payload());
    Ok(Box::new(ControlByte { i2c, max_burst, message: Vec::with_capacity(1 + max_burst) }))
}

struct ControlByte {
    i2c: Box<dyn I2cPort>,
    max_burst: usize,
    message: Vec<u8>,
}

impl Framing for ControlByte {
    fn write(&mut self, kind: Kind, bytes: &[u8], sent: &mut Traffic) -> Result<(), Error> {
        for part in bytes.chunks(self.max_burst) {
            self.message.clear();
            self.message.push(if kind == Kind::Data { DATA_FOLLOWS } else { COMMANDS_FOLLOW });
            self.message.extend_from_slice(part);
            self.i2c.write(&self.message)?;
            *sent += Traffic::transfer(ADDRESS_BYTES + self.message.len());
        }
        Ok(())
    }

    fn i2c(&self) -> Option<&dyn I2cPort> {
        Some(&*self.i2c)
    }
}
