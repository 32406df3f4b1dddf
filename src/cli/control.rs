//! The commands of `pagefbctl` that inspect a panel or change its settings.

use std::ffi::OsString;
use std::num::ParseIntError;
use std::path::PathBuf;
use std::str::FromStr;

use clap::{Args, Subcommand, ValueEnum};

use super::Moment;

#[derive(Debug, Subcommand)]
pub enum Control {
    /// Describe a panel
    Status {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Save what the panel shows as a PNG
    Screenshot {
        /// The file to write, or - for standard output
        file: PathBuf,
        #[command(flatten)]
        zoom: Zoom,
    },
    /// Record what the panel shows as a GIF, until interrupted
    Record {
        /// The file to write, or - for standard output
        file: PathBuf,
        /// Stop after so long, as in 10s; a bare number counts seconds
        #[arg(long)]
        duration: Option<String>,
        #[command(flatten)]
        zoom: Zoom,
    },
    /// Show the live picture in the terminal
    Watch,
    /// Print or set the contrast
    Contrast {
        /// In the chip's steps; +N and -N count from the present value
        #[arg(allow_negative_numbers = true)]
        value: Option<Level>,
    },
    /// Print or set the backlight
    Backlight {
        /// From 0 to 100; +N and -N count from the present value
        #[arg(allow_negative_numbers = true)]
        percent: Option<Level>,
    },
    /// Exchange on and off pixels
    Invert {
        /// What to do
        #[arg(default_value = "toggle")]
        switch: Switch,
    },
    /// End standby, sleep or idleness
    Wake,
    /// Blank the panel, so that it wakes fastest
    Standby,
    /// Blank the panel, so that it draws least
    Sleep,
    /// Reset the chip and set it up again
    Reset,
    /// Keep the present picture, to be shown at boot or at power-off
    #[command(after_help = "Example:\n  pagefbctl image logo.png && pagefbctl remember boot\n\n\
        On a Raspberry Pi up to the 4, the halt picture outlasts power-off only with no reset line, \
        with reset on GPIO 0 to 8, or with a pull-up resistor on the reset line.")]
    Remember {
        /// When to show it
        moment: Moment,
        /// Drop the picture that is kept
        #[arg(long)]
        forget: bool,
    },
    /// Hold the idle timers off while a command runs
    #[command(after_help = "Example:\n  pagefbctl inhibit -- make install")]
    Inhibit {
        /// The command and its arguments
        #[arg(required = true, trailing_var_arg = true)]
        command: Vec<OsString>,
    },
    /// Change config keys until the next reload, or print those in force
    #[command(
        after_help = "Examples:\n  pagefbctl set all_pixels_on=true\n  pagefbctl set partial.rows=16 partial.enabled=true"
    )]
    Set {
        /// Keys as in pagefb.toml(5)
        #[arg(value_name = "KEY=VALUE")]
        settings: Vec<String>,
    },
    /// Adjust contrast, bias, mirrors and offsets with the arrow keys, and print the config lines
    Tune,
}

/// A new value for a setting.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    To(u32),
    By(i32),
}

impl FromStr for Level {
    type Err = ParseIntError;

    fn from_str(text: &str) -> Result<Self, ParseIntError> {
        match text.starts_with(['+', '-']) {
            true => text.parse().map(Self::By),
            false => text.parse().map(Self::To),
        }
    }
}

#[derive(Clone, Copy, Debug, Args)]
pub struct Zoom {
    /// Make each pixel this many wide and high
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=16))]
    pub scale: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Switch {
    #[value(aliases = ["true", "yes", "1"])]
    On,
    #[value(aliases = ["false", "no", "0"])]
    Off,
    Toggle,
}
