//! Philips PCD8544, as in the Nokia 5110: no mirrors, no start line, and an address that wraps.

use std::sync::Arc;
use std::time::Duration;

use super::voltage::{ColdRise, Curve};
use super::{
    Chip, Controller, Direction, Extent, Icons, Interface, LowPower, Module, Phase, Scan, Script,
    Seek, State, Timing, Voltage, common,
};
use crate::display::plan::{Addressing, Scroll};
use crate::frame::{Depth, PAGE_ROWS};
use crate::settings::Reader;

const BASIC_SET: u8 = 0x20;
const EXTENDED_SET: u8 = 0x21;
const POWER_DOWN: u8 = 0x24;

const BLANK: u8 = 0x08;
const ALL_ON: u8 = 0x09;
const NORMAL: u8 = 0x0C;
const INVERSE: u8 = 0x0D;
const BANK: u8 = 0x40;
const COLUMN: u8 = 0x80;

// The extended set.
const TEMPERATURE_COEFFICIENT: u8 = 0x04;
const BIAS: u8 = 0x10;
const VOP: u8 = 0x80;

/// The bias for each BS code.
const BIASES: [u8; 8] = [11, 10, 9, 8, 7, 6, 5, 4];
/// The millivolts a degree for each TC code ("DC characteristics").
const COEFFICIENTS: [f64; 4] = [1.0, 9.0, 17.0, 24.0];
const COLUMNS: usize = 84;
const ROWS: usize = 48;

pub static PCD8544: Chip = Chip {
    name: "pcd8544",
    columns: COLUMNS,
    rows: ROWS,
    ram_rows: ROWS,
    depth: Depth::Mono,
    emits_light: false,
    max_contrast: 127,
    default_contrast: 48,
    supply_volts: 2.7..=3.3,
    interfaces: &[Interface::Spi4],
    timing: Timing {
        min_spi_hz: 1,
        max_spi_hz: &[(0.0, 4_000_000)],
        reset_low: Duration::from_micros(1),
        reset_recovery: Duration::from_micros(1),
        discharge: Duration::ZERO,
    },
    addressing: Addressing::Wrapping,
    icons: Icons::Absent,
    functions: &["all-pixels-on"],
    configure: Pcd8544::configure,
};

#[derive(Debug)]
struct Pcd8544 {
    module: Module,
    bias: u8,
    temperature_coefficient: u8,
}

impl Pcd8544 {
    fn configure(_: &'static Chip, module: &Module, reader: &mut Reader) -> Arc<dyn Controller> {
        let why = "the PCD8544 can be damaged without a reset pulse after power-up";
        module.warn_without_reset(reader, why);
        Arc::new(Self {
            module: module.clone(),
            bias: reader.ratio("bias", &BIASES, 8),
            temperature_coefficient: reader.int("temperature_coefficient", 0..=3, 0),
        })
    }
}

impl Controller for Pcd8544 {
    fn scan(&self, _extent: Extent) -> Scan {
        let glass = &self.module.glass;
        let scan = glass.scan_towards(Direction::Up, &PCD8544, 0..ROWS, glass.rows());
        Scan { first_column: glass.column_offset, flip_x: glass.mirror_x, ..scan }
    }

    fn voltage(&self) -> Option<Voltage> {
        let mut voltage =
            Voltage::new(Curve::Linear { at_zero: 3.06, per_step: 0.06 }, 8.5, "max_volts");
        voltage.cold_rise =
            ColdRise::Millivolts(COEFFICIENTS[usize::from(self.temperature_coefficient)]);
        Some(voltage)
    }

    fn wake_up(&self, _from: Phase, out: &mut Script) {
        out.command(&[BASIC_SET]);
    }

    fn registers(&self, state: &State, out: &mut Script) {
        out.command(&[
            EXTENDED_SET,
            VOP | state.clamp.map_or(state.contrast, |clamp| clamp.contrast),
            TEMPERATURE_COEFFICIENT | self.temperature_coefficient,
            BIAS | common::code(&BIASES, self.bias),
            BASIC_SET,
        ]);
    }

    /// Sends nothing, since the supply runs whenever the chip is not powered down.
    fn supply(&self, _from: Phase, _state: &State, _out: &mut Script) {}

    fn display_on(&self, state: &State, out: &mut Script) {
        out.command(&[match (self.module.all_pixels_on, state.inverted) {
            (true, _) => ALL_ON,
            (false, true) => INVERSE,
            (false, false) => NORMAL,
        }]);
    }

    fn display_off(&self, out: &mut Script) {
        out.command(&[BLANK]);
    }

    fn enter_low_power(&self, low_power: LowPower, out: &mut Script) {
        self.display_off(out);
        if low_power == LowPower::Sleep {
            // The rated power-down current needs blank RAM.
            self.address(0, Seek::PageAndColumn, 0, out);
            out.data(&[0; COLUMNS * ROWS / PAGE_ROWS]);
            out.command(&[POWER_DOWN]);
        }
    }

    fn address(&self, page: usize, seek: Seek, column: usize, out: &mut Script) {
        if seek == Seek::PageAndColumn {
            out.command(&[BANK | page as u8]);
        }
        out.command(&[COLUMN | column as u8]);
    }

    fn fixed_rows(&self) -> &'static [usize] {
        &[]
    }

    fn scroll(&self, _scroll: Scroll, _state: &State, _out: &mut Script) {}
}
