//! The user's contrast, backlight and inversion, kept across restarts and power cuts.

use std::path::{Path, PathBuf};
use std::{fs, io};

use serde::{Deserialize, Serialize};
use tracing::{info, warn};

use super::atomic;
use crate::daemon::config::PanelConfig;
use crate::daemon::disk;
use crate::daemon::panel::Status;
use crate::daemon::policy::Preferences;
use crate::settings::file;

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Saved {
    version: u32,
    controller: String,
    chosen: Preferences,
    /// The config's values at the time of saving. A value that is edited later overrides the saved
    /// one.
    configured: Preferences,
}

#[derive(Clone, Debug)]
pub struct StateFile(PathBuf);

impl StateFile {
    pub fn new(state_dir: &Path, panel: &str) -> Self {
        Self(state_dir.join(format!("{panel}.toml")))
    }

    /// Loads the preferences to start with. A damaged file is logged and renamed.
    pub fn load(&self, config: &PanelConfig) -> Preferences {
        if !self.0.exists() {
            return config.preferences;
        }
        match self.read() {
            Ok(saved) => self.resume(&saved, config),
            Err(problem) => {
                let aside = self.0.with_extension("toml.damaged");
                let fate = match fs::rename(&self.0, &aside) {
                    Ok(()) => format!("it is now {}", aside.display()),
                    Err(error) => format!("it cannot be moved ({error})"),
                };
                warn!(
                    "the saved state is damaged, so the config's values apply; {fate}. {problem}"
                );
                config.preferences
            }
        }
    }

    /// Merges saved preferences with the config.
    pub(super) fn resume(&self, saved: &Saved, config: &PanelConfig) -> Preferences {
        let path = self.0.display();
        if saved.controller != config.chip_name() {
            info!("{path} was saved for the {}, so the config's values apply", saved.controller);
            return config.preferences;
        }
        let report = |line| info!("{path}: {line}");
        let chosen = saved.chosen.carried_over(saved.configured, config.preferences, report);
        if let Some(objection) = config.objection(chosen.contrast) {
            let ceiling = config.policy.ceilings.full;
            warn!("{path}: {objection} ({ceiling} is used instead)");
        }
        chosen
    }

    pub(super) fn write(&self, saved: &Saved) -> io::Result<()> {
        let text = toml::to_string(saved).map_err(io::Error::other)?;
        atomic::write(&self.0, &text).map_err(|error| {
            let cure = disk::cure(&error, "state_dir");
            io::Error::other(format!("cannot save {}: {error}; {cure}", self.0.display()))
        })
    }

    fn read(&self) -> Result<Saved, file::Error> {
        let text = file::with_plain_line_ends(&file::read_text(&self.0)?);
        let damaged = |problem: &str| file::Error::new(&self.0, problem);
        let saved: Saved = toml::from_str(&text).map_err(|error| damaged(error.message()))?;
        if saved.version != VERSION {
            return Err(damaged("its version is not 1"));
        }
        if saved.chosen.backlight.max(saved.configured.backlight) > 100 {
            return Err(damaged("its backlight is above 100"));
        }
        Ok(saved)
    }
}

impl Saved {
    pub fn of(status: &Status) -> Self {
        let controller = status.config.chip_name().into();
        Self {
            version: VERSION,
            controller,
            chosen: status.preferences,
            configured: status.configured,
        }
    }
}
