//! One visit to the chip, from a reset pulse to deep sleep. It never waits for the busy line, but
//! looks at it each time that it is advanced.
//!
//! ```text
//! Reset --> SoftReset --> Starting --> Updating --> FallingAsleep
//!  low         low   \       high         low    /      high       (the level that ends a stage)
//!                     +------- a probe --------+
//! ```
//!
//! The line is high in deep sleep. So a probe sees it at both levels, without wearing the glass.

use std::time::{Duration, Instant};

use super::ssd168x::{self, START_TIME, TIMING};
use crate::display::bus::{Error, Pulse, Traffic, Transport};
use crate::display::controller::Script;

/// The limit for each stage but the update itself.
const LONGEST_STAGE: Duration = Duration::from_millis(500);
/// The time that the line gets to follow an instruction, before the first look.
const REACTION_TIME: Duration = Duration::from_millis(1);
const POLL_PERIOD: Duration = Duration::from_millis(20);

const NEVER_FALLS: &str = "the busy line stays high; check that `busy` and `reset` name the right \
    lines, that the profile is for this version of the module, and that its supply is strong enough";
const NEVER_RISES: &str = "the busy line stays low, so the chip does not answer; check the cable \
    and the supply, and the lines in `busy`, `dc` and `power_enable`";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Reset,
    SoftReset,
    Starting,
    Updating,
    FallingAsleep,
}

#[derive(Debug)]
pub struct Sequence {
    stage: Stage,
    /// The instructions of the update, until they are sent. A probe has none.
    update: Option<Script>,
    /// The limit for the update.
    timeout: Duration,
    gives_up_at: Instant,
    next_look_at: Instant,
}

impl Sequence {
    /// Resets the chip. The update starts no sooner than the first `advance`.
    pub fn start(
        transport: &mut Transport,
        update: Option<Script>,
        timeout: Duration,
        now: Instant,
    ) -> Result<Self, Error> {
        transport.send(&Script::of(|out| out.wait(START_TIME)), &mut Traffic::default())?;
        transport.pulse_reset(TIMING.reset_low, Pulse::Always)?;
        Ok(Self {
            stage: Stage::Reset,
            update,
            timeout,
            gives_up_at: now + LONGEST_STAGE,
            next_look_at: now,
        })
    }

    /// When `advance` should be called.
    pub fn deadline(&self) -> Instant {
        self.next_look_at
    }

    /// Whether the chip is driving the glass, or was when `advance` failed.
    pub fn is_driving(&self) -> bool {
        self.stage == Stage::Updating
    }

    /// Takes the steps that the busy line allows, and returns whether the chip is in deep sleep.
    pub fn advance(
        &mut self,
        transport: &mut Transport,
        sent: &mut Traffic,
        now: Instant,
    ) -> Result<bool, Error> {
        let awaits_high = |stage| matches!(stage, Stage::Starting | Stage::FallingAsleep);
        while transport.is_busy()? == awaits_high(self.stage) {
            let (stage, script) = match self.stage {
                Stage::Reset => (Stage::SoftReset, Script::of(ssd168x::soft_reset)),
                Stage::Starting => {
                    self.stage = Stage::Updating;
                    continue;
                }
                Stage::SoftReset | Stage::Updating => match self.update.take() {
                    Some(update) => (Stage::Starting, update),
                    None => (Stage::FallingAsleep, Script::of(ssd168x::deep_sleep)),
                },
                Stage::FallingAsleep => return Ok(true),
            };
            self.enter(stage, script, transport, sent, now)?;
        }
        if now < self.gives_up_at {
            self.next_look_at = now + POLL_PERIOD;
            return Ok(false);
        }
        // Whatever the chip is doing, this takes its high voltage off the glass.
        transport.pulse_reset(TIMING.reset_low, Pulse::Always)?;
        transport.cut_power()?;
        Err(match self.stage {
            Stage::Starting | Stage::FallingAsleep => Error::new(NEVER_RISES),
            Stage::Reset | Stage::SoftReset => Error::new(NEVER_FALLS),
            Stage::Updating => too_slow(self.timeout),
        })
    }

    fn enter(
        &mut self,
        stage: Stage,
        mut script: Script,
        transport: &mut Transport,
        sent: &mut Traffic,
        now: Instant,
    ) -> Result<(), Error> {
        // Behind a loose busy wire the update still runs, so it gets its whole time.
        let limit = if stage == Stage::Starting { self.timeout } else { LONGEST_STAGE };
        (self.stage, self.gives_up_at) = (stage, now + limit);
        script.wait(REACTION_TIME);
        transport.send(&script, sent)
    }
}

fn too_slow(timeout: Duration) -> Error {
    Error::new(format!(
        "an update was cut off, since the busy line stays high for over {}; three-colour glass and \
         cold glass are that slow, so check the module's label and supply, or raise epaper.timeout",
        humantime::format_duration(timeout)
    ))
}
