//! The recipes of docs/deploying.md.

use std::fs;

use rustix::process::Signal;

use crate::c_examples::build;
use crate::docs::code_blocks;
use crate::examples::ROOT;
use crate::support::daemon::{Daemon, PAGEFBD, succeeded};
use crate::support::{assert_says, eventually, figures};
use crate::text::lettering;
use crate::warnings::await_warnings;

const PAGE: &str = "docs/deploying.md";
const PANEL: &str = "[panel.main]\nemulate = true\ncontroller = 'ssd1306'";

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn a_container_draws_through_the_bus_and_through_the_file() {
    let daemon = Daemon::emulated("controller = 'ssd1306'");
    let recipe = code_blocks(PAGE, "sh").remove(0);
    let command = recipe.split_once('\n').unwrap().1;
    for (example, count) in [("cairo_gauge", 2), ("checkers", 1)] {
        build(&daemon, example);
        daemon.shell(&format!("mv {example} app; unset PAGEFB_BUS; bus=bus shm=shm\n{command}"));
        eventually(example, || figures(&daemon.glass()) == count);
    }
}

#[test]
fn on_a_read_only_root_settings_take_effect_and_can_be_kept_in_memory() {
    let mut daemon = Daemon::emulated("controller = 'ssd1306'");
    daemon.shell("pagefbctl text Boot; pagefbctl remember boot; pagefbctl contrast 20");
    daemon.stop(Signal::TERM);
    let start = |daemon: &mut Daemon| {
        let mut jail = daemon.client("bwrap");
        jail.args(["--die-with-parent", "--ro-bind", "/", "/", "--bind", "shm"]);
        jail.arg(daemon.path("shm")).args([PAGEFBD, "--config", "pagefb.toml"]);
        daemon.start_with(jail);
    };
    let stop = |daemon: &mut Daemon| {
        daemon.stop(Signal::KILL);
        eventually("the daemon had gone", || daemon.try_call("Wake").is_err());
    };
    daemon.shell("rm -r shm/main");
    start(&mut daemon);
    daemon.assert_glass(&lettering("Boot", "normal", 128, 64));
    assert_eq!(daemon.get("Contrast"), 20);
    daemon.ctl(&["contrast", "30"]);
    await_warnings(&daemon, &[&["save: ", "Read-only file system"]]);
    assert_eq!(daemon.get("Readings")["chip_contrast"], 30.0);
    stop(&mut daemon);

    let shm = daemon.path("shm").display().to_string();
    let recipe = code_blocks(PAGE, "toml").remove(0).replace("/dev/shm/pagefb", &shm);
    let config = format!("{recipe}bus = '{}'\nshm_dir = '{shm}'\n{PANEL}", daemon.address);
    fs::write(daemon.path("pagefb.toml"), config).unwrap();
    start(&mut daemon);
    daemon.ctl(&["contrast", "40"]);
    eventually("it was saved", || daemon.path("shm/.state/main.toml").exists());
    await_warnings(&daemon, &[]);
    stop(&mut daemon);
    start(&mut daemon);
    assert_eq!(daemon.get("Contrast"), 40);
}

#[test]
fn the_screenshot_test_makes_its_picture_passes_and_fails() {
    for profile in ["ssd1306-128x64", "waveshare-2in13-v4"] {
        let scratch = Daemon::prepare();
        scratch.shell(&format!("cp {ROOT}/examples/screenshot-test.sh ."));
        let recipe = code_blocks(PAGE, "sh").remove(1).replace("ssd1306-128x64", profile);
        assert_eq!(scratch.shell(&format!("{recipe}{recipe}ls *.pgm")), "hello.pgm\n");
        let other = scratch.client("sh").args(["-c", &recipe.replace("Hello", "Hallo")]).output();
        assert_says(succeeded(other.unwrap()).unwrap_err(), &["hello.actual.pgm differ"]);
        assert!(scratch.path("hello.actual.pgm").exists());
    }
}
