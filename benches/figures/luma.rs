//! Bytes for each frame on 4-pin SPI, beside those of the real luma.oled.

use std::fs;
use std::process::Command;

use pagefb::unstable::{Bitmap, Depth};

use crate::support::daemon::succeeded;
use crate::support::rig::Rig;
use crate::support::scenes::{self, Scene};
use crate::{geometric_mean, traffic};

const PROFILES: [&str; 3] = ["ssd1306-128x64", "ssd1322-256x64", "ssd1327-128x128"];

pub fn report(scenes: &[Scene]) {
    let columns = PROFILES.map(|profile| compare(profile, scenes));
    println!(
        "| Scene | SSD1306, luma | pagefb | SSD1322, luma | pagefb | SSD1327, luma | pagefb |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    for (row, (name, _)) in scenes.iter().enumerate() {
        let cells =
            columns.each_ref().map(|column| format!("{:.0} | {:.0}", column[row].0, column[row].1));
        println!("| {name} | {} |", cells.join(" | "));
    }
    let gains = columns.map(|column| geometric_mean(column.iter().map(|(luma, ours)| luma / ours)));
    println!("\nBy geometric mean, luma sends so many times as much: {gains:.2?}");
}

/// luma's bytes and ours, for each scene.
fn compare(profile: &str, scenes: &[Scene]) -> Vec<(f64, f64)> {
    let keys = format!("profile = '{profile}'\ninterface = 'spi4'");
    let Rig { picture: like, config, .. } = Rig::new(&keys);
    let (root, film) =
        (env!("CARGO_MANIFEST_DIR"), format!("{}/film", env!("CARGO_TARGET_TMPDIR")));
    let both = |(_, frames): &Scene| {
        let frames = if like.depth() == Depth::Mono {
            frames.clone()
        } else {
            scenes::doubled(frames, &like)
        };
        fs::write(&film, frames.iter().flat_map(one_bit).collect::<Vec<_>>()).unwrap();
        let mut python = Command::new(format!("{root}/target/python/bin/python"));
        python.arg(format!("{root}/benches/figures/luma_traffic.py")).arg(config.chip_name());
        python.args([like.width(), like.height()].map(|size| size.to_string())).arg(&film);
        let luma = succeeded(python.output().unwrap()).unwrap().trim().parse().unwrap();
        (luma, traffic::mean_cost(&frames, &keys, 0))
    };
    scenes.iter().map(both).collect()
}

fn one_bit(frame: &Bitmap) -> Vec<u8> {
    let is_on = |x, y| frame.get(x, y).min(1);
    Bitmap::from_fn(frame.width(), frame.height(), Depth::Mono, is_on).bytes().to_vec()
}
