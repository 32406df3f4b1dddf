//! The updates of e-paper in a day, on a made-up clock.

use std::path::Path;
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use pagefb::unstable::{Bitmap, Depth, Rect};

use crate::support::daemon::{Daemon, PAGEFBCTL, Process, succeeded};
use crate::support::epaper_rig::EPaperRig;

const PANEL: &str = "profile = 'waveshare-2in13-v4'\nrotate = 90";
const STOCK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/config/screens-epaper.toml");
const DAY: Duration = Duration::from_secs(24 * 60 * 60);
const MINUTE: Duration = Duration::from_secs(60);
const REAL_MINUTES: u32 = 3;

pub fn report() {
    println!("| Program | Pictures | Full updates | Partial updates | All |");
    println!("|---|--:|--:|--:|--:|");
    let (directory, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
    day("The stock screens", MINUTE, |minute, picture| {
        *picture = stock_page(directory.path(), minute, rng.u32(..100));
    });
    day("A program that draws twice a second", Duration::from_millis(500), |count, picture| {
        for bit in 0..18 {
            picture.fill(Rect::new(12 * bit, 40, 10, 40), (count >> bit & 1) as u8);
        }
    });
    real_screens();
}

fn day(name: &str, period: Duration, mut draw: impl FnMut(u32, &mut Bitmap)) {
    let (mut rig, pictures) = (EPaperRig::new(PANEL), DAY.div_duration_f64(period) as u32);
    for count in 0..pictures {
        draw(count, &mut rig.picture);
        rig.pass(period);
    }
    rig.settle();
    rig.assert_right();
    let (full, partial) = rig.updates();
    println!("| {name} | {pictures} | {full} | {partial} | {} |", full + partial);
}

fn stock_page(directory: &Path, minute: u32, cpu: u32) -> Bitmap {
    let mut render = Command::new(PAGEFBCTL);
    render.args(["screens", STOCK, "--epaper", "--size=250x122", "--render"]).arg(directory);
    render.arg(format!("--set=time={:02}:{:02}", minute / 60, minute % 60));
    let paths = succeeded(render.arg(format!("--set=cpu={cpu}")).output().unwrap()).unwrap();
    let page = image::open(paths.lines().next().unwrap()).unwrap().into_luma8();
    Bitmap::from_fn(250, 122, Depth::Mono, |x, y| u8::from(page[(x as u32, y as u32)][0] < 128))
}

/// Checks, on the real clock, that the screens draw as seldom as `day` assumes.
fn real_screens() {
    let daemon = Daemon::emulated(PANEL);
    let _screens = Process::spawn(daemon.client(PAGEFBCTL).args(["screens", STOCK]));
    let updates = || daemon.statistic("full_updates") + daemon.statistic("partial_updates");
    sleep(Duration::from_secs(10));
    let before = updates();
    sleep(REAL_MINUTES * MINUTE);
    println!("\nThe real screens made {} updates in {REAL_MINUTES} minutes.", updates() - before);
}
