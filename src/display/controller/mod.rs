//! What each chip is, and the instructions that make it do things.
//!
//! A chip is a [`Chip`] of limits and a [`Controller`] that turns settings into instructions.
//! Neither remembers anything: the order of events is the driver's business.

mod common;
mod duty;
mod glass;
pub mod gray_oled;
pub mod hd66729;
mod line_inversion;
pub mod oled;
pub mod pcd8544;
pub mod s6b07xx;
mod script;
pub mod sh1107;
pub mod st7565;
pub mod st7571;
pub mod st7920;
mod straps;
pub mod strip;
mod supply;
mod voltage;

use std::fmt::Debug;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::time::Duration;

use crate::display::plan::{Addressing, Scroll};
use crate::frame::{Cell, Depth};
use crate::settings::{self, Reader};
pub use glass::{Direction, Glass, Scan, mirrored};
pub use script::{Kind, Script, Step};
pub use straps::Straps;
use strip::Strip;
pub use voltage::{Clamp, ColdRise, ROOM_CELSIUS, Voltage};

#[derive(Debug)]
pub struct Chip {
    pub name: &'static str,
    pub columns: usize,
    /// COM lines, without the icon row.
    pub rows: usize,
    pub ram_rows: usize,
    pub depth: Depth,
    /// Whether a pixel that is on gives light, as on an OLED, or is dark.
    pub emits_light: bool,
    /// 0 on a chip with no contrast setting.
    pub max_contrast: u8,
    pub default_contrast: u8,
    pub supply_volts: RangeInclusive<f64>,
    /// The interfaces that the chip has. The first is the default.
    pub interfaces: &'static [Interface],
    pub timing: Timing,
    pub addressing: Addressing,
    pub icons: Icons,
    /// Functions beyond those that the fields above imply, as `Capabilities` names them.
    pub functions: &'static [&'static str],
    /// Reads the chip's own keys.
    pub configure: fn(&'static Chip, &Module, &mut Reader) -> Arc<dyn Controller>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interface {
    /// SPI with a D/C line.
    Spi4,
    /// SPI in which this instruction announces so many bytes of data.
    Spi3Length(u8),
    /// SPI in which each transfer opens with a start byte.
    Spi3StartByte,
    /// SPI in which each run opens with a sync byte, and each byte goes as two halves.
    Spi3Nibbles,
    I2c(&'static [u8]),
    Parallel(Strobe),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strobe {
    Intel8080,
    Motorola6800,
}

impl Interface {
    pub fn name(self) -> &'static str {
        match self {
            Self::Spi4 => "spi4",
            Self::Spi3Length(_) | Self::Spi3StartByte | Self::Spi3Nibbles => "spi3",
            Self::I2c(_) => "i2c",
            Self::Parallel(Strobe::Intel8080) => "8080",
            Self::Parallel(Strobe::Motorola6800) => "6800",
        }
    }
}

#[derive(Debug)]
pub struct Timing {
    pub min_spi_hz: u32,
    /// The fastest clock from each supply voltage up, highest voltage first.
    pub max_spi_hz: &'static [(f64, u32)],
    pub reset_low: Duration,
    pub reset_recovery: Duration,
    /// From sleep until the drive voltages are gone.
    pub discharge: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Icons {
    Absent,
    AlwaysOn,
    /// The icon row is off until it is used, since it takes a share of the duty.
    Switched,
}

/// What every chip needs to know of the module that it sits on.
#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub glass: Glass,
    pub supply_volts: f64,
    /// The highest voltage that the glass may get.
    pub max_volts: Option<f64>,
    /// The contrast that the config asks for.
    pub contrast: u8,
    /// Whether the rotation puts the framebuffer's first line at the bottom of the glass.
    pub upside_down: bool,
    pub all_pixels_on: bool,
    /// Whether the config names a real wiring, and no reset line.
    pub lacks_reset: bool,
    /// The rows of the glass's picture that partial display keeps.
    pub strip: Option<Range<usize>>,
}

impl Module {
    fn warn_without_reset(&self, reader: &mut Reader, why: &str) {
        if self.lacks_reset {
            reader.warn("reset", format!("{why}; wire its RES pin and name the line"));
        }
    }

    pub fn within_max_volts(&self, voltage: Voltage) -> Voltage {
        match self.max_volts {
            Some(limit) => voltage.capped(limit, format!("max_volts, {limit} V")),
            None => voltage,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extent {
    #[default]
    Full,
    Partial,
}

/// What changes while a panel runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct State {
    /// The contrast that the policy asks for. A strip converts it to its own drive.
    pub contrast: u8,
    pub inverted: bool,
    pub icons: bool,
    pub extent: Extent,
    pub clamp: Option<Clamp>,
}

impl State {
    /// The regulator and the contrast that the chip gets in place of these.
    fn clamped(&self, regulator: u8, contrast: u8) -> (u8, u8) {
        self.clamp.map_or((regulator, contrast), |clamp| {
            (regulator.saturating_sub(clamp.regulator_drop), clamp.contrast)
        })
    }
}

/// A low-power mode. Standby wakes fastest and sleep draws least, whatever the datasheet calls
/// them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LowPower {
    Standby,
    Sleep,
}

/// Where the driver believes the chip to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Unknown,
    JustReset,
    Running,
    LowPower(LowPower),
}

impl Phase {
    /// Whether the supply has to be brought up by stages.
    pub fn is_cold(self) -> bool {
        !matches!(self, Self::Running | Self::LowPower(LowPower::Standby))
    }
}

/// Which part of a RAM address must be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seek {
    PageAndColumn,
    /// The chip's counter is already in the page.
    Column,
}

/// What the chip takes data for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WriteMode {
    /// Runs of columns, each within a page.
    Spans,
    Windows,
}

/// One chip's instruction set, with its settings. Each method appends instructions to `out`.
pub trait Controller: Debug + Send + Sync {
    fn scan(&self, extent: Extent) -> Scan;

    /// The drive voltage of the whole glass. An OLED has none.
    fn voltage(&self) -> Option<Voltage> {
        None
    }

    /// Partial display, where the config has it.
    fn strip(&self) -> Option<&Strip> {
        None
    }

    fn cell(&self) -> Cell {
        Cell::PAGE
    }

    /// Whether each gray column is sent with its low bit first, against the datasheet's order.
    fn low_bit_first(&self) -> bool {
        false
    }

    /// Whether the chip inverts the picture by itself. If not, the RAM gets the inverted picture.
    fn can_invert(&self) -> bool {
        true
    }

    /// What this chip's own keys say about the module.
    fn straps(&self) -> Straps {
        Straps::default()
    }

    /// Starts an oscillator that noise may have stopped, and returns how long that takes. A refresh
    /// pauses for that long, while frames go on.
    fn start_oscillator(&self, _out: &mut Script) -> Duration {
        Duration::ZERO
    }

    /// Gets the chip to take instructions. From `Running`, that covers whatever noise may have
    /// done, and has no visible effect.
    fn wake_up(&self, from: Phase, out: &mut Script);

    /// Writes every register, always as the same sequence of instructions. After a change, the
    /// driver sends those that differ.
    fn registers(&self, state: &State, out: &mut Script);

    /// Appends the config's `extra_setup`, which is whole instructions with their parameters.
    fn extra_setup(&self, bytes: &[u8], out: &mut Script) {
        out.command(bytes);
    }

    /// Switches the drive supply on.
    fn supply(&self, from: Phase, state: &State, out: &mut Script);

    fn display_on(&self, _state: &State, out: &mut Script) {
        out.command(&[common::DISPLAY | 1]);
    }

    /// How long a chip that was dark wants no data after `display_on`.
    fn lighting_time(&self) -> Duration {
        Duration::ZERO
    }

    fn display_off(&self, out: &mut Script) {
        out.command(&[common::DISPLAY]);
    }

    /// Enters standby or sleep. It follows `display_off`, and is safe to repeat.
    fn enter_low_power(&self, low_power: LowPower, out: &mut Script);

    /// Sets the RAM address.
    fn address(&self, page: usize, seek: Seek, column: usize, out: &mut Script) {
        if seek == Seek::PageAndColumn {
            out.command(&[common::PAGE | page as u8]);
        }
        common::column(column, out);
    }

    /// The numbers of top rows that can stay put while the rest scrolls; empty without a start line.
    fn fixed_rows(&self) -> &'static [usize] {
        &[0]
    }

    fn scroll(&self, scroll: Scroll, state: &State, out: &mut Script);

    /// Enters or leaves window mode, on a chip whose `Addressing` has windows.
    fn set_write_mode(&self, _mode: WriteMode, _out: &mut Script) {}

    fn window(&self, _pages: &Range<usize>, _columns: &Range<usize>, _out: &mut Script) {}

    /// Sets a window, right after another one on the same columns.
    fn move_window(&self, pages: &Range<usize>, columns: &Range<usize>, out: &mut Script) {
        self.window(pages, columns, out);
    }

    /// Writes the whole icon row. Only for chips that have one.
    fn icon_row(&self, _row: &[u8], _state: &State, _out: &mut Script) {}

    /// The status byte of a running chip, where the datasheet gives one.
    fn running_status(&self) -> Option<u8> {
        None
    }
}

/// Reads the instructions that the config adds to each set-up.
pub fn read_extra_setup(reader: &mut Reader) -> Vec<u8> {
    const MOST_BYTES: usize = 64;
    let allowed = format!("a list of up to {MOST_BYTES} bytes, such as [0xAD, 0x30]");
    let bytes = reader.read("extra_setup", allowed, |value| {
        let items = settings::array(value).filter(|items| items.len() <= MOST_BYTES)?;
        items.iter().map(|item| settings::integer(&item.kind)).collect()
    });
    bytes.unwrap_or_default()
}
