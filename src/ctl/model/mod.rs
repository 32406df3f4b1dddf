//! `pagefbctl model`: plays the panel's chip for a program that has a driver of its own.
//!
//! `python3 -m pagefb` starts it, and sends it what the program writes to the panel's place. The
//! model's glass is drawn through the daemon, so none of those bytes reaches the real chip.

mod epaper;
mod message;
mod paged;

use std::io;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use anyhow::Result;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::panel_settings::settings_of;
use crate::client::{Panel, wait};
use crate::daemon::config::{DisplayConfig, PanelConfig};

/// Serves the socket that is standard input, until the program's end of it is closed.
pub fn run(panel: Panel) -> Result<()> {
    // systemd signals a whole service at once, and the program may still want to clear the glass.
    for signal in [SIGHUP, SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::default())?;
    }
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let config = emulated_config(&panel)?;
    match &config.display {
        DisplayConfig::Paged(paged) => paged::serve(panel, &config, paged, socket),
        DisplayConfig::EPaper(epaper) => epaper::serve(&panel, epaper, socket),
    }
}

/// The panel's settings in force, for an emulated module.
fn emulated_config(panel: &Panel) -> Result<PanelConfig> {
    let mut settings = settings_of(panel)?;
    // These properties include what is held.
    let proxy = panel.proxy()?;
    let contrast = i64::from(wait(proxy.contrast())?);
    settings.entry("contrast".into()).and_modify(|value| *value = contrast.into());
    settings.insert("inverted".into(), wait(proxy.inverted())?.into());
    settings.insert("emulate".into(), true.into());
    settings.insert("emulate_timing".into(), false.into());
    Ok(PanelConfig::new(settings)?)
}
