//! Bytes and voltages, against values read from the datasheets.

use pagefb::unstable::*;

use crate::linux::StandIn;
use crate::support::panel_config;
use crate::support::rig::Rig;
use crate::support::trace::{events, hex};

/// The instructions on a D/C wiring before the first data, and after the last.
fn start_up(chip: &str) -> (Vec<u8>, Vec<u8>, usize) {
    let standin = StandIn::start(&format!(
        "controller = '{chip}'\ndevice = '$DIR/dev/spidev0.0'\ndc = 24\nreset = 25"
    ));
    let (mut is_data, mut before, mut after, mut data) = (false, Vec::new(), Vec::new(), 0);
    for event in events(&standin.trace()) {
        match event[1..] {
            ["gpio", "24", level] => is_data = level == "1",
            ["spi", _, "4000000", "0", bytes] if is_data => {
                (data, after) = (data + bytes.len() / 2, Vec::new())
            }
            ["spi", _, "4000000", "0", bytes] => {
                if data == 0 { &mut before } else { &mut after }.extend(hex(bytes))
            }
            _ => {}
        }
    }
    (before, after, data)
}

#[test]
fn s6b0759_start_up() {
    let wanted = hex(concat!(
        "AE",             // display off
        "A2 48 50",       // icons off, duty 80
        "A0 C0 44 00 AB", // ADC, SHL, COM0, oscillator
        "65 24 81 20 56", // x4, ratio 5.1, volume 32, bias 1/10
        "E4 A6 A4",       // frame inversion, normal, not all on
        "64 2C 65 2E 2F", // the supply, by stages
        "B0 10 00",
    ));
    assert_eq!(start_up("s6b0759"), (wanted, hex("AF"), 11 * 128));
}

#[test]
fn s6b0729_start_up() {
    let wanted = hex(concat!(
        "AE A2 48 50 A0 C0 44 00 AB 65 24 81 20 56",
        "90",                                              // 4 FRC, 9 PWM
        "88 00 89 00 8A 33 8B 33 8C 66 8D 66 8E 99 8F 99", // widths 0, 3, 6 and 9, as in note 10
        "E4 A6 A4 64 2C 65 2E 2F B0 10 00",
    ));
    assert_eq!(start_up("s6b0729"), (wanted, hex("B0 A2 AF"), 11 * 102 * 2));
}

#[test]
fn s6b1400x_start_up() {
    let wanted = hex(concat!(
        "AE",
        "A2 A0 C0", // bias 1/9, ADC, SHL
        "22 81 20", // ratio 4.0, volume 32
        "AC 00 A6", // indicator off, normal
        "2C 2E 2F B0 10 00",
    ));
    assert_eq!(start_up("s6b1400x"), (wanted, hex("AF"), 9 * 104));
}

#[test]
fn ssd1316_start_up() {
    let wanted = hex(concat!(
        "23 00 D6 00 2E",          // no fade, zoom or scrolling
        "20 00 21 00 7F 20 02 AE", // every column, page addressing; display off
        "D5 C1 A8 26 D3 00",       // the clock of a reset, 39 rows
        "A0 C0 DA 12",             // alternating SEG pins
        "81 7F D9 22 DB 20 AD 00", // the drive, with an external current reference
        "A4 A6 8D 15 B0 10 00",    // the pump at 7.5 V
    ));
    assert_eq!(start_up("ssd1316"), (wanted, hex("40 AF"), 5 * 128));
}

#[test]
fn st7571_start_up() {
    let wanted = hex(concat!(
        "AE 38 B8",          // display off; 85 Hz, booster level 3
        "A0 C0 44 00 AB",    // MX, MY, COM0, oscillator
        "25 81 20 54 48 80", // ratio 5.8, volume 32, bias 1/9, duty 1/129
        "A2 4C 0A",          // icons off, 12-line inversion
        "7B 10 00 A6 A4",    // gray mode, normal, not all on
        "2C 2E 2F B0 10 00",
    ));
    assert_eq!(start_up("st7571"), (wanted, hex("B0 A2 AF"), 17 * 128 * 2));
}

#[test]
fn the_st7571_takes_light_gray_as_0_1_and_is_released_from_power_save() {
    let keys = "controller = 'st7571'\ndevice = '$DIR/dev/spidev0.0'\ndc = 24\npower_step = '1ms'";
    for (more, light_gray) in [("", "[00ff]"), ("gray_order = 'low-first'", "[ff00]")] {
        let standin = StandIn::start(&format!("{keys}\n{more}"));
        let sent = |call: &str| standin.sent(|| drop(standin.daemon.call(call)));
        assert_eq!(sent("FillRect iiuuy 0 0 1 8 1"), format!("b01000 {light_gray}"));
        sent("Sleep");
        assert!(sent("Wake").starts_with("0028a8e1"));
    }
}

#[test]
fn the_st7571_gets_250_ms_to_discharge_and_no_line_inversion_that_leaves_a_dc_bias() {
    let mut rig = Rig::running("controller = 'st7571'\nheight = 96");
    assert_eq!(rig.emulator.board().registers().line_inversion, 0);
    let before = rig.emulator.board().now();
    rig.driver.power_down(&mut rig.transport).unwrap();
    assert!((rig.emulator.board().now() - before).as_millis() >= 250);
}

#[test]
fn hd66729_start_up_under_both_ids() {
    for (id, instructions, data) in [(0, "70", "72"), (1, "74", "76")] {
        let standin = StandIn::start(&format!(
            "controller = 'hd66729'\ndevice = '$DIR/dev/spidev0.0'\nreset = 25\nid = {id}"
        ));
        let trace = standin.trace();
        let periods: Vec<Vec<u8>> =
            events(&trace).filter(|event| event[1] == "spi").map(|event| hex(event[5])).collect();
        let (primer, periods) = periods.split_first().unwrap();
        assert_eq!(*primer, [0], "the clock rises in a transfer that is not for the chip");
        let set_up = concat!(
            "08 10 30 04",                // supply off, bank 0, display off, no mirrors
            "14 1A 30 39 40 70 78 24 10", // bank 1: x3, bias 1/9, NL3, CT5; bank 0
            "18 23 38 40 78",             // CT2-0, increment with the test bit, NL2-0
            "0C",                         // supply on
        );
        assert_eq!(periods[0], hex(&format!("{instructions} {set_up}")));
        assert_eq!(periods[1], hex(&format!("{instructions} A0 C0")));
        assert_eq!(periods[2], hex(&format!("{data} {}", "00".repeat(105))));
        // Page 9 is at 480H.
        assert_eq!(periods[19], hex(&format!("{instructions} B2 C0")));
        assert_eq!(periods[21..], [hex(&format!("{instructions} 14 48 50 10 48 50 34"))]);
    }
}

#[test]
fn an_oled_gets_its_first_byte_100_ms_after_a_reset_or_when_the_config_says() {
    for (keys, wait_ms) in
        [("'ssd1306'", 100), ("'ssd1322'", 100), ("'sh1107'\nreset_wait = '300ms'", 300)]
    {
        let standin = StandIn::start(&format!(
            "device = '$DIR/dev/spidev0.0'\ndc = 24\nreset = 25\ncontroller = {keys}"
        ));
        let trace = standin.trace();
        let time = |event: Option<Vec<&str>>| event.unwrap()[0].parse::<u64>().unwrap();
        let released =
            time(events(&trace).filter(|event| event[1..] == ["gpio", "25", "1"]).last());
        let first_byte = time(events(&trace).find(|event| event[1] == "spi"));
        assert!(first_byte - released >= wait_ms * 1_000_000, "{keys}");
    }
}

#[test]
fn three_pin_data_is_announced_by_each_chips_own_opcode() {
    for (chip, wanted) in [
        ("s6b0729", "B1 12 05 E8 01 02 02"),
        ("s6b0759", "B1 12 05 E8 00 02"),
        ("s6b1400x", "B1 12 05 80 00 02"),
    ] {
        let standin = StandIn::start(&format!(
            "controller = '{chip}'\ninterface = 'spi3'\ndevice = '$DIR/dev/spidev0.0'\nbpp = 1"
        ));
        standin.daemon.call("FillRect iiuuy 37 9 1 1 1");
        assert_eq!(hex(events(&standin.trace()).last().unwrap()[5]), hex(wanted), "{chip}");
    }
}

#[track_caller]
fn assert_volts(keys: &str, wanted: &[(u8, f64)]) {
    let voltage =
        panel_config(&format!("emulate = true\n{keys}")).paged().unwrap().voltage().unwrap();
    for &(contrast, volts) in wanted {
        assert!(
            (voltage.at(contrast) - volts).abs() < 0.006,
            "{keys}: {contrast} gives {}",
            voltage.at(contrast)
        );
    }
}

#[test]
fn the_worked_examples_of_drive_voltage() {
    // S6B0729 table 15 and S6B0759 table 14: Ra = 1.79 M, Rb = 8.21 M.
    for chip in ["s6b0729", "s6b0759"] {
        assert_volts(
            &format!("controller = '{chip}'\nexternal_ratio = {}", 1.0 + 8.21 / 1.79),
            &[(0, 8.21), (32, 10.0), (63, 11.73)],
        );
    }
    // S6B1400X table 16: Ra = 1.698 M, Rb = 4.302 M.
    assert_volts(
        &format!("controller = 's6b1400x'\nexternal_ratio = {}", 1.0 + 4.302 / 1.698),
        &[(0, 4.535), (32, 6.0), (63, 7.42)],
    );
    // HD66729 table 20: 0.737 to 0.994 of the supply at 1/9 bias, and 0.556 to 0.988 at 1/4.
    let external = "controller = 'hd66729'\npower = 'no-booster'\nexternal_volts = 8";
    assert_volts(external, &[(0, 0.737 * 8.0), (63, 0.994 * 8.0)]);
    assert_volts(&format!("{external}\nbias = 4"), &[(0, 0.556 * 8.0), (63, 0.988 * 8.0)]);
    assert_volts("controller = 'pcd8544'", &[(0, 3.06), (90, 8.46)]);
    // ST7571, "Referential Initial Code".
    assert_volts("controller = 'st7571'\nregulator = 5", &[(35, 10.556)]);
    // UC1701x, "VLCD quick reference".
    assert_volts("controller = 'uc1701'\nregulator = 0", &[(0, 3.87), (63, 6.33)]);
    assert_volts("controller = 'uc1701'\nregulator = 4", &[(0, 6.43), (63, 10.53)]);
    assert_volts("controller = 'uc1701'\nregulator = 7", &[(0, 8.36), (37, 11.48)]);
    assert_volts("controller = 'nt7534'\nregulator = 7", &[(63, 13.44)]);
}

#[test]
fn the_guard_stops_where_the_datasheets_do_and_the_models_agree() {
    for (keys, ceiling, model_bears_more) in [
        ("profile = 'ea-dogs102'", 37, false),
        ("controller = 'uc1701'\nregulator = 6", 48, false),
        ("controller = 'st7567'\nregulator = 7", 55, false),
        ("controller = 'st7567'\nregulator = 7\nbias = 7", 50, false),
        ("profile = 'jlx12896'", 61, false),
        ("controller = 'st7571'\nbias = 7", 52, false),
        ("controller = 's6b1400x'\nregulator = 4", 39, false),
        ("controller = 's6b0729'\nregulator = 5", 42, false),
        ("controller = 'st7565'\nregulator = 7", 43, true),
    ] {
        let mut rig = Rig::running(keys);
        assert_eq!(rig.config.policy.ceilings.full, ceiling, "{keys}");
        rig.state.contrast = ceiling;
        rig.apply();
        rig.assert_right();
        rig.state.contrast = if model_bears_more { 63 } else { ceiling + 1 };
        rig.apply();
        let breaches = rig.emulator.board().take_breaches();
        assert!(matches!(&breaches[..], [one] if one.kind == BreachKind::OverVoltage), "{keys}");
    }
}

#[test]
fn the_defaults_are_safe_at_every_contrast_on_3v3() {
    for (chip, limit) in
        [("s6b0729", 11.0), ("s6b0759", 15.0), ("s6b1400x", 9.0), ("hd66729", 13.0)]
    {
        let config = panel_config(&format!("controller = '{chip}'\nemulate = true"));
        assert_eq!(config.policy.ceilings.full, 63);
        assert!(config.paged().unwrap().voltage().unwrap().at(63) <= limit, "{chip}");
    }
}
