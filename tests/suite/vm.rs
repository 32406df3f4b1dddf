//! Judges the consoles of the guests that `tests/run vm` has booted.

use std::fs;

use pagefb::unstable::*;

use crate::support::trace::{assert_glass, events, hex, replay, replay_on};

/// Replays each report into the emulator, and returns how many there were.
fn judge(guest: &str) -> usize {
    let path = format!("{}/target/vm/{guest}.log", env!("CARGO_MANIFEST_DIR"));
    let console = String::from_utf8_lossy(&fs::read(&path).unwrap()).replace('\r', "");
    assert!(console.contains("@finished") && !console.contains("@failed"), "see {path}");
    console
        .split("@report ")
        .skip(1)
        .map(|report| judge_report(report.split("@end").next().unwrap()))
        .count()
}

fn judge_report(report: &str) {
    let tagged = |tag: &str| {
        report
            .lines()
            .filter_map(|line| Some(format!("{}\n", line.strip_prefix(tag)?)))
            .collect::<String>()
    };
    let (expectation, panel) = report.lines().next().unwrap().split_once(' ').unwrap();
    let config = Config::parse(&tagged("@config ")).unwrap().panels.remove(panel).unwrap();
    let (trace, like) = (tagged("@pins "), config.blank_framebuffer());
    let frame =
        Bitmap::from_bytes(like.width(), like.height(), like.depth(), hex(&tagged("@frame ")))
            .unwrap();
    // Row padding may hold anything.
    let frame = Bitmap::from_fn(like.width(), like.height(), like.depth(), |x, y| frame.get(x, y));
    assert_ne!(frame, like, "nothing was drawn");

    let interface = config.resolved.effective["interface"].to_string();
    let context = format!("{} on {interface}: {expectation}", config.chip_name());
    if let Some(epaper) = config.epaper() {
        let emulator = replay_on(epaper.emulator(), &trace, &config);
        assert_glass(&mut emulator.board(), &frame, &context);
        assert!(emulator.board().is_at_rest(), "{context}");
        return println!("right: {context}");
    }
    let emulator = replay(&trace, &config);
    if expectation == "asleep" {
        assert_glass(&mut emulator.board(), &like, &context);
        assert!(
            config.paged().unwrap().setup.chip.emits_light
                || emulator.board().registers().power_save == PowerSave::Deep,
            "{context}"
        );
    } else {
        assert_glass(&mut emulator.board(), &frame, &context);
    }
    if expectation == "spans"
        && interface == "spi3"
        && !config.resolved.effective.contains_key("cs")
    {
        let messages: Vec<&str> =
            events(&trace).filter(|event| event[1] == "message").map(|event| event[2]).collect();
        match config.chip_name() {
            "hd66729" => assert!(messages.ends_with(&["32", "32", "16"]), "{messages:?}"),
            // The whole frame is the last transfer, and each span has its own length instruction.
            _ => assert!(events(&trace).last().unwrap()[5].len() / 2 >= 40 * 5, "{context}"),
        }
    }
    println!("right: {context}");
}

#[test]
#[ignore = "needs the console that `tests/run vm` records"]
fn pins() {
    assert_eq!(judge("pins"), 21 * 3);
}

#[test]
#[ignore = "needs the console that `tests/run vm` records"]
fn package() {
    assert_eq!(judge("package"), 7);
}

#[test]
#[ignore = "needs the console that `tests/run vm` records"]
fn front() {
    assert_eq!(judge("front"), 3);
}

#[test]
#[ignore = "needs the console that `tests/run vm` records"]
fn bare() {
    assert_eq!(judge("bare"), 2);
}
