//! The ST7920: its framing, its folded words, its text layer and its chip-select.

use std::fs;
use std::time::Duration;

use pagefb::unstable::*;

use crate::linux::StandIn;
use crate::setup::{pi, setup};
use crate::support::daemon::Daemon;
use crate::support::rig::Rig;
use crate::support::trace::{assert_glass, events, hex};
use crate::support::{assert_says, blank, noise};

const CHIP: &str = "controller = 'st7920'\n";
const ON_SPI: &str = "profile = 'st7920-128x64'\ndevice = '$DIR/dev/spidev0.0'\n";

/// The runs on the wire, as an instruction's bytes or as `[a count]` of data.
fn runs(trace: &str) -> String {
    let mut words = Vec::new();
    for event in events(trace) {
        let ["spi", _, "193000", "0", bytes] = event[1..] else { continue };
        for run in hex(bytes).chunk_by(|_, next| next & 0x0F == 0) {
            let whole = run[1..].chunks(2).map(|halves| halves[0] | halves[1] >> 4);
            match run[0] {
                0xF8 => words.extend(whole.map(|byte| format!("{byte:02X}"))),
                0xFA => words.push(format!("[{}]", whole.len())),
                other => panic!("{other:02X} is no sync byte"),
            }
        }
    }
    words.join(" ")
}

#[test]
fn it_starts_as_the_datasheet_says_and_a_pixel_costs_one_word() {
    let standin = StandIn::start(&format!("{ON_SPI}cs = 'inverted'\nreset = 25"));
    let rows: String = (0x80..0xA0).map(|row| format!("{row:02X} 80 [32] ")).collect();
    let wanted = [
        "30 30 30 08 01 06 34 ", // the basic set, display off, clear, count up; the extended set
        "34 30 08 34 ",          // graphics and display off
        &rows,
        "03 40 02 ",   // no scroll
        "36 32 0C 36", // graphics on, then the display
    ];
    assert_eq!(runs(&standin.trace()), wanted.concat());

    // Row 33 is row 1 again, from word 8. The leftmost pixel is the highest bit.
    let sent = standin.sent(|| drop(standin.daemon.call("FillRect iiuuy 17 33 1 1 1")));
    assert_eq!(sent, "f8 80 10 80 90 fa 40 00 00 00".replace(' ', ""));
}

#[test]
fn a_gpio_select_is_high_only_while_the_clock_runs() {
    let standin = StandIn::start(&format!("{ON_SPI}cs = 'GPIO7'"));
    standin.daemon.ctl(&["pattern"]);
    let trace = standin.trace();
    let steps: String = events(&trace)
        .filter_map(|event| match event[1..] {
            ["gpio", "7", level] => Some(level),
            ["spi", ..] => Some("~"),
            _ => None,
        })
        .collect();
    assert_eq!(steps, format!("0{}", "1~0".repeat(steps.len() / 3)));
    let card = test_card(standin.config("main").blank_framebuffer());
    assert_glass(&mut standin.board("main").board(), &card, "the pins");
}

/// Tries every set of words that covers the changed ones, on a row that goes round.
fn cheapest_row(changed: u16) -> u64 {
    let price = |written: u16| {
        let spans = (written & !written.rotate_left(1)).count_ones().max(1);
        u64::from(6 * spans + 4 * written.count_ones())
    };
    let covers = (1..=u16::MAX).filter(|written| written & changed == changed);
    if changed == 0 { 0 } else { covers.map(price).min().unwrap() }
}

#[test]
fn a_frame_costs_exactly_the_brute_force_minimum() {
    let (mut rig, mut rng) = (Rig::running(CHIP), fastrand::Rng::with_seed(3));
    for round in 0..300 {
        let mut words = || (0..round % 3).fold(rng.u16(..), |words, _| words & rng.u16(..));
        let rows = [(round % 31, words()), (31, words() | words())];
        for (row, changed) in rows {
            for word in (0..16).filter(|word| changed >> word & 1 == 1) {
                let (x, y) = (word % 8 * 16 + rng.usize(..16), row + word / 8 * 32);
                rig.picture.set(x, y, 1 - rig.picture.get(x, y));
            }
        }
        let least: u64 = rows.iter().map(|&(_, changed)| cheapest_row(changed)).sum();
        assert_eq!(rig.apply().bytes, least, "{rows:X?}");
        rig.assert_right();
    }
}

#[test]
fn every_size_offset_mirror_and_inversion_shows_the_picture() {
    let mut rng = fastrand::Rng::with_seed(4);
    for glass in [
        "",
        "height = 32",
        "width = 100\nheight = 41\ncolumn_offset = 19\nrow_offset = 7",
        "folded = false",
        "folded = false\nwidth = 144",
        "folded = false\nwidth = 160\nheight = 20\ncolumn_offset = 5\nrow_offset = 3",
    ] {
        for turn in ["", "mirror_x = true", "mirror_y = true", "rotate = 90", "rotate = 180"] {
            let mut rig = Rig::running(&format!("{CHIP}{glass}\n{turn}"));
            let mut picture = noise(&rig.picture, &mut rng);
            rig.show(&picture);
            rig.assert_right();
            rig.state.inverted = true;
            rig.apply();
            picture.invert();
            rig.assert_shows(&picture);
        }
    }
}

#[test]
fn a_refresh_heals_a_bit_that_is_lost_anywhere_in_a_frame() {
    let (mut spoilt, mut reversed) = (0, 0);
    for select in ["'tied-high'", "'inverted'", "7"] {
        for bit in 0..8 * 20 {
            let mut rig = Rig::running(&format!("{CHIP}cs = {select}\nreset = 25"));
            rig.picture.fill(Rect::new(3, 9, 11, 2), 1);
            rig.emulator.board().lose_a_bit(Some(bit));
            assert_eq!(rig.apply().bytes, 20);
            spoilt += usize::from(rig.seen() != rig.picture);
            rig.emulator.board().wait(Duration::from_millis(10));
            rig.refresh();
            // With select tied high, the spoilt byte ends only inside the refresh's sync byte.
            rig.emulator.board().take_breaches();
            // The address 8A, a bit early, inverts a line of text. That can only be toggled or reset.
            if rig.emulator.board().registers().reversed_lines != 0 {
                reversed += 1;
                rig.driver.reset();
                rig.apply();
            }
            rig.assert_right();
        }
    }
    assert!(spoilt > 300 && reversed < spoilt / 8, "{reversed} of {spoilt}");
}

#[test]
fn a_refresh_blanks_the_text_layer_and_cannot_be_seen_on_a_chip_that_is_well() {
    let mut rig = Rig::running(CHIP);
    rig.show(&test_card(rig.picture.clone()));
    rig.emulator.board().start_recording();
    rig.refresh();
    assert_eq!(rig.emulator.board().take_recording().len(), 1);

    for (instructions, text) in
        [("32 85", "Hi"), ("32 04 9F", "back"), ("32 0F 81", ""), ("03 45", "")]
    {
        rig.emulator.board().noise(Kind::Command, &hex(instructions));
        rig.emulator.board().noise(Kind::Data, text.as_bytes());
        assert_ne!(rig.seen(), rig.picture, "{instructions}");
        rig.refresh();
        rig.assert_right();
    }
}

#[test]
fn the_model_objects_to_a_fast_clock_and_to_traffic_for_another_chip() {
    let kinds = |rig: &Rig| -> Vec<BreachKind> {
        rig.emulator.board().take_breaches().iter().map(|breach| breach.kind).collect()
    };
    assert!(
        kinds(&Rig::running(&format!("{CHIP}speed_hz = 600_000"))).contains(&BreachKind::Clock)
    );
    let rig = Rig::running(&format!("{CHIP}cs = 7"));
    rig.emulator.board().spi(193_000, 0, &[0xAF]);
    assert_eq!(kinds(&rig), [BreachKind::Framing]);
}

#[test]
fn the_daemon_inverts_in_software_and_says_that_there_is_no_contrast() {
    let daemon = Daemon::emulated(CHIP);
    let mut wanted = test_card(blank(&daemon.glass()));
    daemon.shell("pagefbctl pattern; pagefbctl invert on");
    wanted.invert();
    daemon.await_glass(&wanted);
    assert_says(daemon.set("Contrast u 1").unwrap_err(), &["no contrast"]);
    assert!(!daemon.ctl(&["status"]).contains("contrast"));
    assert_eq!(daemon.statistic("breaches"), 0);
}

#[test]
fn it_needs_its_select_named_and_its_bus_to_itself() {
    let other = |name: &str, device: &str| {
        format!("[panel.{name}]\ncontroller = 'ssd1306'\ndc = 24\ndevice = '$DIR/dev/{device}'\n")
    };
    let ours = format!("[panel.main]\n{ON_SPI}");
    for (panels, words) in [
        (ours.clone(), ["panel.main.cs", "\"tied-high\""]),
        (format!("{ours}cs = 7\ncontrast = 3"), ["panel.main.contrast", "no such function"]),
        (format!("{ours}cs = 7\n{}", other("a", "spidev0.1")), ["panel a is on", "another bus"]),
        (format!("{ours}cs = 7\n{}", other("z", "spidev0.0")), ["panel z is on", "another bus"]),
    ] {
        assert_says(StandIn::prepare(&panels).daemon.refusal(), &words);
    }
    let apart = format!("{ours}cs = 7\n{}", other("a", "spidev1.0"));
    assert_eq!(StandIn::prepare(&apart).config("main").chip_name(), "st7920");
}

#[test]
fn setup_and_doctor_explain_the_select_psb_and_levels() {
    let standin = StandIn::prepare("");
    let start =
        format!("st7920-128x64 --yes --device {}", standin.daemon.path("dev/spidev0.0").display());
    assert_says(setup(&standin.daemon, &start).unwrap_err(), &["inverted", "--set cs="]);
    for (select, files, verdict) in [
        ("GPIO7", &[][..], "wire RS to the cs line"),
        ("tied-high", &[], "no other device may be on it"),
        ("inverted", &[], "is not in the device tree"),
        (
            "inverted",
            &["reg"],
            "is active low. Unless a gate inverts it, add dtoverlay=spi0-1cs-inverted",
        ),
        ("inverted", &["spi-cs-high"], "spidev0.0 is active high"),
    ] {
        files.iter().for_each(|name| standin.put(name, ""));
        let words = [verdict, "PSB must be at ground", "5 V needs 3.5 V"];
        assert_says(setup(&standin.daemon, &format!("{start} --set cs={select}")).unwrap(), &words);
        assert_says(standin.doctor(), &words);
    }
    assert_says(
        fs::read_to_string(standin.daemon.path("pagefb.toml")).unwrap(),
        &["cs = \"inverted\""],
    );
}

#[test]
fn the_device_trees_select_polarity_is_kept_for_every_chip() {
    let oled = "controller = 'ssd1306'\ndevice = '$DIR/dev/spidev0.0'\ndc = 24";
    for keys in [&format!("{ON_SPI}cs = 'inverted'"), oled] {
        for (files, is_high) in [(&[("spi-cs-high", "")][..], true), (&[], false)] {
            let standin = StandIn::start_with(keys, files);
            assert_eq!(standin.trace().contains("cs-high"), is_high, "{keys}");
            standin.assert_shows("main", &standin.config("main").blank_framebuffer());
        }
    }
}

#[test]
fn setup_offers_the_inverted_overlay_whether_spi_is_off_or_on() {
    for is_on in [false, true] {
        let standin = pi("4 Model B");
        match is_on {
            true => standin.put("reg", ""),
            false => standin.remove("spidev0.0"),
        }
        let device = standin.daemon.path("dev/spidev0.0");
        let flags = "--yes --enable-bus --boot-config config.txt --set cs=inverted";
        let arguments = format!("st7920-128x64 {flags} --device {}", device.display());
        let said = setup(&standin.daemon, &arguments).unwrap();
        let config = fs::read_to_string(standin.daemon.path("config.txt")).unwrap();
        assert_eq!(config.lines().last(), Some("dtoverlay=spi0-1cs-inverted"));
        assert!(!(said + &config).contains("dtparam=spi=on"));
    }
}
