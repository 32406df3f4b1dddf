//! What an e-paper panel keeps across a restart of the daemon, and shares with `pagefbd --show`.

use std::path::Path;
use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};

use crate::daemon::panel::runtime_file::{CHECKPOINT, RuntimeFile};
use crate::daemon::update_policy::{Debt, Debts, Exit};
use crate::settings::Reader;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Saved {
    pub debts: Debts,
    /// Whether something has been drawn that the glass does not show yet.
    pub is_behind: bool,
}

/// The file, and what it was last given.
pub struct Store {
    pub file: RuntimeFile,
    pub saved: Saved,
}

impl Store {
    /// Reads the state in a panel's directory. Without one, the budget is full.
    pub fn open(directory: &Path, now: Instant) -> Self {
        let [file, checkpoint] = [".epaper", CHECKPOINT]
            .map(|name| RuntimeFile::new(directory, name, "e-paper's budget"));
        // Release 0.3 kept the budget in the checkpoint, under the same key.
        let reader = file.read().or_else(|| checkpoint.read());
        let mut reader = reader.unwrap_or_else(|| Reader::new(Default::default()));
        let mut debt = |name: &str| Debt {
            full_at: read_time(&mut reader, &format!("{name}_full_at")).unwrap_or(now),
            overdraft: reader.int(&format!("{name}_overdraft"), 0..=Exit::Halt as u32, 0),
        };
        let debts = Debts { drawing: debt("budget"), keys: debt("keys") };
        let saved = Saved { debts, is_behind: reader.flag("behind", false) };
        let mut store = Self { file, saved };
        store.write(now);
        store
    }

    /// Writes the state, if it has changed or a retry is due.
    pub fn save(&mut self, saved: Saved, now: Instant) {
        if std::mem::replace(&mut self.saved, saved) != saved || self.file.is_retry_due(now) {
            self.write(now);
        }
    }

    fn write(&mut self, now: Instant) {
        let Saved { debts, is_behind } = self.saved;
        let lines = [("budget", debts.drawing), ("keys", debts.keys)].map(|(name, debt)| {
            let full_at = milliseconds(debt.full_at);
            format!("{name}_full_at = {full_at}\n{name}_overdraft = {}\n", debt.overdraft)
        });
        self.file.write(&format!("{}behind = {is_behind}\n", lines.concat()), now);
    }
}

/// The zero of the clock behind `Instant`. Times are saved from there, so that another process can
/// read them.
fn origin() -> Instant {
    let age = clock_gettime(ClockId::Monotonic).try_into().unwrap_or_default();
    let now = Instant::now();
    now.checked_sub(age).unwrap_or(now)
}

fn milliseconds(at: Instant) -> u128 {
    at.saturating_duration_since(origin()).as_millis()
}

fn read_time(reader: &mut Reader, key: &str) -> Option<Instant> {
    origin().checked_add(Duration::from_millis(reader.optional_int(key, 0..=u64::MAX)?))
}
