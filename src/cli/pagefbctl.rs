//! The global options of `pagefbctl`, and its list of commands.

use std::path::PathBuf;

use clap::{Parser, Subcommand};

use super::{Control, DEFAULT_CONFIG, Demo, Draw, Menu, Screens, Setup};

/// Draw on and control the panels of pagefbd
#[derive(Debug, Parser)]
#[command(
    name = "pagefbctl",
    version,
    after_help = "\
Examples:
  pagefbctl text Hello
  pagefbctl image logo.png
  journalctl -f | pagefbctl console

Exit status: 0 done, 1 failed, 2 bad usage, 3 daemon not running, 4 not allowed."
)]
pub struct Pagefbctl {
    /// system, session, or a D-Bus address; by default the system bus, or else your running demo
    #[arg(long, global = true, env = "PAGEFB_BUS")]
    pub bus: Option<String>,
    /// Which panel; by default the only one, or "main"
    #[arg(long, global = true, env = "PAGEFB_PANEL", value_name = "NAME")]
    pub panel: Option<String>,
    /// Wait so long for the daemon and the panel, as in 30s; a bare number counts seconds
    #[arg(long, global = true, env = "PAGEFB_WAIT", value_name = "TIME")]
    pub wait: Option<String>,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    #[command(flatten)]
    Draw(Draw),
    #[command(flatten)]
    Control(Control),
    /// Print a line for each key event, "NAME ACTION", until interrupted
    #[command(after_help = "\
The actions are press, long, repeat and release. Keys that an app has taken do not come here.

Example:
  pagefbctl keys | while read -r name action; do echo \"$name: $action\"; done")]
    Keys,
    /// Act as if a key were pressed and released
    Press {
        /// up, down, left, right, select, back, or any other name
        name: String,
    },
    /// Let the keys choose an item, and print it; the exit status is 1 on "back" or a time-out
    #[command(after_help = "\
Example:
  case $(pagefbctl menu --title Power Reboot Halt) in
  Reboot) sudo reboot ;;
  Halt) sudo poweroff ;;
  esac")]
    Menu(Menu),
    /// Show pages of live values, which time or the keys turn, and their menu
    #[command(after_help = "\
Examples:
  pagefbctl screens --stock > mine.toml
  pagefbctl screens mine.toml --render pictures --size 128x32
  pagefbctl screens mine.toml")]
    Screens(Screens),
    /// Choose a module, write the config, restart the daemon and show the test card
    #[command(after_help = "\
Without a terminal, or with --yes, it asks nothing.

Examples:
  sudo pagefbctl setup
  sudo pagefbctl setup --yes --enable-bus adafruit-pioled
  sudo pagefbctl setup --yes nokia-5110 --device /dev/spidev0.0 --dc GPIO24 --reset GPIO25")]
    Setup(Setup),
    /// List the panels
    List,
    /// Find out why a panel stays blank; works without the daemon
    Doctor {
        /// The daemon's config file
        #[arg(long, value_name = "FILE", default_value = DEFAULT_CONFIG)]
        config: PathBuf,
    },
    /// List the module profiles, or print the keys of one
    Profiles {
        /// The profile to print
        name: Option<String>,
        /// The config file, beside which the directory "profiles" holds your own
        #[arg(long, value_name = "FILE", default_value = DEFAULT_CONFIG)]
        config: PathBuf,
    },
    /// Run a message bus for the daemon and its clients, on a system that has no D-Bus
    #[command(
        after_help = "Example:\n  pagefbctl bus /run/pagefb/bus &\n  export PAGEFB_BUS=unix:path=/run/pagefb/bus"
    )]
    Bus {
        /// The socket to make; whoever may write to it may draw
        socket: PathBuf,
    },
    /// Run the daemon on an emulated panel, with no board, root or D-Bus needed
    #[command(after_help = "\
While it runs, pagefbctl and the libraries find it from your other terminals, unless a bus is named
or the system's daemon is running.

Example:
  pagefbctl demo --profile nokia-5110 --screens mine.toml")]
    Demo(Demo),
}
