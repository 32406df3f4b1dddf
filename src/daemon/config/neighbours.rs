//! Checks which devices, lines and addresses the panels of one config may share.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::PanelConfig;
use crate::display::bus::{LineId, Port, Wiring};
use crate::settings::{Fault, FaultKind, Table};

/// Checks a panel against the others, and narrows its defaults to leave room for them.
pub fn settle(
    name: &str,
    panel: &PanelConfig,
    all: &BTreeMap<String, PanelConfig>,
) -> Result<PanelConfig, Fault> {
    let wiring = panel.wiring();
    let others = all.iter().filter(|(other, _)| *other != name);
    let on_our_bus = |other: &PanelConfig| {
        spi_bus(wiring).is_some_and(|bus| Some(bus) == spi_bus(other.wiring()))
    };
    if let Some((other, _)) =
        others.clone().find(|(_, it)| wiring.high_select().is_some() && on_our_bus(it))
    {
        let message = format!(
            "panel {other} is on that SPI bus too, and the {} allows no traffic for another \
             chip; move one of them to another bus, such as /dev/spidev1.0",
            panel.chip_name()
        );
        return Err(Fault { kind: FaultKind::Invalid, key: "device".into(), message });
    }

    let on_our_device = others.clone().filter(|(_, other)| share_a_device(wiring, other.wiring()));
    let mut earlier = on_our_device.clone().filter(|(other, _)| other.as_str() < name);
    if let Some((other, _)) = earlier.find(|(_, other)| collide(wiring, other.wiring())) {
        let cure = match wiring.port {
            Port::I2c(_) => {
                "give each its own address. Behind a multiplexer such as the TCA9548A, load \
                 the kernel's i2c-mux overlay, which gives each channel its own /dev/i2c-N"
            }
            _ => "give each its own device, or its own `cs` line and the same spi_mode",
        };
        let message = format!("panel {other} has that device too; {cure}");
        return Err(Fault { kind: FaultKind::Invalid, key: "device".into(), message });
    }

    let shares_reset = |other: &PanelConfig| same_reset_line(wiring, other.wiring());
    if let Some((other, _)) =
        others.clone().find(|(_, it)| panel.epaper().is_some() && shares_reset(it))
    {
        let message = format!(
            "panel {other} has that line too, and e-paper pulses it for each update; give each its own"
        );
        return Err(Fault { kind: FaultKind::Invalid, key: "reset".into(), message });
    }

    let mut changes = Table::new();
    if let Some(port) = wiring.i2c() {
        let taken = on_our_device.filter_map(|(_, other)| Some(other.wiring().i2c()?.address));
        let taken: Vec<u8> = taken.collect();
        let free = port.other_addresses.iter().filter(|address| !taken.contains(address));
        let addresses: Vec<u8> = [&port.address].into_iter().chain(free).copied().collect();
        if addresses.len() <= port.other_addresses.len() {
            changes.insert(
                "address".into(),
                addresses.into_iter().map(i64::from).collect::<Vec<_>>().into(),
            );
        }
    }
    // A grab would keep the keys from the other panel too.
    let keys = &panel.peripherals.keys;
    let shares_keys = |other: &PanelConfig| {
        keys.devices.iter().any(|device| other.peripherals.keys.devices.contains(device))
    };
    let sharer = others.filter(|_| keys.grab.is_none()).find(|(_, other)| shares_keys(other));
    changes.extend(sharer.map(|_| ("keys.grab".into(), false.into())));
    let mut settled = panel.with(changes)?;
    settled.resolved.warnings.extend(sharer.map(|(other, _)| {
        format!(
            "keys.device: panel {other} has that device too, so it is not grabbed, and its keys \
             also reach the console; set keys.grab = false to accept that"
        )
    }));
    Ok(settled)
}

fn share_a_device(a: &Wiring, b: &Wiring) -> bool {
    a.device() == b.device() && a.emulation.is_none() && b.emulation.is_none()
}

/// The SPI bus of a real panel, which is its device without the number of the chip-select.
fn spi_bus(wiring: &Wiring) -> Option<PathBuf> {
    match &wiring.port {
        Port::Spi(spi) if wiring.emulation.is_none() => Some(spi.device.with_extension("")),
        _ => None,
    }
}

fn same_reset_line(a: &Wiring, b: &Wiring) -> bool {
    let line = |wiring: &Wiring| {
        wiring.reset.as_ref().filter(|_| wiring.emulation.is_none()).map(LineId::spelling)
    };
    let on_two_chips = a.gpio_chip.as_ref().zip(b.gpio_chip.as_ref()).is_some_and(|(a, b)| a != b);
    line(a).is_some() && line(a) == line(b) && !on_two_chips
}

/// Whether two panels on one device would hear each other's traffic.
fn collide(a: &Wiring, b: &Wiring) -> bool {
    match (&a.port, &b.port) {
        // That panel has an error of its own, with another cure.
        _ if b.high_select().is_some() => false,
        (Port::Spi(a), Port::Spi(b)) => {
            a.chip_select.is_none() || b.chip_select.is_none() || a.mode != b.mode
        }
        (Port::I2c(a), Port::I2c(b)) => a.address == b.address,
        _ => false,
    }
}
