//! What outlasts a bus fault, a restart of the daemon and a restart of D-Bus.

use std::fs;
use std::io::Write;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};

use embedded_graphics::pixelcolor::BinaryColor;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::Rectangle;
use pagefb::client::{Bus, Panel};
use pagefb::unstable::{AnyBoard, Bitmap, Depth, Rect, test_card};
use rustix::process::Signal;

use crate::examples::program;
use crate::linux::StandIn;
use crate::support::daemon::{Daemon, Process, succeeded};
use crate::support::{assert_says, blank, eventually};

const MONO: &str = "controller = 's6b0759'";
const MARQUEE: &str = "pagefbctl text --y 9 --invert --marquee one two three four five six seven";

#[test]
fn a_layer_number_never_returns() {
    let mut daemon = Daemon::emulated(MONO);
    let mut numbers = Vec::new();
    for (signal, wiped) in
        [(Signal::KILL, false), (Signal::TERM, false), (Signal::KILL, false), (Signal::TERM, true)]
    {
        let client = daemon.connect();
        for _ in 0..3 {
            let created = client.call("CreateLayer", &(0, 0, 8_u32, 8_u32, 0)).unwrap();
            let (number, ..): (u32, zbus::wire::OwnedFd, u32) =
                created.body().deserialize().unwrap();
            assert!(!numbers.contains(&number));
            numbers.push(number);
        }
        daemon.stop(signal);
        if wiped {
            fs::remove_dir_all(daemon.path("shm")).unwrap();
        }
        daemon.start();
        let client = daemon.connect();
        client.call("CreateLayer", &(0, 0, 8_u32, 8_u32, 0)).unwrap();
        for number in &numbers {
            assert_eq!(client.call("DestroyLayer", &(number,)).unwrap_err(), "InvalidArgument");
        }
    }
}

#[test]
fn a_marquee_and_a_requested_sleep_outlast_a_restart() {
    let mut daemon = Daemon::emulated(MONO);
    daemon.shell(&format!("{MARQUEE}; pagefbctl sleep"));
    for signal in [Signal::KILL, Signal::TERM] {
        daemon.stop(signal);
        daemon.start();
        assert_eq!(daemon.get("PowerState"), "sleep");
        daemon.assert_glass(&blank(&daemon.glass()));
    }
    daemon.ctl(&["wake"]);
    daemon.stop(Signal::KILL);
    daemon.start();
    eventually("it moved", || daemon.statistic("frames") > 3);
}

#[test]
fn a_marquee_that_was_drawn_over_meanwhile_or_is_damaged_stays_ended() {
    for harm in ["head -c 1280 /dev/zero > shm/main/fb", "truncate -s 150 shm/main/.checkpoint"] {
        let mut daemon = Daemon::emulated(MONO);
        daemon.shell(MARQUEE);
        daemon.stop(Signal::TERM);
        daemon.shell(harm);
        daemon.start();
        daemon.await_stillness(harm);
        assert_eq!(daemon.glass().bytes(), fs::read(daemon.framebuffer()).unwrap());
    }
}

fn panel(daemon: &Daemon) -> Panel {
    Panel::connect(&Bus::Address(daemon.address.clone()), None).unwrap()
}

fn square(x: i32) -> Rectangle {
    Rectangle::new(Point::new(x, 0), Size::new(8, 8))
}

#[test]
fn an_app_that_makes_no_call_gets_its_layers_and_inhibitors_back() {
    let keys = format!("{MONO}\nidle.sleep_after = '300ms'\nidle.wake_on = 'request'");
    let mut daemon = Daemon::emulated(&keys);
    let panel = panel(&daemon);
    let awake = panel.inhibit("test").unwrap();
    let mut layers = [0, 20].map(|x| panel.layer(square(x), 0).unwrap());
    for layer in &mut layers {
        layer.clear(BinaryColor::On).unwrap();
        layer.flush().unwrap();
    }
    layers[0].move_to(Point::new(5, 0)).unwrap();
    layers[1].set_visible(false).unwrap();
    let wanted = daemon.glass();
    let upsets: [&dyn Fn(&mut Daemon); 3] = [
        &|daemon| {
            daemon.stop(Signal::KILL);
            daemon.start();
        },
        &Daemon::restart_bus,
        &|daemon| {
            daemon.reload(&format!("[panel.main]\nemulate = true\ninterface = 'spi3'\n{keys}"))
        },
    ];
    for upset in upsets {
        upset(&mut daemon);
        daemon.await_glass(&wanted);
        std::thread::sleep(std::time::Duration::from_millis(600));
        daemon.assert_glass(&wanted);
    }
    drop(awake);
    daemon.await_property("PowerState", "sleep");
}

#[test]
fn what_is_drawn_during_a_long_absence_shows_afterwards_and_a_strict_app_gets_errors() {
    let mut daemon = Daemon::emulated(MONO);
    let (strict, mut canvas, mut wanted) =
        (panel(&daemon), panel(&daemon).canvas().unwrap(), daemon.glass());
    strict.set_strict(true);
    daemon.stop(Signal::TERM);
    assert_says(strict.show_text("lost").unwrap_err(), &["pagefbd"]);
    for x in [0, 20] {
        canvas.fill_solid(&square(x), BinaryColor::On).unwrap();
        canvas.flush().unwrap();
        wanted.fill(Rect::new(x, 0, 8, 8), 1);
    }
    daemon.start();
    daemon.await_glass(&wanted);
    strict.wake().unwrap();

    daemon.reload(&format!("[panel.main]\nemulate = true\n{MONO}\nheight = 32"));
    eventually("it was told", || {
        strict.wake().is_err_and(|error| error.to_string().contains("now 128x32"))
    });
}

#[test]
fn a_one_shot_command_fails_on_a_bus_fault_and_console_does_not() {
    let standin =
        StandIn::start("controller = 'ssd1306'\ninterface = 'i2c'\ndevice = '$DIR/dev/i2c-1'");
    standin.put("fail", "");
    assert_eq!(standin.daemon.try_ctl(&["pattern"], b"").status.code(), Some(1));
    let output = standin.daemon.try_ctl(&["console"], b"hello");
    assert_says(String::from_utf8_lossy(&output.stderr), &["warning", "no answer"]);
    assert!(output.status.success());
}

#[test]
fn wait_outlasts_a_late_daemon_and_a_late_panel() {
    let mut daemon = Daemon::prepare();
    daemon.configure("");
    assert_says(
        succeeded(daemon.try_ctl(&["--wait", "200ms", "clear"], b"")).unwrap_err(),
        &["status: 3"],
    );
    assert_says(
        succeeded(daemon.try_ctl(&["--wait", "soon", "clear"], b"")).unwrap_err(),
        &["status: 2"],
    );
    let mut early =
        Process::spawn(daemon.client("pagefbctl").arg("pattern").env("PAGEFB_WAIT", "20"));
    std::thread::sleep(std::time::Duration::from_millis(200));
    daemon.start();
    daemon.reload(&format!("[panel.main]\nemulate = true\n{MONO}"));
    assert!(early.wait().success());
    daemon.assert_glass(&test_card(blank(&daemon.glass())));
}

#[test]
fn a_python_program_waits_gets_its_things_back_and_can_be_strict() {
    let mut daemon = Daemon::prepare();
    daemon.configure(&format!("[panel.main]\nemulate = true\n{MONO}\nidle.sleep_after = '1s'"));
    let mut script = program(&daemon, "patient");
    script.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut script = Process::spawn(&mut script);
    assert_eq!(script.read_line(), "waiting");
    daemon.start();
    assert_eq!(script.read_line(), "shown");
    let mut wanted = blank(&daemon.glass());
    wanted.fill(Rect::new(5, 0, 8, 8), 1);
    daemon.restart_bus();
    daemon.await_glass(&wanted);

    daemon.stop(Signal::KILL);
    writeln!(script.0.stdin.as_ref().unwrap()).unwrap();
    assert_eq!([script.read_line(), script.read_line()], ["raised", "went on"]);
    daemon.start();
    eventually("the contrast was set", || daemon.get("Contrast") == 11);
    std::thread::sleep(std::time::Duration::from_millis(1300));
    daemon.assert_glass(&wanted);
    writeln!(script.0.stdin.as_ref().unwrap()).unwrap();
    daemon.await_property("PowerState", "sleep");
}

#[test]
fn three_apps_draw_through_100_bus_faults_and_20_restarts() {
    let oled = "controller = 'ssd1306'\ninterface = 'i2c'\ndevice = '$DIR/dev/i2c-1'";
    let mut standin =
        StandIn::prepare(&format!("[panel.main]\n{oled}\n[panel.side]\n{oled}\naddress = 0x3D"));
    standin.daemon.start();
    let log = |name: &str| fs::File::create(standin.daemon.path(name)).unwrap();
    let pipeline = "{ while [ -e log ] && [ ! -e stop ]; do echo $RANDOM; sleep 0.02; done; printf '\\e[2J\\e[Hlast'; } | pagefbctl console";
    let mut apps = [
        Process::spawn(
            standin
                .daemon
                .client("bash")
                .args(["-o", "pipefail", "-c", pipeline])
                .stderr(log("shell")),
        ),
        Process::spawn(program(&standin.daemon, "luma_loop").stderr(log("luma"))),
    ];
    let mut layer = panel(&standin.daemon).layer(square(0), 0).unwrap();
    for name in ["main", "side"] {
        eventually("the app drew", || {
            standin.daemon.glass_of(name).bytes().iter().any(|&byte| byte != 0)
        });
    }
    let stop = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for x in (0..100).cycle().take_while(|_| !stop.load(Ordering::Relaxed)).chain([60]) {
                layer.clear(BinaryColor::On).unwrap();
                layer.move_to(Point::new(x, 40)).unwrap();
                layer.flush().unwrap();
                std::thread::sleep(std::time::Duration::from_millis(10));
            }
        });
        // Or a failure below would leave the thread running.
        struct Stopper<'a>(&'a AtomicBool);
        impl Drop for Stopper<'_> {
            fn drop(&mut self) {
                self.0.store(true, Ordering::Relaxed);
            }
        }
        let _stopper = Stopper(&stop);
        for restart in 0..20 {
            for _ in 0..5 {
                standin.put("fail", "");
                eventually("a write failed", || standin.daemon.get("Health") != "ok");
                standin.remove("fail");
                // This also ends the back-off.
                standin.daemon.shell("pagefbctl reset; pagefbctl --panel side reset");
            }
            if restart % 7 == 6 {
                standin.daemon.restart_bus();
            } else {
                standin.daemon.stop(if restart == 9 { Signal::KILL } else { Signal::TERM });
                standin.daemon.start();
            }
            assert!(apps.iter_mut().all(|app| app.0.try_wait().unwrap().is_none()));
        }
    });
    standin.daemon.shell("touch stop");
    assert!(apps.iter_mut().all(|app| app.wait().success()));

    let mut main = crate::text::lettering("last", "small", 128, 64);
    main.fill(Rect::new(60, 40, 8, 8), 1);
    let mut side = Bitmap::new(128, 64, Depth::Mono);
    side.fill(Rect::new(3, 4, 10, 10), 1);
    for (name, wanted) in [("main", main), ("side", side)] {
        crate::support::assert_picture(&standin.board(name).board().glass(), &wanted, name);
    }
    for name in ["shell", "luma"] {
        let said = fs::read_to_string(standin.daemon.path(name)).unwrap();
        assert!(said.lines().count() == 1 && said.contains("warning"), "{name}: {said}");
    }
}
