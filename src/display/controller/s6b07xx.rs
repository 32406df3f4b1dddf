//! Samsung S6B0729 (4 grays) and S6B0759: one instruction set, with programmable duty.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::time::Duration;

use super::line_inversion::LineInversion;
use super::strip::{Area, Choices, Drive, Extents, Strip};
use super::supply::{Circuits, Supply};
use super::voltage::{Formula, Regulator};
use super::{
    Chip, Controller, Extent, Icons, Interface, LowPower, Module, Phase, Scan, Script, Seek, State,
    Straps, Strobe, Timing, Voltage, common, duty,
};
use crate::display::plan::{Addressing, Scroll};
use crate::frame::Depth;
use crate::settings::{self, FaultKind, Reader};

pub(super) const FIRST_COM: u8 = 0x44;
pub(super) const DUTY: u8 = 0x48;
pub(super) const BIAS: u8 = 0x50;
const STEP_UP: u8 = 0x64;
const PALETTE: u8 = 0x88;
const GRAY_MODE: u8 = 0x90;
pub(super) const ICONS: u8 = 0xA2;
/// Standby on the S6B0759, but "normal" on the S6B0729.
const STANDBY: u8 = 0xA8;
pub(super) const SLEEP: u8 = 0xA9;
pub(super) const OSCILLATOR_ON: u8 = 0xAB;
pub(super) const LEAVE_POWER_SAVE: u8 = 0xE1;
const DATA_LENGTH: u8 = 0xE8;

const ICON_PAGE: usize = 10;
const LEAST_DUTY: usize = 16;
const MAX_BOOSTED_VOLTS: f64 = 15.0;
/// The least VOUT that the regulator works from ("DC characteristics").
const LEAST_BOOSTED_VOLTS: f64 = 5.4;
pub(super) const RATIOS: &[f64] = &[2.3, 3.0, 3.7, 4.4, 5.1, 5.8, 6.5, 7.2];

pub static S6B0729: Chip = Chip {
    name: "s6b0729",
    columns: 102,
    depth: Depth::Gray,
    functions: &["all-pixels-on", "partial", "line-inversion", "palette"],
    configure: |chip, module, reader| S6b07xx::configure(chip, &GRAY, module, reader),
    ..FAMILY
};

pub static S6B0759: Chip = FAMILY;

const FAMILY: Chip = Chip {
    name: "s6b0759",
    columns: 128,
    rows: 80,
    ram_rows: 80,
    depth: Depth::Mono,
    emits_light: false,
    max_contrast: 63,
    default_contrast: 32,
    supply_volts: 1.8..=3.3,
    interfaces: &[
        Interface::Spi4,
        Interface::Spi3Length(DATA_LENGTH),
        Interface::Parallel(Strobe::Intel8080),
        Interface::Parallel(Strobe::Motorola6800),
    ],
    timing: Timing {
        min_spi_hz: 1,
        // The pulse widths, 30 ns and 60 ns, bind before the cycle time does.
        max_spi_hz: &[(2.7, 16_666_666), (0.0, 8_333_333)],
        reset_low: Duration::from_micros(1),
        reset_recovery: Duration::from_micros(1),
        // The datasheets give no figure.
        discharge: Duration::from_millis(50),
    },
    addressing: Addressing::Pages,
    icons: Icons::Switched,
    functions: &["all-pixels-on", "partial", "line-inversion"],
    configure: |chip, module, reader| S6b07xx::configure(chip, &MONO, module, reader),
};

#[derive(Debug)]
struct Variant {
    formula: Formula,
    biases: &'static [u8],
    boosters: RangeInclusive<u8>,
    /// The least VCI.
    least_booster_input: f64,
    has_standby: bool,
    /// Whether the duty must include the icon row. The S6B0729 adds that row by itself.
    duty_counts_icons: bool,
    /// Whether switching the icons on is the only way to select their page, as on the S6B0729.
    icon_switch_selects_page: bool,
    running_status: u8,
}

static GRAY: Variant = Variant {
    formula: Formula { least_volts: 4.0, cold_percent: 0.125, ..Formula::new(RATIOS, 210.0, 11.0) },
    biases: &[4, 5, 6, 7, 8, 9, 10],
    boosters: 3..=5,
    least_booster_input: 2.4,
    has_standby: false,
    duty_counts_icons: false,
    icon_switch_selects_page: true,
    running_status: 0b0100_0010,
};

static MONO: Variant = Variant {
    formula: Formula { least_volts: 4.0, cold_percent: 0.075, ..Formula::new(RATIOS, 210.0, 15.0) },
    biases: &[4, 5, 6, 7, 8, 9, 10, 11],
    boosters: 3..=6,
    least_booster_input: 1.8,
    has_standby: true,
    duty_counts_icons: true,
    icon_switch_selects_page: false,
    running_status: 0b0000_0001,
};

#[derive(Debug)]
struct S6b07xx {
    chip: &'static Chip,
    variant: &'static Variant,
    module: Module,
    supply: Supply,
    regulator: Regulator,
    extents: Extents,
    line_inversion: LineInversion,
    palette: Option<Palette>,
}

/// Pulse widths for white, light gray, dark gray and black, in each of up to four frames.
#[derive(Debug)]
struct Palette {
    frames: u8,
    pulse_steps: u8,
    widths: [[u8; 4]; 4],
}

impl S6b07xx {
    fn configure(
        chip: &'static Chip,
        variant: &'static Variant,
        module: &Module,
        reader: &mut Reader,
    ) -> Arc<dyn Controller> {
        let supply = Supply::read(reader, Supply::ALL, Duration::from_millis(50));
        let (glass, regulator) = (&module.glass, Regulator::read(reader, &variant.formula));
        let area_of = |rows: Range<usize>, duty: usize| {
            let first = glass.coms(&rows).start.min(chip.rows - duty);
            Area { rows, coms: first..first + duty }
        };
        let duty = duty::read(reader, chip, glass.height.max(LEAST_DUTY)..=chip.rows);
        // The voltage that a glass needs falls with its duty.
        let (booster, setting) = match duty {
            ..=24 => (3, 1),
            25..=40 => (3, 2),
            41..=64 => (3, 3),
            _ => (4, 4),
        };
        let drive = Drive {
            bias: reader.ratio("bias", variant.biases, variant.best_bias(duty)),
            booster: reader.int("booster", variant.boosters.clone(), booster),
            regulator: Some(reader.int("regulator", 0..=7, setting)),
        };
        // The limits on VCI, 3.0 V for x5 and 2.5 V for x6, both come to this one.
        supply.check_rail(reader, "booster", drive.booster, module.supply_volts, MAX_BOOSTED_VOLTS);
        variant.check_supply(reader, &supply, drive.booster, module.supply_volts);
        regulator.check_reference(reader, module.supply_volts);
        module.warn_without_reset(reader, common::RESET_IS_ESSENTIAL);

        let strip = module.strip.clone().map(|rows| {
            let duties = rows.len().max(LEAST_DUTY)..=chip.rows;
            let choices = Choices {
                areas: duties.map(|duty| area_of(rows.clone(), duty)).collect(),
                biases: variant.biases,
                usual_bias: &|duty| variant.best_bias(duty),
                boosters: variant.boosters.clone(),
                max_boosted_volts: MAX_BOOSTED_VOLTS,
                supply: &supply,
                voltage: &|drive| voltage(drive, &regulator, &supply, module),
            };
            Strip::read(reader, module, (drive, duty), &choices)
        });
        let extents = Extents { area: area_of(glass.rows(), duty), drive, strip };
        let line_inversion =
            LineInversion::read(reader, &extents.duties(), LineInversion::EachFrame);
        Arc::new(Self {
            chip,
            variant,
            module: module.clone(),
            supply,
            regulator,
            extents,
            line_inversion,
            palette: (chip.depth == Depth::Gray).then(|| Palette::read(reader)),
        })
    }

    fn step_up(&self, booster: u8, out: &mut Script) {
        out.command(&[STEP_UP | (booster - self.variant.boosters.start())]);
    }
}

impl Variant {
    fn check_supply(&self, reader: &mut Reader, supply: &Supply, booster: u8, supply_volts: f64) {
        let least = self.least_booster_input;
        if supply.circuits == Circuits::Internal && supply_volts < least {
            let message = format!(
                "the booster needs at least {least} V; feed VCI with that, and state it here"
            );
            reader.warn("supply_volts", message);
        }
        if supply.uses_regulator() {
            supply.check_least_rail(reader, booster, supply_volts, LEAST_BOOSTED_VOLTS);
        }
    }

    /// The bias 1/N nearest to the optimum for a duty, which is 1 / (sqrt(duty) + 1).
    fn best_bias(&self, duty: usize) -> u8 {
        let error = |bias: &u8| (f64::from(*bias) - (duty as f64).sqrt() - 1.0).abs();
        self.biases.iter().copied().min_by(|a, b| error(a).total_cmp(&error(b))).unwrap_or_default()
    }
}

fn voltage(drive: Drive, regulator: &Regulator, supply: &Supply, module: &Module) -> Voltage {
    let rail = supply.rail(drive.booster, module.supply_volts);
    regulator.voltage(supply, drive.regulator.unwrap_or_default(), Some(rail))
}

/// Writes the icon row of a chip on which switching the icons on is the only way to their page.
pub(super) fn icon_row_by_switch(row: &[u8], state: &State, out: &mut Script) {
    out.command(&[ICONS | 1]);
    common::column(0, out);
    out.data(row);
    out.command(&[common::PAGE]);
    if !state.icons {
        out.command(&[ICONS]);
    }
}

impl Palette {
    fn read(reader: &mut Reader) -> Self {
        let frames = reader.one_of("frc", &[3, 4], 4);
        let pulse_steps: u8 = reader.one_of("pwm", &[9, 12, 15], 9);
        // A width above the number of steps would mean "off".
        let width = |value: &_| settings::integer(value).filter(|&width| width <= pulse_steps);
        let level = |value: &_| match settings::array(value) {
            None => width(value).map(|width| [width; 4]),
            Some(each) if each.len() == usize::from(frames) => {
                let mut widths: Vec<u8> =
                    each.iter().map(|v| width(&v.kind)).collect::<Option<_>>()?;
                widths.resize(4, 0);
                widths.try_into().ok()
            }
            Some(_) => None,
        };
        let allowed = format!(
            "four levels, each a pulse width from 0 to {pulse_steps} or a list of {frames} such widths"
        );
        let even = [0, 1, 2, 3].map(|level| [level * pulse_steps / 3; 4]);
        let widths = reader.list("palette", &allowed, level).map_or(Ok(even), Vec::try_into);
        if widths.is_err() {
            reader.refuse(FaultKind::Invalid, "palette", format!("use {allowed}"));
        }
        let widths = widths.unwrap_or(even);
        let varies = |level: &[u8; 4]| level[..frames.into()].iter().any(|it| *it != level[0]);
        if widths.iter().any(varies) {
            // "DC characteristics", note 11.
            let message = "widths that vary by frame flicker below 130 Hz, and the usual rate is \
                           85 Hz; use one width for each level, or a smaller resistor on OSC1";
            reader.warn("palette", message);
        }
        Self { frames, pulse_steps, widths }
    }

    fn load(&self, out: &mut Script) {
        let pwm = match self.pulse_steps {
            9 => 0,
            12 => 2,
            _ => 3,
        };
        out.command(&[GRAY_MODE | u8::from(self.frames == 3) << 2 | pwm]);
        for (register, pair) in (0..).zip(self.widths.as_flattened().chunks_exact(2)) {
            out.command(&[PALETTE | register, pair[1] << 4 | pair[0]]);
        }
    }
}

impl Controller for S6b07xx {
    fn scan(&self, extent: Extent) -> Scan {
        let Area { rows, coms } = self.extents.area(extent).clone();
        self.module.glass.scan(self.chip, coms, rows)
    }

    fn voltage(&self) -> Option<Voltage> {
        Some(voltage(self.extents.drive, &self.regulator, &self.supply, &self.module))
    }

    fn strip(&self) -> Option<&Strip> {
        self.extents.strip.as_ref()
    }

    fn straps(&self) -> Straps {
        self.regulator.straps(&self.supply)
    }

    fn wake_up(&self, from: Phase, out: &mut Script) {
        if from == Phase::JustReset {
            return;
        }
        common::end_half_an_instruction(out);
        if from == Phase::Unknown {
            common::soft_reset(&self.chip.timing, out);
        }
        if from.is_cold() {
            // The duty may be about to change, so the supply waits for its ramp.
            out.command(&[common::POWER_CONTROL]);
        }
        out.command(&[LEAVE_POWER_SAVE, common::END_MODIFY_READ]);
    }

    /// Writes the registers in the order of the S6B0741's set-up chart, which the S6B0729's text
    /// leaves out.
    fn registers(&self, state: &State, out: &mut Script) {
        let (coms, glass) = (&self.extents.area(state.extent).coms, &self.module.glass);
        let (drive, contrast) = self.extents.drive(state);
        let icon_line = u8::from(state.icons && self.variant.duty_counts_icons);
        let first_com = if glass.mirror_y { self.chip.rows - coms.end } else { coms.start };
        // The switch goes first: it decides which duties the S6B0759 accepts.
        out.command(&[ICONS | u8::from(state.icons), DUTY, coms.len() as u8 + icon_line]);
        common::mirrors(glass, out);
        out.command(&[FIRST_COM, first_com as u8]);
        out.command(&[OSCILLATOR_ON]);
        self.step_up(drive.booster, out);
        out.command(&[common::REGULATOR | drive.regulator.unwrap_or_default()]);
        out.command(&[common::CONTRAST, contrast]);
        out.command(&[BIAS | common::code(self.variant.biases, drive.bias)]);
        if let Some(palette) = &self.palette {
            palette.load(out);
        }
        self.line_inversion.write(out);
        out.command(&[common::INVERSE | u8::from(state.inverted)]);
        out.command(&[common::ALL_ON | u8::from(self.module.all_pixels_on)]);
    }

    fn supply(&self, from: Phase, state: &State, out: &mut Script) {
        if from.is_cold() {
            self.step_up(*self.variant.boosters.start(), out);
            self.supply.ramp(out, |out| self.step_up(self.extents.drive(state).0.booster, out));
        } else if from != Phase::Running && self.variant.has_standby {
            self.supply.resume(out);
        } else {
            self.supply.switch_on(out);
        }
    }

    fn enter_low_power(&self, low_power: LowPower, out: &mut Script) {
        match low_power {
            LowPower::Sleep => out.command(&[SLEEP]),
            LowPower::Standby if self.variant.has_standby => out.command(&[STANDBY]),
            LowPower::Standby => self.display_off(out),
        }
    }

    fn scroll(&self, scroll: Scroll, _state: &State, out: &mut Script) {
        out.command(&[common::START_LINE, scroll.start as u8]);
    }

    fn icon_row(&self, row: &[u8], state: &State, out: &mut Script) {
        if self.variant.icon_switch_selects_page {
            icon_row_by_switch(row, state, out);
        } else {
            self.address(ICON_PAGE, Seek::PageAndColumn, 0, out);
            out.data(row);
        }
    }

    fn running_status(&self) -> Option<u8> {
        Some(self.variant.running_status)
    }
}
