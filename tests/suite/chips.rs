//! Every chip on every wiring, judged by the emulated glass.

use pagefb::unstable::*;

use crate::support::rig::{Rig, every_wiring, paged_profiles};
use crate::support::{assert_picture, blank, noise, panel_config};

fn scrolled(picture: &Bitmap, rows: i32, rng: &mut fastrand::Rng) -> Bitmap {
    let mut moved = noise(picture, rng);
    moved.blit(picture, 0, rows);
    moved
}

#[test]
fn rotations_mirrors_offsets_and_partial_updates_work_together() {
    let mut rng = fastrand::Rng::with_seed(1);
    for wiring in every_wiring() {
        for variant in 0..32 {
            let (degrees, mirror_x, mirror_y) =
                (90 * (variant % 4), variant & 4 != 0, variant & 8 != 0);
            let size = if variant < 16 {
                ""
            } else {
                "width = 70\nheight = 29\ncolumn_offset = 9\nrow_offset = 3"
            };
            let mut rig = Rig::new(&format!(
                "{wiring}rotate = {degrees}\nmirror_x = {mirror_x}\nmirror_y = {mirror_y}\n{size}"
            ));
            let mut picture = noise(&rig.picture, &mut rng);
            for step in 0..4 {
                rig.show(&picture);
                let glass = rig.emulator.board().glass();
                let (width, height) = (glass.width(), glass.height());
                let turned =
                    Bitmap::from_fn(width, height, picture.depth(), |x, y| match degrees {
                        0 => picture.get(x, y),
                        90 => picture.get(y, width - 1 - x),
                        180 => picture.get(width - 1 - x, height - 1 - y),
                        _ => picture.get(height - 1 - y, x),
                    });
                assert_picture(&glass, &turned, &rig.keys);
                rig.assert_right();
                if step == 1 {
                    picture = scrolled(&picture, rng.i32(-9..9), &mut rng);
                }
                picture.fill(
                    Rect::new(rng.i32(..).rem_euclid(60), rng.i32(0..30), 11, 13),
                    rng.u8(..2),
                );
            }
        }
    }
}

#[test]
fn the_first_pixel_is_on_the_first_seg_and_com_lines_unless_mirrored() {
    for (chip, _) in CHIPS {
        for (keys, seg, com) in [
            ("", 0, 0),
            ("mirror_x = true\nmirror_y = true", chip.columns - 1, chip.rows - 1),
            ("column_offset = 5\nwidth = 50\nmirror_x = true", 54, 0),
        ] {
            let unfolded = if chip.name == "st7920" { "folded = false\n" } else { "" };
            let whole = format!("controller = '{}'\nemulate = true\n{unfolded}", chip.name);
            // A glass on all the lines, seen from the first, whatever the config says.
            let keys = format!("{whole}{keys}");
            let mut rig = Rig::on(
                panel_config(&whole).paged().unwrap().emulator(),
                panel_config(&keys),
                &keys,
            );
            rig.picture.set(0, 0, 15);
            rig.apply();
            let mut wanted = Bitmap::new(chip.columns, chip.rows, chip.depth);
            wanted.set(seg, com, 15);
            assert_picture(&rig.emulator.board().glass(), &wanted, &rig.keys);
        }
    }
}

#[test]
fn mirror_y_keeps_the_picture_on_a_glass_that_begins_on_another_com_line() {
    for (keys, first_com) in [
        ("profile = 'seeed-96x96'", 32),
        ("profile = 'ssd1325-128x64'", 76),
        ("profile = 'adafruit-128x64-featherwing'", 32),
        ("controller = 'ssd1322'\nheight = 64\ndisplay_offset = 8", 120),
        ("controller = 'st7565'\nstart_line = 16", 48),
        ("controller = 'st7565'\nstart_line = 16\nmirror_y = true", 16),
    ] {
        let config = panel_config(&format!("emulate = true\n{keys}"));
        let (setup, card) = (&config.paged().unwrap().setup, test_card(config.blank_framebuffer()));
        let straps = Straps { first_com, ..config.paged().unwrap().straps() };
        let module =
            || Emulator::new(config.paged().unwrap().model, &setup.wiring, setup.glass, straps);
        let (width, height) = (card.width(), card.height());
        let flipped =
            Bitmap::from_fn(width, height, card.depth(), |x, y| card.get(x, height - 1 - y));

        let mut rig = Rig::on(module(), config.clone(), keys);
        rig.show(&card);
        rig.assert_right();
        rig.tune(&[("mirror_y", (!setup.glass.mirror_y).into())]);
        rig.apply();
        rig.assert_shows(&flipped);

        if keys.starts_with("profile") {
            let edited = format!("emulate = true\n{keys}\nmirror_y = {}", !setup.glass.mirror_y);
            let mut rig = Rig::on(module(), panel_config(&edited), &edited);
            rig.show(&card);
            rig.assert_shows(&flipped);
        }
    }
}

#[test]
fn what_is_drawn_at_rest_is_the_first_thing_seen_on_waking() {
    let mut rng = fastrand::Rng::with_seed(2);
    for wiring in every_wiring() {
        let mut rig = Rig::running(&wiring);
        for rests in [
            &[LowPower::Standby][..],
            &[LowPower::Sleep],
            &[LowPower::Standby, LowPower::Sleep, LowPower::Standby],
        ] {
            for &rest in rests {
                rig.rest = Some(rest);
                rig.apply();
                rig.assert_shows(&blank(&rig.picture));
            }
            assert_eq!(rig.show(&noise(&rig.picture, &mut rng)), Traffic::default(), "{wiring}");
            rig.emulator.board().start_recording();
            rig.rest = None;
            rig.apply();
            let film = rig.emulator.board().take_recording();
            assert!(
                film == [blank(&rig.picture), rig.picture.clone()],
                "{wiring}: {} pictures",
                film.len()
            );
            rig.assert_right();
            assert_eq!(rig.emulator.board().registers().supply, 7, "{wiring}");
        }
    }
}

#[test]
fn standby_and_sleep_are_each_chips_real_modes() {
    use PowerSave::{Deep, Light, Off};
    for (chip, standby) in [
        ("s6b0729", Off),
        ("s6b0759", Light),
        ("s6b1400x", Light),
        ("hd66729", Light),
        ("pcd8544", Off),
        ("uc1701", Off),
    ] {
        let mut rig = Rig::running(&format!("controller = '{chip}'"));
        let mut wake_times = Vec::new();
        for (rest, mode) in [(LowPower::Standby, standby), (LowPower::Sleep, Deep)] {
            rig.rest = Some(rest);
            rig.apply();
            assert_eq!(rig.emulator.board().registers().power_save, mode, "{chip} {rest:?}");
            let start = rig.emulator.board().now();
            rig.rest = None;
            rig.apply();
            wake_times.push(rig.emulator.board().now() - start);
        }
        assert!(wake_times[0] <= wake_times[1], "{chip}: {wake_times:?}");
    }
}

#[test]
fn every_contrast_step_and_inversion_reach_the_chip_without_a_redraw() {
    for wiring in every_wiring().into_iter().filter(|keys| !keys.contains("st7920")) {
        let mut rig = Rig::running(&wiring);
        let mut card = test_card(rig.picture.clone());
        rig.show(&card);
        for contrast in 0..=rig.config.policy.ceilings.full {
            rig.state.contrast = contrast;
            assert!(rig.apply().bytes <= 12, "{wiring}");
            rig.assert_contrast();
        }
        rig.state.inverted = true;
        assert!(rig.apply().bytes <= 3, "{wiring}");
        card.invert();
        rig.assert_shows(&card);
    }
}

#[test]
fn the_first_transfer_in_mode_3_is_not_a_bit_late() {
    for wiring in
        every_wiring().iter().filter(|keys| keys.contains("'spi") && !keys.contains("cs ="))
    {
        if ["ssd1325", "ssd1327", "ssd1362"].iter().any(|chip| wiring.contains(chip)) {
            let refusal =
                Config::parse(&format!("[panel.main]\nemulate = true\n{wiring}spi_mode = 3"));
            crate::support::assert_says(refusal.unwrap_err(), &["spi_mode", "use 0"]);
            continue;
        }
        for more in ["", "cs = 8"] {
            let mut rig = Rig::new(&format!("{wiring}spi_mode = 3\n{more}"));
            rig.show(&test_card(rig.picture.clone()));
            rig.assert_right();
        }
    }
}

#[test]
fn every_profile_shows_the_test_card_whole_and_upright() {
    let profiles = Profiles::new(None);
    assert!(profiles.names().count() >= 16);
    for name in paged_profiles() {
        for interface in profiles.get(&name).unwrap().unwrap().interfaces {
            let mut rig = Rig::new(&format!("profile = '{name}'\ninterface = '{interface}'"));
            assert_eq!(
                rig.config.resolved.warnings.iter().find(|w| !w.starts_with("reset")),
                None,
                "{name}"
            );
            rig.show(&test_card(rig.picture.clone()));
            rig.assert_right();
        }
    }
}

#[test]
fn a_strip_has_its_own_drive_and_leaves_the_rest_blank() {
    let mut rng = fastrand::Rng::with_seed(4);
    for chip in ["s6b0729", "s6b0759", "hd66729"] {
        for more in ["", "mirror_y = true", "rotate = 180", "height = 64\nmirror_y = true"] {
            for top in [0, 16, 21, 48] {
                let keys = format!(
                    "controller = '{chip}'\n{more}\npartial = {{ top = {top}, rows = 16, bias = 4, booster = 3 }}"
                );
                let mut rig = Rig::running(&keys);
                let full_duty = rig.emulator.board().registers().duty;
                rig.state.extent = Extent::Partial;
                let mut picture = noise(&rig.picture, &mut rng);
                for _ in 0..3 {
                    picture = scrolled(&picture, -2, &mut rng);
                    rig.show(&picture);
                    let mut strip = blank(&picture);
                    strip.copy_from(&picture, Rect::new(0, top, 200, 16));
                    rig.assert_shows(&strip);
                }
                let registers = rig.emulator.board().registers().clone();
                assert_eq!((registers.bias, registers.booster), (4, 3), "{keys}");
                assert!(chip == "hd66729" || registers.duty == 16, "{keys}");
                rig.state.extent = Extent::Full;
                rig.apply();
                rig.assert_right();
                assert_eq!(rig.emulator.board().registers().duty, full_duty);
            }
        }
    }
}

#[test]
fn the_hd66729_centres_a_strip_and_doubles_lines() {
    let mut rig = Rig::new("controller = 'hd66729'\npartial = { top = 16, rows = 16 }");
    rig.state.extent = Extent::Partial;
    rig.apply();
    let registers = rig.emulator.board().registers().clone();
    assert_eq!(
        (registers.first_com, registers.duty, registers.bias, registers.booster),
        (16, 16, 5, 2)
    );

    let row = |y| match y {
        ..8 => y,
        8..24 => 8 + (y - 8) / 2,
        24..56 => y - 8,
        _ => 48 + (y - 56) / 2,
    };
    for (keys, chip_doubles) in [
        ("", true),
        ("rotate = 180\nmirror_y = true", true),
        ("height = 64\nmirror_y = true", true),
        ("rotate = 180", false),
        ("mirror_y = true", false),
        ("height = 60\nrow_offset = 3", false),
    ] {
        let mut rig = Rig::new(&format!(
            "controller = 'hd66729'\ndouble_height = [2, 7, 10]\npartial = {{ top = 16, rows = 16 }}\n{keys}"
        ));
        let picture = noise(&rig.picture, &mut fastrand::Rng::with_seed(5));
        rig.show(&picture);
        let doubled =
            Bitmap::from_fn(105, picture.height(), Depth::Mono, |x, y| picture.get(x, row(y)));
        rig.assert_shows(&doubled);
        let lines = rig.emulator.board().registers().double_height;
        assert_eq!(lines, if chip_doubles { 0b10_0100_0010 } else { 0 }, "{keys}");

        rig.state.extent = Extent::Partial;
        rig.apply();
        let mut strip = blank(&picture);
        strip.copy_from(&doubled, Rect::new(0, 16, 105, 16));
        rig.assert_shows(&strip);
    }
}

#[test]
fn icons_show_survive_sleep_and_leave_the_picture_whole() {
    for chip in ["s6b0729", "s6b0759", "s6b1400x", "st7565", "st7571"] {
        let mut rig = Rig::running(&format!(
            "controller = '{chip}'\ninterface = 'spi4'\nwidth = 96\nmirror_x = true"
        ));
        rig.picture = test_card(rig.picture.clone());
        for every in [3, 7, 0] {
            let icons: Vec<bool> = (0..96).map(|x| every > 0 && x % every == 1).collect();
            rig.driver.set_icons(icons.clone());
            for rest in [None, Some(LowPower::Sleep), None] {
                rig.rest = rest;
                rig.apply();
                assert!(rest.is_some() || rig.emulator.board().icons() == icons, "{chip}");
            }
            rig.assert_right();
        }
    }
}

#[test]
fn all_pixels_on_comes_and_goes_without_losing_the_picture() {
    for (chip, _) in CHIPS.iter().filter(|(chip, _)| !["hd66729", "st7920"].contains(&chip.name)) {
        let mut rig = Rig::running(&format!("controller = '{}'", chip.name));
        rig.show(&test_card(rig.picture.clone()));
        let mut full = blank(&rig.picture);
        full.invert();
        rig.tune(&[("all_pixels_on", true.into())]);
        for rest in [None, Some(LowPower::Standby), None, Some(LowPower::Sleep), None] {
            rig.rest = rest;
            rig.apply();
            rig.assert_shows(&if rest.is_some() { blank(&full) } else { full.clone() });
        }
        rig.tune(&[("all_pixels_on", false.into())]);
        rig.apply();
        rig.assert_right();
    }
}

#[test]
fn the_palette_decides_the_grays() {
    let ramp = Bitmap::from_fn(102, 80, Depth::Gray, |x, _| x as u8 % 4);
    for (keys, shades) in [
        ("pwm = 15\nfrc = 3", [0, 1, 2, 3]),
        ("pwm = 12\npalette = [12, 8, 4, 0]", [3, 2, 1, 0]),
        ("frc = 3\npalette = [0, [9, 9, 0], [9, 0, 0], 9]", [0, 2, 1, 3]),
    ] {
        let mut rig = Rig::new(&format!("controller = 's6b0729'\n{keys}"));
        rig.show(&ramp);
        rig.assert_shows(&Bitmap::from_fn(102, 80, Depth::Gray, |x, _| shades[x % 4]));
    }
}

#[test]
fn waveform_and_indicator_settings_reach_their_registers() {
    let registers = |keys: &str| Rig::running(keys).emulator.board().registers().clone();
    assert_eq!(registers("controller = 's6b0759'\nline_inversion = 13").line_inversion, 13);
    let hitachi = registers(
        "controller = 'hd66729'\nline_inversion = 27\nframe_eor = true\nbooster_divider = 32",
    );
    assert_eq!((hitachi.line_inversion, hitachi.frame_eor, hitachi.fast_booster), (27, true, true));
    assert_eq!(registers("controller = 's6b1400x'\nindicator = 'fast'").indicator, Some(2));
    for (height, bias) in [(32, 5), (48, 6), (54, 6), (64, 7)] {
        let mut rig = Rig::new(&format!(
            "controller = 's6b1400x'\nheight = {height}\nbias = {bias}\nmirror_y = true"
        ));
        rig.show(&test_card(rig.picture.clone()));
        rig.assert_right();
        assert_eq!(rig.emulator.board().registers().bias, bias);
    }
}

#[test]
fn dithering_leaves_unchanged_pixels_alone() {
    let mut rig = Rig::running("controller = 's6b0759'\nbpp = 2\ntransfer_cost = 0");
    rig.show(&noise(&rig.picture, &mut fastrand::Rng::with_seed(6)));
    let mut wanted = rig.seen();
    let level = 1 - wanted.get(40, 40);
    wanted.set(40, 40, level);
    rig.picture.set(40, 40, 3 * level);
    assert_eq!(rig.apply(), Traffic { bytes: 4, transfers: 2 });
    rig.assert_shows(&wanted);
}
