//! The commands that change how a panel is driven. Those that only look are passed on to `inspect`.

pub mod tune;

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, bail};

use super::inspect::{capture, status};
use super::panel_settings::{configure, has, print_keys, settings_of, split_setting};
use super::terminal::Interrupt;
use super::{adapt, updates};
use crate::cli::{Control, Level, Moment, Switch};
use crate::client::{Panel, parse_time, wait};
use crate::display::bus::LineId;
use crate::settings::file;
use crate::settings::{Reader, ValueKind};
use crate::warn::warn;

pub fn run(panel: &Panel, command: Control) -> Result<ExitCode> {
    let proxy = panel.proxy()?;
    match command {
        Control::Status { json } => status::show(panel, json)?,
        Control::Sync { timeout } => {
            updates::sync(panel, timeout.map(|time| parse_time(&time, "s")).transpose()?)?
        }
        Control::Screenshot { file, zoom } => capture::screenshot(panel, &file, zoom.scale)?,
        Control::Record { file, duration, zoom } => {
            let duration = duration.map(|duration| parse_time(&duration, "s")).transpose()?;
            capture::record(panel, &file, duration, zoom.scale)?;
        }
        Control::Watch => {
            let interrupt = Interrupt::catch()?;
            adapt::to_any_size(panel.clone(), |panel| capture::watch(panel, &interrupt))?
        }
        Control::Contrast { .. } if !has(panel, "contrast")? => {
            bail!("the {} has no contrast setting", wait(proxy.controller())?)
        }
        Control::Contrast { value: Some(level) } => {
            let range = || Ok((wait(proxy.contrast())?, wait(proxy.max_contrast())?));
            panel.set_contrast(resolve("contrast", level, range)?)?
        }
        Control::Contrast { value: None } => writeln!(io::stdout(), "{}", wait(proxy.contrast())?)?,
        Control::Backlight { percent: Some(level) } => {
            let range = || Ok((wait(proxy.backlight())?, 100));
            wait(proxy.set_backlight(resolve("backlight", level, range)?))?
        }
        Control::Backlight { percent: None } => {
            writeln!(io::stdout(), "{}", wait(proxy.backlight())?)?
        }
        Control::Invert { switch: Switch::Toggle } => {
            wait(proxy.set_inverted(!wait(proxy.inverted())?))?
        }
        Control::Invert { switch } => wait(proxy.set_inverted(switch == Switch::On))?,
        Control::Wake => panel.wake()?,
        Control::Standby => wait(proxy.standby())?,
        Control::Sleep => panel.sleep()?,
        Control::Reset => {
            wait(proxy.reset())?;
            updates::held_back(panel)?.into_iter().for_each(warn);
        }
        Control::Remember { moment, forget: false } => {
            wait(proxy.remember(moment.name()))?;
            let mut settings = Reader::new(settings_of(panel)?);
            // Only a glass that holds its picture without power has this setting.
            match (moment, settings.text("epaper.on_start").as_deref()) {
                (Moment::Halt, None) => warn_of_reset_at_halt(&mut settings)?,
                (Moment::Boot, Some("keep")) => {
                    warn("the boot picture is not shown while epaper.on_start is \"keep\"")
                }
                _ => {}
            }
        }
        Control::Remember { moment, forget: true } => wait(proxy.forget(moment.name()))?,
        Control::Inhibit { command } => return inhibit(panel, &command),
        Control::Set { settings } if settings.is_empty() => print_keys(&settings_of(panel)?)?,
        Control::Set { settings } => {
            configure(panel, &settings.iter().map(|s| parse_setting(s)).collect::<Result<_>>()?)?
        }
        Control::Tune => tune::run(panel)?,
    }
    Ok(ExitCode::SUCCESS)
}

/// Turns a value or a step into a value. A step stops at the end of the range. `range` gives the
/// present value and the highest.
fn resolve(setting: &str, level: Level, range: impl FnOnce() -> Result<(u32, u32)>) -> Result<u32> {
    let step = match level {
        Level::To(value) => return Ok(value),
        Level::By(step) => step,
    };
    let (present, most) = range()?;
    let value = present.saturating_add_signed(step).min(most);
    if value == present && step != 0 {
        warn(format_args!("the {setting} stays at {present}, which is the end of its range"));
    }
    Ok(value)
}

/// Warns if the halt picture will not outlast power-off. A Pi up to the 4 powers off by resetting
/// its SoC (`bcm2835_wdt.c`), after which only GPIO 0 to 8 are pulled up.
fn warn_of_reset_at_halt(settings: &mut Reader) -> Result<()> {
    let Some(line) = LineId::read(settings, "reset") else {
        return Ok(());
    };
    let number = match &line {
        LineId::Offset(offset) => Some(*offset),
        LineId::Name(name) => LineId::gpio_number(name),
    };
    if number.is_some_and(|number| number > 8) {
        writeln!(
            io::stderr(),
            "pagefbctl: note: a Raspberry Pi up to the 4 pulls GPIO 9 to 27 low at power-off, so reset = {line} would blank this picture. The picture stays with no reset line, with reset on \
             GPIO 0 to 8, or with a pull-up resistor on that line."
        )?;
    }
    Ok(())
}

/// Parses NAME=VALUE. The value is TOML, or else a word whose quotes the shell has removed.
fn parse_setting(setting: &str) -> Result<(String, crate::settings::Value)> {
    let (key, text) = split_setting(setting)?;
    let parsed = file::parse(Path::new(key), &format!("value = {text}")).ok();
    let value = parsed.and_then(|mut table| table.shift_remove("value"));
    Ok((key.into(), value.unwrap_or_else(|| ValueKind::String(text.into()).into())))
}

/// Runs a command under an inhibitor, and returns its exit status as a shell would.
fn inhibit(panel: &Panel, command: &[OsString]) -> Result<ExitCode> {
    let (program, arguments) = command.split_first().context("name a command to run")?;
    let _awake = panel.inhibit("pagefbctl inhibit")?;
    let status = Command::new(program).args(arguments).status();
    let status = status.with_context(|| format!("cannot run {}", program.display()))?;
    Ok(ExitCode::from(
        status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8
    ))
}
