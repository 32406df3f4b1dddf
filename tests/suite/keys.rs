//! Keys, from edges and evdev events to those who hear them.

use std::fs::{self, File};
use std::io::Write;
use std::thread::sleep;
use std::time::Duration;

use futures_util::StreamExt;
use pagefb::unstable::Config;
use rustix::time::{ClockId, clock_gettime};
use zbus::MessageStream;

use crate::linux::StandIn;
use crate::support::daemon::{Connection, Daemon};
use crate::support::{assert_says, eventually, panel_config};

const OLED: &str = "controller = 'ssd1306'";
const WIRED: &str = "controller = 'ssd1306'\ndevice = '$DIR/dev/spidev0.0'\ndc = 24\n";

/// A plain D-Bus client with a match for the signal.
struct Listener {
    signals: MessageStream,
    connection: Connection,
}

impl Listener {
    fn new(daemon: &Daemon) -> Self {
        let connection = daemon.connect();
        let stream =
            MessageStream::for_match_rule("type='signal',member='Key'", &connection.inner, None);
        Self { signals: connection.runtime.block_on(stream).unwrap(), connection }
    }

    #[track_caller]
    fn hears(&mut self, wanted: &[&str]) {
        let mut next = || {
            let signal =
                async { tokio::time::timeout(Duration::from_secs(20), self.signals.next()).await };
            let signal = self.connection.runtime.block_on(signal).expect("no key came");
            let (name, action): (String, String) =
                signal.unwrap().unwrap().body().deserialize().unwrap();
            format!("{name} {action}")
        };
        assert_eq!(wanted.iter().map(|_| next()).collect::<Vec<_>>(), wanted);
    }

    fn layer(&self, width: u32, order: i32, keys: &[&str]) -> u32 {
        let reply = self.connection.call("CreateLayer", &(0, 0, width, 64_u32, order)).unwrap();
        let (layer, ..): (u32, zbus::wire::OwnedFd, u32) = reply.body().deserialize().unwrap();
        self.connection.call("TakeKeys", &(layer, keys)).unwrap();
        self.connection.call("FlushLayer", &layer).unwrap();
        layer
    }
}

pub fn with_lines(keys: &str, lines: &[u32], v2: bool) -> StandIn {
    let mut standin = StandIn::prepare(&format!("[panel.main]\n{keys}"));
    lines.iter().for_each(|line| drop(standin.daemon.shell(&format!("mkfifo dev/edges-{line}"))));
    standin.put("inputs", "ffffffff");
    if v2 {
        standin.put("no-v1", "");
    }
    standin.daemon.start();
    standin
}

/// Both kinds of event begin with a time, and 1 for a rising edge or 2 for a falling one. The
/// stamps are set a tenth of a millisecond apart, whatever the load on this machine.
pub fn edges(standin: &StandIn, v2: bool, line: u32, highs: &[bool]) {
    let now = Duration::try_from(clock_gettime(ClockId::Monotonic)).unwrap().as_nanos() as u64;
    let event = |(index, &high): (u64, &bool)| {
        let words = [now + 100_000 * index, 2 - u64::from(high), 0, 0, 0, 0].map(u64::to_ne_bytes);
        words[..if v2 { 6 } else { 2 }].concat()
    };
    let bytes: Vec<u8> = (0..).zip(highs).flat_map(event).collect();
    fs::write(standin.daemon.path(&format!("dev/edges-{line}")), bytes).unwrap();
    sleep(Duration::from_millis(20));
}

#[test]
fn buttons_and_an_encoder_work_on_both_gpio_interfaces_without_polling() {
    for v2 in [false, true] {
        let keys = "rotate = 180\nkeys = { lines = { up = 'GPIO6', Go = 13 }, encoder = [17, 27], long_after = '1s' }";
        let standin = with_lines(&format!("{WIRED}{keys}"), &[6, 13, 17, 27], v2);
        assert_eq!(standin.daemon.get("Health"), "ok");
        let mut listener = Listener::new(&standin.daemon);
        edges(&standin, v2, 6, &[false, true, false]);
        listener.hears(&["down press"]);
        edges(&standin, v2, 6, &[true, false, true]);
        listener.hears(&["down release"]);
        // A spike of noise, whose two edges wait in the queue together, is no press.
        edges(&standin, v2, 6, &[false, true]);
        for (line, high) in [(27, false), (17, false), (27, true), (17, true)] {
            edges(&standin, v2, line, &[high, !high, high]);
        }
        listener.hears(&["up press", "up release"]);
        edges(&standin, v2, 13, &[false]);
        listener.hears(&["Go press", "Go long", "Go repeat", "Go repeat"]);
        // The kernel's queue is full, and the edge of the release is lost.
        edges(&standin, v2, 13, &[true, false].repeat(8));
        standin.daemon.await_stillness("no key is down");
    }
}

#[test]
fn a_hat_s_keys_are_taken_only_when_asked_for_and_can_be_renamed() {
    let lines = |keys: &str| {
        let config = panel_config(&format!("emulate = true\n{keys}"));
        let lines =
            config.peripherals.lines().into_iter().map(|(key, line)| format!("{key} {line}"));
        lines
            .collect::<Vec<_>>()
            .join(" ")
            .replace("keys.lines.", "")
            .replace("GPIO", "")
            .replace('"', "")
    };
    let (hat, bonnet) =
        ("profile = 'waveshare-1in3-oled-hat'\n", "profile = 'adafruit-oled-bonnet'\n");
    assert_eq!([lines(hat), lines(bonnet)], ["", ""]);
    assert_eq!(
        lines(&format!("{hat}keys.builtin = true")),
        "down 19 key1 21 key2 20 key3 16 left 5 right 26 select 13 up 6"
    );
    assert_eq!(
        lines(&format!("{bonnet}keys = {{ builtin = true, lines = {{ back = 5, b = 'none' }} }}")),
        "back 5 down 22 left 27 right 23 select 4 up 17"
    );
    for (keys, said) in [
        ("builtin = true", "whose module has buttons"),
        ("lines = [5]", "a table such as"),
        ("lines.'a b' = 5", "one word"),
        ("encoder = [5]", "two lines"),
        ("lines.up = 5\nencoder = [5, 6]", "already used for keys.lines.up"),
        ("device = 'event0'", "a path"),
    ] {
        let config = Config::parse(&format!(
            "[panel.main]\n{OLED}\nemulate = true\n[panel.main.keys]\n{keys}"
        ));
        assert_says(config.unwrap_err(), &["panel.main.keys.", said]);
    }
}

#[test]
fn a_busy_line_is_reported_and_taken_when_it_is_free() {
    let mut standin =
        StandIn::prepare(&format!("[panel.main]\n{WIRED}keys.lines = {{ up = 6, down = 7 }}"));
    standin.daemon.shell("mkfifo dev/edges-{6,7}");
    standin.put("busy-7", "script");
    standin.daemon.start();
    eventually("it was reported", || standin.daemon.get("Health").to_string().contains("script"));
    let mut listener = Listener::new(&standin.daemon);
    edges(&standin, false, 6, &[false]);
    listener.hears(&["up press"]);
    standin.remove("busy-7");
    standin.daemon.await_property("Health", "ok");
}

/// Each is a type, a code and a value, and is followed by a report.
fn send_events(device: &mut File, events: &[(u16, u16, i32)]) {
    for (kind, code, value) in events {
        let event = [
            &[0; 16][..],
            &kind.to_ne_bytes(),
            &code.to_ne_bytes(),
            &value.to_ne_bytes(),
            &[0; 24],
        ];
        device.write_all(&event.concat()).unwrap();
    }
}

fn with_evdev(panels: &str, files: &[&str]) -> StandIn {
    let mut standin = StandIn::prepare(&format!("[panel.main]\n{panels}"));
    files.iter().for_each(|name| standin.put(name, ""));
    standin.daemon.shell("mkfifo dev/event0");
    standin.daemon.start();
    standin
}

#[test]
fn one_click_of_a_wheel_is_one_step() {
    let standin = with_evdev(&format!("{WIRED}keys.device = '$DIR/dev/event0'"), &[]);
    let mut listener = Listener::new(&standin.daemon);
    let mut device = File::options().write(true).open(standin.daemon.path("dev/event0")).unwrap();
    // REL_WHEEL and REL_HWHEEL, each with its high-resolution twin, and then Enter.
    send_events(&mut device, &[(2, 8, 1), (2, 11, 120), (2, 6, -1), (2, 12, -120), (1, 28, 1)]);
    listener.hears(&["down press", "down release", "up press", "up release", "select press"]);
}

#[test]
fn an_evdev_device_is_grabbed_unless_it_is_a_keyboard_or_two_panels_have_it() {
    let device = "keys.device = '$DIR/dev/event0'";
    let twin = format!("[panel.twin]\nemulate = true\ncontroller = 'ssd1306'\n{device}");
    for (more, files, is_grabbed, warning) in [
        ("", &[][..], true, None),
        ("", &["keyboard"], false, None),
        ("keys.grab = true", &["keyboard"], true, None),
        ("keys.grab = false", &[], false, None),
        ("", &["grabbed"], false, Some("another program has grabbed it")),
        (&twin, &[], false, Some("panel twin has that device too")),
    ] {
        let standin = with_evdev(&format!("{WIRED}{device}\n{more}"), files);
        assert_eq!(standin.trace().contains("grab event0 1"), is_grabbed, "{more} {files:?}");
        let log = standin.daemon.log();
        assert!(warning.map_or(!log.contains("keys.device"), |it| log.contains(it)), "{log}");
    }
}

#[test]
fn an_evdev_device_is_picked_up_when_it_comes_and_when_it_returns() {
    let standin = StandIn::start(&format!(
        "{WIRED}keys = {{ device = '$DIR/dev/by-path/event0', long_after = 'off' }}"
    ));
    let (daemon, mut listener) = (&standin.daemon, Listener::new(&standin.daemon));
    assert_says(daemon.log(), &["keys.device", "as soon as it appears"]);
    for round in 1..=2 {
        daemon.shell("mkdir dev/by-path; mkfifo dev/by-path/event0");
        eventually("it was opened", || daemon.log().matches("is there now").count() == round);
        let mut device =
            File::options().write(true).open(daemon.path("dev/by-path/event0")).unwrap();
        // Enter, with the kernel's own repeat; a knob's turn; and a key that is down at the end.
        send_events(&mut device, &[(1, 28, 1), (1, 28, 2), (1, 28, 0), (2, 0, 1), (1, 115, 1)]);
        listener.hears(&[
            "select press",
            "select release",
            "down press",
            "down release",
            "volumeup press",
        ]);
        daemon.shell("rm -r dev/by-path");
        drop(device);
        listener.hears(&["volumeup release"]);
    }
    assert_eq!(daemon.get("Health"), "ok");
}

#[test]
fn a_press_on_a_dark_panel_only_wakes_it() {
    let daemon = Daemon::emulated(OLED);
    let mut listener = Listener::new(&daemon);
    for dark in ["Sleep", "Standby"] {
        daemon.call(dark);
        daemon.call("PressKey s select");
        assert_eq!(daemon.get("PowerState"), "on");
        daemon.call("PressKey s up");
        listener.hears(&["up press", "up release"]);
    }
    assert_eq!(daemon.connect().call("PressKey", &"a\nb").unwrap_err(), "InvalidArgument");
}

#[test]
fn a_layer_takes_its_keys_only_while_it_can_be_seen() {
    let daemon = Daemon::emulated(OLED);
    let [mut member, mut back, mut front] = [(); 3].map(|()| Listener::new(&daemon));
    let press = |name: &str| drop(daemon.call(&format!("PressKey s {name}")));
    let back_layer = back.layer(128, 0, &["*"]);
    let front_layer = front.layer(20, 1, &["a"]);
    ["a", "b"].into_iter().for_each(press);
    front.hears(&["a press", "a release"]);
    back.hears(&["b press", "b release"]);

    front.connection.call("ShowLayer", &(front_layer, false)).unwrap();
    press("a");
    back.hears(&["a press", "a release"]);
    assert_eq!(
        front.connection.call("TakeKeys", &(back_layer, &["a"][..])).unwrap_err(),
        "NotOwner"
    );

    front.layer(128, 1, &[]);
    press("c");
    [&mut member, &mut back, &mut front]
        .into_iter()
        .for_each(|it| it.hears(&["c press", "c release"]));
}
