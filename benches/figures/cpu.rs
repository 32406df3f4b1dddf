//! Instructions for each frame, counted by callgrind.

use std::process::Command;
use std::{env, fs};

use pagefb::unstable::Bitmap;

use crate::support::daemon::succeeded;
use crate::support::frame_path::{Case, Step};
use crate::support::scenes::Scene;

/// Set for the copy of this program that runs under callgrind.
pub const CASE_VARIABLE: &str = "PAGEFB_CALLGRIND_CASE";

pub fn report(scenes: &[Scene]) {
    println!("| Case | Mean | Worst scene's mean | Worst frame |\n|---|--:|--:|--:|");
    for case in Case::ALL {
        let mut counts = count(case).into_iter();
        let by_scene: Vec<Vec<u64>> = scenes
            .iter()
            .map(|(_, frames)| counts.by_ref().take(case.adapt(frames).len()).collect())
            .collect();
        let mean = |counts: &[u64]| counts.iter().sum::<u64>() / counts.len() as u64;
        let (worst, name) = by_scene
            .iter()
            .zip(scenes)
            .map(|(counts, scene)| (mean(counts), &scene.0))
            .max()
            .unwrap();
        let all = by_scene.concat();
        println!(
            "| {} | {} | {worst} ({name}) | {} |",
            case.name,
            mean(&all),
            all.iter().max().unwrap()
        );
    }
}

fn count(case: Case) -> Vec<u64> {
    let profile = format!("{}/callgrind.out", env!("CARGO_TARGET_TMPDIR"));
    let function = concat!(module_path!(), "::one_frame");
    let mut valgrind = Command::new("valgrind");
    valgrind.args([
        "--tool=callgrind",
        "--combine-dumps=yes",
        &format!("--callgrind-out-file={profile}"),
    ]);
    valgrind.args([format!("--zero-before={function}"), format!("--dump-after={function}")]);
    let output = valgrind.args(env::args()).env(CASE_VARIABLE, case.name).output();
    succeeded(output.expect("valgrind is needed; install it")).unwrap();
    let totals = fs::read_to_string(profile).unwrap();
    totals.lines().filter_map(|line| line.strip_prefix("totals: ")?.parse().ok()).collect()
}

pub fn run_case(name: &str, scenes: &[Scene]) {
    let case = Case::ALL.into_iter().find(|case| case.name == name).unwrap();
    for (_, frames) in scenes {
        let mut step = case.step();
        case.adapt(frames).iter().for_each(|frame| one_frame(&mut step, frame));
    }
}

#[inline(never)]
fn one_frame(step: &mut Step, frame: &Bitmap) {
    step(frame);
    // Or the call above becomes a jump, and callgrind never sees this function return.
    std::hint::black_box(step);
}
