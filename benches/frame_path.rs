//! The time from a framebuffer to a script, against a loop over pixels that does the same job.

#[path = "../tests/support/mod.rs"]
mod support;

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use pagefb::unstable::Bitmap;
use support::frame_path::{Case, Step};
use support::scenes;

fn frame_path(criterion: &mut Criterion) {
    let scenes = scenes::all(1);
    for case in Case::ALL {
        let frames: Vec<Bitmap> =
            scenes.iter().flat_map(|(_, frames)| case.adapt(frames)).collect();
        let mut step: Step = case.step();
        // Every sample covers all the scenes, so that each case meets the same frames.
        criterion.bench_function(&format!("{}, {} frames", case.name, frames.len()), |bencher| {
            bencher.iter(|| frames.iter().for_each(|frame| step(black_box(frame))));
        });
    }
}

criterion_group!(name = benches; config = Criterion::default().sample_size(30); targets = frame_path);
criterion_main!(benches);
