//! Turns a file into checked settings.

mod neighbours;
mod panel;
mod profiles;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use config::{Map, Value, ValueKind};

use crate::client::Bus;
use crate::display::bus::linux::Node;
use crate::settings::{self, Fault, FaultKind, Reader, file};
pub use file::Error;
pub use panel::{
    Cold, DisplayConfig, EPaperConfig, OnExit, OnStart, PagedConfig, PanelConfig, Present, volts,
};
pub use profiles::{Profile, Profiles};

const MOST_PANELS: usize = 256;

#[derive(Clone, Debug)]
pub struct Config {
    pub daemon: DaemonConfig,
    pub panels: BTreeMap<String, PanelConfig>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DaemonConfig {
    pub bus: Bus,
    pub shm_dir: PathBuf,
    pub state_dir: PathBuf,
}

impl Config {
    pub fn load(path: &Path) -> Result<Self, Error> {
        let text = file::read_text(path)?;
        Self::preview(path, &text)?.map_err(|fault| Error::of_setting(path, &text, fault))
    }

    /// Checks a config that is given as text.
    #[cfg(feature = "unstable")]
    pub fn parse(text: &str) -> Result<Self, Error> {
        let path = Path::new("config");
        Self::check(file::parse(path, text)?, &Profiles::new(None))
            .map_err(|fault| Error::of_setting(path, text, fault))
    }

    /// Checks text that is about to be written to `path`. The inner error names a setting.
    pub fn preview(path: &Path, text: &str) -> Result<Result<Self, Fault>, Error> {
        Ok(Self::check(file::parse(path, text)?, &Self::profiles(path)))
    }

    /// Describes the first panel whose device can never work. `--check` fails on it. The daemon
    /// starts the other panels, since config format 1 accepts such a file.
    pub fn unusable_device(&self) -> Option<String> {
        self.panels.iter().find_map(|(name, panel)| {
            let device = panel.wiring().device().filter(|_| panel.wiring().emulation.is_none())?;
            Some(format!("panel.{name}.device = {device:?}: {}", Node::why_no_node(device)?))
        })
    }

    /// The built-in profiles, and the user's own in the directory beside the config file.
    pub fn profiles(config_file: &Path) -> Profiles {
        Profiles::new(Some(&config_file.with_file_name("profiles")))
    }

    fn check(mut top: Map<String, Value>, profiles: &Profiles) -> Result<Self, Fault> {
        let sections = match top.shift_remove("panel").map(|value| value.kind) {
            Some(ValueKind::Table(sections)) => sections,
            Some(_) => return Err(invalid("panel", "write each panel as [panel.NAME]")),
            None => Map::new(),
        };
        if sections.len() > MOST_PANELS {
            let message =
                format!("the config is above the limit of {MOST_PANELS} panels; remove some");
            return Err(Fault { kind: FaultKind::Limit, ..invalid("panel", &message) });
        }
        if let Some(key) = top.keys().find(|key| *key != "daemon") {
            let hint = settings::suggest(key, ["daemon", "panel"]);
            return Err(invalid(
                key,
                &format!("settings belong under [daemon] or [panel.NAME]; {hint}"),
            ));
        }
        let daemon = DaemonConfig::read(Reader::new(settings::flatten(top)))?;

        let within = |name: &str, fault: Fault| Fault {
            key: format!("panel.{name}.{}", fault.key),
            ..fault
        };
        let mut alone = BTreeMap::new();
        for (name, section) in sections {
            let section_key = format!("panel.{name}");
            let ValueKind::Table(table) = section.kind else {
                return Err(invalid(&section_key, "give the panel a name, as in [panel.main]"));
            };
            // The name becomes part of a D-Bus path and of a file name.
            if !(1..=64).contains(&name.len())
                || !name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_')
            {
                return Err(invalid(
                    &section_key,
                    "a panel's name is up to 64 letters, digits and _",
                ));
            }
            let panel = profiles.expand(settings::flatten(table)).and_then(PanelConfig::new);
            alone.insert(name.clone(), panel.map_err(|fault| within(&name, fault))?);
        }
        let (mut panels, mut warnings) = (BTreeMap::new(), Vec::new());
        for (name, panel) in &alone {
            let panel =
                neighbours::settle(name, panel, &alone).map_err(|fault| within(name, fault))?;
            warnings
                .extend(panel.resolved.warnings.iter().map(|text| format!("panel.{name}.{text}")));
            panels.insert(name.clone(), panel);
        }
        Ok(Self { daemon, panels, warnings })
    }
}

impl DaemonConfig {
    fn read(mut reader: Reader) -> Result<Self, Fault> {
        let allowed = "\"system\", \"session\" or an address such as \"unix:path=/run/bus\"";
        let bus = reader.read("daemon.bus", allowed, |value| settings::string(value)?.parse().ok());
        let mut directory = |key: &str, default: &str| {
            let path = reader.read(key, "an absolute path", |value| {
                // Rebuilt from its parts, since a final slash would make the kernel follow a link.
                let path = Path::new(settings::string(value)?);
                path.is_absolute().then(|| path.components().collect())
            });
            path.unwrap_or_else(|| PathBuf::from(default))
        };
        let shm_dir = directory("daemon.shm_dir", "/dev/shm/pagefb");
        let state_dir = directory("daemon.state_dir", "/var/lib/pagefb");
        reader.finish(|_| None)?;
        Ok(Self { bus: bus.unwrap_or_default(), shm_dir, state_dir })
    }
}

fn invalid(key: &str, message: &str) -> Fault {
    Fault { kind: FaultKind::Invalid, key: key.into(), message: message.into() }
}
