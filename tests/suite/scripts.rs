//! Text in any script, which every command and widget must lay out alike.

use std::fs;
use std::process::Stdio;

use pagefb::unstable::*;

use crate::menus::press;
use crate::support::daemon::{Daemon, PAGEFBCTL, Process};
use crate::support::{art, assert_says, dots, eventually};

const OLED: &str = "controller = 'ssd1306'";
const HEBREW: &str = "אחת שתיים שלוש ארבע Linux חמש שש.";

/// A text's ink in a built-in font, without margins.
fn ink(text: &str, font: &str) -> Bitmap {
    let font = Typesetter::built_in(BuiltIn::named(font).unwrap(), Depth::Mono).font(text);
    let block = Block::new(text, &font, None);
    let line = block.render(block.width(), block.height(), Depth::Mono, Align::Left);
    let Rect { x, y, width, height } = line.ink_bounds();
    let at = |column: usize, row: usize| line.get(x as usize + column, y as usize + row);
    Bitmap::from_fn(width as usize, height as usize, Depth::Mono, at)
}

/// Where all of `part` is on the glass, plain or inverted.
fn place(glass: &Bitmap, part: &Bitmap) -> Option<(usize, usize)> {
    let corners = |picture: &Bitmap, less: (usize, usize)| {
        let (width, height) = (picture.width(), picture.height());
        let (width, height) = (width.saturating_sub(less.0), height.saturating_sub(less.1));
        (0..height).flat_map(move |y| (0..width).map(move |x| (x, y)))
    };
    corners(glass, (part.width() - 1, part.height() - 1)).find(|&(left, top)| {
        let flip = glass.get(left, top) ^ part.get(0, 0);
        corners(part, (0, 0)).all(|(x, y)| glass.get(left + x, top + y) ^ flip == part.get(x, y))
    })
}

#[track_caller]
fn find(glass: &Bitmap, text: &str, font: &str) -> (usize, usize) {
    place(glass, &ink(text, font)).unwrap_or_else(|| panic!("no {text} in\n{}", art(glass)))
}

/// The first picture of a page with these rows.
fn page(daemon: &Daemon, rows: &str) -> Bitmap {
    fs::write(daemon.path("a.toml"), format!("[[page]]\nrows = [{rows}]")).unwrap();
    daemon.ctl(&["screens", "a.toml", "--render", "."]);
    let image = image::open(daemon.path("01-page.png")).unwrap().into_luma8();
    Bitmap::from_fn(128, 64, Depth::Mono, |x, y| image[(x as u32, y as u32)][0] / 255)
}

fn after(daemon: &Daemon, arguments: &[&str]) -> Bitmap {
    daemon.ctl(arguments);
    daemon.glass()
}

#[test]
fn a_wrapped_paragraph_keeps_its_direction_and_its_starting_side() {
    let daemon = Daemon::emulated(OLED);
    for (glass, font) in [
        (after(&daemon, &["text", HEBREW]), "normal"),
        (
            page(&daemon, &format!("{{ text = '{HEBREW}', overflow = 'wrap', font = 'normal' }}")),
            "normal",
        ),
    ] {
        let [first, latin, next] = ["אחת", "Linux", "חמש"].map(|word| find(&glass, word, font));
        assert!(next.0 < latin.0 && first.1 < latin.1, "{}", art(&glass));
        assert!((first.0 + 18).abs_diff(latin.0 + 30) <= 1, "{}", art(&glass));
    }
    let glass = after(&daemon, &["text", "one two three four אחת five"]);
    assert!(find(&glass, "אחת", "normal").0 < find(&glass, "five", "normal").0);
    let glass = after(&daemon, &["notify", "--time=1m", HEBREW]);
    assert!(find(&glass, "חמש", "normal").0 < find(&glass, "Linux", "normal").0);
}

#[test]
fn a_long_line_from_the_right_keeps_its_beginning() {
    let daemon = Daemon::emulated(OLED);
    for glass in [
        after(&daemon, &["text", "--no-wrap", HEBREW]),
        after(&daemon, &["text", "--no-wrap", "--align=center", HEBREW]),
        page(&daemon, &format!("{{ text = '{HEBREW}', overflow = 'cut', font = 'normal' }}")),
        page(&daemon, &format!("{{ text = '{HEBREW}', overflow = 'marquee', font = 'normal' }}")),
    ] {
        assert!(find(&glass, "אחת", "normal").0 > 100, "{}", art(&glass));
    }
}

#[test]
fn a_marquee_from_the_right_starts_at_its_beginning_and_moves_right_after_a_restart_too() {
    let mut daemon = Daemon::emulated(OLED);
    daemon.ctl(&["text", "--marquee", HEBREW]);
    let mut start = Bitmap::new(128, 64, Depth::Mono);
    start.bytes_mut().copy_from_slice(&fs::read(daemon.framebuffer()).unwrap());
    assert!(find(&start, "אחת", "normal").0 > 100);

    daemon.stop(rustix::process::Signal::TERM);
    daemon.start();
    let mut last = None;
    eventually("it moved a little to the right", || {
        let now = place(&daemon.glass(), &ink("שלוש", "normal")).map(|it| it.0);
        std::mem::replace(&mut last, now)
            .zip(now)
            .is_some_and(|(then, now)| (then + 1..then + 20).contains(&now))
    });
}

#[test]
fn ink_beyond_the_advance_of_a_first_or_last_glyph_shows() {
    let daemon = Daemon::emulated(OLED);
    let glyph = "STARTCHAR H\nENCODING 72\nDWIDTH 6 0\nBBX 8 1 -1 0\nBITMAP\n81\nENDCHAR";
    fs::write(daemon.path("a.bdf"), format!("STARTFONT 2.1\nFONTBOUNDINGBOX 8 7 -1 0\n{glyph}"))
        .unwrap();
    for align in ["left", "right"] {
        for count in [1, 21, 30] {
            let glass =
                after(&daemon, &["text", "--font=a.bdf", "--align", align, &"H".repeat(count)]);
            assert_eq!(dots(&glass).len(), 2 * count, "{align} {count}");
        }
    }
    assert_eq!(dots(&page(&daemon, "{ text = 'H', font = 'a.bdf' }")).len(), 2);
}

#[test]
fn a_large_text_is_its_plain_row_enlarged() {
    let daemon = Daemon::emulated(OLED);
    let large = |text: &str| page(&daemon, &format!("{{ large = '{text}' }}"));
    let [sun, moon, boxed] = ["日", "月", "\u{10FFFD}"].map(large);
    assert!(sun != moon && sun != boxed && sun.ink_bounds().height > 30);
    for (text, from_the_left) in
        [("אב", "בא"), ("سلام", "\u{FEE1}\u{FEFC}\u{FEB3}"), ("אבגדה 2", "2 הדגבא")]
    {
        let first = large(text);
        // Too many letters for a reading, so that both are set in one font.
        let second = large(&format!("{}\u{202D}{from_the_left}", "\u{200E}".repeat(9)));
        assert_eq!(first, second, "{text}");
    }
}

/// Texts that are higher than a line of the built-in font.
const TALL: [&str; 3] = ["日本の月", "Ỗg\u{330} 温度", "Ẫ ༺g月"];

#[test]
fn a_menus_rows_grow_for_borrowed_glyphs_and_scroll_by_their_heights() {
    let daemon = Daemon::emulated(OLED);
    let items = [TALL[0], "One", TALL[1], "Two", TALL[2], "Back"];
    let _menu =
        Process::spawn(daemon.client(PAGEFBCTL).args(["menu", "--title", "設定"]).args(items));
    for item in items {
        let wanted = ["設定", item].map(|text| ink(text, "proportional"));
        eventually(&format!("all of {item} was selected"), || {
            let glass = daemon.glass();
            let [title, item] = wanted.each_ref().map(|it| place(&glass, it));
            title.is_some() && item.is_some_and(|(_, top)| glass.get(0, top) == 1)
        });
        press(&daemon, "down");
    }
}

#[test]
fn a_bar_and_the_console_show_all_of_a_borrowed_glyph() {
    let daemon = Daemon::emulated(OLED);
    for text in TALL {
        find(&after(&daemon, &["bar", text, "50"]), text, "normal");
        let lines = format!("{}{text}\n", "older\n".repeat(9));
        assert!(daemon.try_ctl(&["console"], lines.as_bytes()).status.success());
        find(&daemon.glass(), text, "small");
    }
    let glass = after(&daemon, &["bar", "A label that is far too long", "50"]);
    assert!(find(&glass, "…", "normal").0 < find(&glass, "50%", "normal").0);
}

#[test]
fn a_menu_prints_a_lines_own_bytes() {
    let daemon = Daemon::emulated(OLED);
    fs::write(daemon.path("items"), b"Caf\xE9.mp3\r\nOther\n").unwrap();
    let mut menu = daemon.client(PAGEFBCTL);
    menu.args(["menu", "--timeout=20s"]).stdin(fs::File::open(daemon.path("items")).unwrap());
    let menu = menu.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    crate::menus::await_text(&daemon, "Other");
    press(&daemon, "select");
    let output = menu.wait_with_output().unwrap();
    assert_eq!(output.stdout, b"Caf\xE9.mp3\n");
    assert_says(String::from_utf8_lossy(&output.stderr), &["warning", "not UTF-8"]);
}
