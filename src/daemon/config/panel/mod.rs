//! One panel's settings, checked against its chip.

mod guard;
mod hints;
mod read;
mod tuning;

use crate::daemon::peripheral::Peripherals;
use crate::daemon::policy::{self, Preferences};
use crate::display::bus::{LineId, Wiring};
use crate::display::controller::{Extent, Icons, Module, Straps, mirrored};
use crate::display::driver::Setup;
use crate::display::emulator::{Emulator, NewModel};
use crate::display::plan::Addressing;
use crate::frame::{Bitmap, Depth, Rect};
use crate::settings::{Resolved, Table};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Present {
    Auto,
    Flush,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnExit {
    Sleep,
    Keep,
}

#[derive(Clone, Debug)]
pub struct PanelConfig {
    pub setup: Setup,
    pub model: NewModel,
    pub depth: Depth,
    pub present: Present,
    pub on_exit: OnExit,
    pub preferences: Preferences,
    pub policy: policy::PolicyConfig,
    pub peripherals: Peripherals,
    pub resolved: Resolved,
    module: Module,
    table: Table,
}

impl PanelConfig {
    pub fn blank_framebuffer(&self) -> Bitmap {
        let (width, height) =
            self.setup.rotation.size(self.setup.glass.width, self.setup.glass.height);
        Bitmap::new(width, height, self.depth)
    }

    /// The part of the framebuffer that a lit glass shows.
    pub fn shown(&self, extent: Extent) -> Rect {
        let Module { glass, all_pixels_on, strip, .. } = &self.module;
        let turn = self.setup.rotation.orientation();
        let rows = match strip {
            _ if *all_pixels_on => 0..0,
            Some(strip) if extent == Extent::Partial && turn.flip_y => {
                mirrored(strip, glass.height)
            }
            Some(strip) if extent == Extent::Partial => strip.clone(),
            _ => glass.rows(),
        };
        let (first, count, across) = (rows.start as i32, rows.len() as u32, glass.width as u32);
        if turn.transpose {
            Rect::new(first, 0, count, across)
        } else {
            Rect::new(0, first, across, count)
        }
    }

    pub fn emulator(&self) -> Emulator {
        Emulator::new(self.model, &self.setup.wiring, self.setup.glass, self.straps())
    }

    pub fn straps(&self) -> Straps {
        Straps { supply_volts: self.module.supply_volts, ..self.setup.controller.straps() }
    }

    /// Whether a running panel can take `other` without new files, devices or emulated glass.
    pub fn same_hardware(&self, other: &Self) -> bool {
        let (a, b) = (&self.setup, &other.setup);
        let same_module = a.glass == b.glass && self.straps() == other.straps();
        a.chip.name == b.chip.name
            && Wiring { transfer_cost: b.wiring.transfer_cost, ..a.wiring.clone() } == b.wiring
            && (a.wiring.emulation.is_none() || same_module)
            && self.blank_framebuffer() == other.blank_framebuffer()
            && (a.rotation == b.rotation || self.peripherals.keys.is_empty())
            && (self.present, &self.peripherals) == (other.present, &other.peripherals)
    }

    pub fn capabilities(&self) -> Vec<String> {
        let Setup { chip, controller, wiring, .. } = &self.setup;
        let implied = [
            ("contrast", true),
            ("invert", true),
            ("standby", true),
            ("sleep", true),
            ("gray", chip.depth >= Depth::Gray),
            ("gray16", chip.depth == Depth::Gray16),
            ("emits-light", chip.emits_light),
            ("icons", chip.icons != Icons::Absent),
            ("hardware-scroll", !controller.fixed_rows().is_empty()),
            ("windows", chip.addressing == Addressing::Windows),
            ("voltage", controller.voltage().is_some()),
            ("read-back", wiring.can_read()),
            ("backlight", self.peripherals.backlight.is_some()),
            ("keys", !self.peripherals.keys.is_empty()),
            ("emulated", wiring.emulation.is_some()),
        ];
        let implied = implied.into_iter().filter_map(|(name, has)| has.then_some(name));
        implied.chain(chip.functions.iter().copied()).map(str::to_owned).collect()
    }

    /// Every GPIO line, with the key that names it.
    pub fn lines(&self) -> Vec<(&str, &LineId)> {
        [self.setup.wiring.lines(), self.peripherals.lines()].concat()
    }
}
