//! Troubles that last, but do not stop a panel from drawing. `Warnings` lists them on D-Bus.

use std::fmt;
use std::time::Instant;

use tracing::warn;

use super::policy::Backoff;

/// A trouble's kind, with its cause and cure. Monitoring depends on the names of the kinds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Warning {
    /// An app keeps the framebuffer locked.
    Locked(String),
    /// A sensor gives no reading, or its temperature limits the drive voltage.
    Sensor(String),
    /// A file cannot be written.
    Save(String),
    /// E-paper's budget holds the newest picture back.
    Budget,
    /// The keys have spent their own budget on e-paper.
    Keys,
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Locked(text) => write!(formatter, "locked: {text}"),
            Self::Sensor(text) => write!(formatter, "sensor: {text}"),
            Self::Save(text) => write!(formatter, "save: {text}"),
            Self::Budget => formatter.write_str(
                "budget: the budget of updates is spent, so new pictures wait; draw less often, or \
                 shorten epaper.every, which wears the glass out sooner",
            ),
            Self::Keys => formatter.write_str(
                "keys: the keys have spent their budget of updates, so their pictures may wait; if \
                 nobody is pressing them, `pagefbctl keys` shows which line is noisy",
            ),
        }
    }
}

/// A warning that comes and goes. Its coming is logged, ever more rarely.
#[derive(Debug, Default)]
pub struct WarningSlot {
    present: Option<Warning>,
    comings: Backoff,
}

impl WarningSlot {
    pub fn get(&self) -> Option<&Warning> {
        self.present.as_ref()
    }

    pub fn set(&mut self, warning: Option<Warning>, now: Instant) {
        if let (None, Some(warning)) = (&self.present, &warning)
            && self.comings.record(now).is_worth_logging()
        {
            warn!("{warning}");
        }
        self.present = warning;
    }
}
