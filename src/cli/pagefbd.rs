//! The command line of `pagefbd`.

use std::path::PathBuf;

use clap::{Parser, ValueEnum};

use super::DEFAULT_CONFIG;

/// Show a shared-memory framebuffer on small LCDs, OLEDs and e-paper
#[derive(Debug, Parser)]
#[command(
    name = "pagefbd",
    version,
    after_help = "\
SIGHUP reloads the config. SIGTERM and SIGINT power the panels down and exit.
PAGEFB_LOG sets the log level: error, warn, info (the default) or debug.
The exit status is 78 for a bad config, and 1 for any other failure."
)]
pub struct Pagefbd {
    /// The config file; see pagefb.toml(5)
    #[arg(long, value_name = "FILE", default_value = DEFAULT_CONFIG)]
    pub config: PathBuf,
    /// Check the config and exit, without opening a device
    #[arg(long)]
    pub check: bool,
    /// Show the remembered boot or halt picture until killed, without using D-Bus
    #[arg(long, value_name = "MOMENT", conflicts_with = "check")]
    pub show: Option<Moment>,
}

/// When a remembered picture shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Moment {
    /// When the system starts
    Boot,
    /// When it has been shut down, and is safe to unplug
    Halt,
}

impl Moment {
    pub fn name(self) -> &'static str {
        match self {
            Self::Boot => "boot",
            Self::Halt => "halt",
        }
    }
}
