//! `profiles`: the known modules, or the keys of one.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Result, anyhow};

use crate::ctl::panel_settings::print_keys;
use crate::daemon::config::Config;

pub fn run(config: &Path, name: Option<&str>) -> Result<()> {
    let (profiles, mut out) = (Config::profiles(config), io::stdout());
    if let Some(name) = name {
        let profile = profiles.find(name).map_err(|message| anyhow!(message))?;
        writeln!(out, "# {}\n# Source: {}", profile.description, profile.source)?;
        return Ok(print_keys(&profile.table)?);
    }
    let width = profiles.longest_name();
    for (name, profile) in profiles.names().filter_map(|name| Some((name, profiles.get(name)?))) {
        match profile {
            Ok(profile) => {
                let (controller, interfaces) = (profile.controller(), profile.interfaces.join(","));
                writeln!(
                    out,
                    "{name:<width$} {controller:<8} {interfaces:<19} {}",
                    profile.description
                )?;
            }
            Err(error) => writeln!(out, "{name:<width$} damaged: {error}")?,
        }
    }
    Ok(())
}
