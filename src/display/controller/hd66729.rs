//! Hitachi HD66729. Most opcodes mean two things, by the bank that the SW bit selects.
//!
//! Its "sleep" keeps everything and is our standby; its "standby" may lose RAM and is our sleep.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::time::Duration;

use super::strip::{Area, Choices, Drive, Extents, Strip};
use super::supply::{Circuits, Supply};
use super::voltage::Curve;
use super::{
    Chip, Controller, Direction, Extent, Glass, Icons, Interface, LowPower, Module, Phase, Scan,
    Script, Seek, State, Straps, Strobe, Timing, Voltage, common, duty,
};
use crate::display::plan::{Addressing, Scroll};
use crate::frame::{Depth, PAGE_ROWS};
use crate::settings::{self, Reader};

// Table 14. Where two meanings are named, the second is bank 1's.
const START_OSCILLATION: u8 = 0x03;
const DRIVER_OUTPUT: u8 = 0x04;
const POWER: u8 = 0x08;
/// Selects bank 0, and carries CT4 and CT3.
const BANK_0: u8 = 0x10;
/// Selects bank 1, and carries the booster's bits.
const BANK_1: u8 = 0x14;
const CONTRAST_OR_BIAS: u8 = 0x18;
const ENTRY_MODE: u8 = 0x20;
const DISPLAY_OR_DOUBLE_HEIGHT: u8 = 0x30;
const DISPLAY_LINES: u8 = 0x38;
const DOUBLE_HEIGHT: u8 = 0x40;
const START_LINE: u8 = 0x48;
const START_ROW_OR_FIXED_LINES: u8 = 0x50;
const BOOSTER_CONTROL: u8 = 0x70;
const WAVEFORM: u8 = 0x78;
const ADDRESS_HIGH: u8 = 0xA0;
const ADDRESS_LOW: u8 = 0xC0;

const DISPLAY_ON: u8 = 0b100;
const POWER_AMP: u8 = 0b100;
const POWER_SLP: u8 = 0b010;
const POWER_STB: u8 = 0b001;
/// The entry mode: I/D, and the test bit that must be set in bank 0.
const ENTRY_INCREMENT: u8 = 0b011;

const PAGE_ADDRESSES: usize = 128;
const OSCILLATOR_START: Duration = Duration::from_millis(10);
const LEAST_VOLTS: f64 = 4.0;
const MAX_VOLTS: f64 = 13.0;
const DUTIES: [usize; 9] = [8, 16, 24, 32, 40, 48, 56, 64, 68];
/// The best bias for each of `DUTIES` (table 21).
const BEST_BIASES: [u8; 9] = [4, 5, 6, 6, 7, 8, 8, 9, 9];
/// The booster's multiple for each BT code.
const BOOSTERS: [u8; 4] = [3, 4, 5, 2];
const BOOSTER_RANGE: RangeInclusive<u8> = 2..=5;
/// The bias for each BS code, from code 2.
const BIASES: [u8; 6] = [9, 8, 7, 6, 5, 4];
/// The COM lines of a centred scan. It starts at the 17th, and its duty is at most 48 (table 10).
const CENTRED: Range<usize> = 16..64;

pub static HD66729: Chip = Chip {
    name: "hd66729",
    columns: 105,
    rows: 68,
    ram_rows: 80,
    depth: Depth::Mono,
    emits_light: false,
    max_contrast: 63,
    default_contrast: 32,
    supply_volts: 1.8..=5.5,
    interfaces: &[
        Interface::Spi3StartByte,
        Interface::Parallel(Strobe::Intel8080),
        Interface::Parallel(Strobe::Motorola6800),
    ],
    timing: Timing {
        min_spi_hz: 50_000,
        max_spi_hz: &[(2.7, 5_000_000), (0.0, 2_000_000)],
        reset_low: Duration::from_millis(1),
        // 1,000 clocks of the slowest oscillator, 50 kHz.
        reset_recovery: Duration::from_millis(20),
        // The datasheet gives no figure.
        discharge: Duration::from_millis(50),
    },
    addressing: Addressing::Pages,
    icons: Icons::Absent,
    functions: &[
        "partial",
        "line-inversion",
        "booster-clock",
        "double-height",
        "centring",
        "fixed-lines",
        "4-bit-bus",
    ],
    configure: Hd66729::configure,
};

#[derive(Debug)]
struct Hd66729 {
    module: Module,
    supply: Supply,
    extents: Extents,
    /// The double-height lines. Bit 0 is DL1.
    double_height: u16,
    /// Rows between reversals in the C waveform; `None` is the B waveform.
    line_inversion: Option<u8>,
    frame_eor: bool,
    fast_booster: bool,
}

fn best_bias(duty: usize) -> u8 {
    BEST_BIASES[usize::from(common::code(&DUTIES, duty))]
}

/// The ways to scan some rows, the lowest duty first. `key` may name the duty of one of them.
fn read_areas(reader: &mut Reader, key: &str, glass: &Glass, rows: Range<usize>) -> Vec<Area> {
    let needed = glass.coms(&rows);
    let area = |duty: usize| {
        let covers = |coms: &Range<usize>| coms.start <= needed.start && needed.end <= coms.end;
        let centred = Some(CENTRED.start..CENTRED.start + duty).filter(|it| it.end <= CENTRED.end);
        let coms = centred.filter(covers).or(Some(0..duty).filter(covers))?;
        Some(Area { rows: rows.clone(), coms })
    };
    let mut areas: Vec<Area> = DUTIES.into_iter().filter_map(area).collect();
    let duties: Vec<usize> = areas.iter().map(|area| area.coms.len()).collect();
    if let Some(duty) = duty::read_optional(reader, key, &HD66729, &duties) {
        areas.retain(|area| area.coms.len() == duty);
    }
    areas
}

fn voltage(Drive { bias, booster, .. }: Drive, supply: &Supply, module: &Module) -> Voltage {
    let rail = supply.rail(booster, module.supply_volts);
    let (curve, cure) = match supply.circuits {
        Circuits::Internal => (Curve::Ladder { rail, bias }, "booster"),
        Circuits::External => (Curve::Linear { at_zero: rail, per_step: 0.0 }, "external_volts"),
        _ => (Curve::Ladder { rail, bias }, "external_volts"),
    };
    Voltage::new(curve, MAX_VOLTS, cure)
}

impl Hd66729 {
    fn configure(_: &'static Chip, module: &Module, reader: &mut Reader) -> Arc<dyn Controller> {
        let circuits = [Supply::ALL[0], Supply::ALL[1], Supply::ALL[3]];
        let supply = Supply::read(reader, &circuits, Duration::from_millis(50));
        let glass = &module.glass;
        let area = read_areas(reader, "duty", glass, glass.rows()).swap_remove(0);
        let duty = reader.settle_int("duty", area.coms.len());
        let drive = Drive {
            bias: reader.ratio("bias", &BIASES, best_bias(duty)),
            // Table 25 has x2 for a low duty. x4 from 3.3 V would pass the limit.
            booster: reader.int("booster", BOOSTER_RANGE, if duty <= 24 { 2 } else { 3 }),
            regulator: None,
        };
        supply.check_rail(reader, "booster", drive.booster, module.supply_volts, MAX_VOLTS);
        supply.check_least_rail(reader, drive.booster, module.supply_volts, LEAST_VOLTS);
        let why = "the HD66729 has no reset instruction, so only a pulse gives it a known state";
        module.warn_without_reset(reader, why);

        let strip = module.strip.clone().map(|rows| {
            let choices = Choices {
                areas: read_areas(reader, "partial.duty", glass, rows),
                biases: &BIASES,
                usual_bias: &best_bias,
                boosters: BOOSTER_RANGE,
                max_boosted_volts: MAX_VOLTS,
                supply: &supply,
                voltage: &|drive| voltage(drive, &supply, module),
            };
            let strip = Strip::read(reader, module, (drive, duty), &choices);
            reader.settle_int("partial.duty", strip.area.coms.len());
            strip
        });
        let extents = Extents { area, drive, strip };

        let line =
            |value: &_| settings::integer::<u8>(value).filter(|line| (1..=10).contains(line));
        let doubled = reader.list("double_height", "a list of line numbers from 1 to 10", line);
        let line_inversion = Some(reader.int("line_inversion", 0..=32, 0)).filter(|&rows| rows > 0);
        let frame_eor = reader.flag("frame_eor", false);
        if let Some(rows) = line_inversion {
            for duty in extents.duties() {
                // Reversals per frame: the frames alternate only if those and EOR add up to odd.
                let (reversals, rest) = (duty / usize::from(rows), duty % usize::from(rows));
                if rest == 0 && (reversals + usize::from(frame_eor)) % 2 == 0 {
                    let message = format!(
                        "at a duty of 1/{duty}, {rows} rows leave a DC bias that ages the glass; \
                         set frame_eor = {}, or choose another number",
                        !frame_eor
                    );
                    reader.warn("line_inversion", message);
                }
            }
        }
        Arc::new(Self {
            module: module.clone(),
            supply,
            extents,
            double_height: doubled.iter().flatten().fold(0, |bits, line| bits | 1 << (line - 1)),
            line_inversion,
            frame_eor,
            fast_booster: reader.one_of("booster_divider", &[64, 32], 64) == 32,
        })
    }

    /// Whether the chip can do the vertical mirror. CMS mirrors lines 1 to 64 and 65 to 68 apart,
    /// so it is a plain flip only for a scan that lies in the middle of the first 64.
    fn chip_mirrors(&self, extent: Extent) -> bool {
        let coms = &self.extents.area(extent).coms;
        self.module.glass.mirror_y && coms.start + coms.end == CENTRED.end
    }

    /// The DL bits from that of `first_line` on.
    fn doubled(&self, first_line: u8, extent: Extent) -> u8 {
        let by_chip = self.double_height & !self.scan(extent).doubled_lines;
        (by_chip >> (first_line - 1) & 0b111) as u8
    }

    fn amplifiers(&self) -> u8 {
        if self.supply.circuits == Circuits::External { 0 } else { POWER_AMP }
    }

    fn bank_0(&self, state: &State) -> u8 {
        BANK_0 | self.extents.drive(state).1 >> 3 & 0b11
    }

    fn bank_1(&self, state: &State) -> u8 {
        BANK_1 | common::code(&BOOSTERS, self.extents.drive(state).0.booster)
    }
}

impl Controller for Hd66729 {
    fn scan(&self, extent: Extent) -> Scan {
        let (Area { rows, coms }, glass) = (self.extents.area(extent), &self.module.glass);
        let scan = match self.chip_mirrors(extent) {
            true => glass.scan(&HD66729, coms.clone(), rows.clone()),
            false => glass.scan_towards(Direction::Up, &HD66729, coms.clone(), rows.clone()),
        };
        // The chip doubles lines of its RAM, which need not be the framebuffer's.
        let lines_agree = scan.flip_y == self.module.upside_down
            && scan.first_line == 0
            && scan.shown == glass.rows();
        Scan { doubled_lines: if lines_agree { 0 } else { self.double_height }, ..scan }
    }

    fn voltage(&self) -> Option<Voltage> {
        Some(voltage(self.extents.drive, &self.supply, &self.module))
    }

    fn strip(&self) -> Option<&Strip> {
        self.extents.strip.as_ref()
    }

    fn straps(&self) -> Straps {
        self.supply.straps()
    }

    fn start_oscillator(&self, out: &mut Script) -> Duration {
        out.command(&[START_OSCILLATION]);
        OSCILLATOR_START
    }

    fn wake_up(&self, from: Phase, out: &mut Script) {
        if matches!(from, Phase::Unknown | Phase::LowPower(LowPower::Sleep)) {
            let starting = self.start_oscillator(out);
            out.wait(starting);
        }
        if from.is_cold() {
            // The bank must be known before `display_off`. Contrast follows while the supply is off.
            out.command(&[POWER, BANK_0]);
        } else {
            out.command(&[POWER | self.amplifiers()]);
        }
    }

    fn registers(&self, state: &State, out: &mut Script) {
        let (coms, (drive, contrast)) =
            (&self.extents.area(state.extent).coms, self.extents.drive(state));
        let lines = common::code(&DUTIES, coms.len());
        let rows = self.line_inversion.map_or(0, |rows| rows - 1);
        let c_waveform = u8::from(self.line_inversion.is_some());
        let (bank_0, bank_1) = (self.bank_0(state), self.bank_1(state));
        let mirror_y = u8::from(self.chip_mirrors(state.extent));

        out.command(&[DRIVER_OUTPUT | mirror_y << 1 | u8::from(self.module.glass.mirror_x)]);
        out.command(&[
            bank_1,
            CONTRAST_OR_BIAS | (2 + common::code(&BIASES, drive.bias)),
            DISPLAY_OR_DOUBLE_HEIGHT | self.doubled(7, state.extent),
            DISPLAY_LINES | u8::from(coms.start > 0) << 1 | lines >> 3,
            DOUBLE_HEIGHT | self.doubled(4, state.extent),
            BOOSTER_CONTROL | u8::from(self.fast_booster) << 1 | c_waveform,
            WAVEFORM | u8::from(self.frame_eor) << 2 | rows >> 3,
            ENTRY_MODE | contrast >> 5 << 2,
            bank_0,
        ]);
        out.command(&[CONTRAST_OR_BIAS | contrast & 0b111]);
        out.command(&[ENTRY_MODE | u8::from(state.inverted) << 2 | ENTRY_INCREMENT]);
        out.command(&[DISPLAY_LINES | lines & 0b111]);
        out.command(&[DOUBLE_HEIGHT | self.doubled(1, state.extent)]);
        out.command(&[WAVEFORM | rows & 0b111]);
    }

    fn supply(&self, from: Phase, _state: &State, out: &mut Script) {
        if from.is_cold() {
            out.command(&[POWER | self.amplifiers()]);
        }
        // Standby clears AMP, and `wake_up` has only just set it again.
        if from != Phase::Running {
            out.wait(self.supply.step);
        }
    }

    fn display_on(&self, state: &State, out: &mut Script) {
        out.command(&[DISPLAY_OR_DOUBLE_HEIGHT | DISPLAY_ON | self.doubled(10, state.extent) << 1]);
    }

    fn display_off(&self, out: &mut Script) {
        out.command(&[DISPLAY_OR_DOUBLE_HEIGHT]);
    }

    fn enter_low_power(&self, low_power: LowPower, out: &mut Script) {
        out.command(&[POWER | if low_power == LowPower::Sleep { POWER_STB } else { POWER_SLP }]);
    }

    fn address(&self, page: usize, _seek: Seek, column: usize, out: &mut Script) {
        let address = page * PAGE_ADDRESSES + column;
        out.command(&[ADDRESS_HIGH | (address >> 6) as u8, ADDRESS_LOW | (address & 0x3F) as u8]);
    }

    /// The heights of header that scrolling allows. There are none with double height, which
    /// belongs to RAM lines and would move with them.
    fn fixed_rows(&self) -> &'static [usize] {
        if self.double_height == 0 { &[0, 8, 16, 24] } else { &[] }
    }

    fn scroll(&self, scroll: Scroll, state: &State, out: &mut Script) {
        let (line, row) = ((scroll.start / PAGE_ROWS) as u8, (scroll.start % PAGE_ROWS) as u8);
        out.command(&[
            self.bank_1(state),
            START_LINE | line >> 3,
            START_ROW_OR_FIXED_LINES | (scroll.fixed / PAGE_ROWS) as u8,
            self.bank_0(state),
            START_LINE | line & 0b111,
            START_ROW_OR_FIXED_LINES | row,
        ]);
    }
}
