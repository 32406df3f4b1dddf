//! Bytes for each frame, counted on the bus of an emulated chip.

use std::fmt::Write;
use std::fs;

use pagefb::unstable::Bitmap;

use crate::geometric_mean;
use crate::support::rig::Rig;
use crate::support::scenes::Scene;

/// Each page takes 3 bytes of address.
const WHOLE_BUFFER: f64 = 8.0 * (3.0 + 128.0);

pub fn report(scenes: &[Scene]) {
    println!(
        "| Scene | Whole buffer | Bounding box | No scroll | pagefb | Cost, no scroll | Cost | SSD1306 cost | Stray pixels |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    let mut rows = Vec::new();
    for (name, frames) in scenes {
        let measure = |chip: &str, scroll: bool, transfer_cost| {
            let keys = format!("controller = '{chip}'\nwidth = 128\nhardware_scroll = {scroll}");
            mean_cost(frames, &keys, transfer_cost)
        };
        let boxed = frames.windows(2).map(|pair| bounding_box(&pair[0], &pair[1])).sum::<f64>()
            / (frames.len() - 1) as f64;
        let ours = measure("st7565", true, 0);
        let cells = [
            WHOLE_BUFFER,
            boxed,
            measure("st7565", false, 0),
            ours,
            measure("st7565", false, 10),
            measure("st7565", true, 10),
            measure("ssd1306", true, 10),
            mean_strays(frames),
        ];
        println!("| {name} | {} |", cells.map(|cell| format!("{cell:.1}")).join(" | "));
        rows.push((name.as_str(), [WHOLE_BUFFER, boxed, ours]));
    }
    let gain = |over: usize| geometric_mean(rows.iter().map(|(_, bars)| bars[over] / bars[2]));
    println!(
        "\nGeometric mean: {:.1} times fewer bytes than the whole buffer, {:.1} than the bounding box.",
        gain(0),
        gain(1)
    );
    let path = format!("{}/traffic.svg", env!("CARGO_TARGET_TMPDIR"));
    fs::write(&path, chart(&rows)).unwrap();
    println!("The chart is {path}");
}

pub fn st7920(scenes: &[Scene]) {
    const KEYS: &str = "controller = 'st7920'";
    const BYTES_PER_MILLISECOND: f64 = 193.0 / 8.0;
    let whole = Rig::new(KEYS).driver.full_frame_bytes() as f64;
    println!("| Scene | Bytes | Time |\n|---|--:|--:|");
    let row = |name: &str, bytes: f64| {
        println!("| {name} | {bytes:.0} | {:.1} ms |", bytes / BYTES_PER_MILLISECOND);
        whole / bytes
    };
    row("A whole frame", whole);
    let gains = scenes.iter().map(|(name, frames)| row(name, mean_cost(frames, KEYS, 0)));
    println!("\nGeometric mean: {:.1} times fewer bytes.", geometric_mean(gains));
}

pub fn mean_cost(frames: &[Bitmap], keys: &str, transfer_cost: u64) -> f64 {
    let mut rig = Rig::new(&format!("{keys}\ntransfer_cost = {transfer_cost}"));
    rig.show(&frames[0]);
    let cost = |frame| {
        let traffic = rig.show(frame);
        rig.assert_right();
        traffic.bytes + transfer_cost * traffic.transfers
    };
    frames[1..].iter().map(cost).sum::<u64>() as f64 / (frames.len() - 1) as f64
}

/// The worst of the three ways to scroll that the table has.
fn mean_strays(frames: &[Bitmap]) -> f64 {
    let total = |(chip, transfer_cost)| {
        let mut rig = Rig::new(&format!(
            "controller = '{chip}'\nwidth = 128\ntransfer_cost = {transfer_cost}"
        ));
        rig.show(&frames[0]);
        frames[1..].iter().map(|frame| rig.stray_pixels(frame)).sum::<usize>()
    };
    let totals = [("st7565", 0), ("st7565", 10), ("ssd1306", 10)].map(total);
    totals.into_iter().max().unwrap() as f64 / (frames.len() - 1) as f64
}

/// The smallest rectangle of columns and pages around the change, sent page by page.
fn bounding_box(old: &Bitmap, new: &Bitmap) -> f64 {
    let all = (0..64).flat_map(|y| (0..128).map(move |x| (x, y)));
    let (columns, pages): (Vec<usize>, Vec<usize>) =
        all.filter(|&(x, y)| old.get(x, y) != new.get(x, y)).map(|(x, y)| (x, y / 8)).unzip();
    let extent = |values: &[usize]| {
        values.iter().max().zip(values.iter().min()).map_or(0, |(max, min)| max - min + 1)
    };
    (extent(&pages) * (3 + extent(&columns))) as f64
}

fn chart(rows: &[(&str, [f64; 3])]) -> String {
    const STRATEGIES: [(&str, &str); 3] =
        [("whole buffer", "#c4c4c4"), ("bounding box", "#7f9cc0"), ("pagefb", "#c8501e")];
    let height = 40 + 48 * rows.len();
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='660' height='{height}' font-family='sans-serif' font-size='12'>\n\
         <rect width='660' height='{height}' fill='white'/>\n<text x='8' y='20'>Bytes per frame</text>\n"
    );
    for (index, (name, colour)) in STRATEGIES.iter().enumerate() {
        let x = 200 + 130 * index;
        writeln!(svg, "<rect x='{x}' y='10' width='12' height='12' fill='{colour}'/><text x='{}' y='20'>{name}</text>", x + 18).unwrap();
    }
    for (row, (name, bars)) in rows.iter().enumerate() {
        let name = name.replace(['&', '<'], "_");
        writeln!(svg, "<text x='8' y='{}'>{name}</text>", 60 + 48 * row).unwrap();
        for (index, (bytes, (_, colour))) in bars.iter().zip(STRATEGIES).enumerate() {
            let (y, width) = (36 + 48 * row + 13 * index, bytes / 2.0);
            let label = format!("<text x='{:.0}' y='{}'>{bytes:.0}</text>", width + 84.0, y + 10);
            writeln!(
                svg,
                "<rect x='80' y='{y}' width='{width:.0}' height='12' fill='{colour}'/>{label}"
            )
            .unwrap();
        }
    }
    svg + "</svg>\n"
}
