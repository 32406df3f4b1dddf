//! The config as people type it.

use std::time::Duration;

use pagefb::unstable::*;

use crate::support::assert_says;

fn read(keys: &str) -> Result<PanelConfig, String> {
    let config = Config::parse(&format!("[panel.main]\n{keys}")).map_err(|error| error.to_string());
    Ok(config?.panels.remove("main").unwrap())
}

fn oled(keys: &str) -> Result<PanelConfig, String> {
    read(&format!("profile = 'adafruit-pioled'\n{keys}"))
}

#[test]
fn a_chip_is_known_by_what_is_printed_on_it() {
    let chip = |marking| read(&format!("controller = '{marking}'\nemulate = true"));
    for (marking, name) in [
        ("ST7565R", "st7565"),
        ("ST7567A", "st7567"),
        ("UC1701x", "uc1701"),
        ("SSD-1306Z2", "ssd1306"),
        ("S6B1400", "s6b1400x"),
    ] {
        assert_eq!(chip(marking).unwrap().chip_name(), name);
    }
    for other in ["ST75657", "SH1108", "ssd1306 or sh1106"] {
        assert_says(chip(other).unwrap_err(), &["not allowed"]);
    }
    let error = read("profile = 'ssd1306'").unwrap_err();
    assert_says(&error, &["ssd1306-128x32", "ssd1306-128x64", "adafruit-pioled"]);
    assert!(!error.contains("1309"));
    assert_says(read("profile = 'HD66729'").unwrap_err(), &["controller = \"hd66729\""]);
}

#[test]
fn an_address_may_be_the_byte_on_the_wire() {
    let wiring = |address| oled(&format!("address = {address}")).map(|it| it.wiring().clone());
    for (typed, meant) in [("0x78", "0x3C"), ("0x7A", "0x3D"), ("'3d'", "0x3D"), ("'0X78'", "60")] {
        assert_eq!(wiring(typed).unwrap(), wiring(meant).unwrap());
    }
    assert_says(wiring("78").unwrap_err(), &["hexadecimal"]);
}

#[test]
fn a_time_is_never_read_as_another() {
    let sleep = |time| oled(&format!("idle.sleep_after = {time}")).map(|it| it.policy.idle[0].0);
    assert_eq!(sleep("'5M'"), Ok(Duration::from_secs(300)));
    assert_eq!(sleep("'1H 30S'"), Ok(Duration::from_secs(3630)));
    for bare in ["'30'", "30"] {
        assert_says(sleep(bare).unwrap_err(), &["without a unit", "30s"]);
    }

    let night = |header, from| oled(&format!("{header}\nfrom = '{from}'\nto = '06:00'"));
    let [one, two] = ["[panel.main.schedule]", "[[panel.main.schedule]]"];
    let schedule = |header| night(header, "22:30").unwrap().policy.schedule;
    assert_eq!((schedule(one).len(), schedule(one)), (1, schedule(two)));
    for from in ["22:30-06:00", "22:30+02:00", "2026-01-01T22:30"] {
        assert_says(night(two, from).unwrap_err(), &["`from =", "`to ="]);
    }
}

#[test]
fn a_character_that_only_looks_right_is_named() {
    assert_says(read("profile = “x”").unwrap_err(), &["typographic quote", "U+201C"]);
    assert_says(read("profile\u{A0}= 'x'").unwrap_err(), &["no-break space"]);
    assert_says(oled("idle.dim_contrast = \u{2212}3").unwrap_err(), &["dash"]);
}

#[test]
fn a_pin_has_many_spellings_and_none_is_no_pin() {
    for spelling in ["gpio24", "BCM24", "GPIO 24", "bcm_24"] {
        assert_eq!(LineId::canonical(spelling), LineId::canonical("GPIO24"));
    }
    assert_eq!(LineId::canonical("p8.7"), LineId::canonical("P8_07"));
    assert_ne!(LineId::canonical("GPIO2_4"), LineId::canonical("GPIO24"));

    let lcd = |pins| read(&format!("controller = 'st7565'\ndevice = '/dev/spidev0.0'\n{pins}"));
    assert_eq!(lcd("dc = 24\nreset = 'None'").unwrap().wiring().reset, None);
    assert_says(lcd("dc = 'none'").unwrap_err(), &["dc", "missing"]);
}
