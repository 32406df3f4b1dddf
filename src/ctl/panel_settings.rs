//! Reads, changes and prints the settings of a running panel.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::io::{self, Write};

use anyhow::{Context, Result};

use crate::client::{Panel, wait};
use crate::daemon::service::values;
use crate::settings::{Shown, Table};

pub fn settings_of(panel: &Panel) -> Result<Table> {
    let settings = wait(panel.proxy()?.settings())?;
    Ok(settings
        .into_iter()
        .filter_map(|(key, variant)| Some((key, values::value(&variant)?)))
        .collect())
}

/// Whether the panel has one of the functions that `Capabilities` lists.
pub fn has(panel: &Panel, capability: &str) -> Result<bool> {
    Ok(wait(panel.proxy()?.capabilities())?.iter().any(|name| name == capability))
}

pub fn configure(panel: &Panel, changes: &Table) -> Result<()> {
    let variants = changes.iter().map(|(key, value)| {
        let variant = values::variant(&value.kind)
            .with_context(|| format!("{key}: give each setting by its dotted name"))?;
        Ok((key.as_str(), variant))
    });
    Ok(wait(panel.proxy()?.configure(variants.collect::<Result<HashMap<_, _>>>()?))?)
}

pub fn print_keys(table: &Table) -> io::Result<()> {
    table
        .iter()
        .try_for_each(|(key, value)| writeln!(io::stdout(), "{key} = {}", Shown(&value.kind)))
}

/// One line with `key=value` for each, in the order of the keys.
pub fn pairs<K: Display + Ord, V: Display>(all: impl IntoIterator<Item = (K, V)>) -> String {
    let sorted: BTreeMap<K, V> = all.into_iter().collect();
    sorted.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(" ")
}

pub fn split_setting(setting: &str) -> Result<(&str, &str)> {
    let (key, value) =
        setting.split_once('=').with_context(|| format!("{setting:?} is not KEY=VALUE"))?;
    Ok((key.trim(), value.trim()))
}
