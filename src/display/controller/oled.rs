//! The OLED controllers SH1106, SSD1305, SSD1306, SSD1309, SSD1315 and SSD1316.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use super::{
    Chip, Controller, Extent, Icons, Interface, LowPower, Module, Phase, Scan, Script, State,
    Straps, Timing, WriteMode, common, duty,
};
use crate::display::plan::{Addressing, Scroll};
use crate::frame::Depth;
use crate::settings::Reader;

pub(super) const MULTIPLEX: u8 = 0xA8;
pub(super) const ROW_OFFSET: u8 = 0xD3;
pub(super) const CLOCK: u8 = 0xD5;
pub(super) const PRECHARGE: u8 = 0xD9;
/// The order of the COM pins, or on the SSD1316 of the SEG pins.
const PIN_ORDER: u8 = 0xDA;
pub(super) const VCOM_LEVEL: u8 = 0xDB;
const SEQUENTIAL_PINS: u8 = 0x02;
const ALTERNATING_PINS: u8 = 0x10;
const SWAPPED_PINS: u8 = 0x20;

/// The SH1106's pump voltage of 8.0 V, which is its value after a reset.
const PUMP_8_VOLTS: u8 = 0x32;

// Solomon's alone: the SH1106 forbids what it does not list.
const ADDRESSING_MODE: u8 = 0x20;
const COLUMN_WINDOW: u8 = 0x21;
const PAGE_WINDOW: u8 = 0x22;
const STOP_SCROLLING: u8 = 0x2E;
/// The IREF instruction, from the SSD1315's datasheet. The SSD1306 has it too, though its datasheet
/// leaves it out.
const CURRENT_REFERENCE: u8 = 0xAD;
const UNLOCK: [u8; 2] = [0xFD, 0x12];
// The SSD1315's and the SSD1316's.
const FADE: u8 = 0x23;
const ZOOM: u8 = 0xD6;
// The SSD1305's.
const PULSE_WIDTHS: u8 = 0x91;
const SUPPLY_SOURCE: u8 = 0xAD;
const EXTERNAL_SUPPLY: u8 = 0x8E;
const COLOUR_MODE: u8 = 0xD8;
const MONOCHROME_LOW_POWER: u8 = 0x05;
const LONGEST_PULSE: u8 = 64;
const HORIZONTAL_MODE: u8 = 0;
const PAGE_MODE: u8 = 2;

/// Enough NOPs to complete the longest instruction, a scroll set-up.
const NOPS: [u8; 7] = [common::NOP; 7];
const LEAST_DUTY: usize = 16;

pub static SH1106: Chip = SINO_WEALTH_CHIP;

pub(super) const SINO_WEALTH_CHIP: Chip = Chip {
    name: "sh1106",
    columns: 132,
    default_contrast: 0x80,
    timing: Timing {
        max_spi_hz: &[(2.4, 4_000_000), (0.0, 2_000_000)],
        reset_low: Duration::from_micros(10),
        ..FAMILY.timing
    },
    addressing: Addressing::Pages,
    configure: |chip, module, reader| Oled::configure(chip, &SINO_WEALTH, module, reader),
    ..FAMILY
};

pub static SSD1305: Chip = Chip {
    name: "ssd1305",
    columns: 132,
    default_contrast: 0x80,
    supply_volts: 2.4..=3.5,
    timing: Timing { max_spi_hz: &[(0.0, 4_000_000)], ..FAMILY.timing },
    configure: |chip, module, reader| Oled::configure(chip, &SOLOMON_1305, module, reader),
    ..FAMILY
};

pub static SSD1306: Chip = FAMILY;

pub static SSD1315: Chip = Chip {
    name: "ssd1315",
    configure: |chip, module, reader| Oled::configure(chip, &SOLOMON_1315, module, reader),
    ..FAMILY
};

pub static SSD1316: Chip = Chip {
    name: "ssd1316",
    rows: 39,
    ram_rows: 40,
    supply_volts: 1.65..=3.3,
    configure: |chip, module, reader| Oled::configure(chip, &SOLOMON_1316, module, reader),
    ..FAMILY
};

pub static SSD1309: Chip = Chip {
    name: "ssd1309",
    configure: |chip, module, reader| Oled::configure(chip, &SOLOMON_1309, module, reader),
    ..FAMILY
};

const FAMILY: Chip = Chip {
    name: "ssd1306",
    columns: 128,
    rows: 64,
    ram_rows: 64,
    depth: Depth::Mono,
    emits_light: true,
    max_contrast: 255,
    default_contrast: 0x7F,
    supply_volts: 1.65..=3.5,
    interfaces: &[Interface::Spi4, Interface::I2c(&[0x3C, 0x3D])],
    timing: Timing {
        min_spi_hz: 1,
        max_spi_hz: &[(0.0, 10_000_000)],
        reset_low: Duration::from_micros(3),
        reset_recovery: Duration::from_micros(3),
        discharge: Duration::from_millis(100),
    },
    addressing: Addressing::Windows,
    icons: Icons::Absent,
    functions: &["all-pixels-on"],
    configure: |chip, module, reader| Oled::configure(chip, &SOLOMON_1306, module, reader),
};

#[derive(Clone, Copy, Debug)]
struct Variant {
    pump: Option<Pump>,
    /// Puts back what only noise can have changed.
    recovery: &'static [u8],
    /// The choices of `current_reference`, each with the parameter that is sent for it, if any is.
    current_references: &'static [(&'static str, Option<u8>)],
    /// Whether `PIN_ORDER` is about the columns, and not the rows.
    orders_columns: bool,
    has_pulse_width: bool,
    least_contrast: u8,
    needs_reset: bool,
    clock: u8,
    precharge: u8,
    vcom: u8,
}

#[derive(Clone, Copy, Debug)]
struct Pump {
    off: [u8; 2],
    on: [u8; 2],
    needs_display_off: bool,
    /// The waits before and after the display is switched on.
    settling: Duration,
    lighting: Duration,
}

static SINO_WEALTH: Variant = Variant {
    pump: Some(Pump {
        off: [0xAD, 0x8A],
        on: [0xAD, 0x8B],
        needs_display_off: true,
        settling: Duration::from_millis(100),
        lighting: Duration::from_millis(150),
    }),
    recovery: &[PUMP_8_VOLTS, common::END_MODIFY_READ],
    current_references: &[],
    clock: 0x50,
    vcom: 0x35,
    ..SOLOMON_1306
};

const SOLOMON_PUMP: Pump = Pump {
    off: [0x8D, 0x10],
    on: [0x8D, 0x14],
    needs_display_off: false,
    settling: Duration::ZERO,
    lighting: Duration::ZERO,
};

static SOLOMON_1306: Variant = Variant {
    pump: Some(SOLOMON_PUMP),
    recovery: &[],
    current_references: &[
        ("external", None),
        ("internal", Some(0x30)),
        ("internal-low", Some(0x10)),
    ],
    orders_columns: false,
    has_pulse_width: false,
    least_contrast: 0,
    needs_reset: false,
    clock: 0x80,
    precharge: 0x22,
    vcom: 0x20,
};

static SOLOMON_1309: Variant = Variant {
    pump: None,
    recovery: &UNLOCK,
    current_references: &[],
    needs_reset: true,
    clock: 0x70,
    vcom: 0x34,
    ..SOLOMON_1306
};

static SOLOMON_1305: Variant = Variant {
    recovery: &[
        SUPPLY_SOURCE,
        EXTERNAL_SUPPLY,
        COLOUR_MODE,
        MONOCHROME_LOW_POWER,
        common::END_MODIFY_READ,
    ],
    has_pulse_width: true,
    ..SOLOMON_1309
};

static SOLOMON_1315: Variant =
    Variant { recovery: &[FADE, 0, ZOOM, 0], least_contrast: 1, ..SOLOMON_1306 };

static SOLOMON_1316: Variant = Variant {
    // Its pump at 7.5 V. The SSD1306's parameter would ask for 9 V, which needs 3.8 V at VBAT.
    pump: Some(Pump { on: [0x8D, 0x15], ..SOLOMON_PUMP }),
    // The same instruction selects the source of VCOMH, so it is always sent.
    current_references: &[("external", Some(0x00)), ("internal", Some(0x10))],
    orders_columns: true,
    clock: 0xC1,
    ..SOLOMON_1315
};

#[derive(Debug)]
struct Oled {
    chip: &'static Chip,
    variant: &'static Variant,
    module: Module,
    duty: usize,
    straps: Straps,
    current_reference: Option<u8>,
    /// The pulse width, in clocks.
    pulse_width: Option<u8>,
    clock: u8,
    precharge: u8,
    vcom: u8,
}

impl Oled {
    fn configure(
        chip: &'static Chip,
        variant: &'static Variant,
        module: &Module,
        reader: &mut Reader,
    ) -> Arc<dyn Controller> {
        if variant.needs_reset {
            module.warn_without_reset(reader, "this chip often stays blank without a reset pulse");
        }
        let needed = module.glass.row_offset + module.glass.height;
        let duty = duty::read(reader, chip, needed.max(LEAST_DUTY)..=chip.rows);
        let precharge = reader.int("precharge", 0..=255, variant.precharge);
        if precharge & 0x0F == 0 || precharge >> 4 == 0 {
            reader.warn("precharge", "neither hex digit may be 0; use a value such as 0x22");
        }
        let references = variant.current_references;
        let current_reference =
            (!references.is_empty()).then(|| reader.word("current_reference", references));
        let (for_rows, for_columns) = (!variant.orders_columns, variant.orders_columns);
        let straps = Straps {
            interleaved_rows: for_rows && reader.flag("interleaved_rows", duty > chip.rows / 2),
            interleaved_columns: for_columns && reader.flag("interleaved_columns", true),
            swapped_columns: for_columns && reader.flag("swapped_columns", false),
            external_panel_supply: variant.pump.is_none() || !reader.flag("charge_pump", true),
            ..Straps::default()
        };
        Arc::new(Self {
            chip,
            current_reference: current_reference.flatten(),
            pulse_width: variant
                .has_pulse_width
                .then(|| reader.int("pulse_width", 32..=LONGEST_PULSE, 50)),
            variant,
            module: module.clone(),
            duty,
            straps,
            clock: reader.int("oled_clock", 0..=255, variant.clock),
            precharge,
            vcom: reader.int("vcom", 0..=255, variant.vcom),
        })
    }
}

impl Controller for Oled {
    fn scan(&self, _extent: Extent) -> Scan {
        self.module.glass.scan(self.chip, 0..self.duty, self.module.glass.rows())
    }

    fn straps(&self) -> Straps {
        self.straps
    }

    fn wake_up(&self, from: Phase, out: &mut Script) {
        if from != Phase::JustReset {
            out.command(&NOPS);
        }
        out.command(self.variant.recovery);
        if self.chip.addressing == Addressing::Windows {
            // RAM must not be written while the chip scrolls by itself.
            out.command(&[STOP_SCROLLING]);
            // The window can only be set outside page mode.
            self.set_write_mode(WriteMode::Windows, out);
            self.set_write_mode(WriteMode::Spans, out);
        }
    }

    fn registers(&self, state: &State, out: &mut Script) {
        let Straps { interleaved_rows, interleaved_columns, swapped_columns, .. } = self.straps;
        let alternating =
            if interleaved_rows || interleaved_columns { ALTERNATING_PINS } else { 0 };
        let order = SEQUENTIAL_PINS | alternating | if swapped_columns { SWAPPED_PINS } else { 0 };
        out.command(&[CLOCK, self.clock]);
        out.command(&[MULTIPLEX, self.duty as u8 - 1]);
        out.command(&[ROW_OFFSET, 0]);
        common::mirrors(&self.module.glass, out);
        out.command(&[PIN_ORDER, order]);
        if let Some(width) = self.pulse_width {
            // The other three are for the colours of the top two pages, which stay unused.
            let colour = LONGEST_PULSE - 1;
            out.command(&[PULSE_WIDTHS, width - 1, colour, colour, colour]);
        }
        out.command(&[common::CONTRAST, state.contrast.max(self.variant.least_contrast)]);
        out.command(&[PRECHARGE, self.precharge]);
        out.command(&[VCOM_LEVEL, self.vcom]);
        if let Some(reference) = self.current_reference {
            out.command(&[CURRENT_REFERENCE, reference]);
        }
        out.command(&[common::ALL_ON | u8::from(self.module.all_pixels_on)]);
        out.command(&[common::INVERSE | u8::from(state.inverted)]);
    }

    fn supply(&self, from: Phase, _state: &State, out: &mut Script) {
        let Some(pump) = &self.variant.pump else { return };
        if pump.needs_display_off && from == Phase::Running {
            return;
        }
        let uses_pump = !self.straps.external_panel_supply;
        out.command(if uses_pump { &pump.on } else { &pump.off });
        if uses_pump && from.is_cold() {
            out.wait(pump.settling);
        }
    }

    fn lighting_time(&self) -> Duration {
        self.variant.pump.as_ref().map_or(Duration::ZERO, |pump| pump.lighting)
    }

    fn enter_low_power(&self, low_power: LowPower, out: &mut Script) {
        self.display_off(out);
        if let Some(pump) = self.variant.pump.as_ref().filter(|_| low_power == LowPower::Sleep) {
            out.command(&pump.off);
        }
    }

    /// A start line that wraps round within a page, as at 39 rows, is not used.
    fn fixed_rows(&self) -> &'static [usize] {
        if self.chip.rows == self.chip.ram_rows { &[0] } else { &[] }
    }

    fn scroll(&self, scroll: Scroll, _state: &State, out: &mut Script) {
        out.command(&[common::START_LINE | scroll.start as u8]);
    }

    fn set_write_mode(&self, mode: WriteMode, out: &mut Script) {
        if mode == WriteMode::Windows {
            out.command(&[ADDRESSING_MODE, HORIZONTAL_MODE]);
        } else {
            // Page mode also turns back at the "column end address", so the window is opened first.
            out.command(&[
                COLUMN_WINDOW,
                0,
                self.chip.columns as u8 - 1,
                ADDRESSING_MODE,
                PAGE_MODE,
            ]);
        }
    }

    fn window(&self, pages: &Range<usize>, columns: &Range<usize>, out: &mut Script) {
        out.command(&[COLUMN_WINDOW, columns.start as u8, columns.end as u8 - 1]);
        out.command(&[PAGE_WINDOW, pages.start as u8, pages.end as u8 - 1]);
    }
}
