//! The ST7565 and its relatives, Samsung's S6B1400X among them: duty by pins, two biases.

use std::sync::Arc;
use std::time::Duration;

use super::supply::{Circuits, Supply};
use super::voltage::{Formula, Regulator};
use super::{
    Chip, Controller, Direction, Extent, Icons, Interface, LowPower, Module, Phase, Scan, Script,
    Seek, State, Straps, Strobe, Timing, Voltage, common, duty,
};
use crate::display::plan::{Addressing, Scroll};
use crate::frame::Depth;
use crate::settings::Reader;

/// The data length instruction, which only the S6B1400X has.
const DATA_LENGTH: u8 = 0x80;
const BIAS: u8 = 0xA2;
const INDICATOR: u8 = 0xAC;
/// The booster instruction. On the S6B1400X and the NT7534, this is a test opcode.
const BOOSTER: u8 = 0xF8;
/// The UC1701's instruction for the steeper temperature slope, and no wrapping of addresses.
const ADVANCED_CONTROL: [u8; 2] = [0xFA, 0x90];

// The NT7534's alone.
const NORMAL_DISPLAY: u8 = 0x82;
const END_LINE_INVERSION: u8 = 0x84;
const FAST_OSCILLATOR: u8 = 0xE4;
const BOOSTER_CLOCK_BY_6: [u8; 2] = [0xE6, 0x03];
const END_TEST_MODE: u8 = 0xF0;

/// The wait after a reset that drains the UC1701. It needs 1 ms before its supply is cut, and 6 ms
/// before the next instruction.
const DRAINING: Duration = Duration::from_millis(6);
const ICON_PAGE: usize = 8;
const STATUS_NORMAL_SEG_DIRECTION: u8 = 0x40;
const PARALLEL: [Interface; 2] =
    [Interface::Parallel(Strobe::Intel8080), Interface::Parallel(Strobe::Motorola6800)];

pub static S6B1400X: Chip = Chip {
    name: "s6b1400x",
    columns: 104,
    supply_volts: 2.4..=3.6,
    interfaces: &[Interface::Spi4, Interface::Spi3Length(DATA_LENGTH), PARALLEL[0], PARALLEL[1]],
    timing: Timing {
        max_spi_hz: &[(0.0, 4_000_000)],
        reset_low: Duration::from_micros(1),
        reset_recovery: Duration::from_micros(1),
        ..FAMILY.timing
    },
    configure: |chip, module, reader| St7565::configure(chip, &SAMSUNG, module, reader),
    ..FAMILY
};

pub static ST7565: Chip = FAMILY;

pub static ST7567: Chip = Chip {
    name: "st7567",
    interfaces: &[
        Interface::Spi4,
        Interface::I2c(&[0x3C, 0x3D, 0x3E, 0x3F]),
        PARALLEL[0],
        PARALLEL[1],
    ],
    timing: Timing {
        max_spi_hz: &[(3.3, 20_000_000), (2.8, 10_000_000), (0.0, 5_000_000)],
        ..FAMILY.timing
    },
    functions: &["all-pixels-on"],
    configure: |chip, module, reader| St7565::configure(chip, &SITRONIX_7567, module, reader),
    ..FAMILY
};

pub static UC1701: Chip = Chip {
    name: "uc1701",
    timing: Timing {
        max_spi_hz: &[(2.5, 33_000_000), (0.0, 4_000_000)],
        reset_low: Duration::from_millis(1),
        // The AC table asks for 6 ms, the start-up chart for 5 ms and then 120 ms.
        reset_recovery: Duration::from_millis(125),
        ..FAMILY.timing
    },
    functions: &["all-pixels-on"],
    configure: |chip, module, reader| St7565::configure(chip, &ULTRACHIP, module, reader),
    ..FAMILY
};

pub static NT7534: Chip = Chip {
    name: "nt7534",
    timing: Timing {
        max_spi_hz: &[(2.7, 8_333_333), (0.0, 5_000_000)],
        reset_low: Duration::from_micros(20),
        ..FAMILY.timing
    },
    configure: |chip, module, reader| St7565::configure(chip, &NOVATEK, module, reader),
    ..FAMILY
};

const FAMILY: Chip = Chip {
    name: "st7565",
    columns: 132,
    rows: 64,
    ram_rows: 64,
    depth: Depth::Mono,
    emits_light: false,
    max_contrast: 63,
    default_contrast: 32,
    supply_volts: 1.8..=3.6,
    interfaces: &[Interface::Spi4, PARALLEL[0], PARALLEL[1]],
    timing: Timing {
        min_spi_hz: 1,
        max_spi_hz: &[(3.3, 20_000_000), (2.7, 10_000_000), (0.0, 5_000_000)],
        reset_low: Duration::from_micros(5),
        reset_recovery: Duration::from_micros(5),
        // The ST7567A's figure; the others give none.
        discharge: Duration::from_millis(250),
    },
    addressing: Addressing::Pages,
    icons: Icons::AlwaysOn,
    functions: &["all-pixels-on", "indicator"],
    configure: |chip, module, reader| St7565::configure(chip, &SITRONIX_7565, module, reader),
};

#[derive(Debug)]
struct Variant {
    /// The rows that the duty pins can select, each with its biases for bit 0 and bit 1.
    duties: &'static [(usize, [u8; 2])],
    formula: Formula,
    /// The most that the segment level, 2 x V0 / bias, may be.
    max_segment_volts: Option<f64>,
    default_regulator: u8,
    /// Each multiple with its parameter, or `None` where pins set it. The first is the default.
    boosters: &'static [(u8, Option<u8>)],
    max_boosted_volts: Option<f64>,
    /// Registers that no key sets, and that noise may have changed.
    fixed_registers: &'static [&'static [u8]],
    /// Whether sleep needs a reset. Power save leaves the capacitors charged, which harms the glass
    /// in time, and a reset drains them.
    drains_by_reset: bool,
    power_step: Duration,
    /// Whether the regulator can be fed from outside.
    has_vout_pin: bool,
    needs_reset: bool,
    has_status: bool,
}

const DUTIES: &[(usize, [u8; 2])] = &[(32, [6, 5]), (48, [8, 6]), (54, [8, 6]), (64, [9, 7])];

const SITRONIX_RATIOS: &[f64] = &[3.0, 3.5, 4.0, 4.5, 5.0, 5.5, 6.0, 6.5];

static SAMSUNG: Variant = Variant {
    formula: Formula {
        least_volts: 4.5,
        ..Formula::new(&[3.0, 3.5, 4.0, 4.5, 5.0, 5.5], 162.0, 9.0)
    },
    // The reset value, 3, passes 9 V at the top of the contrast range.
    default_regulator: 2,
    boosters: &[(3, None), (4, None)],
    // x4 takes at most 3.0 V.
    max_boosted_volts: Some(12.0),
    // As on the other Samsung chips.
    power_step: Duration::from_millis(50),
    has_vout_pin: false,
    needs_reset: true,
    has_status: true,
    ..PLAIN
};

static SITRONIX_7565: Variant = Variant {
    duties: &[(32, [6, 5]), (48, [8, 6]), (52, [8, 6]), (54, [8, 6]), (64, [9, 7])],
    boosters: &[(4, Some(0)), (2, Some(0)), (3, Some(0)), (5, Some(1)), (6, Some(3))],
    max_boosted_volts: Some(13.5),
    // It ends a test mode. The one that opens a refresh may have been taken for a parameter.
    fixed_registers: &[&[common::NOP]],
    has_status: true,
    ..PLAIN
};

/// The ST7567, with the ST7567S's limits. The ST7567A allows a little more.
static SITRONIX_7567: Variant = Variant {
    formula: Formula { least_volts: 4.0, ..Formula::new(SITRONIX_RATIOS, 162.0, 13.0) },
    max_segment_volts: Some(3.6),
    boosters: &[(4, Some(0)), (5, Some(1))],
    ..PLAIN
};

/// The UC1701 (its "VLCD quick reference").
static ULTRACHIP: Variant = Variant {
    formula: Formula {
        reference_volts: 1.68,
        // As `ADVANCED_CONTROL` selects.
        cold_percent: 0.11,
        clamped_up_to: f64::INFINITY,
        ..Formula::new(&[3.769, 4.396, 5.020, 5.643, 6.266, 6.891, 7.517, 8.143], 162.0, 11.5)
    },
    default_regulator: 3,
    fixed_registers: &[&ADVANCED_CONTROL],
    drains_by_reset: true,
    ..PLAIN
};

/// The NT7534 (its table 12, and equation A-1).
static NOVATEK: Variant = Variant {
    formula: Formula {
        least_volts: 4.0,
        clamped_up_to: f64::INFINITY,
        ..Formula::new(&[3.0, 3.5, 4.0, 4.5, 5.0, 5.5, 6.0, 6.4], 162.0, 14.2)
    },
    fixed_registers: &[
        &[END_TEST_MODE, NORMAL_DISPLAY, END_LINE_INVERSION, FAST_OSCILLATOR],
        &BOOSTER_CLOCK_BY_6,
    ],
    ..PLAIN
};

const PLAIN: Variant = Variant {
    duties: DUTIES,
    // The ST7565R bears 13.5 V, but modules seldom tell it from the ST7565P, which bears 12 V.
    formula: Formula { least_volts: 4.0, ..Formula::new(SITRONIX_RATIOS, 162.0, 12.0) },
    max_segment_volts: None,
    default_regulator: 4,
    boosters: &[],
    max_boosted_volts: None,
    fixed_registers: &[],
    drains_by_reset: false,
    // Sitronix wants the supply on within 5 ms of reset, or the glass flashes dark.
    power_step: Duration::ZERO,
    has_vout_pin: true,
    needs_reset: false,
    has_status: false,
};

/// The static indicator's mode. The values are the register's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Indicator {
    Off = 0,
    Slow = 1,
    Fast = 2,
    On = 3,
}

#[derive(Debug)]
struct St7565 {
    chip: &'static Chip,
    variant: &'static Variant,
    module: Module,
    duty: usize,
    start_line: usize,
    direction: Direction,
    bias: u8,
    bias_bit: u8,
    booster: Option<(u8, Option<u8>)>,
    supply: Supply,
    regulator: Regulator,
    regulator_setting: u8,
    indicator: Option<Indicator>,
}

impl St7565 {
    fn configure(
        chip: &'static Chip,
        variant: &'static Variant,
        module: &Module,
        reader: &mut Reader,
    ) -> Arc<dyn Controller> {
        let needed = module.glass.row_offset + module.glass.height;
        let fitting: Vec<_> = variant.duties.iter().filter(|(rows, _)| *rows >= needed).collect();
        let duties: Vec<usize> = fitting.iter().map(|(rows, _)| *rows).collect();
        let duty = duty::read(reader, chip, duties.clone());
        let biases = fitting[usize::from(common::code(&duties, duty))].1;

        let supply = Supply::read(reader, Supply::ALL, variant.power_step);
        if supply.circuits == Circuits::NoBooster && !variant.has_vout_pin {
            let message = "this chip has no VOUT pin, so without its booster the regulator has no \
                           supply; use \"internal\", or feed VLCD and use \"follower-only\"";
            reader.warn("power", message);
        }
        if variant.needs_reset {
            module.warn_without_reset(reader, common::RESET_IS_ESSENTIAL);
        }
        let booster = variant.boosters.first().map(|&(default, _)| {
            let multiples: Vec<u8> = variant.boosters.iter().map(|booster| booster.0).collect();
            let multiple = reader.one_of("booster", &multiples, default);
            // An outside supply replaces the booster's output, so its limit is another.
            if let Some(limit) = variant.max_boosted_volts
                && supply.circuits == Circuits::Internal
            {
                supply.check_rail(reader, "booster", multiple, module.supply_volts, limit);
            }
            variant.boosters[usize::from(common::code(&multiples, multiple))]
        });
        let indicator = chip.functions.contains(&"indicator").then(|| {
            use Indicator::{Fast, Off, On, Slow};
            reader.word("indicator", &[("off", Off), ("slow", Slow), ("fast", Fast), ("on", On)])
        });
        let bias = reader.ratio("bias", &biases, biases[0]);
        // Some glass has its rows wired in a rotated order, which takes the whole duty.
        let start_line =
            reader.int("start_line", 0..=if duty == chip.rows { duty - 1 } else { 0 }, 0);
        Arc::new(Self {
            chip,
            variant,
            module: module.clone(),
            duty,
            start_line,
            direction: Direction::read(reader, &module.glass, start_line),
            bias,
            bias_bit: common::code(&biases, bias),
            booster,
            supply,
            regulator: Regulator::read(reader, &variant.formula),
            regulator_setting: reader.int(
                "regulator",
                0..=variant.formula.ratios.len() as u8 - 1,
                variant.default_regulator,
            ),
            indicator,
        })
    }

    /// Sets the static indicator. Sources disagree on whether "off" takes a parameter. If not, the
    /// zero only moves the column.
    fn set_indicator(on: bool, indicator: Indicator, out: &mut Script) {
        out.command(&[INDICATOR | u8::from(on), if on { indicator as u8 } else { 0 }]);
    }
}

impl Controller for St7565 {
    fn scan(&self, _extent: Extent) -> Scan {
        let glass = &self.module.glass;
        glass.scan_towards(self.direction, self.chip, 0..self.duty, glass.rows())
    }

    fn voltage(&self) -> Option<Voltage> {
        let rail = self.booster.map(|(times, _)| self.supply.rail(times, self.module.supply_volts));
        let voltage = self.regulator.voltage(&self.supply, self.regulator_setting, rail);
        Some(match self.variant.max_segment_volts {
            Some(most) => voltage.with_segment_limit(most, self.bias),
            None => voltage,
        })
    }

    fn straps(&self) -> Straps {
        Straps {
            duty: Some(self.duty),
            first_com: self.direction.first_com(self.start_line, self.chip.rows),
            ..self.regulator.straps(&self.supply)
        }
    }

    fn wake_up(&self, from: Phase, out: &mut Script) {
        if from == Phase::JustReset {
            return;
        }
        common::end_half_an_instruction(out);
        // After any reset the UC1701 reads its trimming, so one that was drained needs that wait.
        if from == Phase::Unknown || (from.is_cold() && self.variant.drains_by_reset) {
            common::soft_reset(&self.chip.timing, out);
        }
        out.command(&[common::END_MODIFY_READ]);
        // This leaves power save, but would blink a glass that has all pixels on.
        if from != Phase::Running || !self.module.all_pixels_on {
            out.command(&[common::ALL_ON]);
        }
    }

    fn registers(&self, state: &State, out: &mut Script) {
        out.command(&[BIAS | self.bias_bit]);
        common::mirrors(&self.module.glass.as_scanned(self.direction), out);
        if let Some((_, Some(parameter))) = self.booster {
            out.command(&[BOOSTER, parameter]);
        }
        let (regulator, contrast) = state.clamped(self.regulator_setting, state.contrast);
        out.command(&[common::REGULATOR | regulator]);
        out.command(&[common::CONTRAST, contrast]);
        self.variant.fixed_registers.iter().for_each(|instruction| out.command(instruction));
        if let Some(indicator) = self.indicator {
            Self::set_indicator(indicator != Indicator::Off, indicator, out);
        }
        out.command(&[common::INVERSE | u8::from(state.inverted)]);
    }

    fn supply(&self, from: Phase, _state: &State, out: &mut Script) {
        match from {
            _ if from.is_cold() => self.supply.ramp(out, |_| ()),
            // With an indicator, standby is power save, which stops the supply.
            Phase::LowPower(_) if self.indicator.is_some() => self.supply.resume(out),
            _ => self.supply.switch_on(out),
        }
    }

    /// Switches the display on, and then all-pixels-on. In the other order, they would mean power
    /// save.
    fn display_on(&self, _state: &State, out: &mut Script) {
        match self.module.all_pixels_on {
            true => out.command(&[common::ALL_ON, common::DISPLAY | 1, common::ALL_ON | 1]),
            false => out.command(&[common::DISPLAY | 1]),
        }
    }

    /// Enters power save. With the indicator on, the oscillator keeps running, which is standby.
    fn enter_low_power(&self, low_power: LowPower, out: &mut Script) {
        match self.indicator {
            Some(indicator) => Self::set_indicator(low_power == LowPower::Standby, indicator, out),
            None if low_power == LowPower::Standby => return self.display_off(out),
            None => {}
        }
        out.command(&[common::DISPLAY, common::ALL_ON | 1]);
        if self.variant.drains_by_reset {
            out.command(&[common::SOFT_RESET]);
            out.wait(DRAINING);
        }
    }

    fn scroll(&self, scroll: Scroll, _state: &State, out: &mut Script) {
        let line = (scroll.start + self.start_line) % self.chip.ram_rows;
        out.command(&[common::START_LINE | line as u8]);
    }

    fn icon_row(&self, row: &[u8], _state: &State, out: &mut Script) {
        self.address(ICON_PAGE, Seek::PageAndColumn, 0, out);
        out.data(row);
    }

    fn running_status(&self) -> Option<u8> {
        let direction = if self.module.glass.mirror_x { 0 } else { STATUS_NORMAL_SEG_DIRECTION };
        self.variant.has_status.then_some(direction)
    }
}
