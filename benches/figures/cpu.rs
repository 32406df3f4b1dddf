//! The cost of a frame: its instructions, counted by callgrind, and its time.

use std::process::Command;
use std::{env, fs};

use pagefb::unstable::Bitmap;

use crate::daemon::microseconds;
use crate::support::daemon::succeeded;
use crate::support::frame_path::{Case, Step};
use crate::support::scenes::Scene;
use crate::target;

/// Set for the copy of this program that runs under callgrind.
pub const CASE_VARIABLE: &str = "PAGEFB_CALLGRIND_CASE";

const PASSES: usize = 100;
const MOST_INSTRUCTIONS: [(&str, u64); 5] = [
    ("1 bpp", 20_000),
    ("1 bpp, scroll search", 100_000),
    ("windows, scroll search", 100_000),
    ("SH1107, scroll search", 100_000),
    ("256x64 gray, scroll search", 1_000_000),
];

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
        if let Some((_, most)) = MOST_INSTRUCTIONS.iter().find(|(name, _)| *name == case.name) {
            target(&format!("at most {most} instructions"), all.iter().all(|it| it <= most));
        }
    }
}

pub fn time(scenes: &[Scene]) {
    println!("| Case | Time |\n|---|--:|");
    for case in Case::ALL {
        let frames: Vec<_> = scenes.iter().flat_map(|(_, frames)| case.adapt(frames)).collect();
        let mut step = case.step();
        let passes = || (0..PASSES).for_each(|_| frames.iter().for_each(&mut step));
        let mean = microseconds(passes) / (PASSES * frames.len()) as f64;
        println!("| {} | {mean:.1} us |", case.name);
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
