//! The global options of `pagefbctl`, and its list of commands.

use std::path::PathBuf;

use clap::builder::Styles;
use clap::{Parser, Subcommand};

use super::{Control, DEFAULT_CONFIG, Demo, Draw, Menu, Screens, Setup};

/// The commands as `--help` lists them. clap itself cannot put commands under headings.
const GROUPS: [(&str, &[&str]); 7] = [
    (
        "Draw",
        &[
            "text", "notify", "bar", "qr", "image", "play", "console", "pattern", "clear", "flush",
            "sync", "icons", "remember",
        ],
    ),
    ("Status pages", &["screens", "dashboard"]),
    ("Keys and menus", &["keys", "press", "menu"]),
    ("Inspect", &["list", "status", "watch", "screenshot", "record"]),
    ("Settings", &["contrast", "backlight", "invert", "set"]),
    ("Power", &["wake", "standby", "sleep", "inhibit", "reset"]),
    ("Set up", &["demo", "setup", "doctor", "tune", "profiles", "bus"]),
];

fn help_template() -> String {
    let commands = Command::augment_subcommands(clap::Command::default());
    let styles = Styles::default();
    let (heading, literal) = (styles.get_header(), styles.get_literal());
    let mut template = String::from("{about}\n\n{usage-heading} {usage}\n");
    for (title, names) in GROUPS {
        template += &format!("\n{heading}{title}:{heading:#}\n");
        for name in names {
            let about = commands.find_subcommand(name).and_then(clap::Command::get_about);
            template += &format!(
                "  {literal}{name:11}{literal:#} {}\n",
                about.cloned().unwrap_or_default()
            );
        }
    }
    template + &format!("\n{heading}Global options:{heading:#}\n{{options}}{{after-help}}")
}

/// Draw on and control the panels of pagefbd
#[derive(Debug, Parser)]
#[command(
    name = "pagefbctl",
    version,
    help_template = help_template(),
    after_help = "\
Examples:
  pagefbctl text Hello
  pagefbctl image logo.png
  journalctl -f | pagefbctl console

`pagefbctl COMMAND --help` describes one command.
Exit status: 0 success, 1 failure, 2 bad usage, 3 daemon not running, 4 access denied."
)]
pub struct Pagefbctl {
    /// The D-Bus bus: system, session or an address; by default system, or else your running demo
    #[arg(long, global = true, help_heading = "Global options", env = "PAGEFB_BUS")]
    pub bus: Option<String>,
    /// The panel's name; by default the only one, or "main"
    #[arg(
        long,
        global = true,
        help_heading = "Global options",
        env = "PAGEFB_PANEL",
        value_name = "NAME"
    )]
    pub panel: Option<String>,
    /// Wait up to this long for the daemon and the panel, as in 30s; a bare number is seconds
    #[arg(
        long,
        global = true,
        help_heading = "Global options",
        env = "PAGEFB_WAIT",
        value_name = "TIME"
    )]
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
The actions are press, long, repeat and release. Keys that an app has taken are not printed.

Example:
  pagefbctl keys | while read -r name action; do echo \"$name: $action\"; done")]
    Keys,
    /// Act as if a key were pressed and released
    Press {
        /// up, down, left, right, select, back, or any other name
        name: String,
        /// Make it a long press
        #[arg(long)]
        long: bool,
    },
    /// Show a menu, and print the item that is chosen with the keys
    #[command(after_help = "\
The exit status is 1 after \"back\" or a time-out.

Example:
  case $(pagefbctl menu --title Power Reboot Halt) in
  Reboot) sudo reboot ;;
  Halt) sudo poweroff ;;
  esac")]
    Menu(Menu),
    /// Show pages of live values and a menu, from a TOML file
    #[command(after_help = "\
Examples:
  pagefbctl screens --stock > mine.toml
  pagefbctl screens --example now-playing > mine.toml
  pagefbctl screens mine.toml --render pictures --size 128x32
  pagefbctl screens mine.toml")]
    Screens(Screens),
    /// Choose a module, write the config and show the test card
    #[command(after_help = "\
It restarts the daemon. Without a terminal, or with --yes, it asks no questions.

Examples:
  sudo pagefbctl setup
  sudo pagefbctl setup s6b0729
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
    /// List the module profiles, or print the settings of one
    Profiles {
        /// The profile to print
        name: Option<String>,
        /// The config file; your own profiles are in the directory "profiles" beside it
        #[arg(long, value_name = "FILE", default_value = DEFAULT_CONFIG)]
        config: PathBuf,
    },
    /// Run a small D-Bus server, on a system that has none
    #[command(
        after_help = "Example:\n  pagefbctl bus /run/pagefb/bus &\n  export PAGEFB_BUS=unix:path=/run/pagefb/bus"
    )]
    Bus {
        /// The socket to create; anyone who may write to it may draw
        socket: PathBuf,
    },
    /// Run the daemon on an emulated panel; needs no board, root or D-Bus
    #[command(after_help = "\
While it runs, pagefbctl and the libraries find it from your other terminals, unless --bus is given
or the system's daemon is running.

Example:
  pagefbctl demo --profile nokia-5110 --screens mine.toml")]
    Demo(Demo),
    /// Play the panel's chip for `python3 -m pagefb`, which starts this command itself
    #[command(hide = true)]
    Model,
}
