//! Sitronix ST7920: a character controller with a graphics layer, and no contrast, mirror or
//! inversion. Between scripts it is always in its extended instruction set.

use std::sync::Arc;
use std::time::Duration;

use super::{
    Chip, Controller, Extent, Glass, Icons, Interface, LowPower, Module, Phase, Scan, Script, Seek,
    State, Timing,
};
use crate::display::plan::{Addressing, Scroll};
use crate::frame::{Cell, Depth};
use crate::settings::Reader;

// A function set may change only one of its three bits: the bus width, the set and the graphics.
const BASIC_SET: u8 = 0x30;
const EXTENDED_SET: u8 = 0x34;
const GRAPHICS: u8 = 0x02;

// The basic set.
const CLEAR_TEXT: u8 = 0x01;
const HOME: u8 = 0x02;
const COUNT_UP: u8 = 0x06;
const DISPLAY_OFF: u8 = 0x08;
const DISPLAY_ON: u8 = 0x0C;

// The extended set.
const STANDBY: u8 = 0x01;
const LOCK_SCROLL: u8 = 0x02;
const UNLOCK_SCROLL: u8 = 0x03;
const SCROLL: u8 = 0x40;
/// Sets the row, and when it is sent again, the word.
const ADDRESS: u8 = 0x80;

// The waits of the datasheet's start-up chart.
const START_UP_WAIT: Duration = Duration::from_micros(100);
const CLEAR_WAIT: Duration = Duration::from_millis(10);

/// The text that is shown with the graphics, as spaces.
const BLANK_TEXT: [u8; 64] = [b' '; 64];
const ROWS: usize = 32;

pub static ST7920: Chip = Chip {
    name: "st7920",
    columns: 256,
    rows: ROWS,
    ram_rows: ROWS,
    depth: Depth::Mono,
    emits_light: false,
    max_contrast: 0,
    default_contrast: 0,
    supply_volts: 2.7..=5.5,
    interfaces: &[Interface::Spi3Nibbles],
    timing: Timing {
        min_spi_hz: 1,
        max_spi_hz: &[(4.5, 2_500_000), (0.0, 1_660_000)],
        reset_low: Duration::from_micros(10),
        reset_recovery: Duration::from_millis(40),
        discharge: Duration::ZERO,
    },
    addressing: Addressing::Circular,
    icons: Icons::Absent,
    functions: &[],
    configure: St7920::configure,
};

#[derive(Debug)]
struct St7920 {
    glass: Glass,
}

impl St7920 {
    fn configure(_: &'static Chip, module: &Module, _: &mut Reader) -> Arc<dyn Controller> {
        Arc::new(Self { glass: module.glass })
    }
}

impl Controller for St7920 {
    fn scan(&self, _extent: Extent) -> Scan {
        let glass = self.glass.unfolded(&ST7920);
        Scan {
            first_column: glass.column_offset,
            lines: ROWS,
            shown: glass.rows(),
            first_line: glass.row_offset,
            flip_x: glass.mirror_x,
            flip_y: glass.mirror_y,
            doubled_lines: 0,
        }
    }

    fn cell(&self) -> Cell {
        Cell::in_a_row(16)
    }

    fn can_invert(&self) -> bool {
        false
    }

    fn wake_up(&self, from: Phase, out: &mut Script) {
        let graphics = if from == Phase::Running { GRAPHICS } else { 0 };
        let into_basic_set = [BASIC_SET | graphics; 3];
        if from.is_cold() {
            for opcode in into_basic_set.into_iter().chain([DISPLAY_OFF]) {
                out.command(&[opcode]);
                out.wait(START_UP_WAIT);
            }
            out.command(&[CLEAR_TEXT]);
            out.wait(CLEAR_WAIT);
            out.command(&[COUNT_UP]);
        } else {
            // Spaces take half the time of a clear.
            out.command(&into_basic_set);
            out.command(&[COUNT_UP, HOME]);
            out.data(&BLANK_TEXT);
        }
        out.command(&[EXTENDED_SET | graphics]);
    }

    /// Sends nothing, since the module's own parts set the drive.
    fn registers(&self, _state: &State, _out: &mut Script) {}

    fn supply(&self, _from: Phase, _state: &State, _out: &mut Script) {}

    fn display_on(&self, _state: &State, out: &mut Script) {
        let (basic, extended) = (BASIC_SET | GRAPHICS, EXTENDED_SET | GRAPHICS);
        out.command(&[extended, basic, DISPLAY_ON, extended]);
    }

    fn display_off(&self, out: &mut Script) {
        out.command(&[EXTENDED_SET, BASIC_SET, DISPLAY_OFF, EXTENDED_SET]);
    }

    fn enter_low_power(&self, low_power: LowPower, out: &mut Script) {
        self.display_off(out);
        if low_power == LowPower::Sleep {
            out.command(&[STANDBY]);
        }
    }

    fn address(&self, row: usize, _seek: Seek, word: usize, out: &mut Script) {
        out.command(&[ADDRESS | row as u8, ADDRESS | word as u8]);
    }

    /// None, since a scroll would move the two halves of a folded glass apart.
    fn fixed_rows(&self) -> &'static [usize] {
        &[]
    }

    fn scroll(&self, _scroll: Scroll, _state: &State, out: &mut Script) {
        out.command(&[UNLOCK_SCROLL, SCROLL, LOCK_SCROLL]);
    }
}
