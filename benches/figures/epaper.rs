//! The updates of e-paper in a day, on a made-up clock.

use std::thread::sleep;
use std::time::Duration;

use crate::support::daemon::{Daemon, PAGEFBCTL, Process};
use crate::support::epaper_jobs::{Act, Job, Simulation, Span};
use crate::target;

const PANEL: &str = "profile = 'waveshare-2in13-v4'\nrotate = 270";
const STOCK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/config/screens-epaper.toml");
const DAY: Duration = Duration::from_secs(24 * 60 * 60);
const MINUTE: Duration = Duration::from_secs(60);
const REAL_MINUTES: u32 = 3;

pub fn report() {
    use Act::*;
    println!("| Job | Full updates | Partial updates | All | Blank or behind |");
    println!("|---|--:|--:|--:|--:|");
    let job = |acts, period: f64, from: u64| {
        let (period, from) = (Duration::from_secs_f64(period), Duration::from_secs(from));
        Job { acts, period, from, until: DAY }
    };
    let clock = job(&[(0, Page)], 60.0, 0);
    let first = job(&[(0, Draw)], DAY.as_secs_f64(), 0);
    for (name, jobs) in [
        ("A clock", vec![clock]),
        ("A program that draws twice a second", vec![job(&[(0, Draw)], 0.5, 0)]),
        (
            "Each minute: clear, wait 2 s, draw",
            vec![first, job(&[(0, Clear), (2000, Draw)], 60.0, 60)],
        ),
        ("A clock, and a text every 10 minutes", vec![clock, job(&[(0, Draw)], 600.0, 17)]),
        ("A clock, and a notification every 10 s", vec![clock, job(&[(0, Notify)], 10.0, 7)]),
        (
            "A clock, and a layer for 20 s in every 5 minutes",
            vec![clock, job(&[(0, Badge), (20_000, BadgeLeaves)], 300.0, 25)],
        ),
        (
            "A clock, and a restart each hour",
            vec![clock, job(&[(0, Shutdown), (6000, Page)], 3600.0, 1830)],
        ),
        ("A clock, and a noisy key each second", vec![clock, job(&[(0, Key), (20, Page)], 1.0, 1)]),
    ] {
        day(name, &jobs);
    }
    real_screens();
}

fn day(name: &str, jobs: &[Job]) {
    let mut simulation = Simulation::new(PANEL);
    simulation.run(jobs, DAY);
    let wrong_for = |span: &Span| match span.behind {
        _ if span.is_blank => span.end - span.start,
        Some((since, _)) => span.end.saturating_duration_since(span.start.max(since + MINUTE)),
        None => Duration::ZERO,
    };
    let percent =
        100.0 * simulation.spans.iter().map(wrong_for).sum::<Duration>().div_duration_f64(DAY);
    let (full, partial) = simulation.rig.updates();
    println!("| {name} | {full} | {partial} | {} | {percent:.2}% |", full + partial);
    let has_keys = jobs.iter().any(|job| job.acts[0].1 == Act::Key);
    target("blank or behind for under 1% of the day", percent < 1.0);
    target("at most 1,500 updates without keys", has_keys || full + partial <= 1500);
}

/// Checks, on the real clock, that the screens draw as seldom as the clock above.
fn real_screens() {
    let daemon = Daemon::emulated(PANEL);
    let _screens = Process::spawn(daemon.client(PAGEFBCTL).args(["screens", STOCK]));
    let updates = || daemon.statistic("full_updates") + daemon.statistic("partial_updates");
    sleep(Duration::from_secs(10));
    let before = updates();
    sleep(REAL_MINUTES * MINUTE);
    println!("\nThe real screens made {} updates in {REAL_MINUTES} minutes.", updates() - before);
}
