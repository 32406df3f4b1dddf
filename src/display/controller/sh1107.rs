//! The OLED controller SH1107.
//!
//! What its datasheet calls a column is a COM line, and a page is eight SEG lines. The start line
//! moves along the COM lines as on every chip, so the planner is told of a RAM that is addressed by
//! rows, with eight pixels in a cell. Vertical addressing then writes along a row, and page
//! addressing down a column of cells.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use super::oled::{CLOCK, MULTIPLEX, PRECHARGE, ROW_OFFSET, SINO_WEALTH_CHIP, VCOM_LEVEL};
use super::{
    Chip, Controller, Direction, Extent, LowPower, Module, Phase, Scan, Script, Seek, State,
    Straps, WriteMode, common, duty,
};
use crate::display::plan::{Addressing, Scroll};
use crate::frame::Cell;
use crate::settings::Reader;

const PAGE_MODE: u8 = 0x20;
const VERTICAL_MODE: u8 = 0x21;
const CONVERTER: u8 = 0xAD;
/// The parameter that switches the converter off. Setting bit 0 switches it on.
const CONVERTER_OFF: u8 = 0x8A;
const START_LINE: u8 = 0xDC;

pub static SH1107: Chip = Chip {
    name: "sh1107",
    columns: 128,
    rows: 128,
    ram_rows: 128,
    addressing: Addressing::RowsOrColumns,
    configure: Sh1107::configure,
    ..SINO_WEALTH_CHIP
};

#[derive(Debug)]
struct Sh1107 {
    module: Module,
    duty: usize,
    display_offset: usize,
    use_pump: bool,
    drive: [[u8; 2]; 3],
}

impl Sh1107 {
    fn configure(chip: &'static Chip, module: &Module, reader: &mut Reader) -> Arc<dyn Controller> {
        let glass = module.glass.by_lines();
        let drive = [
            ("oled_clock", CLOCK, 0x50),
            ("precharge", PRECHARGE, 0x22),
            ("vcom", VCOM_LEVEL, 0x35),
        ];
        Arc::new(Self {
            module: Module { glass, ..module.clone() },
            duty: duty::read(reader, chip, glass.row_offset + glass.height..=chip.rows),
            display_offset: reader.int("display_offset", 0..=chip.rows - 1, 0),
            use_pump: reader.flag("charge_pump", true),
            drive: drive.map(|(key, opcode, usual)| [opcode, reader.int(key, 0..=255, usual)]),
        })
    }
}

impl Controller for Sh1107 {
    /// The scan, which is never reversed. The datasheet does not say what the offset does to a
    /// reversed scan.
    fn scan(&self, _extent: Extent) -> Scan {
        self.module.glass.scan_towards(
            Direction::Up,
            &SH1107,
            0..self.duty,
            self.module.glass.rows(),
        )
    }

    fn cell(&self) -> Cell {
        Cell { fills_from_low_end: true, ..Cell::in_a_row(8) }
    }

    fn straps(&self) -> Straps {
        Straps {
            first_com: Direction::Up.first_com(self.display_offset, SH1107.rows),
            external_panel_supply: !self.use_pump,
            ..Straps::default()
        }
    }

    fn wake_up(&self, from: Phase, out: &mut Script) {
        if from != Phase::JustReset {
            out.command(&[common::NOP, common::END_MODIFY_READ]);
        }
        self.set_write_mode(WriteMode::Spans, out);
    }

    fn registers(&self, state: &State, out: &mut Script) {
        out.command(&[MULTIPLEX, self.duty as u8 - 1]);
        out.command(&[ROW_OFFSET, self.display_offset as u8]);
        out.command(&[common::SEG_DIRECTION | u8::from(self.module.glass.mirror_x)]);
        out.command(&[common::COM_DIRECTION]);
        out.command(&[common::CONTRAST, state.contrast]);
        self.drive.iter().for_each(|instruction| out.command(instruction));
        out.command(&[common::ALL_ON | u8::from(self.module.all_pixels_on)]);
        out.command(&[common::INVERSE | u8::from(state.inverted)]);
    }

    fn supply(&self, from: Phase, _state: &State, out: &mut Script) {
        // Instruction 10: only while the display is off.
        if from != Phase::Running {
            out.command(&[CONVERTER, CONVERTER_OFF | u8::from(self.use_pump)]);
        }
    }

    fn lighting_time(&self) -> Duration {
        Duration::from_millis(100)
    }

    /// Sends nothing, since display-off also stops the converter.
    fn enter_low_power(&self, _low_power: LowPower, out: &mut Script) {
        self.display_off(out);
    }

    fn address(&self, row: usize, seek: Seek, cell: usize, out: &mut Script) {
        out.command(&[common::PAGE | cell as u8]);
        if seek == Seek::PageAndColumn {
            common::column(row, out);
        }
    }

    fn scroll(&self, scroll: Scroll, _state: &State, out: &mut Script) {
        out.command(&[START_LINE, scroll.start as u8]);
    }

    fn set_write_mode(&self, mode: WriteMode, out: &mut Script) {
        out.command(&[if mode == WriteMode::Windows { PAGE_MODE } else { VERTICAL_MODE }]);
    }

    fn window(&self, rows: &Range<usize>, cells: &Range<usize>, out: &mut Script) {
        self.address(rows.start, Seek::PageAndColumn, cells.start, out);
    }

    fn move_window(&self, rows: &Range<usize>, _cells: &Range<usize>, out: &mut Script) {
        common::column(rows.start, out);
    }
}
