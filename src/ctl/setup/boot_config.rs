//! Switching SPI or I2C on: by hand on most boards, and in `config.txt` on Raspberry Pi OS.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};

use super::files;
use super::prompt::{Prompt, say};
use crate::cli::Setup;
use crate::display::bus::linux::{Host, Node};

const PLACES: [&str; 2] = ["/boot/firmware/config.txt", "/boot/config.txt"];

/// Tells whether `device` is there now. If not, it has said what is left to do.
pub fn ensure_node(
    host: Host,
    node: Node,
    device: &Path,
    options: &Setup,
    prompt: &Prompt,
) -> Result<bool> {
    let (bus, module, parameter) = match node {
        Node::I2c => ("I2C", "i2c-dev", "i2c_arm"),
        _ => ("SPI", "spidev", "spi"),
    };
    let appears_after = |command: &[&str]| {
        // Whatever cannot be done now is done by the reboot.
        for command in [command, &["udevadm", "settle"]] {
            let _ = Command::new(command[0]).args(&command[1..]).stderr(Stdio::null()).status();
        }
        device.exists()
    };
    if device.exists()
        || (device.parent() == Some(Path::new("/dev")) && appears_after(&["modprobe", module]))
    {
        return Ok(true);
    }
    say(format!("{} is missing: {}.", device.display(), host.how_to_enable(node)))?;
    let question = format!("Switch {bus} on there now, keeping a backup");
    if host == Host::RaspberryPi && (options.enable_bus || prompt.confirm(&question)?) {
        let found = || PLACES.into_iter().map(PathBuf::from).find(|path| path.exists());
        let path = options
            .boot_config
            .clone()
            .or_else(found)
            .context("there is no config.txt in /boot; name it with --boot-config")?;
        files::save(&path, &with_parameter(&files::read_for_editing(&path)?, parameter))?;
        if appears_after(&["dtparam", &format!("{parameter}=on")]) {
            return Ok(true);
        }
    }
    say("After the reboot, `pagefbctl pattern` shows the test card.")?;
    Ok(false)
}

/// Adds `dtparam=NAME=on` at the end, unless the end says so already.
fn with_parameter(text: &str, name: &str) -> String {
    // A section would limit it to some models, and after an overlay it would be that overlay's.
    let lines = format!("[all]\ndtoverlay=\ndtparam={name}=on\n");
    match text {
        _ if text.ends_with(&lines) => text.into(),
        _ => format!("{}\n\n# Added by pagefbctl setup\n{lines}", text.trim_end()),
    }
}
