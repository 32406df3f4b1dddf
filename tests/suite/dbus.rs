//! The methods and properties, their order, and what they refuse.

use std::collections::HashMap;
use std::process::{Command, Stdio};

use pagefb::unstable::*;
use serde_json::json;
use zbus::Variant;

use crate::support::daemon::{Daemon, INTERFACE, Process};
use crate::support::{assert_says, blank};

const PROPERTIES: &str = "org.freedesktop.DBus.Properties";

#[test]
fn the_properties_describe_the_panel() {
    let daemon = Daemon::emulated("controller = 'S6B0729'\ncontrast = 40");
    for (property, value) in [
        ("Controller", json!("s6b0729")),
        ("Width", json!(102)),
        ("Height", json!(80)),
        ("BitsPerPixel", json!(2)),
        ("Stride", json!(26)),
        ("FramebufferPath", json!(daemon.framebuffer())),
        ("MaxContrast", json!(63)),
        ("Contrast", json!(40)),
        ("Inverted", json!(false)),
        ("PowerState", json!("on")),
        ("Health", json!("ok")),
    ] {
        assert_eq!(daemon.get(property), value, "{property}");
    }
    assert_says(daemon.get("Capabilities"), &["gray", "palette", "icons", "partial", "emulated"]);
}

#[test]
fn write_rect_lands_at_any_bit_and_clips() {
    let daemon = Daemon::emulated("controller = 's6b0729'");
    let mut wanted = daemon.glass();
    daemon.call("WriteRect iiuuay -1 79 5 2 4 27 192 255 192");
    daemon.call("WriteRect iiuuay 99 0 5 1 2 228 192");
    for (x, y, level) in
        [(0, 79, 1), (1, 79, 2), (2, 79, 3), (3, 79, 3), (99, 0, 3), (100, 0, 2), (101, 0, 1)]
    {
        wanted.set(x, y, level);
    }
    daemon.assert_glass(&wanted);
    daemon.call("Clear");
    daemon.assert_glass(&blank(&wanted));
}

#[test]
fn extreme_arguments_are_clipped_or_refused_and_lose_nothing() {
    let daemon = Daemon::emulated("controller = 's6b0759'");
    daemon.ctl(&["pattern"]);
    let (card, client) = (daemon.glass(), daemon.connect());
    let (none, one): (&[u8], &[u8]) = (&[], &[0xFF]);
    for (x, y, width, height) in
        [(i32::MAX, i32::MAX, u32::MAX, u32::MAX), (i32::MIN, i32::MIN, 5, 5), (0, 0, 0, u32::MAX)]
    {
        client.call("FillRect", &(x, y, width, height, 1_u8)).unwrap();
        client.call("FlushRect", &(x, y, width, height)).unwrap();
    }
    client.call("WriteRect", &(i32::MAX, i32::MIN, 8_u32, 1_u32, one)).unwrap();
    client.call("WriteRect", &(0, 0, 0_u32, u32::MAX, none)).unwrap();
    client.call("WriteRect", &(0, 0, u32::MAX, 0_u32, none)).unwrap();
    let huge = serde_bytes::ByteBuf::from(vec![0_u8; 2 << 20]);
    for (refused, name) in [
        (client.call("WriteRect", &(0, 0, 9_u32, 1_u32, one)), "InvalidArgument"),
        (client.call("WriteRect", &(0, 0, u32::MAX, u32::MAX, none)), "InvalidArgument"),
        (client.call("WriteRect", &(0, 0, 4096_u32, 4096_u32, huge)), "LimitExceeded"),
        (client.call("FillRect", &(0, 0, 9_u32, 9_u32, 2_u8)), "InvalidArgument"),
        (client.call("SetIcons", &(vec![0_u8; 17],)), "InvalidArgument"),
        (client.set("Contrast", 64), "InvalidArgument"),
        (client.set("Backlight", 50), "NotSupported"),
    ] {
        assert_eq!(refused.unwrap_err(), name);
    }
    daemon.assert_glass(&card);
    client.call("FillRect", &(i32::MIN, i32::MIN, u32::MAX, u32::MAX, 0_u8)).unwrap();
    daemon.assert_glass(&blank(&card));
}

#[test]
fn calls_that_do_not_wait_still_take_effect_in_order() {
    let daemon =
        Daemon::emulated("controller = 'sh1106'\ninterface = 'i2c'\nemulate_timing = true");
    let (client, mut wanted, mut rng) =
        (daemon.connect(), daemon.glass(), fastrand::Rng::with_seed(1));
    for step in 0..1000_u32 {
        let (rect, level) =
            (Rect::new(rng.i32(..).rem_euclid(132), rng.i32(0..64), 30, 20), rng.u8(..2));
        client.send(INTERFACE, "FillRect", &(rect.x, rect.y, rect.width, rect.height, level));
        wanted.fill(rect, level);
        if step % 10 == 0 {
            client.send(PROPERTIES, "Set", &(INTERFACE, "Contrast", Variant::from(step / 10)));
        }
    }
    let contrast = client
        .call_at(crate::support::daemon::MAIN, PROPERTIES, "Get", &(INTERFACE, "Contrast"))
        .unwrap();
    assert_eq!(contrast.body().deserialize::<Variant<'_>>().unwrap(), Variant::from(99_u32));
    client.call("Flush", &()).unwrap();
    daemon.assert_glass(&wanted);
    assert_eq!(daemon.get("Readings")["chip_contrast"], 99.0);
}

#[test]
fn changes_are_signalled() {
    let daemon = Daemon::emulated("controller = 's6b0759'");
    let mut command = Command::new("dbus-monitor");
    command
        .args(["--address", &daemon.address, "member='PropertiesChanged'"])
        .stdout(Stdio::piped());
    let mut monitor = Process::spawn(&mut command);
    while !monitor.read_line().contains("NameLost") {}
    let mut expect = |name: &str, value: &str| {
        while monitor.read_line() != format!("string \"{name}\"") {}
        assert_says(monitor.read_line(), &[value]);
    };
    daemon.set("Contrast u 17").unwrap();
    expect("Contrast", "uint32 17");
    daemon.set("Inverted b true").unwrap();
    expect("Inverted", "true");
    daemon.call("Standby");
    expect("PowerState", "standby");
    daemon.ctl(&["set", "contrast=9"]);
    expect("Contrast", "uint32 9");
}

#[test]
fn several_panels_are_listed_and_independent_and_a_second_daemon_is_refused() {
    let mut daemon = Daemon::prepare();
    daemon.configure("[panel.a]\ncontroller = 's6b0729'\nemulate = true\n[panel.B_2]\nprofile = 'nokia-5110'\nemulate = true");
    daemon.start();
    assert_eq!(daemon.ctl(&["list"]), "B_2\tpcd8544\t84x48\ton\tok\na\ts6b0729\t102x80\ton\tok\n");
    daemon.ctl(&["--panel", "B_2", "pattern"]);
    assert_says(daemon.refusal(), &["already running", "org.pagefb1"]);
    assert_eq!(daemon.glass_of("a"), blank(&daemon.glass_of("a")));
    assert_eq!(daemon.glass_of("B_2"), test_card(blank(&daemon.glass_of("B_2"))));
}

#[test]
fn configure_reaches_the_chips_functions_and_nothing_else() {
    let daemon = Daemon::emulated("controller = 'hd66729'");
    let client = daemon.connect();
    let configure = |key: &str, value: Variant<'_>| {
        client.call("Configure", &(HashMap::from([(key, value)]),)).map(drop)
    };
    for (key, value, name) in [
        ("palette", Variant::from(vec![0, 1, 2, 3]), "NotSupported"),
        ("indicator", "on".into(), "NotSupported"),
        ("all_pixels_on", true.into(), "NotSupported"),
        ("booster", 4.into(), "LimitExceeded"),
        ("bias", 3.into(), "InvalidArgument"),
        ("colour", 3.into(), "InvalidArgument"),
        ("supply_volts", 2.0.into(), "InvalidArgument"),
        ("width", 50.into(), "InvalidArgument"),
        ("device", "/etc/passwd".into(), "InvalidArgument"),
        ("temperature.sensor", "/etc/shadow".into(), "InvalidArgument"),
        ("controller", "s6b0759".into(), "InvalidArgument"),
    ] {
        assert_eq!(configure(key, value).unwrap_err(), name, "{key}");
    }
    assert_eq!(client.call("SetIcons", &(vec![1_u8],)).unwrap_err(), "NotSupported");

    daemon.ctl(&["pattern"]);
    let card = daemon.glass();
    configure("mirror_y", true.into()).unwrap();
    daemon.assert_glass(&Bitmap::from_fn(105, 68, Depth::Mono, |x, y| card.get(x, 67 - y)));
    daemon.ctl(&["set", "mirror_y=false", "partial.rows=16", "partial.enabled=true"]);
    daemon.assert_glass(&Bitmap::from_fn(105, 68, Depth::Mono, |x, y| {
        if y < 16 { card.get(x, y) } else { 0 }
    }));
    assert_eq!(daemon.statistic("breaches"), 0);
}
