//! The pictures for boot and halt.

use std::fs;
use std::process::Stdio;

use pagefb::unstable::*;
use rustix::process::Signal;

use crate::linux::StandIn;
use crate::support::daemon::{Daemon, Process, succeeded};
use crate::support::trace::assert_glass;
use crate::support::{assert_says, blank};

const OLED: &str = "controller = 'ssd1306'";

fn reboot(daemon: &mut Daemon) {
    daemon.stop(Signal::TERM);
    daemon.shell("rm -r shm");
    daemon.start();
}

#[test]
fn the_boot_picture_shows_at_a_boot_and_not_at_a_restart() {
    let mut daemon = Daemon::emulated(OLED);
    daemon.shell("pagefbctl pattern; pagefbctl sleep; pagefbctl remember boot; pagefbctl wake; pagefbctl text Later");
    let (later, card) = (daemon.glass(), test_card(blank(&daemon.glass())));
    daemon.stop(Signal::KILL);
    daemon.start();
    daemon.assert_glass(&later);
    reboot(&mut daemon);
    daemon.assert_glass(&card);
    assert_eq!(daemon.statistic("frames"), 0, "it is there when the glass lights");
    daemon.shell("pagefbctl remember boot --forget; pagefbctl remember halt --forget");
    reboot(&mut daemon);
    daemon.assert_glass(&blank(&card));
    assert_eq!(daemon.connect().call("Remember", &"../boot").unwrap_err(), "InvalidArgument");
}

#[test]
fn format_1_opens_and_a_damaged_picture_or_one_of_another_size_is_skipped() {
    let mut daemon = Daemon::emulated(&format!("{OLED}\nwidth = 8\nheight = 16"));
    let pixels = "000102030405060708090a0b0c0d0e0f";
    let good = format!(
        "version = 1\nwidth = 8\nheight = 16\nbpp = 1\ncrc32 = 3469664904\npixels = \"{pixels}\"\n"
    );
    let picture = Bitmap::from_bytes(8, 16, Depth::Mono, (0..16).collect()).unwrap();
    fs::create_dir_all(daemon.path("state")).unwrap();
    for (text, said) in [
        (good.replace("0e0f", "0e1f"), "checksum"),
        (good[..good.len() - 9].to_owned(), "damaged"),
        (good.replace("version = 1", "version = 2"), "version"),
        (
            good.replace("= 8", "= 16").replace("height = 16", "height = 8"),
            "it is 16x8 at 1 bpp, and the panel 8x16",
        ),
    ] {
        for moment in ["boot", "halt"] {
            fs::write(daemon.path(&format!("state/main.{moment}.toml")), &text).unwrap();
        }
        reboot(&mut daemon);
        daemon.assert_glass(&blank(&picture));
        assert_says(daemon.log(), &["main.boot.toml is skipped", said, "remember halt"]);
    }
    fs::write(daemon.path("state/main.boot.toml"), &good).unwrap();
    reboot(&mut daemon);
    daemon.assert_glass(&picture);
    daemon.ctl(&["remember", "halt"]);
    assert_eq!(fs::read_to_string(daemon.path("state/main.halt.toml")).unwrap(), good);
}

#[test]
fn show_lights_the_glass_without_a_bus_and_only_at_its_own_moment() {
    let mut standin = StandIn::start(
        "controller = 's6b1400x'\ndevice = '$DIR/dev/spidev0.0'\ndc = 24\nreset = 25",
    );
    let [halt, boot] = ["halt", "boot"].map(|moment| {
        standin.daemon.shell(&format!("pagefbctl text {moment}; pagefbctl remember {moment}"));
        standin.daemon.glass()
    });
    standin.daemon.stop(Signal::TERM);
    standin.daemon.bus.signal(Signal::KILL);
    assert_glass(&mut standin.board("main").board(), &blank(&halt), "a mere stop");

    for (moment, picture, other) in [("halt", halt, "boot"), ("boot", boot, "halt")] {
        let before = standin.trace();
        succeeded(standin.daemon.command().args(["--show", other]).output().unwrap()).unwrap();
        assert_eq!(standin.trace(), before, "{other}");
        let mut shown = Process::spawn(
            standin.daemon.command().args(["--show", moment]).stdout(Stdio::piped()),
        );
        assert_eq!(shown.read_line(), "shown");
        assert_glass(&mut standin.board("main").board(), &picture, moment);
        assert!(shown.0.try_wait().unwrap().is_none(), "it holds the lines");
        standin.daemon.shell("rm -rf shm");
    }
}

#[test]
fn the_shutdown_hook_acts_at_power_off_and_not_at_a_reboot() {
    let scratch = Daemon::prepare();
    let hook = concat!(env!("CARGO_MANIFEST_DIR"), "/systemd/pagefb.shutdown");
    let script = format!(
        r#"printf '#!/bin/sh\necho "$*" >>called\n' >setpriv && chmod +x setpriv
        for verb in reboot kexec poweroff halt; do echo $verb >>called; PATH=$PWD:$PATH {hook} $verb; done
        sed 's/.*pagefbd//' called | xargs"#
    );
    assert_eq!(scratch.shell(&script), "reboot kexec poweroff --show halt halt --show halt\n");
}

#[test]
fn remember_halt_says_when_a_pis_power_off_would_blank_the_picture() {
    for (reset, moment, warns) in [
        ("'GPIO25'", "halt", true),
        ("9", "halt", true),
        ("'GPIO25'", "boot", false),
        ("'gpio8'", "halt", false),
        ("'none'", "halt", false),
    ] {
        let daemon = Daemon::emulated(&format!("controller = 'ssd1306'\nreset = {reset}"));
        let output = daemon.try_ctl(&["remember", moment], b"");
        assert!(output.status.success());
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("pull-up"), warns, "{reset}");
    }
    let paper = Daemon::emulated("profile = 'waveshare-2in13-v4'");
    assert_eq!(paper.try_ctl(&["remember", "halt"], b"").stderr, b"");
}
