//! The rules of a datasheet that a driver has broken.

use std::{fmt, mem};

/// The most breaches that are kept, so that memory stays bounded if nobody takes them.
const MOST_BREACHES_KEPT: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BreachKind {
    TestOpcode,
    UnlistedOpcode,
    InhibitedSetting,
    /// An address instruction of another addressing mode, or data while the chip scrolls. Libraries
    /// in wide use rely on such things, so the models carry them out.
    WrongMode,
    OverVoltage,
    Clock,
    MissedWait,
    PastLastColumn,
    NoSuchPage,
    UndefinedRam,
    IgnoredAsleep,
    Framing,
    /// A byte or a reset pulse while the busy line is high.
    WhileBusy,
    /// E-paper's high voltage, on with no update to use it.
    VoltageLeftOn,
    /// An instruction that burns the one-time memory.
    Programming,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Breach {
    pub kind: BreachKind,
    pub detail: String,
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.kind, self.detail)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Breaches {
    kept: Vec<Breach>,
    count: u64,
    /// A bit for each kind that there has been.
    kinds: u32,
}

impl Breaches {
    pub fn add(&mut self, kind: BreachKind, detail: impl fmt::Display) {
        self.count += 1;
        self.kinds |= 1 << kind as u32;
        if self.kept.len() < MOST_BREACHES_KEPT {
            self.kept.push(Breach { kind, detail: detail.to_string() });
        }
    }

    /// Checks a serial clock against the chip's slowest and fastest.
    pub fn check_clock(&mut self, hz: u32, mode: u8, (slowest, fastest): (u32, u32)) {
        if !(slowest..=fastest).contains(&hz) {
            self.add(BreachKind::Clock, format_args!("{hz} Hz is outside {slowest} to {fastest}"));
        }
        if !matches!(mode, 0 | 3) {
            self.add(BreachKind::Clock, format_args!("mode {mode} misses the rising edge"));
        }
    }

    /// How many there have been, including those that were taken.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Whether there has been one of this kind, even if it was taken.
    pub fn include(&self, kind: BreachKind) -> bool {
        self.kinds & 1 << kind as u32 != 0
    }

    pub fn take(&mut self) -> Vec<Breach> {
        mem::take(&mut self.kept)
    }
}
