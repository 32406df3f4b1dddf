//! Settings that a client holds for as long as it is connected. They are never saved.

use super::Error;
use super::error::Quota;
use crate::daemon::policy::Hold;

const QUOTA: Quota = Quota { what: "clients that hold settings", each: 1, all: 32 };

/// With their owners, the latest last.
#[derive(Debug, Default)]
pub struct Holds(Vec<(String, Hold)>);

impl Holds {
    /// Replaces what `owner` holds.
    pub fn set(&mut self, owner: String, hold: Hold) -> Result<(), Error> {
        self.forget(&owner);
        if hold != Hold::default() {
            QUOTA.check(0, self.0.len())?;
            self.0.push((owner, hold));
        }
        Ok(())
    }

    pub fn forget(&mut self, owner: &str) {
        self.0.retain(|(holder, _)| holder != owner);
    }

    /// For a later wish, which wins over every hold.
    pub fn release(&mut self, release: impl Fn(&mut Hold)) {
        self.0.iter_mut().for_each(|(_, hold)| release(hold));
    }

    pub fn in_force(&self) -> Hold {
        self.0.iter().fold(Hold::default(), |earlier, (_, later)| Hold {
            contrast: later.contrast.or(earlier.contrast),
            backlight: later.backlight.or(earlier.backlight),
            sleep: later.sleep || earlier.sleep,
        })
    }
}
