//! `pagefbctl` on e-paper.

use std::thread::sleep;
use std::time::Duration;

use crate::epaper_daemon::settled;
use crate::menus::{await_selected, await_text, press};
use crate::screens::start;
use crate::support::daemon::{Daemon, PAGEFBCTL, Process};
use crate::support::eventually;

/// A glass that is small enough for the usual font.
const PAPER: &str = "controller = 'ssd1680'\nwidth = 128\nheight = 90\n";

fn spent() -> Daemon {
    let daemon = Daemon::emulated(&format!("{PAPER}epaper = {{ burst = 1, every = '1h' }}"));
    settled(&daemon);
    daemon
}

#[test]
fn nothing_on_the_screens_moves_faster_than_once_a_minute() {
    let daemon = Daemon::emulated(PAPER);
    let long = "{ text = 'A line that is far too long for this glass', overflow = 'marquee' }";
    let _screens = start(
        &daemon,
        &format!(
            "turn_after = '1s'\n[value.now]\ntime = '%S'\n\
             [[page]]\nrows = ['One', '{{{{ now }}}}', {long}, {{ graph = 'cpu' }}]\n[[page]]\nrows = ['Two']"
        ),
    );
    await_text(&daemon, "One");
    let before = daemon.statistic("frames");
    sleep(Duration::from_secs(6));
    // The minute may change meanwhile.
    assert!(daemon.statistic("frames") <= before + 1);
}

#[test]
fn keys_turn_the_stock_screens_and_work_their_menu_with_the_budget_spent() {
    let daemon = spent();
    let _screens = Process::spawn(daemon.client(PAGEFBCTL).arg("screens"));
    eventually("the first page waited", || !daemon.get("Readings")["update_wait"].is_null());
    press(&daemon, "down");
    await_text(&daemon, "load");
    press(&daemon, "up");
    await_text(&daemon, "RAM");
    press(&daemon, "select down");
    await_selected(&daemon, "Shut down");
}
