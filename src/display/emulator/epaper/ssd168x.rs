//! The instructions of the SSD1680, SSD1681 and SSD1683, from table 7-1 of each datasheet.

use super::ram::{BLACK_WHITE, RED, Ram};
use crate::display::controller::Kind;
use crate::display::emulator::{BreachKind, Breaches};

/// What tells the three chips apart.
#[derive(Debug)]
pub struct Variant {
    pub sources: usize,
    pub gates: usize,
    waveform_bytes: usize,
    /// The parameters of instruction 21, and whether the second can leave out eight source lines.
    update_control_bytes: usize,
    can_skip_sources: bool,
    temperature_bytes: usize,
    programming: &'static [u8],
}

pub static SSD1680: Variant = Variant {
    sources: 176,
    gates: 296,
    waveform_bytes: 153,
    update_control_bytes: 2,
    can_skip_sources: true,
    temperature_bytes: 2,
    programming: &[0x08, 0x2A, 0x30, 0x36, 0x39],
};

pub static SSD1681: Variant = Variant {
    sources: 200,
    gates: 200,
    update_control_bytes: 1,
    can_skip_sources: false,
    ..SSD1680
};

pub static SSD1683: Variant = Variant {
    sources: 400,
    gates: 300,
    waveform_bytes: 227,
    update_control_bytes: 2,
    can_skip_sources: false,
    temperature_bytes: 1,
    programming: &[0x08, 0x16, 0x17, 0x2A, 0x30, 0x36, 0x39],
};

/// The stages of an activation, as the parameter of instruction 22 names them. The datasheets list
/// only whole values, which all fit these bits.
#[derive(Clone, Copy)]
pub struct Stages(u8);

impl Stages {
    pub const VOLTAGE_ON: u8 = 0x40;
    pub const READ_TEMPERATURE: u8 = 0x20;
    pub const LOAD_WAVEFORM: u8 = 0x10;
    pub const BY_DIFFERENCE: u8 = 0x08;
    pub const DRIVE: u8 = 0x04;
    pub const VOLTAGE_OFF: u8 = 0x02;

    pub fn has(self, stage: u8) -> bool {
        self.0 & stage != 0
    }
}

/// What an instruction starts, beyond a change to a register.
pub enum Action {
    SoftReset,
    Activate,
    DeepSleep,
}

pub struct Registers {
    pub scanned_gates: usize,
    pub scans_backwards: bool,
    /// The source line that shows the RAM's first column.
    pub first_source: usize,
    /// The options of instruction 21: those of the red plane in the upper half.
    plane_options: u8,
    pub stages: Stages,
    pub has_inner_sensor: bool,
    pub has_waveform: bool,
    /// Whether the planes change places after an update by difference.
    pub swaps_planes: bool,
}

pub struct Ssd168x {
    variant: &'static Variant,
    /// Whether the module's maker has burnt the swap into the one-time memory.
    pub is_swap_burnt_in: bool,
    pub registers: Registers,
    pub ram: Ram,
    /// The latest opcode, and its parameters so far.
    instruction: Vec<u8>,
}

impl Ssd168x {
    pub fn new(variant: &'static Variant) -> Self {
        Self {
            variant,
            is_swap_burnt_in: false,
            registers: Registers::after_reset(variant, false),
            ram: Ram::new(variant.sources, variant.gates),
            instruction: Vec::new(),
        }
    }

    pub fn reset_registers(&mut self) {
        self.registers = Registers::after_reset(self.variant, self.is_swap_burnt_in);
        self.ram.reset_counter();
        self.end_instruction();
    }

    pub fn end_instruction(&mut self) {
        self.instruction.clear();
    }

    /// A bit of RAM as an update takes it, after the options of instruction 21.
    pub fn bit(&self, plane: usize, column: usize, row: usize) -> Option<bool> {
        match self.registers.plane_options >> (4 * plane) & 0x0F {
            0b0100 => Some(false),
            option => Some(self.ram.bit(plane, column, row)? != (option == 0b1000)),
        }
    }

    pub fn take(&mut self, kind: Kind, byte: u8, breaches: &mut Breaches) -> Option<Action> {
        match (kind == Kind::Data, self.instruction.first()) {
            (false, _) => self.begin(byte, breaches),
            (true, Some(&opcode @ (0x24 | 0x26))) => {
                if !self.ram.write(if opcode == 0x24 { BLACK_WHITE } else { RED }, byte) {
                    breaches.add(BreachKind::PastLastColumn, "data beyond the RAM");
                }
                return None;
            }
            (true, Some(&opcode)) if self.parameters(opcode) >= Some(self.instruction.len()) => {
                self.instruction.push(byte)
            }
            (true, _) => {
                breaches.add(BreachKind::Framing, format_args!("data {byte:02X} for nothing"));
                return None;
            }
        }
        let is_whole = self.parameters(self.instruction[0]) == Some(self.instruction.len() - 1);
        is_whole.then(|| self.execute()).flatten()
    }

    fn begin(&mut self, opcode: u8, breaches: &mut Breaches) {
        if let [last, given @ ..] = &self.instruction[..]
            && self.parameters(*last) > Some(given.len())
        {
            breaches.add(BreachKind::Framing, format_args!("instruction {last:02X} is cut short"));
        }
        if self.variant.programming.contains(&opcode) {
            breaches.add(BreachKind::Programming, format_args!("instruction {opcode:02X}"));
        } else if self.parameters(opcode).is_none() {
            breaches.add(BreachKind::UnlistedOpcode, format_args!("instruction {opcode:02X}"));
        }
        self.instruction = vec![opcode];
    }

    /// How many parameters an instruction has, or `None` for one that no driver should send.
    fn parameters(&self, opcode: u8) -> Option<usize> {
        Some(match opcode {
            0x0A | 0x12 | 0x1B | 0x20 | 0x24 | 0x26..=0x28 | 0x2D..=0x2F => 0,
            0x31 | 0x34 | 0x35 | 0x7F => 0,
            0x03 | 0x10 | 0x11 | 0x14 | 0x15 | 0x18 | 0x22 | 0x29 | 0x2C => 1,
            0x3C | 0x3F | 0x41 | 0x46 | 0x47 | 0x4E => 1,
            0x2B | 0x44 | 0x4F => 2,
            0x01 | 0x04 | 0x1C => 3,
            0x09 | 0x0C | 0x45 => 4,
            0x37 | 0x38 => 10,
            0x1A => self.variant.temperature_bytes,
            0x21 => self.variant.update_control_bytes,
            0x32 => self.variant.waveform_bytes,
            _ => return None,
        })
    }

    fn execute(&mut self) -> Option<Action> {
        let Self { registers, ram, variant, .. } = self;
        let nine_bits = |low: u8, high: u8| usize::from(u16::from_le_bytes([low, high & 1]));
        let six_bits = |byte: u8| usize::from(byte & 0x3F);
        match self.instruction[..] {
            [0x01, low, high, order] => {
                registers.scanned_gates = (nine_bits(low, high) + 1).min(variant.gates);
                registers.scans_backwards = order & 1 != 0;
            }
            [0x10, mode] if mode & 1 != 0 => {
                if mode & 2 != 0 {
                    ram.forget();
                }
                return Some(Action::DeepSleep);
            }
            [0x11, mode] => {
                (ram.x.increments, ram.y.increments) = (mode & 1 != 0, mode & 2 != 0);
                ram.is_vertical = mode & 4 != 0;
            }
            [0x12] => return Some(Action::SoftReset),
            [0x18, sensor] => registers.has_inner_sensor = sensor == 0x80,
            [0x20] => return Some(Action::Activate),
            [0x21, options, ref rest @ ..] => {
                let skips = variant.can_skip_sources && rest.iter().any(|byte| byte & 0x80 != 0);
                (registers.plane_options, registers.first_source) =
                    (options, 8 * usize::from(skips));
            }
            [0x22, stages] => registers.stages = Stages(stages),
            [0x31] | [0x32, ..] => registers.has_waveform = true,
            [0x37, _, _, _, _, _, options, ..] => registers.swaps_planes = options & 0x40 != 0,
            [0x44, start, end] => (ram.x.start, ram.x.end) = (six_bits(start), six_bits(end)),
            [0x45, a, b, c, d] => (ram.y.start, ram.y.end) = (nine_bits(a, b), nine_bits(c, d)),
            [0x4E, at] => ram.x.at = six_bits(at),
            [0x4F, low, high] => ram.y.at = nine_bits(low, high),
            _ => {}
        }
        None
    }
}

impl Registers {
    fn after_reset(variant: &Variant, swaps_planes: bool) -> Self {
        Self {
            scanned_gates: variant.gates,
            scans_backwards: false,
            first_source: 0,
            plane_options: 0,
            stages: Stages(0xFF),
            has_inner_sensor: false,
            has_waveform: false,
            swaps_planes,
        }
    }

    /// The RAM row that a gate line shows, if it is scanned.
    pub fn row(&self, gate: usize) -> Option<usize> {
        let from_the_end = self.scanned_gates.checked_sub(gate + 1)?;
        Some(if self.scans_backwards { from_the_end } else { gate })
    }
}
