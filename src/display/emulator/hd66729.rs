//! HD66729 (table 14 of its datasheet).

use std::time::Duration;

use super::{BreachKind, ChipState, Model, PowerSave, Rated, Ratings, Registers};
use crate::display::controller::Straps;

const RAM_ROWS: usize = 80;

pub fn hd66729(straps: Straps) -> Box<dyn Model> {
    Box::new(Hitachi { straps, ..Hitachi::default() })
}

#[derive(Default)]
struct Hitachi {
    straps: Straps,
    /// The SW bit.
    lower_bank: bool,
    /// NL3 to NL0.
    lines: u8,
    /// SN3 to SN0, then SL2 to SL0.
    scroll: u8,
    /// NW4 to NW0.
    reversal: u8,
    c_waveform: bool,
    decrement: bool,
}

/// Puts `width` bits of `opcode`, taken from its low end, at `shift` in `register`.
fn load(register: &mut u8, shift: u8, width: u8, opcode: u8) {
    let mask = ((1 << width) - 1) << shift;
    *register = *register & !mask | opcode << shift & mask;
}

fn load_doubled(registers: &mut Registers, first_line: u8, count: u8, opcode: u8) {
    let mask = ((1 << count) - 1) << (first_line - 1);
    registers.double_height =
        registers.double_height & !mask | u16::from(opcode) << (first_line - 1) & mask;
}

impl Hitachi {
    fn power_control(&mut self, chip: &mut ChipState, opcode: u8) {
        if opcode & 1 != 0 {
            // "The CGRAM data and instructions may be lost": here they always are, bank and all.
            chip.forget_everything();
            self.reset(chip);
            (self.lower_bank, chip.registers.oscillator) = (true, false);
        } else if !chip.registers.oscillator {
            chip.breach(
                BreachKind::MissedWait,
                "standby cancelled before the oscillator was started",
            );
        }
        chip.registers.supply = if opcode & 4 != 0 { 7 } else { 0 };
        chip.registers.power_save = match opcode & 3 {
            0 => PowerSave::Off,
            2 => PowerSave::Light,
            _ => PowerSave::Deep,
        };
    }

    fn banked(&mut self, chip: &mut ChipState, opcode: u8) {
        let registers = &mut chip.registers;
        match (opcode, self.lower_bank) {
            (0x10..=0x13, _) => {
                self.lower_bank = false;
                load(&mut registers.contrast, 3, 2, opcode);
            }
            (0x14..=0x17, _) => {
                self.lower_bank = true;
                registers.booster = [3, 4, 5, 2][usize::from(opcode & 3)];
            }
            (0x18..=0x1F, false) => load(&mut registers.contrast, 0, 3, opcode),
            (0x18..=0x1F, true) => registers.bias = 11 - (opcode & 7),
            (0x20..=0x27, lower) if (opcode & 1 == 1) == lower => {
                chip.refuse(BreachKind::TestOpcode, opcode)
            }
            (0x20..=0x27, false) => {
                (registers.inverse, self.decrement) = (opcode & 4 != 0, opcode & 2 == 0)
            }
            (0x20..=0x27, true) => {
                load(&mut registers.contrast, 5, 1, opcode >> 2);
                // RDM: reads leave the counter alone.
                chip.marked_column = (opcode & 2 != 0).then_some(0);
            }
            (0x30..=0x37, false) => {
                load_doubled(registers, 10, 1, opcode >> 1);
                let off_centre = registers.first_com > 0 && registers.duty > 48;
                if opcode & 4 != 0 && (registers.bias > 9 || self.lines > 8 || off_centre) {
                    chip.breach(
                        BreachKind::InhibitedSetting,
                        "display on with such a bias or duty",
                    );
                }
                chip.switch_display(opcode & 4 != 0);
            }
            (0x30..=0x37, true) => load_doubled(registers, 7, 3, opcode),
            (0x38..=0x3F, false) => load(&mut self.lines, 0, 3, opcode),
            (0x38..=0x3F, true) => {
                load(&mut self.lines, 3, 1, opcode);
                registers.first_com = if opcode & 2 != 0 { 16 } else { 0 };
            }
            (0x40..=0x47, lower) => load_doubled(registers, if lower { 4 } else { 1 }, 3, opcode),
            (0x48..=0x4F, false) => load(&mut self.scroll, 3, 3, opcode),
            (0x48..=0x4F, true) => load(&mut self.scroll, 6, 1, opcode),
            (0x50..=0x57, false) => load(&mut self.scroll, 0, 3, opcode),
            (0x50..=0x57, true) => registers.fixed_lines = usize::from(opcode & 3),
            (0x70, false) => {}
            (0x70..=0x73, true) => {
                (registers.fast_booster, self.c_waveform) = (opcode & 2 != 0, opcode & 1 != 0)
            }
            (0x78..=0x7F, false) => load(&mut self.reversal, 0, 3, opcode),
            (0x78..=0x7F, true) => {
                load(&mut self.reversal, 3, 2, opcode);
                registers.frame_eor = opcode & 4 != 0;
            }
            _ => chip.refuse(BreachKind::UnlistedOpcode, opcode),
        }
        let registers = &mut chip.registers;
        registers.duty = if self.lines < 8 { 8 * usize::from(self.lines + 1) } else { 68 };
        registers.start_line = usize::from(self.scroll);
        registers.line_inversion = if self.c_waveform { self.reversal + 1 } else { 0 };
    }
}

impl Model for Hitachi {
    fn ratings(&self) -> Ratings {
        Ratings {
            // Seven more exist, which no segment shows.
            columns: 105,
            pages: 10,
            bytes_per_column: 1,
            has_icons: false,
            spi_hz: (1_000_000 / 20, 1_000_000_000 / 200),
            reset_low: Duration::from_millis(1),
            reset_busy: Duration::from_secs(1) * 1000 / 50_000,
            parallel_cycle: Duration::from_nanos(500),
            length_opcode: None,
        }
    }

    fn reset(&mut self, chip: &mut ChipState) {
        *self = Self { straps: self.straps, lines: 0b1001, ..Self::default() };
        let registers = &mut chip.registers;
        (registers.oscillator, registers.booster, registers.bias) = (true, 3, 11);
    }

    fn parameters(&self, _opcode: u8) -> usize {
        0
    }

    fn execute(&mut self, chip: &mut ChipState, opcode: u8, _parameters: &[u8]) {
        let registers = &mut chip.registers;
        match opcode {
            // Resynchronises a 4-bit bus, in any state.
            0x00 => {}
            // A NOP that a sleeping chip ignores is not missed.
            0x70 if registers.power_save != PowerSave::Off => {}
            0x03 if registers.oscillator => {}
            0x03 => {
                registers.oscillator = true;
                chip.busy_until = chip.now + Duration::from_millis(10);
            }
            0x08..=0x0F => self.power_control(chip, opcode),
            _ if registers.power_save != PowerSave::Off => {
                chip.refuse(BreachKind::IgnoredAsleep, opcode)
            }
            0x04..=0x07 => {
                (registers.com_reversed, registers.seg_reversed) =
                    (opcode & 2 != 0, opcode & 1 != 0)
            }
            0xA0..=0xBF => {
                chip.page = usize::from(opcode & 31) >> 1;
                chip.column = chip.column & 63 | usize::from(opcode & 1) << 6;
            }
            0xC0..=0xFF => chip.column = chip.column & 64 | usize::from(opcode & 63),
            _ => self.banked(chip, opcode),
        }
    }

    fn write(&mut self, chip: &mut ChipState, byte: u8) {
        if chip.registers.power_save != PowerSave::Off {
            return chip.breach(BreachKind::IgnoredAsleep, "RAM data");
        }
        chip.store(chip.column, byte);
        chip.column = if self.decrement { chip.column + 127 } else { chip.column + 1 } % 128;
    }

    /// The drive voltage (tables 19 and 20). A resistor of 3.20 R down to 0.05 R feeds a ladder of
    /// `bias` R.
    fn drive_volts(&self, registers: &Registers) -> Option<Rated> {
        let rail = self.straps.external_volts.unwrap_or(self.booster_volts(registers)?.volts);
        let (ladder, resistor) =
            (f64::from(registers.bias), f64::from(64 - registers.contrast) / 20.0);
        Some(Rated { volts: rail * ladder / (ladder + resistor), most: 13.0 })
    }

    fn booster_volts(&self, registers: &Registers) -> Option<Rated> {
        Some(Rated { volts: f64::from(registers.booster) * self.straps.supply_volts, most: 13.0 })
    }

    fn is_driving(&self, registers: &Registers) -> bool {
        registers.display_on && registers.oscillator && registers.power_save == PowerSave::Off
    }

    fn row(&self, registers: &Registers, com: usize) -> Option<usize> {
        // Table 10.
        let along = match (registers.com_reversed, com) {
            (false, _) => com,
            (true, 0..64) => 63 - com,
            (true, _) => 64 + 67 - com,
        };
        let line = along.checked_sub(registers.first_com).filter(|&line| line < registers.duty)?;
        // Table 22: after the fixed lines come the rest, from the start line and round again.
        let fixed = 8 * registers.fixed_lines;
        let scrolled = (registers.start_line..RAM_ROWS).chain((fixed..RAM_ROWS).cycle());
        let times = |row: usize| 1 + usize::from(registers.double_height >> (row / 8) & 1);
        (0..fixed).chain(scrolled).flat_map(|row| std::iter::repeat_n(row, times(row))).nth(line)
    }
}
