//! The instructions of the SSD168x (table 7-1), in the order of figure 9-1.

use std::time::Duration;

use super::{Setup, Update};
use crate::display::controller::{Glass, Script, Timing};
use crate::frame::{Bitmap, Depth};

const GATES: u8 = 0x01;
const GATE_VOLTAGE: u8 = 0x03;
const SOURCE_VOLTAGES: u8 = 0x04;
const SOFT_START: u8 = 0x0C;
const DEEP_SLEEP: u8 = 0x10;
const ENTRY_MODE: u8 = 0x11;
const SOFT_RESET: u8 = 0x12;
const SENSOR: u8 = 0x18;
const ACTIVATE: u8 = 0x20;
const RAM_OPTIONS: u8 = 0x21;
const STAGES: u8 = 0x22;
const WRITE_NEW: u8 = 0x24;
const WRITE_OLD: u8 = 0x26;
const VCOM: u8 = 0x2C;
const WAVEFORM: u8 = 0x32;
const BORDER: u8 = 0x3C;
const WAVEFORM_END: u8 = 0x3F;
const X_WINDOW: u8 = 0x44;
const Y_WINDOW: u8 = 0x45;
const X_COUNTER: u8 = 0x4E;
const Y_COUNTER: u8 = 0x4F;

/// The instructions that burn the one-time memory, or make the voltage for that.
pub(super) const PROGRAMMING: [u8; 7] = [0x08, 0x16, 0x17, 0x2A, 0x30, 0x36, 0x39];
/// The instructions that `extra_setup` may hold, with their numbers of parameters. None of them
/// starts anything, or sets a drive voltage.
pub(super) const HARMLESS: [(u8, usize); 4] =
    [(GATES, 3), (SOFT_START, 4), (SENSOR, 1), (BORDER, 1)];
/// The instructions that take the 159 bytes of a waveform setting, with the length of each one's
/// part (section 6.7).
pub(super) const WAVEFORM_PARTS: [(u8, usize); 5] =
    [(WAVEFORM, 153), (WAVEFORM_END, 1), (GATE_VOLTAGE, 1), (SOURCE_VOLTAGES, 3), (VCOM, 1)];

const RIGHT_THEN_DOWN: u8 = 0x03;
const INNER_SENSOR: u8 = 0x80;
const KEEPING_RAM: u8 = 0x01;
const BORDER_RESTS: u8 = 0x80;
const IGNORE_OLD: u8 = 0x40;
const FROM_SOURCE_8: u8 = 0x80;

/// The stages of every update: clock and high voltage on, drive the glass, and both off again.
const DRIVE_AND_SWITCH_OFF: u8 = 0xC7;
/// The stages that read the temperature, and load the chip's own waveform for it.
const WITH_OWN_WAVEFORM: u8 = 0x30;
const BY_DIFFERENCE: u8 = 0x08;

/// The wait after the supply is switched on, and after a software reset.
pub(super) const START_TIME: Duration = Duration::from_millis(10);

pub(super) static TIMING: Timing = Timing {
    min_spi_hz: 1,
    max_spi_hz: &[(0.0, 20_000_000)],
    // These are Waveshare's. Some of its HATs cut the supply during a longer pulse.
    reset_low: Duration::from_millis(2),
    reset_recovery: Duration::from_millis(20),
    discharge: Duration::ZERO,
};

#[derive(Debug, PartialEq, Eq)]
pub struct Chip {
    pub name: &'static str,
    pub(super) columns: usize,
    pub(super) rows: usize,
    pub(super) can_start_at_source_8: bool,
    /// Whether its waveform setting has the layout of `WAVEFORM_PARTS`.
    pub(super) takes_waveforms: bool,
    /// Whether a full update would take the old picture for a third colour.
    must_ignore_old: bool,
    /// The border setting that follows the waveform of a white pixel.
    white_border: u8,
}

pub static SSD1680: Chip = Chip {
    name: "ssd1680",
    columns: 176,
    rows: 296,
    can_start_at_source_8: true,
    takes_waveforms: true,
    must_ignore_old: false,
    white_border: 0x05,
};

pub static SSD1681: Chip =
    Chip { name: "ssd1681", columns: 200, rows: 200, can_start_at_source_8: false, ..SSD1680 };

pub static SSD1683: Chip = Chip {
    name: "ssd1683",
    columns: 400,
    rows: 300,
    can_start_at_source_8: false,
    takes_waveforms: false,
    must_ignore_old: true,
    white_border: 0x01,
};

pub(super) fn soft_reset(out: &mut Script) {
    out.command(&[SOFT_RESET]);
    out.wait(START_TIME);
}

pub(super) fn deep_sleep(out: &mut Script) {
    instruction(DEEP_SLEEP, &[KEEPING_RAM], out);
}

impl Setup {
    /// The instructions that update the glass to `new`, after a software reset. With the picture
    /// that it `shows`, the update is a partial one.
    pub fn update(&self, shows: Option<&Bitmap>, new: &Bitmap) -> Script {
        let (update, waveform, mode) = match shows {
            Some(_) => (Update::Partial, &self.partial_waveform, BY_DIFFERENCE),
            None => (Update::Full, &self.full_waveform, 0),
        };
        let (new, old) = (self.plane(new), shows.map(|picture| self.plane(picture)));
        Script::of(|out| {
            self.registers(update, out);
            waveform.iter().for_each(|setting| load_waveform(setting, out));
            self.extra_setup.iter().for_each(|bytes| instruction(bytes[0], &bytes[1..], out));
            self.write_plane(WRITE_OLD, old.as_ref().unwrap_or(&new), out);
            self.write_plane(WRITE_NEW, &new, out);
            let loading = if waveform.is_some() { 0 } else { WITH_OWN_WAVEFORM };
            instruction(STAGES, &[DRIVE_AND_SWITCH_OFF | loading | mode], out);
            out.command(&[ACTIVATE]);
        })
    }

    fn registers(&self, update: Update, out: &mut Script) {
        let Glass { width, height, column_offset, row_offset, .. } = self.glass;
        let (first, last) = (two_bytes(row_offset), two_bytes(row_offset + height - 1));
        instruction(GATES, &[last[0], last[1], 0], out);
        instruction(ENTRY_MODE, &[RIGHT_THEN_DOWN], out);
        instruction(X_WINDOW, &[column_offset, column_offset + width - 1].map(byte_of), out);
        instruction(Y_WINDOW, &[first, last].concat(), out);
        let is_full = update == Update::Full;
        instruction(BORDER, &[if is_full { self.chip.white_border } else { BORDER_RESTS }], out);
        let options = [
            if is_full && self.chip.must_ignore_old { IGNORE_OLD } else { 0 },
            if self.first_source > 0 { FROM_SOURCE_8 } else { 0 },
        ];
        if self.chip.must_ignore_old || self.first_source > 0 {
            instruction(RAM_OPTIONS, &options, out);
        }
        instruction(SENSOR, &[INNER_SENSOR], out);
    }

    fn write_plane(&self, opcode: u8, plane: &Bitmap, out: &mut Script) {
        instruction(X_COUNTER, &[byte_of(self.glass.column_offset)], out);
        instruction(Y_COUNTER, &two_bytes(self.glass.row_offset), out);
        instruction(opcode, plane.bytes(), out);
    }

    /// A framebuffer as it lies in the RAM's window, where 1 is white.
    fn plane(&self, picture: &Bitmap) -> Bitmap {
        let Glass { width, height, column_offset, mirror_x, mirror_y, .. } = self.glass;
        let (turn, margin) = (self.rotation.orientation(), column_offset % 8);
        let flip = |flipped: bool, at: usize, size: usize| if flipped { size - 1 - at } else { at };
        let is_black = |x: usize, y: usize| {
            let x = flip(turn.flip_x != mirror_x, x, width);
            let y = flip(turn.flip_y != mirror_y, y, height);
            (if turn.transpose { picture.get(y, x) } else { picture.get(x, y) }) != 0
        };
        Bitmap::from_fn((margin + width).next_multiple_of(8), height, Depth::Mono, |x, y| {
            u8::from(!((margin..margin + width).contains(&x) && is_black(x - margin, y)))
        })
    }
}

fn load_waveform(mut setting: &[u8], out: &mut Script) {
    for (opcode, length) in WAVEFORM_PARTS {
        instruction(opcode, setting.split_off(..length).unwrap_or_default(), out);
    }
}

fn instruction(opcode: u8, parameters: &[u8], out: &mut Script) {
    out.command(&[opcode]);
    out.data(parameters);
}

fn byte_of(column: usize) -> u8 {
    (column / 8) as u8
}

fn two_bytes(row: usize) -> [u8; 2] {
    (row as u16).to_le_bytes()
}
