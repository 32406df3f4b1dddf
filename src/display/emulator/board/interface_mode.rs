//! How a chip's interface pins are strapped.

use crate::display::bus::{HighSelect, I2c, Port, Spi, SpiFraming};
use crate::display::controller::Strobe;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InterfaceMode {
    Spi4,
    /// `id` is the HD66729's ID pin.
    Spi3 {
        id: u8,
    },
    /// The ST7920's serial interface, whose chip-select is active high.
    Nibbles {
        always_selected: bool,
    },
    I2c {
        address: u8,
    },
    Intel8080 {
        four_bits: bool,
    },
    Motorola6800 {
        four_bits: bool,
    },
}

impl InterfaceMode {
    pub fn of(port: &Port) -> Self {
        match port {
            Port::Spi(Spi { framing: SpiFraming::DataCommand(_), .. }) => Self::Spi4,
            Port::Spi(Spi { framing: SpiFraming::Length { .. }, .. }) => Self::Spi3 { id: 0 },
            &Port::Spi(Spi { framing: SpiFraming::StartByte { id }, .. }) => Self::Spi3 { id },
            &Port::Spi(Spi { framing: SpiFraming::Nibbles(select), .. }) => {
                Self::Nibbles { always_selected: select == HighSelect::TiedHigh }
            }
            &Port::I2c(I2c { address, .. }) => Self::I2c { address },
            Port::Parallel(port) => match (port.strobe, port.data.len() == 4) {
                (Strobe::Intel8080, four_bits) => Self::Intel8080 { four_bits },
                (Strobe::Motorola6800, four_bits) => Self::Motorola6800 { four_bits },
            },
        }
    }
}
