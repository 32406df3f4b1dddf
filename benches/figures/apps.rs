//! Apps in C: the share of a locking app's frames that is shown, and the cost of `pagefb_show`.

use std::thread::sleep;
use std::time::Duration;

use crate::support::daemon::Daemon;
use crate::{percentile, target};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const ROUNDS: usize = 9;

pub fn report() {
    locking();
    showing();
}

fn with_apps(keys: &str) -> Daemon {
    let daemon = Daemon::emulated(&format!("controller = 's6b0729'\nspeed_hz = 4000000\n{keys}"));
    daemon.shell(&format!("cc -O2 -I{ROOT}/c {ROOT}/benches/figures/apps.c -lsystemd -o apps"));
    daemon
}

fn locking() {
    let daemon = with_apps("emulate_timing = true");
    for (draw_ms, pause_ms, least_percent) in [(15, 1, 90.0), (25, 0, 25.0), (1, 15, 90.0)] {
        let before = daemon.statistic("frames");
        let drawn = daemon.shell(&format!("./apps lock {draw_ms}000 {pause_ms}000"));
        let drawn: f64 = drawn.trim().parse().unwrap();
        sleep(Duration::from_millis(300));
        let percent = 100.0 * (daemon.statistic("frames") - before) as f64 / drawn;
        println!(
            "Drawing for {draw_ms} ms under the lock, and pausing for {pause_ms} ms: {percent:.0}% of \
             {drawn} frames shown."
        );
        target(&format!("at least {least_percent}%"), percent >= least_percent);
    }
}

fn showing() {
    let daemon = with_apps("");
    let python = |mode| {
        format!("{ROOT}/target/python/bin/python {ROOT}/benches/figures/python_show.py {mode}")
    };
    let cases = [
        ("A write and a Flush", "./apps flush".into()),
        ("PAGEFB_NATIVE", "./apps show 0".into()),
        ("PAGEFB_PAGES", "./apps show 1".into()),
        ("PAGEFB_GRAY8", "./apps show 2".into()),
        ("Python, mode 1", python("1")),
        ("Python, mode L", python("L")),
    ];
    let run = |(_, command): &(&str, String)| -> Vec<f64> {
        daemon.shell(command).split_whitespace().map(|word| word.parse().unwrap()).collect()
    };
    // The cases take turns, so that a busy spell of the machine falls on all of them.
    let rounds = [(); ROUNDS].map(|()| cases.each_ref().map(run));
    let median = |case: usize, figure: usize| {
        percentile(&mut rounds.each_ref().map(|it| it[case][figure]), 50)
    };
    for (case, (name, _)) in cases.iter().enumerate() {
        println!(
            "{name}: {:.0} us, with {:.1} us of CPU in the app.",
            median(case, 0),
            median(case, 1)
        );
    }
    for (case, in_python) in [(1, 4), (2, 4), (3, 5)] {
        let (time, cpu) = (median(case, 0) / median(0, 0), median(case, 1) / median(in_python, 1));
        println!(
            "{}: {time:.2} of the time of a write and a Flush, and {cpu:.2} of Python's CPU time.",
            cases[case].0,
        );
        target("no slower than a write and a Flush", time <= 1.0);
        target("at most half of Python's CPU time", cpu <= 0.5);
    }
}
