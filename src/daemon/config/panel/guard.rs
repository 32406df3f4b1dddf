//! The voltage guard, which keeps an LCD's drive voltage within its limits.

use super::PagedConfig;
use crate::display::controller::{Chip, Extent, Voltage};
use crate::settings::{FaultKind, Reader};

impl PagedConfig {
    /// The drive voltage of the whole glass, limited by the chip and by `max_volts`.
    pub fn voltage(&self) -> Option<Voltage> {
        Some(self.module.within_max_volts(self.setup.controller.voltage()?))
    }

    /// The step that the chip gets when the policy asks for `contrast`, and the voltage behind it.
    pub fn on_chip(&self, extent: Extent, contrast: u8) -> (u8, Option<Voltage>) {
        match self.setup.controller.strip().filter(|_| extent == Extent::Partial) {
            Some(strip) => {
                let tuning = strip.tuning(contrast);
                (tuning.contrast, Some(strip.voltage(tuning).clone()))
            }
            None => (contrast, self.voltage()),
        }
    }

    /// Refuses or warns of a contrast that gives too high a voltage, and returns the highest safe
    /// one. `preferences` keeps the file's value, since a changed value would override the saved
    /// contrast.
    pub(super) fn guard(&self, reader: &mut Reader, key: &str, extent: Extent, contrast: u8) -> u8 {
        let Chip { name, max_contrast, .. } = *self.setup.chip;
        let (contrast, Some(voltage)) = self.on_chip(extent, contrast) else {
            if self.module.max_volts.is_some() {
                let message = format!("the {name} makes no LCD drive voltage; remove the setting");
                reader.refuse(FaultKind::Unsupported, "max_volts", message);
            }
            return max_contrast;
        };
        let ceiling = voltage.ceiling(max_contrast);
        match (voltage.objection(contrast), ceiling) {
            (None, _) => voltage.caution(contrast).iter().for_each(|it| reader.warn(key, it)),
            (Some(objection), _) if !voltage.config_may_ask(contrast) => {
                reader.refuse(FaultKind::Limit, key, objection);
            }
            (Some(objection), Some(ceiling)) => {
                reader.warn(key, format!("{objection} ({ceiling} is used instead)"));
            }
            // No contrast is safe, so another key is at fault.
            (Some(objection), None) => reader.refuse(FaultKind::Limit, voltage.cure, objection),
        }
        ceiling.unwrap_or(0)
    }
}
