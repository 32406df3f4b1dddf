//! The ST7920's serial receiver, bit by bit.
//!
//! ```text
//! 1 1 1 1 1 RW RS 0   D7 D6 D5 D4 0 0 0 0   D3 D2 D1 D0 0 0 0 0   D7 ...
//! ```

/// The ones that restart the count of bits, wherever they come.
const SYNC_ONES: u8 = 5;
const FLAG_BITS: u32 = 3;
const BYTE_BITS: u32 = 16;

#[derive(Debug, Default)]
pub struct Receiver {
    ones: u8,
    stage: Stage,
    bits: u16,
    count: u32,
}

#[derive(Clone, Copy, Debug, Default)]
enum Stage {
    #[default]
    Unsynchronised,
    Flags,
    Bytes {
        is_data: bool,
    },
}

pub enum Received {
    Byte {
        is_data: bool,
        byte: u8,
    },
    /// A one, where the datasheet has a zero.
    Malformed,
}

impl Receiver {
    pub fn clock(&mut self, bit: bool) -> Option<Received> {
        self.ones = if bit { self.ones.saturating_add(1) } else { 0 };
        if self.ones == SYNC_ONES {
            (self.stage, self.count) = (Stage::Flags, 0);
            return None;
        }
        (self.bits, self.count) = (self.bits << 1 | u16::from(bit), self.count.saturating_add(1));
        match (self.stage, self.count) {
            (Stage::Flags, FLAG_BITS) => {
                (self.stage, self.count) = (Stage::Bytes { is_data: self.bits & 0b010 != 0 }, 0);
                (self.bits & 0b101 != 0).then_some(Received::Malformed)
            }
            (Stage::Bytes { is_data }, BYTE_BITS) => {
                self.count = 0;
                let [high, low] = self.bits.to_be_bytes();
                Some(Received::Byte { is_data, byte: high & 0xF0 | low >> 4 })
            }
            _ => None,
        }
    }
}
