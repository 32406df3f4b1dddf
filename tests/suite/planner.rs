//! What really goes over the bus, against brute force.

use pagefb::unstable::*;
use proptest::prelude::*;
use proptest::test_runner::{Config as Runs, RngSeed};

use crate::support::rig::Rig;
use crate::support::{blank, noise, scenes};

fn cost(traffic: Traffic, transfer_cost: u64) -> u64 {
    traffic.bytes + transfer_cost * traffic.transfers
}

fn runs(cases: u32) -> Runs {
    Runs { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Runs::default() }
}

/// Tries every set of columns that covers the dirty ones.
fn cheapest_page(dirty: u16, columns: u32, (page, span, column): (u64, u64, u64)) -> u64 {
    let covers = (0..1_u16 << columns).filter(|written| written & dirty == dirty);
    let price = |written: u16| {
        page + span * u64::from((written & !(written << 1)).count_ones())
            + column * u64::from(written.count_ones())
    };
    if dirty == 0 { 0 } else { covers.map(price).min().unwrap() }
}

/// The cheapest cover of sorted positions, trying every place to start each span.
fn cheapest_line(dirty: &[usize], overhead: impl Fn(Option<usize>, usize) -> u64) -> u64 {
    let mut best = vec![0];
    for end in 0..dirty.len() {
        let from = |start: usize| {
            let before = start.checked_sub(1).map(|before| dirty[before]);
            best[start] + overhead(before, dirty[start]) + (dirty[end] - dirty[start] + 1) as u64
        };
        best.push((0..=end).map(from).min().unwrap());
    }
    best[dirty.len()]
}

/// Flips one pixel in each of these bytes of RAM, counted along the pages.
fn flip(rig: &mut Rig, places: &[usize]) -> Traffic {
    let width = rig.picture.width();
    for (x, y) in places.iter().map(|place| (place % width, place / width * 8 + place % 7)) {
        rig.picture.set(x, y, rig.picture.depth().full() - rig.picture.get(x, y));
    }
    let traffic = rig.apply();
    rig.assert_right();
    traffic
}

fn page_addressing(places: &[usize], transfer_cost: u64) -> u64 {
    let page = |page: &[usize]| 1 + cheapest_line(page, |_, _| 2 + 2 * transfer_cost);
    places.chunk_by(|a, b| a / 128 == b / 128).map(page).sum()
}

fn places(count: usize) -> impl Strategy<Value = Vec<usize>> {
    let clump = (0..count, 1..20_usize, 1..4_usize, 1..5_usize);
    prop::collection::vec(clump, 1..8).prop_map(move |clumps| {
        let cells = |&(at, width, step, pages): &_| {
            (0..pages).flat_map(move |page| (0..width).map(move |x| at + x * step + page * 128))
        };
        let mut places: Vec<usize> =
            clumps.iter().flat_map(cells).filter(|&place| place < count).collect();
        places.sort_unstable();
        places.dedup();
        places
    })
}

proptest! {
    #![proptest_config(runs(150))]

    #[test]
    fn each_framing_costs_exactly_the_brute_force_minimum(dirty in [0..1_u16 << 12, 0..1_u16 << 12], sparse in 0..1_u16 << 12, t in 0..4_u64) {
        let dirty = [dirty[0] & sparse, dirty[1] & dirty[0] & !sparse];
        // Bytes for a page, a span and a column, and for the frame, from each datasheet.
        for (wiring, prices, frame) in [
            ("controller = 's6b0759'", (1, 2 + 2 * t, 1), 0),
            ("controller = 's6b0729'", (1, 2 + 2 * t, 2), 0),
            ("controller = 's6b1400x'\ninterface = 'spi3'", (1, 4, 1), t),
            ("controller = 's6b0729'\ninterface = 'spi3'", (1, 4, 2), t),
            ("controller = 'hd66729'", (0, 4 + 2 * t, 1), 0),
            ("controller = 'sh1106'\ninterface = 'i2c'", (1, 6 + 2 * t, 1), 0),
            ("controller = 'st7565'\ninterface = '8080'", (1, 2 + 2 * t, 1), 0),
        ] {
            let mut rig = Rig::running(&format!("{wiring}\nwidth = 12\nheight = 16\ntransfer_cost = {t}\nhardware_scroll = false"));
            let places: Vec<usize> = (0..24).filter(|place| dirty[place / 12] >> (place % 12) & 1 == 1).collect();
            let least: u64 = dirty.iter().map(|&page| cheapest_page(page, 12, prices)).sum();
            prop_assert_eq!(cost(flip(&mut rig, &places), t), if least == 0 { 0 } else { least + frame }, "{}", wiring);
        }
    }

    #[test]
    fn spans_across_word_boundaries_are_exact_too(places in places(1280), t in 0..30_u64) {
        let mut rig = Rig::running(&format!("controller = 's6b0759'\ntransfer_cost = {t}\nhardware_scroll = false"));
        prop_assert_eq!(cost(flip(&mut rig, &places), t), page_addressing(&places, t));
    }

    #[test]
    fn the_pcd8544_wraps_from_bank_to_bank_when_that_is_cheaper(places in places(504), t in 0..60_u64) {
        let mut rig = Rig::running(&format!("controller = 'pcd8544'\ntransfer_cost = {t}"));
        let overhead = |before: Option<usize>, start: usize| 1 + 2 * t + u64::from(before.map(|b| b / 84) != Some(start / 84));
        prop_assert_eq!(cost(flip(&mut rig, &places), t), cheapest_line(&places, overhead));
    }

    #[test]
    fn windows_never_cost_more_than_the_bounding_box_or_pages(frames in [places(1024), places(1024), places(1024)], t in 0..30_u64) {
        let mut rig = Rig::running(&format!("controller = 'ssd1306'\ntransfer_cost = {t}\nhardware_scroll = false"));
        for places in frames {
            let extent = |of: fn(&usize) -> usize| (places.iter().map(of).max().unwrap() - places.iter().map(of).min().unwrap() + 1) as u64;
            let bounding_box = 6 + 2 * t + extent(|place| place % 128) * extent(|place| place / 128);
            // Entering window mode takes 2 bytes, and leaving it 5.
            prop_assert!(cost(flip(&mut rig, &places), t) <= (bounding_box + 2).min(page_addressing(&places, t) + 5));
        }
    }
}

#[test]
fn an_unchanged_frame_sends_nothing() {
    for wiring in crate::support::rig::every_wiring() {
        let mut rig = Rig::running(&wiring);
        rig.show(&noise(&rig.picture, &mut fastrand::Rng::with_seed(1)));
        assert_eq!(rig.apply(), Traffic::default(), "{wiring}");
    }
}

/// Each frame takes whichever of the 64 start lines is cheapest for it, at a byte to change.
fn best_with_scroll(frames: &[Bitmap], t: u64) -> u64 {
    let columns = |frame: &Bitmap| -> Vec<u64> {
        (0..128)
            .map(|x| (0..64).fold(0, |column, y| column | u64::from(frame.get(x, y)) << y))
            .collect()
    };
    let (mut ram, mut start, mut total) = (columns(&frames[0]), 0, 0);
    for picture in frames[1..].iter().map(columns) {
        let price = |line: u32| {
            let mut last = [None; 8];
            let mut sum = u64::from(line != start);
            for (x, (held, wanted)) in ram.iter().zip(&picture).enumerate() {
                let differences = (held ^ wanted.rotate_left(line)).to_le_bytes();
                for page in (0..8).filter(|&page| differences[page] != 0) {
                    sum += 1 + last[page]
                        .replace(x)
                        .map_or(3 + 2 * t, |last| ((x - last - 1) as u64).min(2 + 2 * t));
                }
            }
            (sum, line != start)
        };
        let best = (0..64).min_by_key(|&line| price(line)).unwrap();
        total += price(best).0;
        (ram, start) = (picture.iter().map(|column| column.rotate_left(best)).collect(), best);
    }
    total
}

#[test]
fn scenes_that_scroll_are_within_5_percent_of_trying_every_start_line() {
    for (name, frames) in [scenes::all(1), scenes::all(2)].concat().into_iter().filter(scrolls) {
        for t in [0, 10] {
            let mut rig =
                Rig::new(&format!("controller = 'st7565'\nwidth = 128\ntransfer_cost = {t}"));
            rig.show(&frames[0]);
            let spent: u64 = frames[1..].iter().map(|frame| cost(rig.show(frame), t)).sum();
            rig.assert_right();
            let best = best_with_scroll(&frames, t);
            assert!(spent * 100 <= best * 105, "{name} at {t}: {spent} against {best}");
        }
    }
}

fn scrolls((name, _): &scenes::Scene) -> bool {
    ["credits", "log"].contains(&name.as_str())
}

#[test]
fn no_pixel_strays_in_a_scene_that_does_not_scroll() {
    for (name, frames) in (1..6).flat_map(scenes::all).filter(|scene| !scrolls(scene)) {
        for keys in ["'st7565'\ntransfer_cost = 0", "'st7565'", "'ssd1306'\ninterface = 'i2c'"] {
            let mut rig = Rig::running(&format!("width = 128\ncontroller = {keys}"));
            let strays: usize = frames[..4].iter().map(|frame| rig.stray_pixels(frame)).sum();
            for frame in &frames[4..] {
                rig.show(frame);
            }
            assert_eq!((strays, rig.driver.counters().scrolls), (0, 0), "{name} on {keys}");
        }
    }
}

/// Moving the start line would keep the bar, and save more than half.
#[test]
fn a_wide_bar_that_moves_over_short_words_is_no_scroll() {
    for keys in [
        "controller = 'ssd1306'",
        "controller = 's6b0759'",
        "profile = 'ssd1322-256x64'",
        "profile = 'ssd1327-128x128'",
    ] {
        let mut rig = Rig::new(&format!("{keys}\ntransfer_cost = 0"));
        let (like, mut rng) = (rig.picture.clone(), fastrand::Rng::with_seed(1));
        let words = noise(&like, &mut rng);
        let menu = |chosen: usize| {
            Bitmap::from_fn(like.width(), like.height(), like.depth(), |x, y| {
                let word = if x < 8 { words.get(x, y) } else { 0 };
                if y / 8 == chosen { like.depth().full() - word } else { word }
            })
        };
        rig.show(&menu(0));
        for chosen in [1, 2, 3, 2, 5] {
            assert_eq!(rig.stray_pixels(&menu(chosen)), 0, "{keys}");
        }
    }
}

#[test]
fn the_start_line_returns_to_0_only_while_that_cannot_be_seen() {
    let scenes = scenes::all(1);
    let scene = |name: &str| &scenes.iter().find(|scene| scene.0 == name).unwrap().1;
    let (credits, status) = (scene("credits"), &scene("status")[0]);
    for interlude in ["none", "blank", "sleep"] {
        let mut rig = Rig::running("controller = 'st7565'\nwidth = 128");
        let strays: usize = credits[..14].iter().map(|frame| rig.stray_pixels(frame)).sum();
        assert!(strays > 0, "the row that enters shows the one that left, for a moment");
        match interlude {
            "blank" => assert_eq!(rig.stray_pixels(&blank(status)), 0),
            "sleep" => {
                rig.rest = Some(LowPower::Sleep);
                rig.apply();
                rig.rest = None;
            }
            _ => {}
        }
        assert_eq!(rig.stray_pixels(status), 0, "{interlude}");
        rig.assert_right();
        let start_line = rig.emulator.board().registers().start_line;
        assert_eq!(start_line == 0, interlude != "none", "{interlude}");
    }
}

#[test]
fn a_move_by_any_number_of_rows_writes_only_what_is_new() {
    let mut rng = fastrand::Rng::with_seed(2);
    for (chip, _) in CHIPS
        .iter()
        .filter(|(chip, _)| !["pcd8544", "sh1107", "ssd1316", "st7920"].contains(&chip.name))
    {
        for keys in ["", "rotate = 180", "mirror_y = true\nheight = 32"] {
            let mut rig = Rig::running(&format!("controller = '{}'\n{keys}", chip.name));
            let by_rows = rig.config.paged().unwrap().setup.controller.cell().rows == 1;
            rig.show(&noise(&rig.picture, &mut rng));
            for rows in [-1_i32, 1, -7, 9, -13, -13, -13, -13, -13, -13, 3] {
                let mut moved = noise(&rig.picture, &mut rng);
                moved.blit(&rig.picture, 0, rows);
                let pages = u64::from(rows.unsigned_abs() + 14) / 8;
                let page_bytes = (chip.columns * chip.depth.bits()) as u64 + 6;
                let all = rig.picture.height().div_ceil(8) as u64;
                // A move that does not save half is not made.
                let pages = if 2 * pages < all { pages } else { all + 1 };
                let row_bytes = rig.picture.stride() as u64 + 3;
                let most = if by_rows {
                    u64::from(rows.unsigned_abs()) * row_bytes + 16
                } else {
                    pages * page_bytes + 8
                };
                let sent = rig.show(&moved).bytes;
                assert!(sent <= most, "{} by {rows}: {sent} bytes", rig.keys);
                rig.assert_right();
            }
        }
    }
}

#[test]
fn hardware_scroll_can_be_turned_off() {
    let (_, credits) = &scenes::all(1)[2];
    let mut rig = Rig::new("controller = 'st7565'\nwidth = 128\nhardware_scroll = false");
    for frame in credits {
        rig.show(frame);
    }
    assert_eq!(
        (rig.driver.counters().scrolls, rig.emulator.board().registers().start_line),
        (0, 0)
    );
}

#[test]
fn the_hd66729_keeps_a_header_still_with_its_fixed_lines() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut rig = Rig::running("controller = 'hd66729'");
    rig.show(&noise(&rig.picture, &mut rng));
    for _ in 0..40 {
        let mut moved = noise(&rig.picture, &mut rng);
        moved.blit(&rig.picture, 0, -2);
        moved.copy_from(&rig.picture, Rect::new(0, 0, 105, 16));
        assert!(rig.show(&moved).bytes <= 105 + 11);
        rig.assert_right();
    }
    assert_eq!(rig.emulator.board().registers().fixed_lines, 2);
}

#[test]
fn rows_out_of_sight_are_written_before_the_start_line_moves() {
    let mut rng = fastrand::Rng::with_seed(4);
    let mut rig = Rig::running("controller = 's6b0759'\nheight = 48");
    rig.show(&noise(&rig.picture, &mut rng));
    let (before, mut moved) = (rig.picture.clone(), noise(&rig.picture, &mut rng));
    moved.blit(&before, 0, -16);
    rig.emulator.board().start_recording();
    rig.show(&moved);
    let film = rig.emulator.board().take_recording();
    assert!(film == [before, moved], "{} pictures", film.len());
}
