//! Finding a module on a real I2C bus, and the bus's real clock.

use std::collections::BTreeSet;

use crate::linux::StandIn;
use crate::support::trace::events;
use crate::support::{assert_says, eventually};

const BUS: &str = "interface = 'i2c'\ndevice = '$DIR/dev/i2c-1'\n";

/// The addresses that have been sent anything.
fn written(standin: &StandIn) -> BTreeSet<u8> {
    let trace = standin.trace();
    events(&trace)
        .filter(|event| event[1] == "i2c")
        .map(|event| event[2].parse().unwrap())
        .collect()
}

#[test]
fn an_oled_with_no_address_in_the_config_is_found_at_either() {
    for (profile, answers, more, wanted) in [
        ("ssd1306-128x64", "3C 3D", "quick", 0x3C),
        ("ssd1306-128x64", "3D", "quick", 0x3D),
        ("sh1107-128x128", "3D", "smbus", 0x3D),
        ("waveshare-1in5-oled", "3C 3D", "quick", 0x3D),
        ("waveshare-1in5-oled", "3C", "quick", 0x3C),
    ] {
        let keys = format!("{BUS}profile = '{profile}'");
        let standin = StandIn::start_with(&keys, &[("answers", answers), (more, "")]);
        assert_eq!(standin.daemon.get("Health"), "ok", "{profile}");
        assert_eq!(written(&standin), [wanted].into(), "{profile}");
        assert_eq!(standin.daemon.get("Readings")["i2c_address"], f64::from(wanted));
        assert_eq!(standin.daemon.log().contains("does not answer; using"), answers.len() == 2);
    }
    let standin = StandIn::start_with(&format!("{BUS}profile = 'ssd1306-128x64'"), &[("mute", "")]);
    assert_says(standin.daemon.get("Health"), &["no answer from address 0x3C or 0x3D"]);
}

#[test]
fn another_address_is_not_tried_if_one_is_given_or_a_neighbour_has_it() {
    for keys in ["profile = 'ssd1306-128x64'\naddress = 0x3C", "controller = 'st7567'"] {
        let standin = StandIn::start_with(&format!("{BUS}{keys}"), &[("answers", "3D")]);
        assert_says(standin.daemon.get("Health"), &["no answer from address 0x3C on"]);
        assert_eq!(written(&standin), [].into());
    }
    let oled = format!("{BUS}profile = 'ssd1306-128x64'\n");
    let panels = format!("{oled}[panel.side]\n{oled}address = 0x3D");
    let standin = StandIn::start_with(&panels, &[("answers", "3D")]);
    assert_says(standin.daemon.get("Health"), &["no answer from address 0x3C on"]);
    standin.daemon.ctl(&["--panel", "side", "pattern"]);
}

#[test]
fn a_module_that_has_answered_is_not_looked_for_elsewhere() {
    let standin = StandIn::start_with(&format!("{BUS}profile = 'ssd1306-128x64'"), &[]);
    standin.put("answers", "3D");
    standin.daemon.try_call("FillRect iiuuy 0 0 9 9 1").unwrap_err();
    eventually("it had tried again", || standin.daemon.statistic("errors") > 2);
    standin.put("answers", "3C 3D");
    standin.daemon.await_property("Health", "ok");
    assert_eq!(written(&standin), [0x3C].into());
}

#[test]
fn slices_are_cut_to_the_clock_in_the_device_tree() {
    // 10 ms holds six rows of an SSD1327 at 400 kHz, and one at 100 kHz.
    for (hz, rows) in [(None, 6), (Some(100_000_u32), 1)] {
        let keys = format!("[panel.main]\n{BUS}profile = 'ssd1327-128x128'\nrefresh = '10ms'");
        let mut standin = StandIn::prepare(&keys);
        hz.iter().for_each(|hz| standin.put("clock-frequency", hz.to_be_bytes()));
        standin.daemon.start();
        eventually("there was a refresh", || standin.daemon.statistic("set_ups") > 2);
        let second_window = format!(" 0015003f75{rows:02x}7f\n");
        assert!(standin.trace().contains(&second_window), "{hz:?}");
        assert_eq!(standin.trace().contains(" 0015003f75017f\n"), rows == 1);
    }
}

#[test]
fn doctor_and_setup_say_which_of_the_chips_addresses_answer_and_write_to_none() {
    for (profile, files, words, probes) in [
        (
            "ssd1306-128x64",
            &[("answers", "3D 48"), ("quick", "")][..],
            &["ok       main: on ", "0x3C is silent, 0x3D answers\n"][..],
            "60 write 61 write",
        ),
        (
            "st7567s-128x64",
            &[("answers", "3C"), ("driver", "3E")],
            &[
                "PROBLEM  main: on ",
                "0x3E belongs to a kernel driver",
                "set address = 0x3C",
                "ignore_nak has no effect",
            ],
            "60 read 61 read 63 read",
        ),
        (
            "st7567s-128x64",
            &[("mute", ""), ("mangling", "")],
            &["note     main: on ", "0x3F is silent, as some modules are"],
            "60 read 61 read 62 read 63 read",
        ),
        (
            "adafruit-pioled",
            &[("mute", ""), ("clock-frequency", "\0\0\x27\x10")],
            &["PROBLEM  main: on ", "SDA and SCL", "runs at 10 kHz"],
            "60 read 61 read",
        ),
    ] {
        let standin = StandIn::prepare(&format!("[panel.main]\n{BUS}profile = '{profile}'"));
        files.iter().for_each(|(name, contents)| standin.put(name, contents));
        assert_says(standin.doctor(), words);
        let trace = standin.trace();
        assert!(events(&trace).all(|event| event[1] == "probe"), "{trace}");
        assert_eq!(
            events(&trace).map(|it| it[2..].join(" ")).collect::<Vec<_>>().join(" "),
            probes
        );
        let arguments = format!("--yes {profile} --interface i2c");
        assert_says(crate::setup::setup(&standin.daemon, &arguments).unwrap(), words);
    }
}
