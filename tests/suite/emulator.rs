//! The emulator must be able to disagree: each kind of breach is committed on purpose.

use std::time::Duration;

use pagefb::unstable::*;

use crate::support::rig::Rig;
use crate::support::trace::hex;
use crate::support::{blank, panel_config};

fn breach_kinds(keys: &str, misuse: impl FnOnce(&mut Board)) -> Vec<BreachKind> {
    let emulator = panel_config(&format!("emulate = true\n{keys}")).paged().unwrap().emulator();
    misuse(&mut emulator.board());
    let mut breach_kinds: Vec<_> =
        emulator.board().take_breaches().iter().map(|breach| breach.kind).collect();
    breach_kinds.dedup();
    breach_kinds
}

fn sending(chip: &str, periods: &[&str]) -> Vec<BreachKind> {
    let interface = if chip.starts_with("s6b") { "interface = 'spi3'" } else { "" };
    breach_kinds(&format!("controller = '{chip}'\n{interface}"), |board| {
        periods.iter().for_each(|bytes| board.spi(1_000_000, 0, &hex(bytes)));
    })
}

#[test]
fn forbidden_instructions() {
    use BreachKind::*;
    for (chip, periods, kind) in [
        ("s6b0729", &["F3"][..], TestOpcode),
        ("s6b0729", &["67"], UnlistedOpcode),
        ("s6b1400x", &["95"], TestOpcode),
        ("s6b1400x", &["F8"], TestOpcode),
        ("s6b1400x", &["26"], InhibitedSetting),
        ("nt7534", &["F8"], TestOpcode),
        ("st7567", &["AC"], UnlistedOpcode),
        ("uc1701", &["FB"], TestOpcode),
        ("sh1106", &["8D"], UnlistedOpcode),
        ("ssd1309", &["8D"], UnlistedOpcode),
        ("ssd1309", &["AD"], UnlistedOpcode),
        ("ssd1309", &["FD 16 22 00 07"], IgnoredAsleep),
        ("ssd1316", &["8D 14", "A8 3F", "81 00"], InhibitedSetting),
        ("ssd1316", &["B5", "67"], UnlistedOpcode),
        ("ssd1306", &["A8 0E"], InhibitedSetting),
        ("ssd1306", &["D9 F0"], InhibitedSetting),
        ("ssd1306", &["2F 26 00 00 00 07 00 FF"], InhibitedSetting),
        ("uc1701", &["27 81 26 2F"], OverVoltage),
        ("ssd1306", &["20 00 B0"], WrongMode),
        ("st7571", &["EE"], UnlistedOpcode),
        ("st7571", &["FD 51"], TestOpcode),
        ("st7571", &["27 81 3E 2F"], OverVoltage),
        ("st7571", &["25 50 2F"], OverVoltage),
        ("pcd8544", &["E3"], UnlistedOpcode),
        ("pcd8544", &["21 DB"], OverVoltage),
        ("s6b0759", &["66 2C"], OverVoltage),
        ("st7565", &["F8 01 2C"], OverVoltage),
        ("hd66729", &["70 15 0C"], OverVoltage),
        ("hd66729", &["70 22"], TestOpcode),
        ("hd66729", &["70 0A 18"], IgnoredAsleep),
        ("hd66729", &["70 0A", "72 00"], IgnoredAsleep),
        ("hd66729", &["70 09 08"], MissedWait),
        ("hd66729", &["70 09 03 08"], MissedWait),
        ("hd66729", &["74 03"], Framing),
        ("s6b0759", &["E8 03 00"], Framing),
        ("s6b0759", &["AF"], UndefinedRam),
        ("s6b0759", &["17 0F E8 01 00 00"], PastLastColumn),
        ("s6b0729", &["16 05 E8 02 00 00 00"], PastLastColumn),
        ("s6b0729", &["BA E8 00 00"], NoSuchPage),
    ] {
        assert_eq!(sending(chip, periods), [kind], "{chip} {periods:?}");
    }
    assert_eq!(sending("hd66729", &["70 34"]), [InhibitedSetting, UndefinedRam]);
}

#[test]
fn the_sh1106_has_rules_for_its_converter() {
    for (instructions, pause_ms, kind) in [
        ("AD 8B", 0, Some(BreachKind::InhibitedSetting)),
        ("AE AD 8A AD 8B", 99, Some(BreachKind::MissedWait)),
        ("AE AD 8A AD 8B", 100, None),
    ] {
        let rig = Rig::running("controller = 'sh1106'");
        let mut board = rig.emulator.board();
        board.set_pin(Role::DataCommand, false);
        board.spi(1_000_000, 0, &hex(instructions));
        board.wait(Duration::from_millis(pause_ms));
        board.spi(1_000_000, 0, &hex("AF"));
        assert_eq!(board.take_breaches().first().map(|breach| breach.kind), kind);
    }
}

#[test]
fn the_uc1701_takes_no_contrast_until_it_has_read_its_trimming() {
    for (pause_ms, missed) in [(124, true), (125, false)] {
        let seen = breach_kinds("controller = 'uc1701'", |board| {
            board.set_pin(Role::Reset, false);
            board.wait(Duration::from_millis(1));
            board.set_pin(Role::Reset, true);
            board.wait(Duration::from_millis(pause_ms));
            board.spi(1_000_000, 0, &hex("81 20"));
        });
        assert_eq!(seen == [BreachKind::MissedWait], missed, "{pause_ms}");
    }
}

#[test]
fn a_clock_out_of_range() {
    for (chip, hz, mode) in [
        ("s6b0759", 17_000_000, 0),
        ("s6b1400x", 4_100_000, 0),
        ("hd66729", 49_000, 3),
        ("s6b0729", 1000, 1),
    ] {
        assert_eq!(
            breach_kinds(&format!("controller = '{chip}'"), |board| board.spi(hz, mode, &[])),
            [BreachKind::Clock],
            "{chip}"
        );
    }
    let hurried = breach_kinds("controller = 's6b0759'\ninterface = '8080'", |board| {
        board.drive_data(Some(0xE3));
        [false, true, false, true].into_iter().for_each(|level| board.set_pin(Role::Write, level));
    });
    assert_eq!(hurried, [BreachKind::Clock]);
}

#[test]
fn missed_waits_around_reset() {
    for (low_us, after_us, missed) in
        [(999, 20_000, true), (1000, 19_999, true), (1000, 20_000, false)]
    {
        let seen = breach_kinds("controller = 'hd66729'", |board| {
            board.set_pin(Role::Reset, false);
            board.wait(Duration::from_micros(low_us));
            board.set_pin(Role::Reset, true);
            board.wait(Duration::from_micros(after_us));
            board.spi(1_000_000, 3, &[0x70, 0x04]);
        });
        assert_eq!(seen == [BreachKind::MissedWait], missed, "{low_us} {after_us}");
    }
}

#[test]
fn the_s6b0729_is_blank_until_its_palette_is_loaded() {
    let mut rig = Rig::running("controller = 's6b0729'");
    rig.show(&test_card(rig.picture.clone()));
    rig.emulator.board().noise(Kind::Command, &[0xE2]);
    rig.assert_shows(&blank(&rig.picture));
}

#[test]
fn the_lcd_models_give_the_rms_voltage_on_a_pixel() {
    // Worked by hand, from V/b x sqrt(((b - 2)^2 + N - 1) / N) and V/b x sqrt((b^2 + N - 1) / N).
    for (keys, unlit, lit) in [
        ("'s6b0759'", 1.221, 1.366),
        ("'s6b0759'\npower = 'follower-only'\nexternal_volts = 10", 1.337, 1.496),
        ("'s6b0729'\nexternal_ratio = 5.587", 1.337, 1.496),
        ("'hd66729'", 1.220, 1.378),
        ("'st7571'\ncontrast = 35", 1.374, 1.493),
        ("'st7565'", 1.243, 1.409),
        ("'pcd8544'", 0.976, 1.129),
    ] {
        let rig = Rig::running(&format!("controller = {keys}"));
        let volts = rig.emulator.board().pixel_volts().unwrap();
        assert!((volts.unlit - unlit).abs() + (volts.lit - lit).abs() < 0.002, "{keys}: {volts:?}");
    }
    assert_eq!(Rig::running("controller = 'ssd1306'").emulator.board().pixel_volts(), None);
}
