//! Explains a missing controller, and a setting that belongs to another chip or interface.

use super::PanelConfig;
use crate::display::chips::KnownChip;
use crate::display::other_chips;
use crate::settings::{self, Fault, FaultKind, Reader, Table};

/// The error for a section that names no known chip.
pub fn without_controller(mut reader: Reader, table: &Table) -> Fault {
    let named = table.get("controller").and_then(|value| settings::string(&value.kind));
    if let Some(message) = named.and_then(other_chips::advice) {
        return Fault { kind: FaultKind::Invalid, key: "controller".into(), message };
    }
    let near = |word: &'static str| {
        let misspelt = table.keys().find(|key| settings::guess(key, [word]).is_some());
        misspelt.map(|key| (key.clone(), format!("unknown setting; did you mean \"{word}\"?")))
    };
    let chips = KnownChip::names();
    let missing =
        || ("controller".into(), format!("missing; set it to {chips}, or name a profile"));
    let (key, message): (String, String) =
        near("controller").or_else(|| near("profile")).unwrap_or_else(missing);
    // A value that is not allowed was noted first, and so is the one reported.
    reader.refuse(FaultKind::Invalid, &key, &message);
    reader.finish(|_| None).err().unwrap_or(Fault { kind: FaultKind::Missing, key, message })
}

/// Why a key that some other panel would take does not apply to this one.
pub fn why_not_here(chip: KnownChip, interface: &str, key: &str) -> Option<String> {
    let takes = |chip: KnownChip, interface: &str| {
        let given = [("interface", interface), ("backlight.line", "0")];
        let mut table = Table::from(given.map(|(key, value)| (key.to_owned(), value.into())));
        table.insert("partial.enabled".into(), false.into());
        let mut reader = Reader::new(table.clone());
        PanelConfig::read(chip, &mut reader, table);
        reader.knows(key)
    };
    let takers = KnownChip::all().flat_map(|other| {
        let interfaces = other.interfaces().iter().map(|interface| interface.name());
        interfaces.filter(move |name| takes(other, name)).map(move |name| (other.name(), name))
    });
    let (own, others): (Vec<_>, Vec<_>) = takers.partition(|(name, _)| *name == chip.name());
    if own.iter().any(|(_, name)| *name == interface) {
        Some("needs a backlight: set backlight.line, backlight.device or backlight.pwm".into())
    } else if !own.is_empty() {
        let fitting = settings::or_list(own.iter().map(|(_, interface)| format!("{interface:?}")));
        Some(format!("applies only with interface = {fitting}; remove it"))
    } else {
        let mut names: Vec<&str> = others.iter().map(|(name, _)| *name).collect();
        names.dedup();
        let message = format!(
            "the {} has no such function; it is for the {}",
            chip.name(),
            settings::or_list(&names)
        );
        (!names.is_empty()).then_some(message)
    }
}
