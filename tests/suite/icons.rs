//! Icons and logos at small sizes, on an OLED, an LCD and a panel with grays.

use std::collections::BTreeSet;
use std::fs;

use pagefb::unstable::*;

use crate::support::daemon::Daemon;
use crate::support::{art, dots, figures};

const SIZES: [usize; 4] = [12, 16, 32, 64];
const OLED: &str = "";
const LCD: &str = "--lcd";
const GRAYS: &str = "--grays";

/// Renders a file of the daemon's directory in a square, as how far each pixel is on.
fn rendered(daemon: &Daemon, file: &str, side: usize, panel: &str) -> Bitmap {
    fs::write(daemon.path("icon.toml"), format!("[[page]]\nrows = [{{ image = '{file}' }}]"))
        .unwrap();
    let said = daemon.shell(&format!(
        "pagefbctl screens icon.toml --render . --size {side}x{side} {panel} 2>&1"
    ));
    let image = image::open(daemon.path(said.trim())).expect(&said).into_luma8();
    Bitmap::from_fn(side, side, Depth::Gray16, |x, y| {
        let level = image[(x as u32, y as u32)][0] / 17;
        if panel == LCD { 15 - level } else { level }
    })
}

fn icon(body: &str, side: usize, panel: &str) -> Bitmap {
    let daemon = Daemon::prepare();
    let svg = format!("<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 48 48'>{body}</svg>");
    fs::write(daemon.path("icon.svg"), svg).unwrap();
    rendered(&daemon, "icon.svg", side, panel)
}

fn holes(picture: &Bitmap) -> usize {
    let (width, height) = (picture.width() + 2, picture.height() + 2);
    let is_off = |x: usize, y: usize| picture.get(x.wrapping_sub(1), y.wrapping_sub(1)) == 0;
    figures(&Bitmap::from_fn(width, height, Depth::Mono, |x, y| is_off(x, y).into())) - 1
}

#[test]
fn dense_black_strokes_show_at_every_size_and_keep_their_gaps() {
    let lines: String = (0..6).map(|line| format!("M2 {}h44", 4 + 8 * line)).collect();
    let body = format!("<path d='{lines}' stroke='currentColor' stroke-width='4'/>");
    for (side, panel) in SIZES.into_iter().flat_map(|side| [OLED, LCD, GRAYS].map(|it| (side, it)))
    {
        let seen = icon(&body, side, panel);
        let column: Vec<u8> = (0..side).map(|y| seen.get(side / 2, y)).collect();
        let strokes = column.split(|&level| level < 8).filter(|run| !run.is_empty());
        assert_eq!(strokes.count(), 6, "{side} {panel}\n{}", art(&seen));
    }
}

#[test]
fn a_slit_and_a_dot_that_miss_every_centre_still_show() {
    let slit = icon("<path d='M4 4h19.3v40H4zM24.7 4H44v40H24.7z'/>", 12, OLED);
    assert_eq!(figures(&slit), 2, "{}", art(&slit));
    let dot = icon("<path d='M4 4h8v8H4z'/><circle cx='32' cy='32' r='1.5'/>", 12, OLED);
    assert_eq!((figures(&dot), dots(&dot).len()), (2, 5), "{}", art(&dot));
}

#[test]
fn each_strength_of_a_signal_is_fainter_than_the_next() {
    let signal = |strength: usize| {
        let bar = |at: usize| {
            let opacity = if at < strength { 1.0 } else { 0.35 };
            format!("<path d='M{} 48v-{}h8V48z' opacity='{opacity}'/>", 12 * at, 12 * (at + 1))
        };
        (0..4).map(bar).collect::<String>()
    };
    for (side, panel) in SIZES.into_iter().flat_map(|side| [OLED, GRAYS].map(|it| (side, it))) {
        let light = [0, 1, 2, 3, 4].map(|strength| {
            let seen = icon(&signal(strength), side, panel);
            dots(&seen).iter().map(|&(x, y)| usize::from(seen.get(x, y))).sum::<usize>()
        });
        assert!(light[0] > 0 && light.is_sorted_by(|a, b| a < b), "{side} {panel}: {light:?}");
    }
}

#[test]
fn a_faint_stroke_in_a_small_png_is_dim() {
    let daemon = Daemon::prepare();
    let alpha = |y: u32| [0, 0, 255, 255, 0, 0, 90, 90].get(y as usize).copied().unwrap_or(0);
    let png = image::RgbaImage::from_fn(16, 16, |_, y| image::Rgba([0, 0, 0, alpha(y)]));
    png.save(daemon.path("icon.png")).unwrap();
    assert_eq!(dots(&rendered(&daemon, "icon.png", 16, OLED)).len(), 32 + 16);
}

#[test]
fn inner_shapes_survive_whatever_their_colours() {
    let spots = |ground: &str, ink: &str| {
        let spot = |(x, y)| format!("<circle cx='{x}' cy='{y}' r='5' fill='{ink}'/>");
        let spots = [(24, 11), (11, 24), (37, 24), (24, 37)].map(spot).concat();
        format!("<rect x='1' y='1' width='46' height='46' fill='{ground}'/>{spots}")
    };
    for (ground, ink) in [("black", "#c01848"), ("white", "yellow"), ("#f00", "#080")] {
        for (side, panel) in [(16, OLED), (32, LCD), (64, OLED)] {
            let seen = icon(&spots(ground, ink), side, panel);
            assert_eq!(holes(&seen), 4, "{ink} on {ground}\n{}", art(&seen));
        }
        let seen = icon(&spots(ground, ink), 48, GRAYS);
        let (spot, around) = (seen.get(24, 11), seen.get(24, 24));
        assert!(spot.min(around) >= 5 && spot.abs_diff(around) >= 2, "{ink} on {ground}");
    }
}

#[test]
fn one_colour_is_a_mark_on_the_ground_and_a_hole_in_another_colour() {
    let badge = "<path d='M0 0h30v48H0z' fill='#555'/><path d='M30 0h18v48H30z' fill='#4c1'/>\
                 <path d='M8 16h8v16H8zM36 16h6v16h-6z' fill='#fff'/>";
    let seen = icon(badge, 48, OLED);
    assert_eq!([2, 12, 33, 39].map(|x| seen.get(x, 24)), [0, 15, 15, 0], "{}", art(&seen));
}

#[test]
fn the_darkest_colour_of_a_shaded_icon_shows() {
    let body = "<circle cx='12' cy='12' r='8' fill='none' stroke='#f90' stroke-width='3'/>\
                <linearGradient id='g'><stop stop-color='#fff'/><stop offset='1' stop-color='#fc0'/></linearGradient>\
                <path d='M22 22h24v24H22z' fill='url(#g)'/><path d='M34 34h9v9h-9z' fill='#fff'/>";
    for panel in [OLED, LCD, GRAYS] {
        let seen = icon(body, 48, panel);
        assert!(seen.get(4, 12) >= 5 && seen.get(12, 12) == 0, "{panel}\n{}", art(&seen));
    }
}

#[test]
fn on_grays_an_edge_is_smooth_and_a_hairline_stays() {
    let disc = icon("<circle cx='24' cy='24' r='21'/>", 32, GRAYS);
    let levels: BTreeSet<u8> = dots(&disc).iter().map(|&(x, y)| disc.get(x, y)).collect();
    assert!(levels.len() >= 6 && disc.get(16, 16) == 15, "{levels:?}");
    let ring = "<circle cx='24' cy='24' r='20' fill='none' stroke='black' stroke-width='0.2'/>";
    let ring = icon(ring, 32, GRAYS);
    let clear = Bitmap::from_fn(32, 32, Depth::Mono, |x, y| u8::from(ring.get(x, y) >= 3));
    assert_eq!((figures(&clear), dots(&clear).len() > 70), (1, true), "{}", art(&ring));
}
