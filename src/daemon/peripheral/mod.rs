//! What sits beside a panel: its backlight, a wake button, keys, sensors, and the wall clock.

mod backlight;
mod button;
pub mod keys;
mod sensor;
mod sensor_health;

use crate::display::bus::LineId;
use crate::settings::Reader;
pub use backlight::{Backlight, BacklightConfig};
pub use button::{Button, ButtonConfig};
use keys::KeysConfig;
use sensor::Quantity;
pub use sensor::{Sensor, SensorConfig};
pub use sensor_health::SensorHealth;

#[derive(Clone, Debug, PartialEq)]
pub struct Peripherals {
    pub backlight: Option<BacklightConfig>,
    pub button: Option<ButtonConfig>,
    pub keys: KeysConfig,
    pub sensors: Vec<SensorConfig>,
}

impl Peripherals {
    pub fn read(reader: &mut Reader) -> Self {
        let backlight = BacklightConfig::read(reader);
        let thermometer = SensorConfig::read(reader, Quantity::Temperature);
        let light = backlight.as_ref().and_then(|_| SensorConfig::read(reader, Quantity::Light));
        let sensors = [thermometer, light].into_iter().flatten().collect();
        Self {
            backlight,
            button: ButtonConfig::read(reader),
            keys: KeysConfig::read(reader),
            sensors,
        }
    }

    pub fn lines(&self) -> Vec<(&str, &LineId)> {
        let backlight = self.backlight.as_ref().and_then(BacklightConfig::line);
        let backlight = backlight.map(|line| (backlight::LINE_KEY, line));
        let button = self.button.as_ref().map(|button| (button::LINE_KEY, &button.line));
        [backlight, button].into_iter().flatten().chain(self.keys.lines()).collect()
    }
}
