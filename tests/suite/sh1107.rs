//! The SH1107, whose RAM lies across its glass.

use crate::linux::StandIn;
use crate::support::rig::Rig;
use crate::support::{assert_says, noise, scenes};

#[test]
fn it_writes_along_a_page_or_down_a_column_whichever_is_shorter() {
    let standin = StandIn::start(
        "profile = 'sh1107-128x128'\ninterface = 'spi4'\ndevice = '$DIR/dev/spidev0.0'\ndc = 24",
    );
    let sent = |area: &str| {
        standin.sent(|| drop(standin.daemon.call(&format!("FillRect iiuuy {area} 1"))))
    };
    assert_says(standin.sent(|| drop(standin.daemon.call("Reset"))), &["a4a6ad8ab01000 [00"]);
    assert_eq!(sent("37 73 3 1"), "20b91205 [020202]");
    assert_eq!(sent("100 8 1 20"), "21b11604 [ffff0f]");
}

#[test]
fn its_start_line_follows_a_move_along_the_com_lines() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (keys, (across, down)) in [
        ("profile = 'sh1107-128x128'", (1, 0)),
        ("profile = 'sh1107-128x128'\nmirror_x = true", (1, 0)),
        ("profile = 'sh1107-128x128'\nrotate = 90", (0, 1)),
        ("profile = 'adafruit-128x64-featherwing'", (0, 1)),
        ("profile = 'waveshare-1in5-oled-b'", (0, 1)),
    ] {
        let mut rig = Rig::running(keys);
        rig.show(&noise(&rig.picture, &mut rng));
        for lines in [-1, 1, -7, 9, -13, -13, 3] {
            let mut moved = noise(&rig.picture, &mut rng);
            moved.blit(&rig.picture, across * lines, down * lines);
            let sent = rig.show(&moved).bytes;
            assert!(sent <= 25 * u64::from(lines.unsigned_abs()) + 9, "{keys} by {lines}: {sent}");
            rig.assert_right();
        }
        let mut moved = noise(&rig.picture, &mut rng);
        moved.blit(&rig.picture, down, across);
        rig.show(&moved);
        assert_eq!(rig.driver.counters().scrolls, 7, "{keys}");
    }
}

#[test]
fn no_scene_costs_more_than_on_a_chip_with_plain_pages() {
    for (name, frames) in scenes::all(1) {
        let [crosswise, plain] = ["sh1107'\nheight = 64", "sh1106'\nwidth = 128"].map(|chip| {
            let mut rig = Rig::new(&format!(
                "controller = '{chip}\ntransfer_cost = 0\nhardware_scroll = false"
            ));
            rig.show(&frames[0]);
            let bytes: u64 = frames[1..].iter().map(|frame| rig.show(frame).bytes).sum();
            rig.assert_right();
            bytes
        });
        // One byte changes the direction at first.
        assert!(crosswise <= plain + 1, "{name}: {crosswise}, not {plain}");
    }
}

#[test]
fn the_start_line_moves_only_in_a_scene_that_moves_sideways() {
    for (name, frames) in [scenes::all(1), scenes::all(2)].concat() {
        let mut rig = Rig::new("controller = 'sh1107'\nheight = 64\ntransfer_cost = 0");
        rig.show(&frames[0]);
        frames[1..].iter().for_each(|frame| _ = rig.show(frame));
        let scrolls = rig.driver.counters().scrolls;
        assert_eq!(scrolls > 0, name == "chart", "{name}: {scrolls}");
    }
}
