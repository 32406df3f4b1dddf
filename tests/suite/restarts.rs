//! What outlasts a bus fault, a restart of the daemon and a restart of D-Bus.

use std::fs;

use rustix::process::Signal;

use crate::support::daemon::Daemon;
use crate::support::{blank, eventually};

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
