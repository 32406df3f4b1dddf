//! The user's contrast, backlight and inversion, kept across restarts and power cuts.

use std::path::{Path, PathBuf};
use std::{fs, io};

use tracing::warn;

use super::atomic;
use crate::daemon::config::{PanelConfig, file};
use crate::daemon::disk;
use crate::daemon::panel::Status;
use crate::daemon::policy::Preferences;
use crate::settings::{self, Reader};

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Saved {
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
        if saved.controller != config.setup.chip.name {
            return config.preferences;
        }
        let chosen = saved.chosen.carried_over(saved.configured, config.preferences);
        if let Some(objection) = config.objection(chosen.contrast) {
            let (path, ceiling) = (self.0.display(), config.policy.ceilings.full);
            warn!("{path}: {objection} ({ceiling} is used instead)");
        }
        chosen
    }

    pub(super) fn write(&self, saved: &Saved) -> io::Result<()> {
        atomic::write(&self.0, &saved.to_toml()).map_err(|error| {
            let cure = disk::cure(&error, "state_dir");
            io::Error::other(format!("cannot save {}: {error}; {cure}", self.0.display()))
        })
    }

    fn read(&self) -> Result<Saved, file::Error> {
        let mut reader = Reader::new(settings::flatten(file::read(&self.0)?));
        let version = reader.optional_int("version", VERSION..=VERSION);
        let controller = reader.text("controller");
        let mut preferences = |section: &str| {
            let contrast = reader.optional_int(&format!("{section}.contrast"), 0..=u8::MAX);
            let backlight = reader.optional_int(&format!("{section}.backlight"), 0..=100);
            let inverted = format!("{section}.inverted");
            let inverted = reader.has(&inverted).then(|| reader.flag(&inverted, false));
            Some(Preferences { contrast: contrast?, backlight: backlight?, inverted: inverted? })
        };
        let (chosen, configured) = (preferences("chosen"), preferences("configured"));
        reader.finish(|_| None).map_err(|fault| file::Error::new(&self.0, fault))?;
        let saved = || {
            Some(Saved {
                controller: version.and(controller)?,
                chosen: chosen?,
                configured: configured?,
            })
        };
        saved().ok_or_else(|| file::Error::new(&self.0, "a key is missing"))
    }
}

impl Saved {
    pub fn of(status: &Status) -> Self {
        let controller = status.config.setup.chip.name.into();
        Self { controller, chosen: status.preferences, configured: status.configured }
    }

    fn to_toml(&self) -> String {
        let section = |name: &str, Preferences { contrast, backlight, inverted }: Preferences| {
            format!(
                "\n[{name}]\ncontrast = {contrast}\nbacklight = {backlight}\ninverted = {inverted}\n"
            )
        };
        let (chosen, configured) =
            (section("chosen", self.chosen), section("configured", self.configured));
        format!("version = {VERSION}\ncontroller = \"{}\"\n{chosen}{configured}", self.controller)
    }
}
