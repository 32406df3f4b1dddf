//! The block that `doctor` ends with: what a report from real glass should say.

use std::fs;
use std::io::{self, Write};

use anyhow::Result;

use crate::client::{Panel, wait};
use crate::ctl::panel_settings::pairs;
use crate::daemon::config::Config;
use crate::display::bus::linux::Host;
use crate::settings::Shown;

pub fn print(config: Option<&Config>, running: &[Panel]) -> Result<()> {
    let kernel = rustix::system::uname();
    let (release, machine) =
        (kernel.release().to_string_lossy(), kernel.machine().to_string_lossy());
    let unknown = || "unknown".to_owned();
    let mut rows = vec![
        ("pagefb", env!("CARGO_PKG_VERSION").to_owned()),
        ("board", Host::model().unwrap_or_else(unknown)),
        ("system", system_name().unwrap_or_else(unknown)),
        ("kernel", format!("{release} {machine}")),
    ];
    for (name, panel) in config.iter().flat_map(|config| &config.panels) {
        let given = panel.given().iter().map(|(key, value)| (key, Shown(&value.kind)));
        rows.extend([("panel", name.clone()), ("config", pairs(given))]);
        let Some(panel) = running.iter().find(|panel| panel.name() == name) else { continue };
        let proxy = panel.proxy()?;
        rows.extend([
            ("state", format!("{}, {}", wait(proxy.health())?, wait(proxy.power_state())?)),
            ("readings", pairs(wait(proxy.readings())?)),
            ("statistics", pairs(wait(proxy.statistics())?)),
        ]);
    }
    writeln!(io::stdout(), "\nFor a report, copy these lines:")?;
    for (name, value) in rows.iter().filter(|(_, value)| !value.is_empty()) {
        writeln!(io::stdout(), "    {name:<11}{value}")?;
    }
    Ok(())
}

fn system_name() -> Option<String> {
    let text = fs::read_to_string("/etc/os-release").ok()?;
    let name = text.lines().find_map(|line| line.strip_prefix("PRETTY_NAME="))?;
    Some(name.trim_matches('"').to_owned())
}
