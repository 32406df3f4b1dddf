//! The reference pages, against the running product.

use std::collections::BTreeSet;
use std::fs;

use pagefb::unstable::*;

use crate::support::daemon::{Daemon, INTERFACE, MAIN};
use crate::support::panel_config;
use crate::support::rig::every_wiring;

pub fn page(name: &str) -> String {
    fs::read_to_string(format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn live_interface() -> String {
    let daemon = Daemon::emulated("controller = 's6b0759'");
    let reply = daemon
        .connect()
        .call_at(MAIN, "org.freedesktop.DBus.Introspectable", "Introspect", &())
        .unwrap();
    let xml: String = reply.body().deserialize().unwrap();
    let ours = &xml[xml.find(&format!("  <interface name=\"{INTERFACE}\"")).unwrap()..];
    format!("<node>\n{}</interface>\n</node>\n", ours.split("</interface>").next().unwrap())
}

fn attribute<'a>(tag: &'a str, name: &str) -> &'a str {
    tag.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap()
}

#[test]
fn the_packaged_introspection_is_the_live_one() {
    let live = live_interface();
    let copy = format!("{}/org.pagefb1.Panel.xml", env!("CARGO_TARGET_TMPDIR"));
    fs::write(&copy, &live).unwrap();
    assert!(page("systemd/org.pagefb1.Panel.xml") == live, "the live interface is in {copy}");
}

/// Each method and signal with its signature, and each property with its type and access.
pub fn live_members() -> BTreeSet<String> {
    let xml = live_interface();
    let methods = xml.split("<method").skip(1).map(|method| {
        let arguments = || method.split("</method>").next().unwrap().split("<arg").skip(1);
        let types = |way: &str| {
            arguments()
                .filter(|arg| attribute(arg, "direction") == way)
                .map(|arg| attribute(arg, "type"))
                .collect::<String>()
        };
        let result =
            if types("out").is_empty() { String::new() } else { format!(" -> {}", types("out")) };
        format!("{}({}){result}", attribute(method, "name"), types("in"))
    });
    let properties = xml
        .split("<property")
        .skip(1)
        .map(|tag| ["name", "type", "access"].map(|name| attribute(tag, name)).join(" "));
    let signals = xml.split("<signal").skip(1).map(|signal| {
        let arguments = signal.split("</signal>").next().unwrap().split("<arg").skip(1);
        let types: String = arguments.map(|arg| attribute(arg, "type")).collect();
        format!("signal {}({types})", attribute(signal, "name"))
    });
    methods.chain(properties).chain(signals).collect()
}

#[test]
fn the_dbus_reference_lists_exactly_the_live_members() {
    let reference = page("docs/dbus.md");
    let members = reference.split("## Errors").next().unwrap();
    let listed = members
        .lines()
        .filter_map(|row| Some(row.strip_prefix("| `")?.split('`').next()?.to_owned()));
    assert_eq!(listed.collect::<BTreeSet<_>>(), live_members());
}

#[test]
fn every_key_with_a_default_and_every_capability_chip_and_profile_is_documented() {
    let (keys, chips) = (page("docs/config.md"), page("docs/chips.md"));
    for wiring in every_wiring() {
        let partial = if wiring.contains("s6b07") || wiring.contains("hd66729") {
            "partial.rows = 16"
        } else {
            ""
        };
        let config =
            panel_config(&format!("{wiring}emulate = true\nbacklight.line = 18\n{partial}"));
        for key in config.resolved.effective.keys() {
            assert!(keys.contains(&format!("`{key}`")), "docs/config.md lacks {key}");
        }
        for name in config.capabilities().iter().map(String::as_str).chain([config.setup.chip.name])
        {
            assert!(chips.contains(&format!("`{name}`")), "docs/chips.md lacks {name}");
        }
    }
    for name in Profiles::new(None).names() {
        assert!(chips.contains(&format!("`{name}`")), "docs/chips.md lacks {name}");
    }
}
