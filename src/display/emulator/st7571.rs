//! ST7571, as far as working drivers show it.

use std::time::Duration;

use super::{BreachKind, ChipState, Model, PowerSave, Ratings, Registers};
use crate::display::controller::Straps;

const LINES: usize = 128;

pub fn st7571(straps: Straps) -> Box<dyn Model> {
    Box::new(Sitronix { low_bit_first: straps.low_bit_first, in_extension: false, mono: false })
}

struct Sitronix {
    /// Unsettled for the real chip, so the model follows the module's setting.
    low_bit_first: bool,
    in_extension: bool,
    mono: bool,
}

impl Model for Sitronix {
    fn ratings(&self) -> Ratings {
        Ratings {
            columns: 128,
            pages: 16,
            bytes_per_column: 2,
            has_icons: false,
            spi_hz: (1, 4_000_000),
            reset_low: Duration::from_micros(20),
            reset_busy: Duration::ZERO,
            parallel_cycle: Duration::ZERO,
            length_opcode: None,
        }
    }

    fn reset(&mut self, chip: &mut ChipState) {
        (self.in_extension, self.mono) = (false, false);
        chip.registers.duty = LINES;
    }

    fn parameters(&self, opcode: u8) -> usize {
        usize::from(!self.in_extension && matches!(opcode, 0x38 | 0x40 | 0x44 | 0x48 | 0x4C | 0x81))
    }

    fn execute(&mut self, chip: &mut ChipState, opcode: u8, parameters: &[u8]) {
        let (bit, value) = (opcode & 1 == 1, parameters.first().copied().unwrap_or(0));
        let registers = &mut chip.registers;
        match (opcode, self.in_extension) {
            (0x00, true) => self.in_extension = false,
            (0x10 | 0x11, true) => self.mono = bit,
            (_, true) => chip.refuse(BreachKind::UnlistedOpcode, opcode),
            (0x00..=0x0F, _) => chip.set_column_low(opcode),
            (0x10..=0x17, _) => chip.set_column_high(opcode),
            (0x20..=0x27, _) => registers.regulator = opcode & 7,
            (0x28..=0x2F, _) => registers.supply = opcode & 7,
            (0x38 | 0x4C, _) => {}
            (0x40, _) => registers.start_line = usize::from(value) % LINES,
            (0x44, _) => registers.first_com = usize::from(value) % LINES,
            (0x48, _) => registers.duty = usize::from(value).min(LINES),
            (0x50..=0x57, _) => registers.bias = 5 + (opcode & 7),
            (0x7B, _) => self.in_extension = true,
            (0x81, _) => registers.contrast = value & 63,
            (0xA0 | 0xA1, _) => registers.seg_reversed = bit,
            (0xA4 | 0xA5, _) => registers.all_on = bit,
            (0xA6 | 0xA7, _) => registers.inverse = bit,
            (0xA8 | 0xA9, _) => {
                registers.power_save = if bit { PowerSave::Deep } else { PowerSave::Off }
            }
            (0xAB, _) => registers.oscillator = true,
            (0xAE | 0xAF, _) => chip.switch_display(bit),
            (0xB0..=0xBF, _) => chip.page = usize::from(opcode & 15),
            (0xC0 | 0xC8, _) => registers.com_reversed = opcode & 8 != 0,
            _ => chip.refuse(BreachKind::UnlistedOpcode, opcode),
        }
    }

    fn write(&mut self, chip: &mut ChipState, byte: u8) {
        for _ in 0..=u8::from(self.mono) {
            chip.write(byte);
        }
    }

    fn is_driving(&self, registers: &Registers) -> bool {
        registers.display_on && registers.oscillator && registers.power_save == PowerSave::Off
    }

    fn row(&self, registers: &Registers, com: usize) -> Option<usize> {
        let along = if registers.com_reversed { LINES - 1 - com } else { com };
        let line = along.checked_sub(registers.first_com).filter(|&line| line < registers.duty)?;
        Some((registers.start_line + line) % LINES)
    }

    fn shade(&self, level: u8) -> u8 {
        if self.low_bit_first { [0, 2, 1, 3][usize::from(level)] } else { level }
    }
}
