//! The C page of the manual and its examples, built against an installed copy of the header.

use std::fs;
use std::process::Stdio;
use std::thread::sleep;
use std::time::Duration;

use pagefb::unstable::*;

use crate::docs::code_blocks;
use crate::examples::ROOT;
use crate::menus::press;
use crate::support::daemon::{Daemon, Process, wake_ups_of};
use crate::support::{dots, eventually, figures};

const OLED: &str = "controller = 'ssd1306'";

/// Runs a shell command in which pkg-config finds the header, as the tarball's `install` puts it.
fn with_header(daemon: &Daemon, command: &str) {
    daemon.shell(&format!(
        "mkdir -p tarball/bin tarball/docs/images && cd tarball
         cp -r {ROOT}/{{c,LICENSE-*,README.md,config/pagefb.toml,tarball/*}} .
         touch bin/pagefb{{d,ctl}} third-party-licences docs/a.md docs/images/a
         DESTDIR=$OLDPWD/root PREFIX=/opt/pagefb ./install >/dev/null && cd ..
         export PKG_CONFIG_PATH=$PWD/root/opt/pagefb/share/pkgconfig
         pkg-config() {{ command pkg-config \"$@\" | sed \"s|-I/opt/|-I$PWD/root/opt/|\"; }}
         cc() {{ command cc -std=c11 -Wall -Wextra -Werror \"$@\"; }}
         {command}"
    ));
}

/// Builds an example with the command in its first comment.
pub fn build(daemon: &Daemon, name: &str) {
    let source = fs::read_to_string(format!("{ROOT}/examples/{name}.c")).unwrap();
    fs::write(daemon.path(&format!("{name}.c")), &source).unwrap();
    let command = &source[source.find(" cc ").unwrap()..source.find(" && ").unwrap()];
    with_header(daemon, command);
}

#[test]
fn the_first_program_is_a_ramp_that_looks_the_same_on_an_lcd_and_an_oled() {
    for (keys, left, right) in [(OLED, 0, 1), ("controller = 's6b0729'", 3, 0)] {
        let daemon = Daemon::emulated(keys);
        fs::write(daemon.path("ramp.c"), &code_blocks("docs/c.md", "c")[0]).unwrap();
        with_header(&daemon, &code_blocks("docs/c.md", "sh")[0]);
        let glass = daemon.glass();
        let column = |x| (0..4).map(|y| glass.get(x, y)).collect::<Vec<_>>();
        assert_eq!([column(0), column(glass.width() - 1)], [[left; 4], [right; 4]]);
    }
}

#[test]
fn the_volume_bar_follows_the_keys_and_a_new_size() {
    let daemon = Daemon::emulated(OLED);
    build(&daemon, "volume");
    let mut app = Process::spawn(daemon.client("./volume").stdout(Stdio::piped()));
    let await_bar = |length| {
        eventually(&format!("the bar was {length} long"), || {
            let glass = daemon.glass();
            let is_solid = |x: &usize| (0..4).all(|y| glass.get(*x, glass.height() / 2 + y) == 1);
            (0..glass.width()).take_while(is_solid).count() == length
        })
    };
    await_bar(64);
    press(&daemon, "up up up down");
    await_bar(89);
    daemon.reload(&format!("[panel.main]\nemulate = true\n{OLED}\nrotate = 90"));
    await_bar(44);
    press(&daemon, "back");
    assert_eq!(app.read_line(), "70");
    daemon.await_glass(&Bitmap::new(64, 128, Depth::Mono));
}

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn the_cairo_gauge_is_two_arcs_with_smooth_edges_where_there_are_grays() {
    for (keys, has_grays) in [(OLED, false), ("profile = 'ssd1322-256x64'", true)] {
        let daemon = Daemon::emulated(keys);
        build(&daemon, "cairo_gauge");
        daemon.shell("./cairo_gauge");
        let glass = daemon.glass();
        let is_gray = |&(x, y): &(usize, usize)| glass.get(x, y) < glass.depth().full();
        assert_eq!((figures(&glass), dots(&glass).iter().any(is_gray)), (2, has_grays));
    }
}

#[test]
#[ignore = "needs what `tests/run peers` installs"]
fn the_sdl_block_moves_and_rests_while_the_panel_sleeps() {
    let daemon = Daemon::emulated(OLED);
    build(&daemon, "sdl_block");
    let app = Process::spawn(&mut daemon.client("./sdl_block"));
    let await_motion = || {
        let mut places = Vec::new();
        eventually("the block moved", || {
            let block = dots(&daemon.glass());
            places.extend(block.first().copied().filter(|_| block.len() == 16 * 16));
            places.dedup();
            places.len() > 3
        });
    };
    await_motion();
    daemon.call("Sleep");
    eventually("the app rested", || {
        let before = wake_ups_of(app.0.id());
        sleep(Duration::from_millis(300));
        wake_ups_of(app.0.id()) == before
    });
    daemon.call("Wake");
    daemon.reload(&format!("[panel.main]\nemulate = true\n{OLED}\nrotate = 90"));
    await_motion();
}
