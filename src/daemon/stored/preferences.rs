//! The user's contrast, backlight and inversion, kept across restarts and power cuts.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use tokio::sync::{oneshot, watch};
use tracing::warn;

use super::atomic;
use crate::daemon::config::{PanelConfig, file};
use crate::daemon::panel::Status;
use crate::daemon::policy::Preferences;
use crate::settings::{self, Reader};

const VERSION: u32 = 1;
/// A slider that is dragged must not wear out an SD card.
const BETWEEN_WRITES: Duration = Duration::from_secs(2);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Saved {
    controller: String,
    chosen: Preferences,
    /// What the config said at the time, so that a later edit of it can win.
    configured: Preferences,
}

#[derive(Clone, Debug)]
pub struct StateFile(PathBuf);

impl StateFile {
    pub fn new(state_dir: &Path, panel: &str) -> Self {
        Self(state_dir.join(format!("{panel}.toml")))
    }

    /// What to start with. A damaged file is reported and set aside.
    pub fn load(&self, config: &PanelConfig) -> Preferences {
        if !self.0.exists() {
            return config.preferences;
        }
        match self.read() {
            Ok(saved) if saved.controller == config.setup.chip.name => {
                let chosen = saved.chosen.carried_over(saved.configured, config.preferences);
                if let Some(objection) = config.objection(chosen.contrast) {
                    let (path, ceiling) = (self.0.display(), config.policy.ceilings.full);
                    warn!("{path}: {objection} ({ceiling} is used instead)");
                }
                chosen
            }
            Ok(_) => config.preferences,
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

    /// Saves each change, at once if the last write is long enough ago, and at the latest when
    /// `stop` fires.
    pub async fn keep(self, mut changes: watch::Receiver<Status>, mut stop: oneshot::Receiver<()>) {
        let mut written = Saved::of(&changes.borrow_and_update());
        let (mut stopping, mut complained) = (false, false);
        while !stopping {
            stopping = tokio::select! {
                changed = changes.changed() => changed.is_err(),
                _ = &mut stop => true,
            };
            let saved = Saved::of(&changes.borrow_and_update());
            if saved == written {
                continue;
            }
            let (path, text) = (self.0.clone(), saved.to_toml());
            let outcome = tokio::task::spawn_blocking(move || atomic::write(&path, &text)).await;
            match outcome.unwrap_or_else(|error| Err(io::Error::other(error))) {
                Ok(()) => (written, complained) = (saved, false),
                Err(error) if !std::mem::replace(&mut complained, true) => {
                    warn!("cannot save {}: {error}; state_dir must be writable", self.0.display());
                }
                Err(_) => {}
            }
            if !stopping && tokio::time::timeout(BETWEEN_WRITES, &mut stop).await.is_ok() {
                // One more round, for whatever changed during the pause.
                stop = oneshot::channel().1;
            }
        }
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
    fn of(status: &Status) -> Self {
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
