//! What answers on a panel's I2C bus, and how fast that bus runs.

use super::report::Report;
use crate::daemon::config::PanelConfig;
use crate::display::bus::I2c;
use crate::display::bus::linux::{Adapter, Probe};
use crate::display::controller::Interface;
use crate::settings::or_list;

/// Reports on the addresses that the panel's chip can have. No other address is called.
pub fn survey(name: &str, panel: &PanelConfig, report: &mut Report) {
    let wiring = panel.wiring();
    let Some(port) = wiring.i2c().filter(|_| wiring.emulation.is_none()) else { return };
    let device = port.device.display();
    let adapter = match Adapter::open(&port.device) {
        Ok(adapter) => adapter,
        Err(error) if error.is_denied() => {
            return report
                .note(format_args!("{name}: run this with sudo to see what answers on {device}"));
        }
        // The check of the node reports it.
        Err(_) => return,
    };
    check_addresses(name, panel, port, &adapter, report);
    if port.ignore_nak && !adapter.can_ignore_nak() {
        report.note(format_args!(
            "{name}: ignore_nak has no effect on {device}, whose adapter cannot do that; a module \
             that cannot acknowledge needs a bus from the i2c-gpio overlay"
        ));
    }
    if let Some(hz) = adapter.clock_hz.filter(|&hz| hz < I2c::FASTEST_HZ) {
        report.note(format_args!(
            "{name}: {device} runs at {} kHz, but the chip supports 400 kHz; raise the clock in the \
             device tree (on a Pi, `dtparam=i2c_arm_baudrate=400000`); speed_hz does not set it",
            hz / 1000
        ));
    }
}

fn check_addresses(
    name: &str,
    panel: &PanelConfig,
    port: &I2c,
    adapter: &Adapter,
    report: &mut Report,
) {
    let of_chip = panel.paged().into_iter().flat_map(|paged| paged.setup.chip.interfaces).flat_map(
        |interface| match interface {
            Interface::I2c(addresses) => *addresses,
            _ => &[],
        },
    );
    let found: Vec<(u8, Probe)> = of_chip.map(|&at| (at, adapter.probe(at))).collect();
    let describe = |&(address, probe): &(u8, Probe)| match probe {
        Probe::Answers => format!("{address:#04X} answers"),
        Probe::Silent => format!("{address:#04X} is silent"),
        Probe::KernelDriver => format!("{address:#04X} belongs to a kernel driver"),
        Probe::Unknown => format!("{address:#04X} cannot be checked on this adapter"),
    };
    let summary = found.iter().map(describe).collect::<Vec<_>>().join(", ");
    let summary = format!("{name}: on {}, {summary}", port.device.display());

    if found.iter().any(|&(_, probe)| probe == Probe::Unknown) {
        return report.note(summary);
    }
    let answering = found.iter().filter(|(_, it)| *it == Probe::Answers).map(|&(at, _)| at);
    if answering.clone().any(|at| at == port.address || port.other_addresses.contains(&at)) {
        return report.good(summary);
    }
    let others = or_list(answering.map(|address| format!("{address:#04X}")));
    let cure = match (others.is_empty(), &panel.wiring().reset) {
        (false, _) => format!("if that is this module, set address = {others}"),
        (true, None) => "check the module's supply, and that SDA and SCL are not swapped".into(),
        (true, Some(_)) => "check the module's supply, and that SDA and SCL are not swapped. It \
                            may also be held in reset until the daemon runs"
            .into(),
    };
    match port.ignore_nak && adapter.can_ignore_nak() {
        true => report
            .note(format_args!("{summary}, as some modules are. If the glass is blank: {cure}")),
        false => report.problem(format_args!("{summary}; {cure}")),
    }
}
