//! The manual's promise for e-paper, and its limits on wear, under seeded mixes of ordinary jobs.

use std::time::Duration;

use fastrand::Rng;

use crate::support::assert_picture;
use crate::support::epaper_jobs::{Act, Job, Simulation};

const SECOND: Duration = Duration::from_secs(1);
/// The emulated glass's full update, with the reset before it and the sleep after it.
const UPDATE: Duration = Duration::from_millis(2600);
const KEY_BURST: u32 = 120;

fn some_job(rng: &mut Rng, every: Duration, length: Duration) -> Job {
    use Act::*;
    let jobs: [(&[(u32, Act)], Duration); 14] = [
        (&[(0, Page)], every),
        (&[(0, Draw)], every),
        (&[(0, Draw)], SECOND * rng.u32(100..9000) / 1000),
        (&[(0, Clear), (2000, Draw)], every),
        (&[(0, Clear), (7000, Draw), (7010, Sync)], 3 * every),
        (&[(0, Clear)], 5 * every),
        (&[(0, Notify)], SECOND * rng.u32(1..100)),
        (&[(0, Badge), (4000, Badge), (9000, BadgeLeaves)], SECOND * rng.u32(10..300)),
        (&[(0, Key), (20, Page)], SECOND),
        (&[(0, Key), (20, Draw), (2000, Draw)], SECOND * rng.u32(3..200)),
        (&[(0, Crash)], SECOND * rng.u32(20..900)),
        (&[(0, Shutdown)], SECOND * rng.u32(20..900)),
        (&[(0, Badge), (100, Draw), (200, Notify), (300, Shutdown)], length),
        (&[(0, Page), (100, Shutdown)], length),
    ];
    let ((acts, period), from) = (*rng.choice(&jobs).unwrap(), length.mul_f64(rng.f64()));
    Job { acts, period, from, until: from + (length - from).mul_f64(rng.f64()) + SECOND }
}

#[test]
fn the_glass_keeps_the_promise_and_the_budgets_under_any_mix_of_jobs() {
    let seeds =
        std::env::var("PAGEFB_STEPS").map_or(150, |steps| steps.parse::<u64>().unwrap() / 25);
    let (mut exits, mut spent) = (0, 0);
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let (every, burst) =
            (rng.choice([5, 60, 180, 600]).unwrap(), rng.choice([1, 2, 5, 30]).unwrap());
        let mut simulation = Simulation::new(&format!(
            "controller = 'ssd1680'\nwidth = 24\nheight = 16\nepaper = {{ every = '{every}s', burst = {burst} }}"
        ));
        let (every, length) = (SECOND * every, SECOND * 1200);
        let mut jobs: Vec<Job> =
            (0..rng.u8(1..5)).map(|_| some_job(&mut rng, every, length)).collect();
        // Every mix starts with a picture, and half of them with a spent budget.
        let until = SECOND * if rng.bool() { 4 * burst } else { 1 };
        jobs.push(Job { acts: &[(0, Act::Draw)], period: 3 * SECOND, from: Duration::ZERO, until });
        simulation.run(&jobs, length + 10 * every + 100 * SECOND);
        let context = format!("seed {seed}, every {every:?}, burst {burst}: {jobs:?}");

        for span in &simulation.spans {
            let Some((_, drawn_at)) = span.behind else { continue };
            assert!(span.end <= drawn_at + every + UPDATE + 10 * SECOND, "late; {context}");
            spent += u32::from(span.end > drawn_at + 20 * SECOND);
        }
        assert!(simulation.spans.last().unwrap().behind.is_none(), "{context}");

        // A later exit may find the overdraft in use.
        if let Some(ending) = simulation.endings.first() {
            let right = ending.right.iter().find(|it| **it == ending.glass);
            assert_picture(&ending.glass, right.unwrap_or(&ending.right[0]), &context);
            exits += 1;
        }

        let has_keys = jobs.iter().any(|job| job.acts[0].1 == Act::Key);
        for (first, start) in simulation.update_starts.iter().enumerate() {
            for (count, end) in (1..).zip(&simulation.update_starts[first..]) {
                let gained = (*end - *start + SECOND / 10).div_duration_f64(every) as u32;
                let overdraft = simulation.endings.iter().any(|it| *start <= it.at);
                let most = burst
                    + gained
                    + u32::from(overdraft)
                    + u32::from(has_keys) * (KEY_BURST + gained);
                assert!(count <= most, "{count} updates in {:?}; {context}", *end - *start);
            }
        }
    }
    assert!(exits > seeds / 5 && spent > 100, "{exits} {spent}");
}

#[test]
fn a_job_that_clears_first_never_leaves_white_for_the_period_at_any_phase() {
    for (burst, phase) in
        [1, 30].into_iter().flat_map(|burst| (0..20).map(move |it| (burst, 3 * it)))
    {
        let mut simulation = Simulation::new(&format!(
            "controller = 'ssd1680'\nwidth = 24\nheight = 16\nepaper.burst = {burst}"
        ));
        let (hour, minute) = (3600 * SECOND, 60 * SECOND);
        let first =
            Job { acts: &[(0, Act::Draw)], period: hour, from: Duration::ZERO, until: SECOND };
        let acts = &[(0, Act::Clear), (2000, Act::Draw)];
        simulation.run(
            &[first, Job { acts, period: minute, from: minute + SECOND * phase, until: hour }],
            hour,
        );
        let blank = simulation.spans.iter().filter(|span| span.is_blank);
        let blank: Duration = blank.map(|span| span.end - span.start).sum();
        assert!(blank < 4 * SECOND * burst, "{blank:?} with burst {burst} at {phase}");
    }
}
