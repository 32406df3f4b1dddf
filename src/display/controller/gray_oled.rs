//! The sixteen-gray OLED controllers SSD1322, SSD1325, SSD1327 and SSD1362.
//!
//! Their RAM is addressed by rows, always through a window, with the left pixel in the high half of
//! each byte.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use super::{
    Chip, Controller, Direction, Extent, Icons, Interface, LowPower, Module, Phase, Scan, Script,
    Seek, State, Straps, Timing, common, duty,
};
use crate::display::plan::{Addressing, Scroll};
use crate::frame::{Cell, Depth};
use crate::settings::{FaultKind, Reader};

const COLUMN_WINDOW: u8 = 0x15;
const ROW_WINDOW: u8 = 0x75;
const REMAP: u8 = 0xA0;
const START_LINE: u8 = 0xA1;
const DISPLAY_OFFSET: u8 = 0xA2;
const ALL_ON: u8 = 0xA5;
const INVERSE: u8 = 0xA7;
const PHASES: u8 = 0xB1;
const CLOCK: u8 = 0xB3;
const GRAY_TABLE: u8 = 0xB8;
const VCOM_LEVEL: u8 = 0xBE;
// All but the SSD1325.
const CORE_REGULATOR: u8 = 0xAB;
const SECOND_PRECHARGE: u8 = 0xB6;
const UNLOCK: &[u8] = &[0xFD, 0x12];
// All but the SSD1322.
const CONTRAST: u8 = 0x81;
const MULTIPLEX: u8 = 0xA8;
const NORMAL_DISPLAY: u8 = 0xA4;
const PRECHARGE_LEVEL: u8 = 0xBC;
const STOP_SCROLLING: &[u8] = &[0x2E];
// The SSD1322's.
const ENABLE_GRAY_TABLE: u8 = 0x00;
const WRITE_RAM: u8 = 0x5C;
const ALL_OFF_1322: u8 = 0xA4;
const NORMAL_DISPLAY_1322: u8 = 0xA6;
const PRECHARGE_LEVEL_1322: u8 = 0xBB;
const CONTRAST_1322: u8 = 0xC1;
const MULTIPLEX_1322: u8 = 0xCA;
const PARTIAL_DISPLAY: u8 = 0xA8;
const END_PARTIAL_DISPLAY: u8 = 0xA9;
const ENHANCEMENT_A: u8 = 0xB4;
const INTERNAL_VSL: u8 = 0b10;
const GPIO: u8 = 0xB5;
const MASTER_CURRENT: u8 = 0xC7;
const ENHANCEMENT_B: u8 = 0xD1;
// The SSD1325's.
const FULL_CURRENT_RANGE: u8 = 0x86;
const EXTERNAL_SUPPLY: &[u8] = &[0xAD, 0x02];
const COMPENSATION: u8 = 0xB0;
const ROW_PERIOD: u8 = 0xB2;
const COMPENSATION_LEVEL: u8 = 0xB4;
const SEGMENT_LOW_VOLTAGE: u8 = 0xBF;
// The SSD1327's.
const NOP_1327: u8 = 0xBB;
const FUNCTIONS_B: u8 = 0xD5;
// The SSD1362's.
const FADE: u8 = 0x23;
const SCROLL_AREA: u8 = 0xA3;
const CURRENT_REFERENCE: u8 = 0xAD;
const LINEAR_GRAY_TABLE: u8 = 0xB9;
const PRECHARGE_CAPACITOR: u8 = 0xBD;

/// The most parameters of any instruction, which is the gray table's number.
const MOST_PARAMETERS: usize = 15;
const LEAST_DUTY: usize = 16;
const MOST_DUAL_COM_ROWS: usize = 64;
/// The supply voltage that the core's own regulator must exceed.
const LEAST_REGULATED_VOLTS: f64 = 2.6;

pub static SSD1322: Chip = Chip {
    name: "ssd1322",
    columns: 480,
    supply_volts: 2.4..=3.5,
    interfaces: &[Interface::Spi4],
    configure: |chip, module, reader| GrayOled::configure(chip, &PART_1322, module, reader),
    ..FAMILY
};

pub static SSD1325: Chip = Chip {
    name: "ssd1325",
    rows: 80,
    ram_rows: 80,
    max_contrast: 127,
    default_contrast: 0x40,
    supply_volts: 2.4..=3.5,
    interfaces: &[Interface::Spi4],
    timing: Timing { max_spi_hz: &[(0.0, 4_000_000)], ..FAMILY.timing },
    configure: |chip, module, reader| GrayOled::configure(chip, &PART_1325, module, reader),
    ..FAMILY
};

pub static SSD1327: Chip = Chip {
    timing: Timing { max_spi_hz: &[(2.1, 6_250_000), (0.0, 4_500_000)], ..FAMILY.timing },
    ..FAMILY
};

pub static SSD1362: Chip = Chip {
    name: "ssd1362",
    columns: 256,
    rows: 64,
    ram_rows: 64,
    configure: |chip, module, reader| GrayOled::configure(chip, &PART_1362, module, reader),
    ..FAMILY
};

const FAMILY: Chip = Chip {
    name: "ssd1327",
    columns: 128,
    rows: 128,
    ram_rows: 128,
    depth: Depth::Gray16,
    emits_light: true,
    max_contrast: 255,
    default_contrast: 0x7F,
    supply_volts: 1.65..=3.5,
    interfaces: &[Interface::Spi4, Interface::I2c(&[0x3C, 0x3D])],
    timing: Timing {
        min_spi_hz: 1,
        max_spi_hz: &[(0.0, 10_000_000)],
        reset_low: Duration::from_micros(100),
        reset_recovery: Duration::from_micros(100),
        discharge: Duration::from_millis(100),
    },
    addressing: Addressing::Windows,
    icons: Icons::Absent,
    functions: &["all-pixels-on"],
    configure: |chip, module, reader| GrayOled::configure(chip, &PART_1327, module, reader),
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Number {
    Ssd1322,
    Ssd1325,
    Ssd1327,
    Ssd1362,
}
use Number::{Ssd1322, Ssd1325, Ssd1327, Ssd1362};

#[derive(Debug)]
struct Part {
    number: Number,
    /// The opcodes that the SSD1322 spells differently.
    contrast: u8,
    multiplex: u8,
    normal_display: u8,
    /// A harmless instruction of one byte, to complete one that noise has begun.
    filler: Option<u8>,
    /// The instructions that open a set-up. Keys change only the SSD1322's VSL and master current.
    opening: &'static [&'static [u8]],
    /// The drive settings, each with its name, its opcode and its default.
    drive: &'static [(&'static str, u8, u8)],
}

// The linear tables of the SSD1322 and SSD1327 leave level 1 as dark as level 0. These are the
// same but for that.
static PART_1322: Part = Part {
    number: Ssd1322,
    contrast: CONTRAST_1322,
    multiplex: MULTIPLEX_1322,
    normal_display: NORMAL_DISPLAY_1322,
    filler: None,
    opening: &[
        UNLOCK,
        &[END_PARTIAL_DISPLAY],
        &[GPIO, 0x00],
        &[ENHANCEMENT_A, 0xA0, 0xFD],
        &[ENHANCEMENT_B, 0xA2, 0x20],
        &[MASTER_CURRENT, 0x0F],
        &[GRAY_TABLE, 4, 8, 16, 24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 104, 112],
        &[ENABLE_GRAY_TABLE],
    ],
    drive: &[
        ("oled_clock", CLOCK, 0x50),
        ("precharge", PHASES, 0x74),
        ("second_precharge", SECOND_PRECHARGE, 0x08),
        ("precharge_level", PRECHARGE_LEVEL_1322, 0x17),
        ("vcom", VCOM_LEVEL, 0x04),
    ],
};

static PART_1327: Part = Part {
    number: Ssd1327,
    contrast: CONTRAST,
    multiplex: MULTIPLEX,
    normal_display: NORMAL_DISPLAY,
    filler: Some(NOP_1327),
    opening: &[
        UNLOCK,
        STOP_SCROLLING,
        &[FUNCTIONS_B, 0x62],
        &[GRAY_TABLE, 1, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28],
    ],
    drive: &[
        ("oled_clock", CLOCK, 0x00),
        ("precharge", PHASES, 0x74),
        ("second_precharge", SECOND_PRECHARGE, 0x04),
        ("precharge_level", PRECHARGE_LEVEL, 0x05),
        ("vcom", VCOM_LEVEL, 0x05),
    ],
};

static PART_1325: Part = Part {
    number: Ssd1325,
    filler: Some(common::NOP),
    opening: &[
        STOP_SCROLLING,
        &[FULL_CURRENT_RANGE],
        &[GRAY_TABLE, 0x01, 0x11, 0x22, 0x32, 0x43, 0x54, 0x65, 0x76],
        &[ROW_PERIOD, 0x51],
        &[COMPENSATION_LEVEL, 0x03],
        &[COMPENSATION, 0x28],
    ],
    drive: &[
        ("oled_clock", CLOCK, 0xF1),
        ("precharge", PHASES, 0x53),
        ("precharge_level", PRECHARGE_LEVEL, 0x18),
        ("vcom", VCOM_LEVEL, 0x11),
        ("segment_low_level", SEGMENT_LOW_VOLTAGE, 0x02),
    ],
    ..PART_1327
};

static PART_1362: Part = Part {
    number: Ssd1362,
    // It has no NOP.
    filler: Some(LINEAR_GRAY_TABLE),
    opening: &[UNLOCK, &[FADE, 0x00], &[LINEAR_GRAY_TABLE]],
    drive: &[
        ("oled_clock", CLOCK, 0xA1),
        ("precharge", PHASES, 0x82),
        ("second_precharge", SECOND_PRECHARGE, 0x04),
        ("precharge_level", PRECHARGE_LEVEL, 0x04),
        ("vcom", VCOM_LEVEL, 0x05),
    ],
    ..PART_1327
};

#[derive(Debug)]
struct GrayOled {
    chip: &'static Chip,
    part: &'static Part,
    module: Module,
    duty: usize,
    display_offset: usize,
    direction: Direction,
    straps: Straps,
    opening: Vec<Vec<u8>>,
    drive: Vec<[u8; 2]>,
}

impl GrayOled {
    fn configure(
        chip: &'static Chip,
        part: &'static Part,
        module: &Module,
        reader: &mut Reader,
    ) -> Arc<dyn Controller> {
        let (glass, number) = (&module.glass, part.number);
        let display_offset = reader.int("display_offset", 0..=chip.rows - 1, 0);
        let direction = Direction::read(reader, glass, display_offset);
        let mut flag = |key: &str, parts: &[Number], default: bool| {
            parts.contains(&number) && reader.flag(key, default)
        };
        let straps = Straps {
            interleaved_rows: flag(
                "interleaved_rows",
                &[Ssd1322, Ssd1325, Ssd1327],
                number != Ssd1322,
            ),
            dual_com: flag("dual_com", &[Ssd1322], false),
            paired_columns: flag("paired_columns", &[Ssd1322], false),
            interleaved_columns: flag("interleaved_columns", &[Ssd1362], true),
            swapped_columns: flag("swapped_columns", &[Ssd1362], false),
            first_com: direction.first_com(display_offset, chip.rows),
            ..Straps::default()
        };
        let duty =
            duty::read(reader, chip, (glass.row_offset + glass.height).max(LEAST_DUTY)..=chip.rows);
        if straps.dual_com && (straps.interleaved_rows || duty > MOST_DUAL_COM_ROWS) {
            let message = format!(
                "it allows {MOST_DUAL_COM_ROWS} rows at most, and no interleaved_rows; set height"
            );
            reader.refuse(FaultKind::Invalid, "dual_com", message);
        }
        if straps.paired_columns && glass.column_offset + glass.width > chip.columns / 2 {
            let message =
                format!("there are only {} pairs; lower width or column_offset", chip.columns / 2);
            reader.refuse(FaultKind::Invalid, "paired_columns", message);
        }
        if number != Ssd1322
            && reader.has("spi_mode")
            && reader.optional_int("spi_mode", 0..=3) != Some(0)
        {
            reader.refuse(
                FaultKind::Unsupported,
                "spi_mode",
                "mode 3 begins with a byte that this chip does not list; use 0",
            );
        }
        let mut drive: Vec<[u8; 2]> = part
            .drive
            .iter()
            .map(|&(key, opcode, usual)| [opcode, reader.int(key, 0..=255, usual)])
            .collect();
        if number == Ssd1362 {
            drive.push([
                CURRENT_REFERENCE,
                reader.word("current_reference", &[("external", 0x8E), ("internal", 0x9E)]),
            ]);
            drive.push([PRECHARGE_CAPACITOR, reader.flag("precharge_capacitor", false).into()]);
        }
        Arc::new(Self {
            chip,
            part,
            module: module.clone(),
            duty,
            display_offset,
            direction,
            straps,
            opening: part.opening.iter().map(|it| read_opening(part, it, reader)).collect(),
            drive,
        })
    }

    /// Appends an instruction. The SSD1322 takes parameters with D/C high.
    #[inline]
    fn send(&self, instruction: &[u8], out: &mut Script) {
        let (opcode, parameters) =
            instruction.split_at(if self.part.number == Ssd1322 { 1 } else { instruction.len() });
        out.command(opcode);
        out.data(parameters);
    }

    fn remap(&self, out: &mut Script) {
        let Straps { interleaved_rows, interleaved_columns, swapped_columns, dual_com, .. } =
            self.straps;
        let (mirror_x, mirror_y) = (self.module.glass.mirror_x, self.direction == Direction::Down);
        let bits = |flags: &[(u8, bool)]| {
            flags.iter().fold(0, |bits, &(bit, set)| bits | u8::from(set) << bit)
        };
        match self.part.number {
            Ssd1322 => {
                let remap = bits(&[(1, mirror_x), (2, true), (4, mirror_y), (5, interleaved_rows)]);
                self.send(&[REMAP, remap, bits(&[(0, true), (4, dual_com)])], out);
            }
            // A column mirror leaves a byte's halves as they are, which turns them round already.
            _ => {
                let split = interleaved_rows || interleaved_columns;
                let remap = bits(&[
                    (0, mirror_x),
                    (1, !mirror_x),
                    (4, mirror_y),
                    (6, split),
                    (7, swapped_columns),
                ]);
                self.send(&[REMAP, remap], out);
            }
        }
    }
}

/// One of a part's opening instructions, with the parameter that the config gives it.
fn read_opening(part: &Part, instruction: &[u8], reader: &mut Reader) -> Vec<u8> {
    match (part.number, instruction) {
        (Ssd1322, &[ENHANCEMENT_A, external, grays]) => {
            let choices = [("external", external), ("internal", external | INTERNAL_VSL)];
            vec![ENHANCEMENT_A, reader.word("vsl", &choices), grays]
        }
        (Ssd1322, &[MASTER_CURRENT, full]) => {
            vec![MASTER_CURRENT, reader.int("master_current", 0..=full, full)]
        }
        _ => instruction.into(),
    }
}

impl Controller for GrayOled {
    fn scan(&self, _extent: Extent) -> Scan {
        let glass = &self.module.glass;
        let mut scan = glass.scan_towards(self.direction, self.chip, 0..self.duty, glass.rows());
        if self.straps.paired_columns && glass.mirror_x {
            scan.first_column = scan.first_column.saturating_sub(self.chip.columns / 2);
        }
        scan
    }

    fn cell(&self) -> Cell {
        match (self.part.number, self.straps.paired_columns) {
            (Ssd1322, false) => Cell::in_a_row(4),
            (_, paired) => Cell { copies: 1 + usize::from(paired), ..Cell::in_a_row(2) },
        }
    }

    fn straps(&self) -> Straps {
        self.straps
    }

    fn wake_up(&self, from: Phase, out: &mut Script) {
        if let Some(filler) = self.part.filler.filter(|_| from != Phase::JustReset) {
            out.command(&[filler; MOST_PARAMETERS]);
        }
        self.opening.iter().for_each(|instruction| self.send(instruction, out));
    }

    fn registers(&self, state: &State, out: &mut Script) {
        self.send(&[self.part.multiplex, self.duty as u8 - 1], out);
        self.send(&[DISPLAY_OFFSET, self.display_offset as u8], out);
        // No smaller duty allows a scroll area of the whole RAM, which it is after a reset.
        if self.part.number == Ssd1362 && self.duty == self.chip.rows {
            self.send(&[SCROLL_AREA, 0, self.duty as u8], out);
        }
        self.remap(out);
        self.send(&[self.part.contrast, state.contrast], out);
        self.drive.iter().for_each(|instruction| self.send(instruction, out));
        let mode = match (self.module.all_pixels_on, state.inverted) {
            (true, _) => ALL_ON,
            (_, true) => INVERSE,
            _ => self.part.normal_display,
        };
        out.command(&[mode]);
    }

    fn extra_setup(&self, mut bytes: &[u8], out: &mut Script) {
        while let Some(&opcode) = bytes.first() {
            // Only the SSD1322 must be told which bytes are parameters.
            let parameters = match opcode {
                GRAY_TABLE => MOST_PARAMETERS,
                COLUMN_WINDOW | ROW_WINDOW | REMAP | PARTIAL_DISPLAY | ENHANCEMENT_A
                | ENHANCEMENT_B => 2,
                ENABLE_GRAY_TABLE
                | WRITE_RAM
                | ALL_OFF_1322..=INVERSE
                | END_PARTIAL_DISPLAY
                | LINEAR_GRAY_TABLE => 0,
                _ if opcode & !1 == common::DISPLAY => 0,
                _ => 1,
            };
            let instruction;
            (instruction, bytes) = bytes.split_at(bytes.len().min(1 + parameters));
            self.send(instruction, out);
        }
    }

    fn supply(&self, _from: Phase, _state: &State, out: &mut Script) {
        match self.part.number {
            Ssd1325 => self.send(EXTERNAL_SUPPLY, out),
            _ => {
                let regulates = self.module.supply_volts > LEAST_REGULATED_VOLTS;
                self.send(&[CORE_REGULATOR, regulates.into()], out);
            }
        }
    }

    fn enter_low_power(&self, _low_power: LowPower, out: &mut Script) {
        self.display_off(out);
    }

    fn address(&self, row: usize, _seek: Seek, column: usize, out: &mut Script) {
        let cell = self.cell();
        self.window(
            &(row..row + 1),
            &(column..self.chip.columns / (cell.pixels * cell.copies)),
            out,
        );
    }

    fn scroll(&self, scroll: Scroll, _state: &State, out: &mut Script) {
        self.send(&[START_LINE, scroll.start as u8], out);
    }

    fn window(&self, rows: &Range<usize>, columns: &Range<usize>, out: &mut Script) {
        self.send(&[COLUMN_WINDOW, columns.start as u8, columns.end as u8 - 1], out);
        self.send(&[ROW_WINDOW, rows.start as u8, rows.end as u8 - 1], out);
        if self.part.number == Ssd1322 {
            out.command(&[WRITE_RAM]);
        }
    }
}
