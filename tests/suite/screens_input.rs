//! The screens' key bindings and menus, on each kind of controls.

use std::fs;
use std::process::Stdio;

use crate::menus::{await_listener, await_selected, await_text, has_text, press};
use crate::screens::{lit, said, start};
use crate::support::daemon::{Daemon, PAGEFBCTL, Process};
use crate::support::{assert_says, eventually};

const OLED: &str = "controller = 'ssd1306'";
const SETTINGS: &str = r#"
    [value]
    muted = { file = "muted", every = "1h" }
    volume = { file = "volume", every = "1h" }
    output = { file = "output", every = "1h" }
    outputs.file = "outputs"
    [[page]]
    rows = ["Home {{ volume }}"]
    [[menu]]
    label = "Sound: {{ volume }}"
    items = [
      { label = "Mute", toggle = "muted", command = 'echo "$VALUE" >muted' },
      { label = "Volume", number = "volume", max = 50, step = 5, command = 'echo "$VALUE%" >volume', when = "muted != 'on'" },
      { label = "Output", choice = "output", options = "outputs", command = 'echo "$VALUE" >output' },
    ]"#;

fn with_settings(panel: &str) -> (Daemon, Process) {
    let daemon = Daemon::emulated(panel);
    daemon.shell("echo off >muted; echo 40% >volume; echo HDMI >output");
    fs::write(daemon.path("outputs"), "HDMI\n$(touch x)").unwrap();
    let screens = start(&daemon, SETTINGS);
    await_text(&daemon, "Home 40%");
    (daemon, screens)
}

#[track_caller]
fn await_file(daemon: &Daemon, name: &str, wanted: &str) {
    eventually(&format!("{name} had {wanted}"), || {
        fs::read_to_string(daemon.path(name)).is_ok_and(|text| text.trim() == wanted)
    });
}

fn hold(daemon: &Daemon, key: &str) {
    daemon.ctl(&["press", key, "--long"]);
}

#[test]
fn a_menu_changes_a_toggle_a_number_and_a_choice_and_stays_open() {
    let (daemon, _screens) = with_settings(OLED);
    press(&daemon, "select");
    await_selected(&daemon, "Sound: 40%");
    press(&daemon, "select down select up up up");
    await_selected(&daemon, "50");
    press(&daemon, "back");
    await_selected(&daemon, "40");
    press(&daemon, "select down down select");
    await_file(&daemon, "volume", "30%");
    await_text(&daemon, "Sound: 30%");

    press(&daemon, "down select down select");
    await_file(&daemon, "output", "$(touch x)");
    assert!(!daemon.path("x").exists());
    press(&daemon, "up up select");
    await_file(&daemon, "muted", "on");
    eventually("the volume was hidden", || !has_text(&daemon.glass(), "Volume", false));
    press(&daemon, "select");
    await_text(&daemon, "Volume");
    press(&daemon, "back back");
    await_text(&daemon, "Home 30%");
    assert_eq!(said(&daemon), "");
}

#[test]
fn one_button_steps_with_a_short_press_and_selects_with_a_long_one() {
    let (daemon, _screens) = with_settings(&format!("{OLED}\nkeys.lines.big = 17"));
    hold(&daemon, "big");
    await_selected(&daemon, "Sound: 40%");
    hold(&daemon, "big");
    press(&daemon, "big");
    hold(&daemon, "big");
    press(&daemon, "big big big big");
    hold(&daemon, "big");
    await_file(&daemon, "volume", "5%");
    for steps in ["big big", "big"] {
        press(&daemon, steps);
        await_selected(&daemon, "Back");
        hold(&daemon, "big");
    }
    await_text(&daemon, "Home 5%");

    let arguments = ["menu", "--selected", "Two", "One", "Two", "Three"];
    let mut menu = Process::spawn(daemon.client(PAGEFBCTL).args(arguments).stdout(Stdio::piped()));
    await_selected(&daemon, "Two");
    press(&daemon, "big");
    hold(&daemon, "big");
    assert_eq!(menu.read_line(), "Three");
}

#[test]
fn an_encoder_raises_a_number_clockwise_and_its_long_press_goes_back() {
    let (daemon, _screens) =
        with_settings(&format!("{OLED}\nkeys = {{ encoder = [5, 6], lines.push = 17 }}"));
    press(&daemon, "push");
    await_selected(&daemon, "Sound: 40%");
    press(&daemon, "push down push down push");
    await_file(&daemon, "volume", "45%");
    press(&daemon, "push up");
    (0..3).for_each(|_| hold(&daemon, "push"));
    await_text(&daemon, "Home 45%");
}

#[test]
fn a_failed_setting_says_why_and_shows_its_old_value_again() {
    let daemon = Daemon::emulated(OLED);
    let _screens = start(
        &daemon,
        "header_rows = 16\n[[page]]\nrows = ['Home']\n[[menu]]\nlabel = 'Gain'\nnumber = '0.2'\nstep = 0.1
        confirm = true\ncommand = 'echo No $VALUE >&2; false'",
    );
    await_text(&daemon, "Home");
    press(&daemon, "select select up select");
    await_text(&daemon, "Gain 0.3?");
    press(&daemon, "down select");
    await_text(&daemon, "No 0.3");
    press(&daemon, "back");
    await_selected(&daemon, "0.2");
    let glass = daemon.glass();
    assert!(has_text(&glass, "Menu", false) && lit(&glass, 15) == 0 && lit(&glass, 16) > 100);
}

#[test]
fn a_commands_output_scrolls_and_is_dismissed() {
    let daemon = Daemon::emulated(OLED);
    let _screens = start(
        &daemon,
        "[[page]]\nrows = ['Home']\n[[menu]]\nlabel = 'Log'\ncommand = 'seq -f Line%g. 7'",
    );
    await_text(&daemon, "Home");
    press(&daemon, "select select");
    await_text(&daemon, "Line3.");
    assert!(!has_text(&daemon.glass(), "Line7.", false));
    press(&daemon, "down down down");
    await_text(&daemon, "Line7.");
    press(&daemon, "select");
    await_text(&daemon, "Home");
}

#[test]
fn keys_run_commands_in_order_and_do_actions_and_a_pages_own_win() {
    let daemon = Daemon::emulated(OLED);
    let _screens = start(
        &daemon,
        "turn_after = 'off'\nvalue.ran = { command = 'cat ran | xargs', every = '1h' }
        [keys]\na = 'sleep 0.1; echo a >>ran'\n'a long' = 'echo A >>ran'\nb = { do = 'sleep' }\nc = { do = 'previous' }
        [[page]]\nrows = ['One {{ ran }}']
        [[page]]\nkeys = { a = { do = 'first' }, select = 'echo s >>ran' }\nrows = ['Two']
        [[menu]]\nlabel = 'Entry'\ncommand = 'true'",
    );
    await_text(&daemon, "One");
    hold(&daemon, "a");
    await_text(&daemon, "One A");
    press(&daemon, "a a");
    await_text(&daemon, "One A a a");
    press(&daemon, "c select");
    hold(&daemon, "select");
    await_selected(&daemon, "Entry");
    press(&daemon, "back a");
    await_text(&daemon, "One A a a s");
    press(&daemon, "b");
    daemon.await_property("PowerState", "sleep");
    press(&daemon, "b");
    await_text(&daemon, "One A a a s");
}

#[test]
fn the_screens_take_only_the_keys_that_they_use_and_name_a_key_that_is_not_there() {
    let daemon = Daemon::emulated(&format!("{OLED}\nkeys.lines = {{ select = 5, a = 6 }}"));
    let _keys = Process::spawn(daemon.client("sh").args(["-c", "exec pagefbctl keys >heard"]));
    await_listener(&daemon, "heard");
    let _screens =
        start(&daemon, "keys = { a = 'true', selct = 'true' }\n[[page]]\nrows = ['Alone']");
    await_text(&daemon, "Alone");
    press(&daemon, "a up");
    hold(&daemon, "select");
    eventually("the others were heard", || {
        daemon.shell("grep -v hello heard | xargs || true")
            == "up press up release select press select long select release\n"
    });
    assert_says(said(&daemon), &["no key \"selct\""]);
}
