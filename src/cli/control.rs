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
    /// Wait until the glass shows the newest picture, and e-paper is asleep
    #[command(after_help = "\
It fails at once if the panel has a fault, or must be woken first.

Example:
  pagefbctl image photo.jpg && pagefbctl sync && sudo poweroff")]
    Sync {
        /// Give up after this time, as in 30s; by default it outlasts a spent budget
        #[arg(long, value_name = "TIME")]
        timeout: Option<String>,
    },
    /// Save what the panel shows as a picture
    Screenshot {
        /// A .png, .pbm, .pgm, .ppm, .bmp, .gif, .jpg or .webp file, or - for a PNG on standard output
        file: PathBuf,
        #[command(flatten)]
        zoom: Zoom,
    },
    /// Record what the panel shows as a GIF, until interrupted
    Record {
        /// The file to write, or - for standard output
        file: PathBuf,
        /// Stop after this time, as in 10s; a bare number is seconds
        #[arg(long)]
        duration: Option<String>,
        #[command(flatten)]
        zoom: Zoom,
    },
    /// Show the live picture in the terminal
    Watch,
    /// Print or set the contrast
    Contrast {
        /// The contrast in the chip's steps; +N and -N change the present value
        #[arg(allow_negative_numbers = true)]
        value: Option<Level>,
    },
    /// Print or set the backlight
    Backlight {
        /// The level from 0 to 100; +N and -N change the present value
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
    /// Blank the panel, in the mode that wakes fastest
    Standby,
    /// Blank the panel, in the mode that uses the least power
    Sleep,
    /// Reset the chip and set it up again
    Reset,
    /// Store the present picture, to show at boot or at power-off
    #[command(after_help = "Example:\n  pagefbctl image logo.png && pagefbctl remember boot\n\n\
        On a Raspberry Pi up to the 4, the halt picture stays after power-off only with no reset line, \
        with reset on GPIO 0 to 8, or with a pull-up resistor on the reset line.")]
    Remember {
        /// When to show it
        moment: Moment,
        /// Remove the stored picture
        #[arg(long)]
        forget: bool,
    },
    /// Keep the panel from going idle while a command runs
    #[command(after_help = "Example:\n  pagefbctl inhibit -- make install")]
    Inhibit {
        /// The command and its arguments
        #[arg(required = true, trailing_var_arg = true)]
        command: Vec<OsString>,
    },
    /// Change settings until the next reload, or print those in force
    #[command(
        after_help = "Examples:\n  pagefbctl set all_pixels_on=true\n  pagefbctl set partial.rows=16 partial.enabled=true"
    )]
    Set {
        /// Settings, named as in pagefb.toml(5)
        #[arg(value_name = "SETTING=VALUE")]
        settings: Vec<String>,
    },
    /// Adjust contrast, bias, mirrors and offsets by eye, and print the settings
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
    /// Enlarge the picture by this factor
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
