//! An e-paper module: an SSD168x with its busy line, and a glass that keeps its picture.

mod ram;
mod ssd168x;
mod stand_in;

use std::time::Duration;

use super::{AnyBoard, BreachKind, Breaches};
use crate::display::bus::Role;
use crate::display::controller::{Glass, Kind};
use crate::frame::{Bitmap, Depth};
use ram::{BLACK_WHITE, RED};
use ssd168x::{Action, Ssd168x, Stages};
pub use ssd168x::{SSD1680, SSD1681, SSD1683, Variant};

const SPI_HZ: (u32, u32) = (1, 20_000_000);
/// The waits after the supply and after a software reset (figure 9-1).
const START_TIME: Duration = Duration::from_millis(10);
// The glass's maker decides the next three. They are what GxEPD2 has measured on a 1.54 inch one.
const FULL_TIME: Duration = Duration::from_millis(2500);
const PARTIAL_TIME: Duration = Duration::from_millis(700);
const NO_DRIVE_TIME: Duration = Duration::from_millis(100);
/// How long the high voltage may be on without an update.
const LONGEST_IDLE_VOLTAGE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Unpowered,
    InReset,
    Awake,
    DeepSleep,
}

/// An activation that is under way.
struct Work {
    stages: Stages,
    ends_at: Duration,
    /// The glass as it will be.
    outcome: Bitmap,
}

pub struct EPaperBoard {
    chip: Ssd168x,
    /// Where the glass is wired. Its `column_offset` counts source lines.
    wired: Glass,
    glass: Bitmap,
    mode: Mode,
    is_data: bool,
    is_deselected: bool,
    now: Duration,
    /// When the chip's start or its software reset is over.
    ready_at: Duration,
    work: Option<Work>,
    /// Since when the high voltage has been on with nothing to do.
    idle_voltage_since: Option<Duration>,
    /// The level at which a fault holds the busy line.
    stuck_busy: Option<bool>,
    /// The shortest time for an update.
    least_time: Duration,
    /// The full and the partial updates that have been completed.
    updates: (u64, u64),
    breaches: Breaches,
}

impl EPaperBoard {
    /// Makes a module that has power and a white glass.
    pub fn new(variant: &'static Variant, wired: Glass) -> Self {
        Self {
            chip: Ssd168x::new(variant),
            wired,
            glass: Bitmap::new(wired.width, wired.height, Depth::Mono),
            mode: Mode::Awake,
            is_data: false,
            is_deselected: false,
            now: Duration::ZERO,
            ready_at: Duration::ZERO,
            work: None,
            idle_voltage_since: None,
            stuck_busy: None,
            least_time: Duration::ZERO,
            updates: (0, 0),
            breaches: Breaches::default(),
        }
    }

    pub fn now(&self) -> Duration {
        self.now
    }

    /// How many full and partial updates the glass has had.
    pub fn updates(&self) -> (u64, u64) {
        self.updates
    }

    /// Whether the chip is in deep sleep or has no supply.
    pub fn is_at_rest(&self) -> bool {
        matches!(self.mode, Mode::DeepSleep | Mode::Unpowered)
    }

    /// Puts a picture on the glass, as an earlier owner would have left it.
    pub fn leave_picture(&mut self, picture: &Bitmap) {
        self.glass.blit(picture, 0, 0);
    }

    pub fn burn_swap_in(&mut self) {
        self.chip.is_swap_burnt_in = true;
    }

    /// Holds the busy line at a level, as a short or a loose wire would, or lets it go.
    pub fn hold_busy(&mut self, level: Option<bool>) {
        self.stuck_busy = level;
    }

    /// Makes each update take at least `time`, as cold or three-colour glass does.
    pub fn slow_down(&mut self, time: Duration) {
        self.least_time = time;
    }

    /// Gives or cuts the chip's supply.
    pub fn power(&mut self, is_on: bool) {
        if is_on == (self.mode == Mode::Unpowered) {
            self.abandon_work();
            self.chip.reset_registers();
            self.chip.ram.forget();
            self.mode = if is_on { Mode::Awake } else { Mode::Unpowered };
            self.ready_at = self.now + START_TIME;
        }
    }

    /// Receives bytes whose kind is already known.
    pub fn take_all(&mut self, kind: Kind, bytes: &[u8]) {
        for &byte in bytes {
            let refusal = match self.mode {
                Mode::Unpowered => return,
                Mode::DeepSleep => BreachKind::IgnoredAsleep,
                _ if self.work.is_some() => BreachKind::WhileBusy,
                Mode::Awake if self.ready_at <= self.now => {
                    self.take(kind, byte);
                    continue;
                }
                Mode::Awake | Mode::InReset => BreachKind::MissedWait,
            };
            return self.breaches.add(refusal, format_args!("byte {byte:02X}"));
        }
    }

    fn take(&mut self, kind: Kind, byte: u8) {
        match self.chip.take(kind, byte, &mut self.breaches) {
            Some(Action::SoftReset) => {
                self.chip.reset_registers();
                self.ready_at = self.now + START_TIME;
            }
            Some(Action::Activate) => self.activate(),
            Some(Action::DeepSleep) => {
                if self.idle_voltage_since.take().is_some() {
                    self.breaches.add(BreachKind::VoltageLeftOn, "into deep sleep");
                }
                self.mode = Mode::DeepSleep;
            }
            None => {}
        }
    }

    fn activate(&mut self) {
        let registers = &mut self.chip.registers;
        let stages = registers.stages;
        registers.has_waveform |= stages.has(Stages::LOAD_WAVEFORM);
        let has_voltage = self.idle_voltage_since.take().is_some() | stages.has(Stages::VOLTAGE_ON);
        let lack = [
            (stages.has(Stages::READ_TEMPERATURE) && !registers.has_inner_sensor, "a sensor"),
            (stages.has(Stages::DRIVE) && !has_voltage, "the high voltage"),
            (stages.has(Stages::DRIVE) && !registers.has_waveform, "a waveform"),
        ];
        let lack = lack.into_iter().find_map(|(lacks, what)| lacks.then_some(what));
        if let Some(what) = lack {
            self.breaches
                .add(BreachKind::InhibitedSetting, format_args!("an update without {what}"));
        }
        let (time, outcome) = match stages.has(Stages::BY_DIFFERENCE) {
            _ if lack.is_some() || !stages.has(Stages::DRIVE) => {
                (NO_DRIVE_TIME, self.glass.clone())
            }
            true => (PARTIAL_TIME, self.driven(true)),
            false => (FULL_TIME, self.driven(false)),
        };
        let ends_at = self.now + time.max(self.least_time);
        self.idle_voltage_since =
            (has_voltage && !stages.has(Stages::VOLTAGE_OFF)).then_some(ends_at);
        self.work = Some(Work { stages, ends_at, outcome });
    }

    /// The glass after an update. One `by_difference` moves only the pixels whose two bits differ.
    fn driven(&mut self, by_difference: bool) -> Bitmap {
        let (mut is_defined, Self { chip, glass, .. }) = (true, &*self);
        let outcome = Bitmap::from_fn(glass.width(), glass.height(), Depth::Mono, |x, y| {
            let (source, gate) = self.lines(x, y);
            let column = source.checked_sub(chip.registers.first_source);
            let Some((column, row)) = column.zip(chip.registers.row(gate)) else {
                return glass.get(x, y);
            };
            let mut bit = |plane| {
                chip.bit(plane, column, row).unwrap_or_else(|| {
                    is_defined = false;
                    is_noise_black(x + plane, y)
                })
            };
            let (is_white, was_white) = (bit(BLACK_WHITE), bit(RED));
            if by_difference && is_white == was_white {
                glass.get(x, y)
            } else {
                (!is_white).into()
            }
        });
        if !is_defined {
            self.breaches.add(BreachKind::UndefinedRam, "an update before both planes are filled");
        }
        outcome
    }

    /// The source line and the gate line of a pixel.
    fn lines(&self, x: usize, y: usize) -> (usize, usize) {
        let Glass { width, height, column_offset, row_offset, mirror_x, mirror_y, .. } = self.wired;
        let line = |offset, size, mirrored, at| offset + if mirrored { size - 1 - at } else { at };
        (line(column_offset, width, mirror_x, x), line(row_offset, height, mirror_y, y))
    }

    /// Stops the chip where it is. The pixels that were being driven end up anyhow.
    fn abandon_work(&mut self) {
        self.idle_voltage_since = None;
        let Some(Work { stages, outcome, .. }) = self.work.take() else { return };
        let drives_all = stages.has(Stages::DRIVE) && !stages.has(Stages::BY_DIFFERENCE);
        self.glass = Bitmap::from_fn(outcome.width(), outcome.height(), Depth::Mono, |x, y| {
            let old = self.glass.get(x, y);
            if drives_all || old != outcome.get(x, y) { is_noise_black(x, y).into() } else { old }
        });
    }

    /// What the reset pin does to the registers is not stated, so it leaves them as they are.
    fn set_reset(&mut self, high: bool) {
        match (self.mode, high) {
            (Mode::Awake | Mode::DeepSleep, false) => {
                if self.work.is_some() {
                    self.breaches.add(BreachKind::WhileBusy, "a reset pulse");
                }
                self.abandon_work();
                self.chip.end_instruction();
                self.mode = Mode::InReset;
            }
            (Mode::InReset, true) => self.mode = Mode::Awake,
            _ => {}
        }
    }
}

impl AnyBoard for EPaperBoard {
    fn wait(&mut self, time: Duration) {
        self.now += time;
        if let Some(Work { stages, outcome, .. }) = self.work.take_if(|it| it.ends_at <= self.now) {
            self.glass = outcome;
            match (stages.has(Stages::DRIVE), stages.has(Stages::BY_DIFFERENCE)) {
                (false, _) => {}
                (true, false) => self.updates.0 += 1,
                (true, true) => {
                    self.updates.1 += 1;
                    if self.chip.registers.swaps_planes {
                        self.chip.ram.swap_planes();
                    }
                }
            }
        }
        let is_overdue = |since: &mut Duration| *since + LONGEST_IDLE_VOLTAGE < self.now;
        if self.idle_voltage_since.take_if(is_overdue).is_some() {
            self.breaches.add(BreachKind::VoltageLeftOn, "after an update");
        }
    }

    fn set_pin(&mut self, role: Role, high: bool) {
        match role {
            Role::DataCommand => self.is_data = high,
            Role::ChipSelect | Role::HighSelect => self.is_deselected = high,
            Role::Reset => self.set_reset(high),
            Role::PowerEnable => self.power(high),
            Role::Write | Role::Read | Role::Enable | Role::ReadWrite | Role::PanelSupply => {}
        }
    }

    fn spi(&mut self, hz: u32, mode: u8, bytes: &[u8]) {
        self.breaches.check_clock(hz, mode, SPI_HZ);
        if !self.is_deselected {
            self.take_all(Kind::of_level(self.is_data), bytes);
        }
    }

    fn is_busy_high(&self) -> bool {
        self.stuck_busy.unwrap_or(match self.mode {
            Mode::Unpowered | Mode::InReset => false,
            Mode::Awake => self.work.is_some() || self.now < self.ready_at,
            Mode::DeepSleep => true,
        })
    }

    fn work_left(&self) -> Duration {
        self.work.as_ref().map_or(Duration::ZERO, |work| work.ends_at.saturating_sub(self.now))
    }

    /// The glass as the last finished update has left it.
    fn glass(&self) -> Bitmap {
        self.glass.clone()
    }

    fn breaches(&mut self) -> &mut Breaches {
        &mut self.breaches
    }
}

/// A pattern that no test would draw by accident.
fn is_noise_black(x: usize, y: usize) -> bool {
    (x * x + 7 * y) % 5 < 2
}
