//! Refreshes, read-backs and waking: how long they hold a frame up, and what the glass shows.

use std::time::Duration;

use fastrand::Rng;
use pagefb::unstable::*;

use crate::linux::StandIn;
use crate::support::daemon::Daemon;
use crate::support::rig::{Rig, every_wiring};
use crate::support::trace::events;
use crate::support::{blank, eventually, noise};

const SLICE: Duration = Duration::from_millis(10);

/// Draws a block, or now and then scrolls, so that frames use every address mode.
fn draw(rig: &mut Rig, rng: &mut Rng) {
    if rng.u8(..8) == 0 {
        let before =
            std::mem::replace(&mut rig.picture, noise(&rig.config.blank_framebuffer(), rng));
        rig.picture.blit(&before, 0, -3);
    }
    let block = Rect::new(rng.i32(0..80), rng.i32(0..40), rng.u32(1..30), rng.u32(1..30));
    rig.picture.fill(block, rng.u8(..2));
    rig.apply();
}

#[test]
fn a_frame_waits_at_most_10_ms_or_one_page_behind_a_refresh_or_a_read_back() {
    let mut rng = Rng::with_seed(1);
    for wiring in every_wiring() {
        let (clocks, bits): (&[u32], _) = match &wiring {
            _ if wiring.contains("'i2c") => (&[400_000, 100_000], 9),
            _ if wiring.contains("st7920") => (&[193_000], 8),
            _ if wiring.contains("'spi") => (&[4_000_000, 500_000, 50_000], 8),
            _ => (&[0], 0),
        };
        for &hz in clocks {
            let clock = if hz > 0 { format!("speed_hz = {hz}") } else { String::new() };
            let mut rig = Rig::running(&format!("{wiring}{clock}"));
            let chip = rig.config.paged().unwrap().setup.chip;
            let by_rows = chip.depth == Depth::Gray16 || chip.name == "sh1107";
            let page = chip.columns * chip.depth.bits() / if by_rows { 8 } else { 1 };
            // With its address and its framing.
            let one_page = Duration::from_secs(bits * (page as u64 + 14)) / hz.max(1);
            let longest = rig.longest_slice(Upkeep::Refresh, |rig| draw(rig, &mut rng));
            assert!(longest <= SLICE.max(one_page), "{}: {longest:?}", rig.keys);
            if rig.config.wiring().can_read() {
                let mut slices = 0;
                rig.longest_slice(Upkeep::ReadBack, |rig| {
                    draw(rig, &mut rng);
                    slices += 1;
                });
                // Lines that are moved one by one may take 10 ms for a page on a slow board.
                assert!(slices > chip.ram_rows / 8, "{}: {slices}", rig.keys);
            }
            rig.assert_right();
        }
    }
}

#[test]
fn no_slice_changes_a_pixel_or_a_register_of_a_healthy_chip() {
    let mut rng = Rng::with_seed(2);
    for wiring in every_wiring() {
        let mut rig = Rig::running(&format!("{wiring}width = 70\ncolumn_offset = 9"));
        rig.show(&noise(&rig.picture, &mut rng));
        rig.driver.begin(Upkeep::Refresh);
        while rig.driver.has_slices_left() {
            draw(&mut rig, &mut rng);
            let registers = rig.emulator.board().registers().clone();
            rig.emulator.board().start_recording();
            rig.try_slice().unwrap();
            assert_eq!(rig.emulator.board().take_recording().len(), 1, "{wiring}");
            assert_eq!(*rig.emulator.board().registers(), registers, "{wiring}");
            rig.assert_right();
        }
    }
}

#[test]
fn a_chip_that_has_reset_itself_stays_dark_until_a_refresh_has_filled_its_ram() {
    let mut rng = Rng::with_seed(3);
    for wiring in every_wiring() {
        let mut rig = Rig::running(&wiring);
        rig.show(&noise(&rig.picture, &mut rng));
        rig.emulator.board().brown_out();
        rig.emulator.board().start_recording();
        rig.longest_slice(Upkeep::Refresh, |rig| draw(rig, &mut rng));
        let film = rig.emulator.board().take_recording();
        assert!(film == [blank(&rig.picture), rig.picture.clone()], "{wiring}");
    }
}

#[test]
fn waking_from_standby_or_new_settings_send_the_changes_and_heal_the_rest_in_slices() {
    let standby: fn(&mut Rig) = |rig| {
        rig.rest = Some(LowPower::Standby);
        rig.apply();
        rig.rest = None;
    };
    for wiring in every_wiring() {
        for pause in [standby, |rig| rig.tune(&[("inverted", false.into())])] {
            let mut rig = Rig::running(&wiring);
            rig.show(&test_card(rig.picture.clone()));
            let spoil = Script::of(|out| {
                rig.config.paged().unwrap().setup.controller.wake_up(Phase::Running, out);
                rig.config.paged().unwrap().setup.controller.address(
                    2,
                    Seek::PageAndColumn,
                    5,
                    out,
                );
                out.data(&[0x6B, 0x17]);
            });
            rig.transport.send(&spoil, &mut Traffic::default()).unwrap();
            pause(&mut rig);
            rig.picture.fill(Rect::new(60, 32, 4, 4), 1);
            let bytes = rig.apply().bytes;
            // The ST7920 also gets its 64 spaces of text, and each byte as two.
            assert!(
                bytes < if wiring.contains("st7920") { 220 } else { 100 },
                "{wiring}: {bytes} bytes"
            );
            let seen = rig.seen();
            assert!(seen.get(61, 33) == 1 && seen != rig.picture, "{wiring}");
            rig.finish_upkeep();
            rig.assert_right();
        }
    }
}

#[test]
fn the_daemon_finishes_refreshes_while_frames_flow_and_puts_frames_between_the_slices() {
    let standin = StandIn::start(
        "profile = 'ssd1327-128x128'\ninterface = 'i2c'\ndevice = '$DIR/dev/i2c-1'\nrefresh = '10ms'",
    );
    let client = standin.daemon.connect();
    let start = standin.trace().len();
    let (mut level, mut interrupted) = (0_u8, false);
    eventually("a refresh with a frame in it had ended", || {
        for _ in 0..20 {
            level = (level + 1) % 16;
            client.call("FillRect", &(0, 0, 2_u32, 1_u32, level)).unwrap();
        }
        let trace = standin.trace();
        // A row of a refresh is R, the pixels of a frame F, and display-on D.
        let letters: String = events(&trace[start..])
            .filter_map(|event| match *event.get(3)? {
                "00af" => Some('D'),
                data if data.starts_with("40") => Some(if data.len() > 128 { 'R' } else { 'F' }),
                _ => None,
            })
            .collect();
        let refreshes: Vec<&str> = letters.split('D').collect();
        for refresh in refreshes.get(1..refreshes.len() - 1).unwrap_or_default() {
            assert_eq!(refresh.matches('R').count(), 128);
            interrupted |= refresh.contains("RFR");
        }
        interrupted
    });
}

#[test]
fn a_read_back_that_is_always_due_does_not_starve_the_refresh() {
    let daemon = Daemon::emulated(
        "controller = 's6b0759'\ninterface = '8080'\nrd = 4\nemulate_timing = true\n\
         power_step = '1ms'\nrefresh = '10ms'\nverify = '10ms'",
    );
    daemon.ctl(&["pattern"]);
    eventually("there were refreshes", || daemon.statistic("set_ups") > 5);
    assert_eq!((daemon.statistic("errors"), daemon.statistic("breaches")), (0, 0));
}
