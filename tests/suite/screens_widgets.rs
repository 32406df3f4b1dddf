//! The screens' lists, pictures, limits and styles of text.

use std::fs;

use pagefb::unstable::{Bitmap, Rect};

use crate::menus::{await_text, has_text, press};
use crate::screens::{lit, render, said, start};
use crate::support::daemon::Daemon;
use crate::support::{art, assert_says, eventually};
use crate::text::lettering;

const OLED: &str = "controller = 'ssd1306'";

#[test]
fn a_list_pages_by_time_and_by_key_under_its_heading_and_follows_its_length() {
    let daemon = Daemon::emulated(OLED);
    let file = |turn_after: &str| {
        format!(
            "turn_after = '{turn_after}'\nvalue.names = {{ file = 'names', every = '100ms' }}
            [[page]]\nrows = ['Disks', {{ each = 'names', as = 'name', rows = ['{{{{ name }}}}'] }}, 'End']
            [[page]]\nrows = ['Other']"
        )
    };
    let _screens = start(&daemon, &file("off"));
    await_text(&daemon, "--");
    daemon.shell("seq -f sd%g. 10 >names");
    let shows = |all: &[&str]| all.iter().all(|text| has_text(&daemon.glass(), text, false));
    for (key, texts) in
        [("down", ["sd1.", "sd4."]), ("down", ["sd5.", "sd8."]), ("up", ["sd9.", "sd10."])]
    {
        eventually(texts[0], || shows(&texts) && shows(&["Disks", "End"]));
        press(&daemon, key);
    }
    await_text(&daemon, "sd5.");
    daemon.shell("echo only >names");
    await_text(&daemon, "only");

    daemon.shell("seq -f sd%g. 10 >names");
    fs::write(daemon.path("screens.toml"), file("300ms")).unwrap();
    ["sd5.", "sd9.", "Other", "sd1."].iter().for_each(|text| await_text(&daemon, text));
}

#[test]
fn a_picture_follows_its_file_and_its_name_and_stays_in_its_directory() {
    let daemon = Daemon::emulated(OLED);
    let put = |name: &str, pixels: &str| daemon.shell(&format!("echo P1 2 1 {pixels} >{name}"));
    let await_halves = |wanted: [u8; 2]| {
        eventually(&format!("{wanted:?}"), || {
            [10, 120].map(|x| daemon.glass().get(x, 30)) == wanted
        })
    };
    let name = |name: &str| fs::write(daemon.path("name"), name).unwrap();
    name("a");
    put("secret.pbm", "0 1");
    let _screens = start(
        &daemon,
        "value.name.stream = 'while sleep 0.1; do cat name; echo; done'
        [[page]]\nrows = [{ image = 'icons/{{ name }}.pbm', style = 'art' }]",
    );
    eventually("it was missed", || {
        said(&daemon).contains("icons/a.pbm shows as blank: it is not there")
    });
    daemon.shell("mkdir icons");
    put("icons/a.pbm", "0 1");
    await_halves([1, 0]);
    put("icons/a.pbm", "1 0");
    await_halves([0, 1]);
    daemon.shell("ln -s ../secret.pbm icons/link.pbm");
    for outside in ["../secret", "link"] {
        name(outside);
        await_halves([0, 0]);
        name("a");
        await_halves([0, 1]);
    }
    daemon.shell("mv icons/a.pbm icons/b.pbm");
    await_halves([0, 0]);
}

#[test]
fn bars_and_limits_follow_their_values() {
    let scratch = Daemon::prepare();
    let file = "value.doc = { file = 'doc', json = true }
        [[page]]\nrows = [{ bars = 'doc.rain', max = 'doc.most' }]
        [[page]]\nrows = [{ bar = 'doc.rain[1]', max = 'doc.most * 2', text = '', height = 7 }]";
    let set = r#"--set 'doc={"rain": [0, 4, null, "8 mm"], "most": 8}' --size 104x33"#;
    let pages = render(&scratch, file, set);
    let height = |x: usize| (0..33).filter(|&y| pages[0].get(x, y) != 0).count();
    assert_eq!([13, 39, 65, 91].map(height), [1, 17, 0, 33]);
    assert_eq!(lit(&pages[1], 3), 2 + 25);
}

#[test]
fn dim_text_is_gray_where_there_are_grays_and_bold_text_has_more_ink() {
    let file = "[[page]]\nrows = [{ text = 'Hill', y = 0 }, { text = 'Hill', y = 16, dim = true }, { text = 'Hill', y = 32, bold = true }]";
    for (panel, gray) in [
        ("profile = 'ssd1327-128x128'", Some(7)),
        ("controller = 's6b0729'", Some(2)),
        (OLED, None),
    ] {
        let daemon = Daemon::emulated(panel);
        let _screens = start(&daemon, file);
        await_text(&daemon, "Hill");
        let glass = daemon.glass();
        let [plain, dim, bold] = [0, 16, 32].map(|top| {
            let levels = (0..40)
                .flat_map(|x| (top..top + 16).map(move |y| (x, y)))
                .map(|(x, y)| glass.get(x, y));
            levels.filter(|&level| level != 0).collect::<Vec<_>>()
        });
        assert!(2 * bold.len() > 3 * plain.len(), "{}", art(&glass));
        assert!(
            gray.map_or(dim.len() < plain.len(), |gray| dim == vec![gray; plain.len()]),
            "{}",
            art(&glass)
        );
    }
}

#[test]
fn bold_letters_with_three_stems_stay_symmetric_and_bold_digits_keep_one_width() {
    let texts = ["M", "W", "w", "0|", "8|"];
    let pages =
        texts.map(|it| format!("[[page]]\nrows = [{{ text = '{it}', bold = true, x = 0 }}]\n"));
    let pages = render(&Daemon::prepare(), &pages.concat(), "");
    let last = |page: &Bitmap| (0..128).rfind(|&x| (0..64).any(|y| page.get(x, y) != 0)).unwrap();
    for page in &pages[..3] {
        let is_mirrored = |x, y| page.get(x, y) == page.get(last(page) - x, y);
        assert!((0..=last(page)).all(|x| (0..64).all(|y| is_mirrored(x, y))), "{}", art(page));
    }
    assert_eq!(last(&pages[3]), last(&pages[4]));
}

#[test]
fn the_page_mark_moves_and_each_cut_line_has_its_ellipsis() {
    let scratch = Daemon::prepare();
    let page = "[[page]]\nrows = [{ page_mark = true, align = 'left' }, '{{ hostname }}']\n";
    let long = "The quick brown fox jumps over";
    let pages = render(&scratch, &page.repeat(3), &format!("--set 'hostname={long}\n{long}'"));
    let mark = |page: &Bitmap| (0..128).find(|&x| page.get(x, 1) != 0);
    assert_eq!(pages.iter().map(mark).collect::<Vec<_>>(), [Some(0), Some(5), Some(10)]);
    let lines = [9, 23]
        .map(|top| Bitmap::from_fn(128, 10, pages[0].depth(), |x, y| pages[0].get(x, top + y)));
    assert!(lines.iter().all(|line| has_text(line, "…", false)), "{}", art(&pages[0]));
}

#[test]
fn the_usual_signs_are_icons_and_a_zero_is_neither_a_diamond_nor_an_o() {
    let draw = |text: &str| lettering(text, "normal", 60, 10);
    assert_eq!(draw("▶⏳✉✔"), draw("⏵⌛📧✅"));
    let (zero, letter) = (draw("0"), draw("O"));
    assert!(zero != letter && !zero.differs(&letter, Rect::new(0, 0, 60, 3)));
}

#[test]
fn a_template_that_fails_is_logged_with_its_line_when_it_is_rendered() {
    let scratch = Daemon::prepare();
    fs::write(
        scratch.path("a.toml"),
        "[[page]]\nwhen = 'hostname > 3'\nrows = [\n'{{ 1 / hostname }}']",
    )
    .unwrap();
    let said = scratch
        .try_ctl(&["screens", "a.toml", "--render", "out", "--set", "hostname=pi"], b"")
        .stderr;
    assert_says(
        String::from_utf8_lossy(&said),
        &["line 2: ", "line 4: ", "\"pi\" is not a number"],
    );
}

#[test]
fn check_names_a_picture_that_is_not_there() {
    let scratch = Daemon::prepare();
    let rows = "{ image = 'here' }, { image = 'logo.png' }, { image = '{{ hostname }}.png' }";
    fs::write(scratch.path("here"), format!("[[page]]\nrows = [{rows}]")).unwrap();
    let said = scratch.shell("pagefbctl screens here --check 2>&1");
    assert_says(&said, &["logo.png is not there", "is valid"]);
    assert_eq!(said.lines().count(), 2, "{said}");
}
