//! `doctor`: the usual reasons for a blank panel, each with its cure. It moves no GPIO line,
//! and writes nothing to any device.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Command, ExitCode};

use anyhow::Result;

use super::report::Report;
use super::{facts, i2c, st7920};
use crate::client::{Activation, Bus, Panel, wait};
use crate::ctl::panel_settings::has;
use crate::ctl::updates;
use crate::daemon::config::{Config, PanelConfig};
use crate::display::bus::linux::gpio::{CONSUMER, GpioLine};
use crate::display::bus::linux::{Host, Node};

/// The packaged daemon's user, and the group that may draw.
const ACCOUNT: &str = "pagefb";
const POLICIES: [&str; 2] =
    ["/usr/share/dbus-1/system.d/org.pagefb1.conf", "/etc/dbus-1/system.d/org.pagefb1.conf"];

const READ: u32 = 0o4;
const READ_WRITE: u32 = 0o6;

/// The user that the daemon runs as.
struct Account {
    name: String,
    uid: u32,
    groups: Vec<u32>,
    is_ours: bool,
}

pub fn run(path: &Path, bus: Option<Bus>) -> Result<ExitCode> {
    let mut report = Report::default();
    let config = Config::load(path).inspect_err(|error| report.problem(error)).ok();
    let bus = bus.or(config.as_ref().map(|config| config.daemon.bus.clone())).unwrap_or_default();
    let running = Panel::list(&bus, Activation::Leave);
    if let Some(config) = &config {
        report.good(format_args!("{} is valid", path.display()));
        config.warnings.iter().for_each(|warning| report.note(warning));
        if config.panels.is_empty() {
            report.problem(
                "no panel is configured; add a [panel.main] section, as the file's comments show",
            );
        }
        let account = Account::of_daemon(&bus);
        check_shm_dir(&config.daemon.shm_dir, &account, &mut report);
        for (name, panel) in &config.panels {
            check_wiring(name, panel, &account, running.is_ok(), &mut report);
        }
    }
    if bus == Bus::System {
        check_access(&mut report);
    }
    match &running {
        Ok(panels) => check_daemon(panels, config.as_ref(), &mut report)?,
        Err(error) => report.problem(error),
    }
    if !report.has_problems() {
        let mut panels = config.iter().flat_map(|config| config.panels.values());
        report.note(match panels.all(|panel| panel.epaper().is_some()) {
            true => "if the picture is wrong, the profile may be for another version of the module: see its label",
            false => "if the glass is still blank, the wires or the contrast are wrong: try `pagefbctl tune`",
        });
    }
    report.print()?;
    facts::print(config.as_ref(), running.as_deref().unwrap_or_default())?;
    Ok(if report.has_problems() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn check_shm_dir(path: &Path, account: &Account, report: &mut Report) {
    match fs::symlink_metadata(path) {
        Ok(found) if !found.is_dir() || ![0, account.uid].contains(&found.uid()) => {
            report.problem(format_args!(
                "{} is a symbolic link, a file or another user's directory; remove it",
                path.display()
            ));
        }
        _ => report.good(format_args!("nobody else has taken {}", path.display())),
    }
}

fn check_wiring(
    name: &str,
    panel: &PanelConfig,
    account: &Account,
    daemon_runs: bool,
    report: &mut Report,
) {
    let wiring = panel.wiring();
    for sensor in &panel.peripherals.sensors {
        match sensor.measure() {
            Ok(reading) => {
                report.good(format_args!("{name}: {} reads {reading}", sensor.path.display()))
            }
            Err(problem) => report.problem(format_args!(
                "{name}: {}: {problem}; check the path",
                sensor.path.display()
            )),
        }
    }
    for device in &panel.peripherals.keys.devices {
        let path = device.display();
        match fs::metadata(device) {
            Ok(found) if account.may(READ, &found) => {
                report.good(format_args!("{name}: {path} is there"))
            }
            Ok(_) => report.problem(format_args!(
                "{name}: user {} may not read {path}; add it to the group input",
                account.name
            )),
            Err(error) => report.problem(format_args!(
                "{name}: keys.device {path}: {error}; plug it in, or see `ls /dev/input/by-path`"
            )),
        }
    }
    if wiring.emulation.is_some() {
        return report.note(format_args!("{name}: emulate = true, so no real panel is driven"));
    }
    if let Some((node, device)) = Node::of(wiring) {
        check_node(name, node, device, account, report);
    }
    i2c::survey(name, panel, report);
    st7920::explain(name, panel, report);
    let peripherals = &panel.peripherals;
    let has_inputs = peripherals.button.is_some() || peripherals.keys.lines().next().is_some();
    if has_inputs && Host::detect() == Host::BeagleBone {
        // Its pinctrl-single driver takes no request for a pull, and the kernel reports no error.
        report.note(format_args!(
            "{name}: pagefb cannot switch a BeagleBone's pull resistors on, so a button's line may \
             float; fit a resistor, or set the pull in the device tree or with config-pin"
        ));
    }
    let mut chips = Vec::new();
    for (key, id) in panel.lines() {
        match GpioLine::new(wiring.gpio_chip.as_deref(), key, id) {
            Ok(line) => {
                match line.busy() {
                    Some(busy) if !(daemon_runs && line.holder().as_deref() == Some(CONSUMER)) => {
                        report.problem(format_args!("{name}: {busy}"));
                    }
                    _ => report.good(format_args!("{name}: {}", line.label)),
                }
                chips.push(line.address().0);
            }
            Err(error) if error.is_denied() && !account.is_ours => {
                report.note(format_args!(
                    "{name}: {key} was not checked; run this with sudo to see the GPIO lines"
                ));
            }
            Err(error) => report.problem(format_args!("{name}: {error}")),
        }
    }
    chips.sort();
    chips.dedup();
    chips.iter().for_each(|chip| check_node(name, Node::Gpio, chip, account, report));
}

fn check_node(name: &str, node: Node, path: &Path, account: &Account, report: &mut Report) {
    let (user, shown) = (&account.name, path.display());
    match (fs::metadata(path), node.open(path)) {
        (Ok(found), _) if !account.is_ours && !account.may(READ_WRITE, &found) => {
            let cure = Node::how_to_grant(path, user);
            report.problem(format_args!("{name}: user {user} may not open {shown}; {cure}"));
        }
        (_, Err(error)) if account.is_ours || !error.is_denied() => {
            report.problem(format_args!("{name}: {error}"));
        }
        _ => report.good(format_args!("{name}: {shown} is there, and user {user} may open it")),
    }
}

fn check_access(report: &mut Report) {
    match POLICIES.iter().find(|path| Path::new(path).exists()) {
        Some(path) => report.good(format_args!("the D-Bus policy is at {path}")),
        None => report.problem(format_args!(
            "D-Bus has no policy for the daemon; install the package, or copy \
             systemd/org.pagefb1.conf to {} and reload dbus",
            POLICIES[1]
        )),
    }
    let user = id(&["-un"]).concat();
    let is_member = |arguments: &[&str]| id(arguments).iter().any(|group| group == ACCOUNT);
    if rustix::process::geteuid().is_root() || is_member(&["-Gn"]) {
        report.good(format_args!("user {user} may draw"));
    } else if is_member(&["-Gn", &user]) {
        report.problem(format_args!(
            "this login began before {user} joined the {ACCOUNT} group; log in again"
        ));
    } else {
        report.problem(format_args!("{user} is not in the {ACCOUNT} group; run `sudo adduser {user} {ACCOUNT}` and log in again"));
    }
}

fn check_daemon(panels: &[Panel], config: Option<&Config>, report: &mut Report) -> Result<()> {
    report.good("the daemon is running");
    for name in config.iter().flat_map(|config| config.panels.keys()) {
        if panels.iter().all(|panel| panel.name() != name) {
            report.problem(format_args!(
                "{name}: the daemon has not loaded it; run `sudo systemctl reload pagefb`"
            ));
        }
    }
    for panel in panels {
        // If this fails, the lines below report the cause.
        let _ = updates::await_glass(panel);
        let look = if has(panel, "epaper")? { "not updated" } else { "blank" };
        let (name, health, power) =
            (panel.name(), wait(panel.proxy()?.health())?, wait(panel.proxy()?.power_state())?);
        match (health.as_str(), power.as_str()) {
            ("ok", "standby" | "sleep") => report.note(format_args!(
                "{name}: {look} because it is in {power}; `pagefbctl wake` ends that"
            )),
            ("ok", _) => report.good(format_args!("{name}: the daemon reports no fault")),
            _ => report.problem(format_args!("{name}: the daemon reports {health}")),
        }
        // A spent budget is no fault, and gets the note below.
        for warning in wait(panel.proxy()?.warnings())?.iter().filter(|it| !updates::is_budget(it))
        {
            report.problem(format_args!("{name}: {warning}"));
        }
        updates::held_back(panel)?
            .iter()
            .for_each(|note| report.note(format_args!("{name}: {note}")));
    }
    Ok(())
}

impl Account {
    /// The daemon's account: the package's user if it exists and the system bus is used, or else
    /// the caller.
    fn of_daemon(bus: &Bus) -> Self {
        let packaged = *bus == Bus::System && !id(&["-u", ACCOUNT]).is_empty();
        let ask = |option: &str| if packaged { id(&[option, ACCOUNT]) } else { id(&[option]) };
        let our_uid = rustix::process::geteuid().as_raw();
        let uid = ask("-u").concat().parse().unwrap_or(our_uid);
        let groups = ask("-G").iter().filter_map(|group| group.parse().ok()).collect();
        Self { name: ask("-un").concat(), uid, groups, is_ours: uid == our_uid }
    }

    fn may(&self, access: u32, node: &fs::Metadata) -> bool {
        let shift = if node.uid() == self.uid {
            6
        } else if self.groups.contains(&node.gid()) {
            3
        } else {
            0
        };
        node.mode() >> shift & access == access
    }
}

/// The words that `id` prints, which asks every source of accounts that the system has.
fn id(arguments: &[&str]) -> Vec<String> {
    let output =
        Command::new("id").args(arguments).output().map(|output| output.stdout).unwrap_or_default();
    String::from_utf8_lossy(&output).split_whitespace().map(str::to_owned).collect()
}
