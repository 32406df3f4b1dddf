//! A backlight on a GPIO line, in the kernel's backlight or LED class, or on a PWM channel.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::display::bus::linux::gpio::GpioLine;
use crate::display::bus::{Error, LineId, Pin};
use crate::settings::{FaultKind, Reader};

pub(super) const LINE_KEY: &str = "backlight.line";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BacklightConfig {
    pub output: Output,
    pub active_low: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Output {
    Line(LineId),
    /// A directory with `brightness` and `max_brightness`.
    Class(PathBuf),
    Pwm {
        chip: PathBuf,
        channel: u8,
        period_ns: u64,
    },
}

impl BacklightConfig {
    pub(super) fn read(reader: &mut Reader) -> Option<Self> {
        let channel = reader.int("backlight.pwm_channel", 0..=255, 0);
        let period_ns = 1_000_000_000 / reader.int("backlight.pwm_hz", 50..=100_000, 1000);
        let outputs = [
            LineId::read(reader, LINE_KEY).map(Output::Line),
            reader.text("backlight.device").map(|path| Output::Class(path.into())),
            reader.text("backlight.pwm").map(|chip| Output::Pwm {
                chip: chip.into(),
                channel,
                period_ns,
            }),
        ];
        let active_low = reader.flag("backlight.active_low", false);
        let mut outputs = outputs.into_iter().flatten();
        let output = outputs.next()?;
        if outputs.next().is_some() {
            reader.refuse(FaultKind::Invalid, "backlight", "set only one of line, device and pwm");
        }
        Some(Self { output, active_low })
    }

    pub fn line(&self) -> Option<&LineId> {
        if let Output::Line(line) = &self.output { Some(line) } else { None }
    }
}

pub struct Backlight {
    config: BacklightConfig,
    gpio_chip: Option<String>,
    pin: Option<Pin>,
    percent: Option<u8>,
}

impl Backlight {
    /// Makes a backlight. Nothing is opened until the first `set`.
    pub fn new(config: BacklightConfig, gpio_chip: Option<String>) -> Self {
        Self { config, gpio_chip, pin: None, percent: None }
    }

    pub fn set(&mut self, percent: u8) -> Result<(), Error> {
        if self.percent == Some(percent) {
            return Ok(());
        }
        let (first_time, active_low) = (self.percent.take().is_none(), self.config.active_low);
        // Rounded up, so that a light with few steps goes out only at 0.
        let scaled = |full: u64| {
            let on = full.saturating_mul(percent.into()).div_ceil(100);
            if active_low { full - on } else { on }
        };
        match &self.config.output {
            Output::Line(line) => {
                let high = scaled(1) == 1;
                let mut pin = match self.pin.take() {
                    Some(pin) => pin,
                    None => {
                        GpioLine::new(self.gpio_chip.as_deref(), LINE_KEY, line)?.output(high)?
                    }
                };
                pin.set_state(high.into())?;
                self.pin = Some(pin);
            }
            Output::Class(directory) => {
                let path = directory.join("max_brightness");
                let most = fs::read_to_string(&path)
                    .and_then(|text| text.trim().parse().map_err(io::Error::other));
                write(
                    &directory.join("brightness"),
                    scaled(most.map_err(|error| explain(&path, &error))?),
                )?;
                power_on(&directory.join("bl_power"))?;
            }
            Output::Pwm { chip, channel, period_ns } => {
                if !chip.exists() {
                    return Err(Error::new(format!(
                        "backlight: there is no {}; enable PWM (on Raspberry Pi OS, `dtoverlay=pwm` \
                         or `dtoverlay=pwm-2chan` in /boot/firmware/config.txt), and see /sys/class/pwm",
                        chip.display()
                    )));
                }
                let directory = chip.join(format!("pwm{channel}"));
                if first_time {
                    if !directory.exists() {
                        write(&chip.join("export"), (*channel).into())?;
                    }
                    // The kernel refuses a period below the duty, and any duty while the period is 0.
                    let period = || write(&directory.join("period"), *period_ns);
                    period().or_else(|_| {
                        write(&directory.join("duty_cycle"), 0).and_then(|()| period())
                    })?;
                }
                write(&directory.join("duty_cycle"), scaled(*period_ns))?;
                write(&directory.join("enable"), 1)?;
            }
        }
        self.percent = Some(percent);
        Ok(())
    }
}

/// Writes 0 to `bl_power`, without which a backlight stays dark. An LED has no such file.
fn power_on(bl_power: &Path) -> Result<(), Error> {
    const UNBLANKED: u64 = 0;
    match fs::read_to_string(bl_power) {
        Ok(state) if state.trim().parse() != Ok(UNBLANKED) => write(bl_power, UNBLANKED),
        _ => Ok(()),
    }
}

fn write(path: &Path, value: u64) -> Result<(), Error> {
    let file = File::options().write(true).truncate(true).open(path);
    let written = file.and_then(|mut file| file.write_all(format!("{value}\n").as_bytes()));
    written.map_err(|error| explain(path, &error))
}

fn explain(path: &Path, error: &io::Error) -> Error {
    let cure = match error.kind() {
        io::ErrorKind::PermissionDenied => {
            "the daemon needs the video and gpio groups, and the udev rule of the package"
        }
        _ => "check the path against /sys/class/backlight, /sys/class/leds or /sys/class/pwm",
    };
    Error::new(format!("backlight: {}: {error}; {cure}", path.display()))
}
