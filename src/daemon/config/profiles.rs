//! Profiles: a module's settings as a data file, built in or the user's own.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use super::panel::volts;
use crate::display::bus::LineId;
use crate::display::chips::KnownChip;
use crate::display::other_chips;
use crate::settings::file::{self, Error};
use crate::settings::{self, Fault, FaultKind, Reader, Table, Value};

/// The name and the text of each file in `config/profiles`, which `build.rs` lists.
const BUILT_IN: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/profiles.rs"));

const INTERFACES: [&str; 5] = ["spi4", "spi3", "i2c", "8080", "6800"];

#[derive(Clone, Debug)]
pub struct Profile {
    pub description: String,
    pub source: String,
    /// The interfaces that the module has. The first is the default, and an empty list leaves the
    /// choice to the controller.
    pub interfaces: Vec<String>,
    /// The module's settings. Those in a section named after an interface apply to that interface
    /// alone.
    pub table: Table,
}

/// Where a profile's text is. It is parsed only when wanted, so that a damaged file harms only
/// the panels that use it.
#[derive(Clone, Debug)]
enum Origin {
    BuiltIn(&'static str),
    File(std::path::PathBuf),
}

#[derive(Clone, Debug)]
pub struct Profiles(BTreeMap<String, Origin>);

impl Profiles {
    /// The files in `directory` win over built-in profiles of the same name.
    pub fn new(directory: Option<&Path>) -> Self {
        let built_in = BUILT_IN.iter().map(|&(name, text)| (name.into(), Origin::BuiltIn(text)));
        let entries = directory.and_then(|directory| fs::read_dir(directory).ok());
        let own = entries.into_iter().flatten().flatten().filter_map(|entry| {
            let name = entry.file_name().to_str()?.to_lowercase().strip_suffix(".toml")?.to_owned();
            Some((name, Origin::File(entry.path())))
        });
        Self(built_in.chain(own).collect())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// The length of the longest name, in characters.
    pub fn longest_name(&self) -> usize {
        self.names().map(|name| name.chars().count()).max().unwrap_or(0)
    }

    pub fn get(&self, name: &str) -> Option<Result<Profile, Error>> {
        let nested = match self.0.get(&name.to_lowercase())? {
            Origin::BuiltIn(text) => file::parse(Path::new(name), text),
            Origin::File(path) => file::read(path),
        };
        Some(nested.map(|nested| {
            let mut table = settings::flatten(nested);
            let mut text = |key: &str| table.remove(key).map(|v| v.to_string()).unwrap_or_default();
            let (description, source) = (text("description"), text("source"));
            let listed = table.remove("interfaces").and_then(|list| list.into_array().ok());
            let interfaces = listed.iter().flatten().map(ToString::to_string).collect();
            Profile { description, source, interfaces, table }
        }))
    }

    /// Loads a profile, or returns an error that suggests a name.
    pub fn find(&self, name: &str) -> Result<Profile, String> {
        let profile = self.get(name).ok_or_else(|| {
            let hint = self.for_chip(name).or_else(|| other_chips::advice(name));
            let hint = hint.or_else(|| settings::guess(name, self.names()));
            let hint = hint.map(|hint| format!("; {hint}")).unwrap_or_default();
            format!("there is no profile {name:?}{hint} (`pagefbctl profiles` lists them)")
        })?;
        profile.map_err(|error| error.to_string())
    }

    /// The advice for a user who has named a chip where a profile was expected.
    fn for_chip(&self, marking: &str) -> Option<String> {
        let chip = KnownChip::by_marking(marking)?;
        let own = || format!("that is a chip, so write controller = {:?}", chip.name());
        Some(self.modules_with(chip).unwrap_or_else(own))
    }

    /// The advice that names the profiles of a chip, if it has any.
    pub fn modules_with(&self, chip: KnownChip) -> Option<String> {
        let has_chip = |name: &&str| {
            self.get(name).is_some_and(|found| found.is_ok_and(|it| it.controller() == chip.name()))
        };
        let modules =
            settings::or_list(self.names().filter(has_chip).map(|name| format!("{name:?}")));
        (!modules.is_empty()).then(|| format!("that is a chip; the modules with it are {modules}"))
    }

    /// Lays a panel's own keys over those of the profile that it names, if it names one.
    pub fn expand(&self, mut own: Table) -> Result<Table, Fault> {
        let fault =
            |key: &str, message| Fault { kind: FaultKind::Invalid, key: key.into(), message };
        let Some(name) = own.remove("profile").map(|name| name.to_string()) else {
            return with_builtin_keys(own);
        };
        let profile = self.find(&name).map_err(|message| fault("profile", message))?;

        let chosen =
            own.get("interface").or(profile.table.get("interface")).map(ToString::to_string);
        let interface = chosen.or(profile.interfaces.first().cloned()).map(|i| i.to_lowercase());
        if let Some(interface) = &interface {
            if !profile.interfaces.is_empty() && !profile.interfaces.contains(interface) {
                let fitting =
                    settings::or_list(profile.interfaces.iter().map(|i| format!("{i:?}")));
                let message = format!("the {name} module has no {interface:?}; use {fitting}");
                return Err(fault("interface", message));
            }
            own.entry("interface".into()).or_insert_with(|| interface.as_str().into());
        }
        // The booster stays, since the module's capacitors are fitted for it.
        let leaves_drive_open = own.contains_key(volts::KEY);
        for (key, value) in profile.table {
            let key = match key.split_once('.') {
                Some((section, key)) if Some(section) == interface.as_deref() => key.to_owned(),
                Some((section, _)) if INTERFACES.contains(&section) => continue,
                _ => key,
            };
            if !(leaves_drive_open && matches!(key.as_str(), "regulator" | "contrast")) {
                own.entry(key).or_insert(value);
            }
        }
        with_builtin_keys(own)
    }
}

/// Adds a profile's `builtin_keys` to `keys.lines`, if the panel asks for them. A line that the
/// panel names itself keeps only that name.
fn with_builtin_keys(table: Table) -> Result<Table, Fault> {
    const SECTION: &str = "builtin_keys.";
    let (builtin, mut table): (Table, Table) =
        table.into_iter().partition(|(key, _)| key.starts_with(SECTION));
    if !Reader::new(table.clone()).flag("keys.builtin", false) {
        return Ok(table);
    }
    if builtin.is_empty() {
        let message =
            "needs a profile whose module has buttons; name the lines in keys.lines instead".into();
        return Err(Fault { kind: FaultKind::Invalid, key: "keys.builtin".into(), message });
    }
    let spelling = |line: &Value| LineId::parse(&line.kind).map(|line| line.spelling());
    let own_lines = table.iter().filter(|(key, _)| key.starts_with("keys.lines."));
    let renamed: Vec<_> = own_lines.map(|(_, line)| spelling(line)).collect();
    for (key, line) in builtin.into_iter().filter(|(_, line)| !renamed.contains(&spelling(line))) {
        table.entry(key.replacen(SECTION, "keys.lines.", 1)).or_insert(line);
    }
    Ok(table)
}

impl Profile {
    pub fn controller(&self) -> String {
        Reader::new(self.table.clone()).text("controller").unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_profile_file_is_built_in_and_credits_its_source() {
        let on_disk =
            fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/config/profiles")).unwrap();
        assert_eq!(on_disk.count(), BUILT_IN.len());
        let profiles = Profiles::new(None);
        for name in profiles.names() {
            let profile = profiles.get(name).unwrap().unwrap();
            assert!(!profile.source.is_empty() && !profile.description.is_empty(), "{name}");
        }
    }
}
