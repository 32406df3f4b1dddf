//! The direct paths of `python3 -m pagefb`, on programs for the real luma and Adafruit packages.

use pagefb::unstable::*;

use crate::examples::{PYTHON, python, source_of};
use crate::support::daemon::{Daemon, succeeded};
use crate::support::{assert_picture, assert_says, blank, dots, eventually};

const OLED: &str = "profile = 'ssd1306-128x64'";
const MARK: Rect = Rect::new(3, 4, 10, 20);

/// No bus and no GPIO line exists here, so opening one would fail.
fn run(daemon: &Daemon, library: &str, arguments: &str) -> Result<String, String> {
    let mut command = python(daemon);
    command.args(["-m", "pagefb", &source_of(&format!("unedited_{library}"))]);
    succeeded(command.args(arguments.split(' ')).output().unwrap())
}

fn mark(like: &Bitmap, rect: Rect) -> Bitmap {
    let mut wanted = blank(like);
    wanted.fill(rect, like.depth().full());
    wanted
}

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn luma_programs_get_the_panel_however_they_make_their_device() {
    for (keys, way) in [
        (OLED, "on_i2c"),
        (OLED, "by_default"),
        (OLED, "on_spi"),
        (OLED, "from_flags --display ssd1306 --interface spi"),
        ("profile = 'nokia-5110'", "from_flags --display pcd8544 --interface spi"),
        ("profile = 'gfx-hat'", "with_a_backlight"),
        ("profile = 'sh1106-128x64'", "with_its_own_display_method"),
        // This module's glass is the other way up, which the direct path hides from the program.
        ("profile = 'waveshare-1in3-oled-hat'\nrotate = 180", "with_its_own_display_method"),
    ] {
        let daemon = Daemon::emulated(keys);
        daemon.ctl(&["sleep"]);
        run(&daemon, "luma", way).expect(way);
        daemon.assert_glass(&mark(&daemon.glass(), MARK));
    }
}

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn a_luma_program_keeps_its_rotation_exit_status_and_clearing_at_exit() {
    let daemon = Daemon::emulated(OLED);
    assert_says(run(&daemon, "luma", "turned_and_failing").unwrap_err(), &["status: 7"]);
    daemon.assert_glass(&mark(&daemon.glass(), Rect::new(115, 40, 10, 20)));
    run(&daemon, "luma", "not_persisting").unwrap();
    daemon.assert_glass(&blank(&daemon.glass()));
}

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn each_of_two_devices_gets_the_panel_at_its_address_or_an_error() {
    let second = format!("[panel.second]\nemulate = true\n{OLED}\naddress = 0x3D");
    let daemon = Daemon::emulated(&format!("{OLED}\n{second}"));
    run(&daemon, "luma", "two_devices").unwrap();
    daemon.assert_glass(&mark(&daemon.glass(), MARK));
    assert_eq!(daemon.glass_of("second"), mark(&daemon.glass(), Rect::new(115, 40, 10, 20)));

    let said = run(&Daemon::emulated(OLED), "luma", "two_devices").unwrap_err();
    assert_says(said, &["address 0x3C on /dev/i2c-1 has no panel", "add a panel"]);
}

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn an_upright_sh1107_lies_on_a_wide_module_as_its_own_bytes_would() {
    let [direct, wire] = ["sideways", "sideways_on_the_wire"].map(|way| {
        let daemon = Daemon::emulated("profile = 'adafruit-128x64-featherwing'");
        run(&daemon, "luma", way).expect(way);
        daemon.glass()
    });
    assert_eq!(dots(&direct).len(), 200);
    assert_picture(&direct, &wire, "the direct path");
}

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn a_luma_programs_own_instruction_works_on_its_own_chip_and_is_reported_on_another() {
    for (keys, way) in
        [(OLED, "with_a_start_line"), ("profile = 'ssd1322-256x64'", "gray_with_a_start_line")]
    {
        let daemon = Daemon::emulated(keys);
        run(&daemon, "luma", way).unwrap();
        daemon.assert_glass(&mark(&daemon.glass(), Rect { y: MARK.y - 2, ..MARK }));
    }

    let daemon = Daemon::emulated("profile = 'gfx-hat'");
    let script = format!("'{}' -m pagefb '{}'", PYTHON, source_of("unedited_luma"));
    let said = daemon.shell(&format!("{script} with_a_start_line 2>&1"));
    assert_says(said, &["instructions are dropped", "for the ssd1306", "has the st7567"]);
    daemon.assert_glass(&mark(&daemon.glass(), MARK));
}

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn a_loop_is_no_faster_than_its_bus() {
    let seconds: f64 =
        run(&Daemon::emulated(OLED), "luma", "unpaced").unwrap().trim().parse().unwrap();
    assert!(seconds >= 19.0 * 1024.0 * 9.0 / 400_000.0, "{seconds}");
}

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn a_module_runs_as_with_pythons_own_flag() {
    let daemon = Daemon::emulated(OLED);
    let said = daemon.shell(&format!(
        "mkdir app; cp '{}' app/__main__.py; '{PYTHON}' -m pagefb --fast -m app on_i2c
        '{PYTHON}' -m pagefb -m app.none.such 2>&1 || echo status $?",
        source_of("unedited_luma")
    ));
    assert_says(said, &["there is no module 'app.none.such'", "status 2"]);
    daemon.assert_glass(&mark(&daemon.glass(), MARK));
}

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn another_device_on_a_luma_interface_still_gets_the_real_one() {
    assert_eq!(run(&Daemon::emulated(OLED), "luma", "as_another_device").unwrap(), "[1, 2]\n");
}

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn adafruit_programs_get_the_panel_and_leave_the_daemons_lines_alone() {
    for way in
        ["on_i2c", "with_a_reset_line", "on_spi", "turned_by_an_even_number", "with_an_instruction"]
    {
        let daemon = Daemon::emulated("profile = 'adafruit-pioled'\nreset = 'GPIO25'");
        run(&daemon, "adafruit", way).expect(way);
        daemon.assert_glass(&mark(&daemon.glass(), MARK));
        eventually("the contrast was back", || daemon.get("Contrast") == 255);
    }
}

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn a_size_that_does_not_match_is_a_clear_error_that_leaves_the_picture() {
    let daemon = Daemon::emulated(OLED);
    daemon.ctl(&["pattern"]);
    for (library, way) in [("luma", "too_low"), ("adafruit", "on_i2c")] {
        let said = run(&daemon, library, way).unwrap_err();
        assert_says(&said, &["status: 1", "is 128x32, and panel main is 128x64"]);
        assert!(!said.contains("Traceback"), "{said}");
    }
    daemon.assert_glass(&test_card(blank(&daemon.glass())));
}

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn the_module_works_with_debians_own_packages() {
    let daemon = Daemon::emulated(OLED);
    let mut python = daemon.client("/usr/bin/python3");
    python.env("PYTHONPATH", concat!(env!("CARGO_MANIFEST_DIR"), "/python"));
    python.args(["-B", &source_of("luma_device"), "marked_under_a_layer"]);
    succeeded(python.output().unwrap()).unwrap();
    daemon.assert_glass(&mark(&daemon.glass(), MARK));
}

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn a_luma_program_that_sets_a_contrast_runs_on_a_panel_with_none() {
    let daemon = Daemon::emulated("profile = 'st7920-128x64'");
    let program = "from luma.core.interface.serial import i2c
from luma.core.render import canvas
from luma.oled.device import ssd1306
device = ssd1306(i2c())
device.persist = True
for level in (10, 200):
    device.contrast(level)
with canvas(device) as pen:
    pen.point((5, 40), 'white')";
    std::fs::write(daemon.path("dim.py"), program).unwrap();
    let said = daemon.shell(&format!("'{PYTHON}' -m pagefb dim.py 2>&1"));
    assert_eq!(said.matches("has no contrast setting").count(), 1, "{said}");
    assert_eq!(crate::support::dots(&daemon.glass()), [(5, 40)]);
}
