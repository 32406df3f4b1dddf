//! Sitronix ST7571, 4 grays. No datasheet was found: this keeps to what working drivers send.

use std::sync::Arc;
use std::time::Duration;

use super::s6b07xx::{BIAS, DUTY, FIRST_COM, OSCILLATOR_ON, SLEEP};
use super::voltage::Supply;
use super::{
    Chip, Controller, Extent, Icons, Interface, LowPower, Module, Phase, Scan, Script, State,
    Straps, Timing, common,
};
use crate::display::plan::{Addressing, Scroll};
use crate::frame::Depth;
use crate::settings::Reader;

const MODE: u8 = 0x38;
const WAKE: u8 = 0xA8;
const OPEN_EXTENSION: u8 = 0x7B;
const EXTENSION_GRAYS: u8 = 0x10;
/// Outside the extension set this only moves the column, so it serves as the NOP.
const CLOSE_EXTENSION: u8 = 0x00;

const BIASES: [u8; 8] = [5, 6, 7, 8, 9, 10, 11, 12];
const LEAST_DUTY: usize = 16;

pub static ST7571: Chip = Chip {
    name: "st7571",
    columns: 128,
    rows: 128,
    ram_rows: 128,
    depth: Depth::Gray,
    emits_light: false,
    max_contrast: 63,
    default_contrast: 32,
    supply_volts: 1.8..=3.3,
    interfaces: &[Interface::Spi4, Interface::I2c(&[0x3C, 0x3D, 0x3E, 0x3F])],
    timing: Timing {
        min_spi_hz: 1,
        max_spi_hz: &[(0.0, 4_000_000)],
        reset_low: Duration::from_millis(5),
        reset_recovery: Duration::from_millis(5),
        discharge: Duration::from_millis(50),
    },
    addressing: Addressing::Pages,
    icons: Icons::Absent,
    functions: &["all-pixels-on"],
    configure: St7571::configure,
};

#[derive(Debug)]
struct St7571 {
    module: Module,
    duty: usize,
    bias: u8,
    regulator: u8,
    frame_rate: u8,
    booster_efficiency: u8,
    low_bit_first: bool,
    supply: Supply,
}

impl St7571 {
    fn configure(chip: &'static Chip, module: &Module, reader: &mut Reader) -> Arc<dyn Controller> {
        Arc::new(Self {
            module: module.clone(),
            duty: reader.int("duty", module.glass.height.max(LEAST_DUTY)..=chip.rows, 0),
            bias: reader.ratio("bias", &BIASES, 9),
            regulator: reader.int("regulator", 0..=7, 5),
            frame_rate: reader.int("frame_rate_code", 0..=15, 11),
            booster_efficiency: reader.int("booster_efficiency", 1..=4, 3),
            // Linux sends the low bit first; the chip's siblings take the high bit first.
            low_bit_first: reader.word("gray_order", &[("low-first", true), ("high-first", false)]),
            supply: Supply::read(reader, Supply::ALL, Duration::from_millis(200)),
        })
    }
}

impl Controller for St7571 {
    /// The scan starts at the picture's top; a longer duty runs on past the glass.
    fn scan(&self, _extent: Extent) -> Scan {
        let glass = &self.module.glass;
        Scan { lines: self.duty, ..glass.scan(&ST7571, glass.coms(&glass.rows()), glass.rows()) }
    }

    fn straps(&self) -> Straps {
        Straps { low_bit_first: self.low_bit_first, ..Straps::default() }
    }

    fn wake_up(&self, from: Phase, out: &mut Script) {
        if from != Phase::JustReset {
            out.command(&[CLOSE_EXTENSION, WAKE]);
        }
    }

    fn registers(&self, state: &State, out: &mut Script) {
        let glass = &self.module.glass;
        let coms = glass.coms(&glass.rows());
        let first_com = if glass.mirror_y { ST7571.rows - coms.end } else { coms.start };
        out.command(&[MODE, self.frame_rate << 4 | (self.booster_efficiency - 1) << 2]);
        common::mirrors(glass, out);
        out.command(&[FIRST_COM, first_com as u8]);
        out.command(&[OSCILLATOR_ON]);
        out.command(&[common::REGULATOR | self.regulator]);
        out.command(&[common::CONTRAST, state.contrast]);
        out.command(&[BIAS | common::code(&BIASES, self.bias)]);
        out.command(&[DUTY, self.duty as u8]);
        out.command(&[OPEN_EXTENSION, EXTENSION_GRAYS, CLOSE_EXTENSION]);
        out.command(&[common::INVERSE | u8::from(state.inverted)]);
        out.command(&[common::ALL_ON | u8::from(self.module.all_pixels_on)]);
    }

    fn supply(&self, from: Phase, _state: &State, out: &mut Script) {
        if from.is_cold() { self.supply.ramp(out, |_| ()) } else { self.supply.switch_on(out) }
    }

    fn enter_low_power(&self, low_power: LowPower, out: &mut Script) {
        match low_power {
            LowPower::Sleep => out.command(&[SLEEP]),
            LowPower::Standby => self.display_off(out),
        }
    }

    fn scroll(&self, scroll: Scroll, _state: &State, out: &mut Script) {
        out.command(&[common::START_LINE, scroll.start as u8]);
    }
}
