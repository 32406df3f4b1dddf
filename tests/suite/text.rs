//! Text, marquees and notifications, with nothing but `busctl`.

use std::collections::HashMap;

use pagefb::unstable::*;
use zbus::Variant;

use crate::support::daemon::{Daemon, MAIN};
use crate::support::{art, blank, eventually};

pub fn lettering(text: &str, font: &str, width: usize, height: usize) -> Bitmap {
    Block::new(text, &BuiltIn::named(font).unwrap(), None).render(
        width,
        height,
        Depth::Mono,
        Align::Left,
    )
}

#[test]
fn a_letter_looks_like_itself() {
    let daemon = Daemon::emulated("controller = 's6b0759'\nwidth = 12\nheight = 9");
    daemon.call("DrawText iisa{sv} 0 0 F\u{10FFFD} 0");
    let wanted = [
        "            |",
        "##### ##### |",
        "#     #   # |",
        "#     #   # |",
        "####  #   # |",
        "#     #   # |",
        "#     #   # |",
        "#     ##### |",
        "            |",
    ];
    assert_eq!(art(&daemon.glass()).lines().collect::<Vec<_>>(), wanted);
}

#[test]
fn show_text_wraps_replaces_and_interprets_nothing() {
    let daemon = Daemon::emulated("controller = 's6b0759'");
    daemon.ctl(&["pattern"]);
    daemon
        .busctl("call", MAIN, &["ShowText", "s", "%s $(secret) {0} <b>\\n Ελλάς Привет"])
        .unwrap();
    daemon.assert_glass(&lettering("%s $(secret) {0}\n<b>\\n Ελλάς Привет", "normal", 128, 80));
    assert!(!daemon.log().contains("secret"));
}

#[test]
fn draw_text_takes_a_font_a_box_alignment_and_inversion() {
    let daemon = Daemon::emulated("controller = 's6b0759'");
    daemon.call("DrawText iisa{sv} 8 30 ab 4 font s large width u 100 align s right invert b true");
    let (mut wanted, mut text) =
        (blank(&daemon.glass()), lettering("        ab", "large", 100, 20));
    text.invert();
    wanted.blit(&text, 8, 30);
    daemon.assert_glass(&wanted);

    let client = daemon.connect();
    let draw = |x: i32, text: &str, key: &str, value: Variant<'_>| {
        client.call("DrawText", &(x, x, text, HashMap::from([(key, value)]))).map(drop)
    };
    assert_eq!(draw(0, "x", "font", "/etc/passwd".into()).unwrap_err(), "InvalidArgument");
    assert_eq!(draw(0, "x", "colour", 1.into()).unwrap_err(), "InvalidArgument");
    assert_eq!(draw(0, &"x".repeat(4097), "wrap", true.into()).unwrap_err(), "LimitExceeded");
    for x in [i32::MIN, i32::MAX] {
        draw(x, &"\u{301}y\n".repeat(1024), "width", u32::MAX.into()).unwrap();
        draw(x, &"y".repeat(4096), "wrap", true.into()).unwrap();
    }
    daemon.assert_glass(&wanted);
}

#[test]
fn a_marquee_moves_until_it_is_drawn_over() {
    let daemon = Daemon::emulated("controller = 's6b0759'\nheight = 16");
    let text = "abcdefghijklmnopqrstuvwxyz0123456789";
    let strip = lettering(&format!("{text}    {text}"), "normal", 500, 16);
    let shifted = |by: usize| Bitmap::from_fn(128, 16, Depth::Mono, |x, y| strip.get(x + by, y));
    let draw_over: [&dyn Fn(); 2] = [&|| drop(daemon.call("Clear")), &|| {
        drop(daemon.shell("head -c 256 /dev/zero > shm/main/fb"))
    }];
    for clear in draw_over {
        daemon.call(&format!("DrawText iisa{{sv}} 0 0 {text} 2 marquee b true speed i 60"));
        eventually("the text had moved", || {
            let glass = daemon.glass();
            (0..240).position(|by| shifted(by) == glass).expect("the text, moved along") > 5
        });
        clear();
        daemon.await_glass(&blank(&daemon.glass()));
    }
}

#[test]
fn a_marquee_that_nobody_can_see_costs_no_wake_up() {
    let marquee = |y: i32| {
        format!("pagefbctl text --y {y} --marquee one two one two one two one two one two")
    };
    for script in [
        marquee(-20),
        // Only the blank row below the letters is on the glass.
        marquee(-9),
        marquee(0) + "; pagefbctl sleep",
        marquee(0) + "; pagefbctl set all_pixels_on=true",
        marquee(40) + "; pagefbctl set partial.rows=16 partial.enabled=true",
    ] {
        let daemon = Daemon::emulated("controller = 's6b0759'");
        daemon.shell(&script);
        daemon.await_stillness(&script);
    }

    let daemon = Daemon::emulated("controller = 's6b0759'");
    daemon.shell(&marquee(0));
    let client = daemon.connect();
    let cover = |x: i32| {
        let created = client.call("CreateLayer", &(x, 0, 64_u32, 10_u32, 0)).unwrap();
        let (layer, ..): (u32, zbus::wire::OwnedFd, u32) = created.body().deserialize().unwrap();
        client.call("FlushLayer", &(layer,)).unwrap();
        layer
    };
    let halves = [0, 64].map(cover);
    daemon.await_stillness("under two layers");
    client.call("DestroyLayer", &(halves[0],)).unwrap();
    let frames = daemon.statistic("frames");
    eventually("it moved again", || daemon.statistic("frames") > frames + 3);
}

#[test]
fn marquees_outside_the_glass_do_not_use_up_the_limit() {
    let daemon = Daemon::emulated("controller = 's6b0759'");
    for y in (-200..=0).step_by(20) {
        daemon.ctl(&["text", "--y", &y.to_string(), "--marquee", &"one two ".repeat(5)]);
    }
    let frames = daemon.statistic("frames");
    eventually("the last one moved", || daemon.statistic("frames") > frames + 3);
}

#[test]
fn notifications_queue_wake_an_idle_panel_and_leave_the_picture() {
    let daemon = Daemon::emulated(
        "controller = 's6b0759'\nidle = { standby_after = '300ms', wake_on = 'request' }",
    );
    daemon.ctl(&["pattern"]);
    daemon.await_property("PowerState", "standby");
    let (card, client) = (test_card(blank(&daemon.glass())), daemon.connect());
    let shows = |word: &str| {
        let (glass, text) = (daemon.glass(), lettering(word, "normal", 18, 10));
        Bitmap::from_fn(18, 10, Depth::Mono, |x, y| glass.get(55 + x, 35 + y)) == text
    };
    client.call("Notify", &("one", 1500_u32)).unwrap();
    client.call("Notify", &("two", 1500_u32)).unwrap();
    assert!(shows("one"));
    eventually("the second was shown", || shows("two"));
    daemon.await_property("PowerState", "standby");
    let _awake = client.call("Inhibit", &("",)).unwrap();
    daemon.assert_glass(&card);

    assert_eq!(client.call("Notify", &("long", u32::MAX)).unwrap_err(), "LimitExceeded");
    (0..16).for_each(|_| drop(client.call("Notify", &("many", 60_000_u32)).unwrap()));
    assert_eq!(client.call("Notify", &("more", 1_u32)).unwrap_err(), "LimitExceeded");
}

#[test]
fn text_may_begin_with_a_minus_sign() {
    let daemon = Daemon::emulated("controller = 's6b0759'");
    for (arguments, text) in [
        (&["text", "-5°C"][..], "-5°C"),
        (&["text", "Temp", "-.5°C", "--y", "-0", "-3"], "Temp -.5°C -3"),
    ] {
        daemon.ctl(arguments);
        daemon.assert_glass(&lettering(text, "normal", 128, 80));
    }
    daemon.ctl(&["bar", "-5°C", "40", "--y", "0"]);
    let glass = daemon.glass();
    let label = Bitmap::from_fn(30, 10, Depth::Mono, |x, y| glass.get(x, y));
    assert_eq!(label, lettering("-5°C", "normal", 30, 10));
    daemon.ctl(&["notify", "-5", "°C"]);
    assert_ne!(daemon.glass(), glass);
    assert_eq!(daemon.try_ctl(&["text", "-x"], b"").status.code(), Some(2));
}
