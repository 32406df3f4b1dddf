//! Settings that a client holds for as long as it is connected. They are never saved.

use super::Error;
use super::error::Quota;
use crate::daemon::policy::Hold;

const QUOTA: Quota = Quota { what: "clients that hold settings", each: 1, all: 32 };

#[derive(Clone, Copy)]
pub enum Setting {
    Contrast,
    Backlight,
    Inverted,
    Sleep,
}

impl Setting {
    /// The setting's name in a call of `Hold`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Contrast => "contrast",
            Self::Backlight => "backlight",
            Self::Inverted => "inverted",
            Self::Sleep => "sleep",
        }
    }
}

/// The holds with their owners, from the oldest.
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

    /// Clears this setting from every hold, because a later request overrides them. Returns their
    /// owners.
    pub fn overrule(&mut self, setting: Setting) -> Vec<String> {
        let end = |(owner, hold): &mut (String, Hold)| {
            let was_held = match setting {
                Setting::Contrast => hold.contrast.take().is_some(),
                Setting::Backlight => hold.backlight.take().is_some(),
                Setting::Inverted => hold.inverted.take().is_some(),
                Setting::Sleep => std::mem::take(&mut hold.sleep),
            };
            was_held.then(|| owner.clone())
        };
        self.0.iter_mut().filter_map(end).collect()
    }

    pub fn in_force(&self) -> Hold {
        self.0.iter().fold(Hold::default(), |earlier, (_, later)| Hold {
            contrast: later.contrast.or(earlier.contrast),
            backlight: later.backlight.or(earlier.backlight),
            inverted: later.inverted.or(earlier.inverted),
            sleep: later.sleep || earlier.sleep,
        })
    }
}
