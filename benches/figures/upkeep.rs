//! How long a refresh holds a frame up, and how long waking takes, in the emulator's bus time.

use std::time::Duration;

use pagefb::unstable::{LowPower, Rect, Upkeep, test_card};

use crate::support::rig::Rig;

const PANELS: [(&str, &str); 6] = [
    ("SSD1306, 400 kHz I2C", "profile = 'ssd1306-128x64'\ninterface = 'i2c'"),
    ("SSD1306, 100 kHz I2C", "profile = 'ssd1306-128x64'\ninterface = 'i2c'\nspeed_hz = 100000"),
    ("SSD1327, 400 kHz I2C", "profile = 'ssd1327-128x128'\ninterface = 'i2c'"),
    ("SSD1327, 100 kHz I2C", "profile = 'ssd1327-128x128'\ninterface = 'i2c'\nspeed_hz = 100000"),
    ("SSD1322, 4 MHz SPI", "profile = 'ssd1322-256x64'"),
    ("ST7920, 193 kHz SPI", "profile = 'st7920-128x64'"),
];

pub fn report() {
    println!(
        "| Panel | Longest wait behind a refresh | Whole refresh | Wake from standby | Wake from sleep |"
    );
    println!("|---|--:|--:|--:|--:|");
    for (name, keys) in PANELS {
        let mut rig = Rig::running(keys);
        rig.show(&test_card(rig.picture.clone()));
        let times = [
            rig.longest_slice(Upkeep::Refresh, change_a_figure),
            rig.time(Rig::refresh),
            wake(&mut rig, LowPower::Standby),
            wake(&mut rig, LowPower::Sleep),
        ];
        rig.assert_right();
        let cells = times.map(|time| format!("{:.1} ms", time.as_secs_f64() * 1e3));
        println!("| {name} | {} |", cells.join(" | "));
    }
}

/// Turns a block of 8 by 16 pixels on or off, as a clock's last figure changes.
fn change_a_figure(rig: &mut Rig) {
    let full = rig.picture.depth().full();
    let level = if rig.picture.get(40, 16) == 0 { full } else { 0 };
    rig.picture.fill(Rect::new(40, 16, 8, 16), level);
    rig.apply();
}

/// Until the display is on, with a figure that has changed.
fn wake(rig: &mut Rig, from: LowPower) -> Duration {
    rig.rest = Some(from);
    rig.apply();
    rig.rest = None;
    rig.time(change_a_figure)
}
