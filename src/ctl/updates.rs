//! Follows the updates of e-paper, whose glass may be behind what has been drawn.

use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::client::{Panel, wait};

/// The wait for an update that drawing alone can cause.
const LONGEST_SETTLING: Duration = Duration::from_secs(2);
/// The wait for two updates of the slowest glass.
const LONGEST_UPDATES: Duration = Duration::from_secs(240);
const POLL_PERIOD: Duration = Duration::from_millis(50);

/// Whether an entry of `Warnings` says that the budget holds the newest picture back.
pub fn is_budget(warning: &str) -> bool {
    warning.starts_with("budget:")
}

/// A note for the user, if the budget holds the newest picture back.
pub fn held_back(panel: &Panel) -> Result<Option<String>> {
    if !wait(panel.proxy()?.warnings())?.iter().any(|warning| is_budget(warning)) {
        return Ok(None);
    }
    Ok(update_wait(panel)?.filter(|&time| time > LONGEST_SETTLING).map(|time| {
        let time = humantime::format_duration(Duration::from_secs(time.as_secs()));
        format!(
            "the picture shows in {time}, since the budget of updates is spent; see epaper.every"
        )
    }))
}

/// Waits until the glass shows the newest picture, the panel has a fault, or the budget is spent.
pub fn await_glass(panel: &Panel) -> Result<()> {
    let deadline = Instant::now() + LONGEST_SETTLING + LONGEST_UPDATES;
    while update_wait(panel)?.is_some_and(|time| time <= LONGEST_SETTLING)
        && Instant::now() < deadline
    {
        sleep(POLL_PERIOD);
    }
    Ok(())
}

/// The time until the next update starts, if the glass is behind.
fn update_wait(panel: &Panel) -> Result<Option<Duration>> {
    let seconds = wait(panel.proxy()?.readings())?.get("update_wait").copied();
    Ok(seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()))
}
