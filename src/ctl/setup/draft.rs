//! The config file while one panel's section is being edited. Comments and order are kept.

use std::fmt;

use anyhow::{Context, Result, ensure};
use toml_edit::{DocumentMut, Item, Table, Value};

use super::module::Module;
use crate::settings::file;

/// The settings that stay whichever module is chosen. Subsections stay too.
const WISHES: [&str; 8] =
    ["emulate", "emulate_timing", "fade", "gpio_chip", "on_exit", "present", "refresh", "rotate"];
/// The settings that stay if the new module has the same interface, and does not set them itself.
const WIRING: [&str; 11] =
    ["busy", "cs", "data", "dc", "device", "enable", "power_enable", "rd", "reset", "rw", "wr"];

pub struct Draft {
    document: DocumentMut,
    panel: String,
    /// The lines that no longer apply. They are kept as comments.
    set_aside: Vec<String>,
    /// The settings that `set` has given.
    given: Vec<String>,
}

impl Draft {
    pub fn new(text: &str, panel: &str) -> Result<Self> {
        let text = file::with_plain_line_ends(text);
        let mut document: DocumentMut =
            text.parse().context("it is not valid, so it is left as it is")?;
        if document.get("panel").and_then(|panels| panels.get(panel)).is_none() {
            // As text, since a new table would go above the comments that end the file.
            let text = format!("{}\n\n[panel.{panel}]\n", text.trim_end());
            document =
                text.trim_start().parse().with_context(|| format!("cannot add [panel.{panel}]"))?;
        }
        ensure!(document["panel"][panel].is_table_like(), "panel.{panel} is not a section");
        Ok(Self { document, panel: panel.into(), set_aside: Vec::new(), given: Vec::new() })
    }

    pub fn panel(&self) -> &str {
        &self.panel
    }

    /// `key` without the section's name, if it is in this panel's section.
    pub fn own_key<'a>(&self, key: &'a str) -> Option<&'a str> {
        key.strip_prefix("panel.")?.strip_prefix(&self.panel)?.strip_prefix('.')
    }

    /// Switches the section to a module. Settings that were tuned for another module are commented
    /// out, since they would spoil the picture.
    pub fn choose_module(&mut self, module: &Module, interface: Option<&str>) {
        let (name, profile) = (module.name.as_str(), &module.profile);
        let section = &self.document["panel"][&self.panel];
        let text = |key: &str| section.get(key).and_then(Item::as_str).map(str::to_lowercase);
        let same_module = text(module.key()).as_deref() == Some(name)
            && (module.chip.is_none() || text("profile").is_none());
        let same_bus = match text("device") {
            Some(device) => device.contains("i2c") == (interface == Some("i2c")),
            None => true,
        };
        let brings =
            |key: &str| profile.table.keys().any(|known| known.rsplit('.').next() == Some(key));
        let stays = |key: &str| match WIRING.contains(&key) {
            true => same_bus && (same_module || !brings(key)),
            false => same_module || WISHES.contains(&key),
        };
        let entries = section.as_table_like().into_iter().flat_map(|table| table.iter());
        let is_setting = |key: &str, item: &Item| {
            item.is_value() && !item.is_inline_table() && key != "schedule"
        };
        let leaving: Vec<String> = entries
            .filter(|(key, item)| is_setting(key, item) && !stays(key))
            .map(|(key, _)| key.into())
            .collect();
        leaving.iter().for_each(|key| self.remove(key));

        self.put(module.key(), name.into());
        match interface {
            Some(interface)
                if profile.interfaces.first().is_none_or(|usual| usual != interface) =>
            {
                self.put("interface", interface.into())
            }
            _ => self.remove("interface"),
        }
    }

    /// Sets a value, which is TOML or else a word.
    pub fn set(&mut self, key: &str, text: &str) {
        self.given.push(key.into());
        self.put(key, text.parse().unwrap_or_else(|_| text.into()));
    }

    pub fn was_given(&self, key: &str) -> bool {
        self.given.iter().any(|given| given == key)
    }

    /// A setting's present value, as a user would type it.
    pub fn value(&self, key: &str) -> Option<String> {
        let value = self.document["panel"][&self.panel].get(key)?.as_value()?;
        Some(value.as_str().map_or_else(|| value.clone().decorated("", "").to_string(), Into::into))
    }

    /// Whether a setting is one that the file already had.
    pub fn is_inherited(&self, dotted: &str) -> bool {
        let section = &self.document["panel"][&self.panel];
        dotted.split('.').try_fold(section, |item, key| item.get(key)).is_some()
            && !self.was_given(dotted)
    }

    pub fn remove(&mut self, dotted: &str) {
        let (mut path, section) = (dotted.split('.'), &mut self.document["panel"][&self.panel]);
        let last = path.next_back().unwrap_or(dotted);
        let table = path.try_fold(section, |item, key| item.as_table_like_mut()?.get_mut(key));
        if let Some(table) = table.and_then(Item::as_table_like_mut)
            && let Some(line) = table.get_key_value(last).map(|(key, item)| {
                let comments = key.leaf_decor().prefix().and_then(|prefix| prefix.as_str());
                let comments = comments.unwrap_or_default().trim_start();
                format!("{comments}{dotted} = {}", item.to_string().trim())
            })
        {
            table.remove(last);
            self.set_aside.push(line);
        }
    }

    fn put(&mut self, dotted: &str, mut value: Value) {
        let mut item = &mut self.document["panel"][&self.panel];
        for key in dotted.split('.') {
            if !item.is_table_like() {
                let mut table = Table::new();
                table.set_dotted(true);
                *item = table.into();
            }
            item = &mut item[key];
        }
        if let Some(old) = item.as_value() {
            *value.decor_mut() = old.decor().clone();
        }
        *item = value.into();
    }
}

impl fmt::Display for Draft {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.document)?;
        if !self.set_aside.is_empty() {
            writeln!(f, "\n# pagefbctl setup has taken these out of [panel.{}]:", self.panel)?;
        }
        self.set_aside
            .iter()
            .flat_map(|lines| lines.lines())
            .try_for_each(|line| writeln!(f, "#{line}"))
    }
}
