//! The reference pages, against the running product.

use std::collections::BTreeSet;
use std::fs;

use clap::CommandFactory;
use pagefb::unstable::*;

use crate::support::daemon::{Daemon, INTERFACE, MAIN};
use crate::support::epaper_rig::every_chip;
use crate::support::panel_config;
use crate::support::rig::every_wiring;

pub fn page(name: &str) -> String {
    fs::read_to_string(format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The code blocks of one language on a page.
pub fn code_blocks(name: &str, language: &str) -> Vec<String> {
    let (page, opening) = (page(name), format!("```{language}\n"));
    page.split(&opening).skip(1).map(|rest| rest.split("```").next().unwrap().into()).collect()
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

/// A method, signal or property of the live interface.
struct Member {
    kind: &'static str,
    xml: String,
    description: String,
}

impl Member {
    fn all() -> Vec<Self> {
        let (mut members, mut comment) = (Vec::<Self>::new(), Vec::new());
        for line in live_interface().lines().map(str::trim) {
            let kinds = ["method", "signal", "property"];
            if let Some(kind) = kinds.into_iter().find(|it| line.starts_with(&format!("<{it} "))) {
                let description = std::mem::take(&mut comment).join(" ");
                members.push(Self { kind, xml: line.into(), description });
            } else if line.starts_with("<arg ") {
                members.last_mut().unwrap().xml += line;
            } else if !line.starts_with('<') && line != "-->" {
                comment.push(line);
            }
        }
        members
    }

    /// The member's name and types, with each argument as `argument` writes it.
    fn signature(&self, argument: fn(&str) -> String, separator: &str) -> String {
        if self.kind == "property" {
            return ["name", "type", "access"].map(|name| attribute(&self.xml, name)).join(" ");
        }
        let [inputs, outputs] = [false, true].map(|is_output| {
            let arguments = self.xml.split("<arg").skip(1);
            let arguments = arguments.filter(|it| it.contains("direction=\"out\"") == is_output);
            arguments.map(argument).collect::<Vec<_>>().join(separator)
        });
        let arrow = if outputs.is_empty() { "" } else { " -> " };
        format!("{}({inputs}){arrow}{outputs}", attribute(&self.xml, "name"))
    }
}

/// Each method and signal with its signature, and each property with its type and access.
pub fn live_members() -> BTreeSet<String> {
    let describe = |member: &Member| {
        let prefix = if member.kind == "signal" { "signal " } else { "" };
        format!("{prefix}{}", member.signature(|arg| attribute(arg, "type").into(), ""))
    };
    Member::all().iter().map(describe).collect()
}

#[test]
fn the_dbus_reference_has_the_live_members_and_their_descriptions() {
    let (members, written) = (Member::all(), page("docs/dbus.md"));
    let mut live = written.clone();
    for (kind, heading) in [("method", "Method"), ("signal", "Signal"), ("property", "Property")] {
        let rows = members.iter().filter(|member| member.kind == kind).map(|member| {
            let argument = |arg: &str| ["type", "name"].map(|it| attribute(arg, it)).join(" ");
            assert!(!member.description.is_empty(), "{} has no doc comment", member.xml);
            format!("| `{}` | {} |\n", member.signature(argument, ", "), member.description)
        });
        let head = format!("| {heading} | Description |\n|---|---|\n");
        let start = live.find(&head).unwrap() + head.len();
        let end = start + live[start - 1..].find("\n\n").unwrap();
        live.replace_range(start..end, &rows.collect::<String>());
    }
    let copy = format!("{}/dbus.md", env!("CARGO_TARGET_TMPDIR"));
    fs::write(&copy, &live).unwrap();
    assert!(written == live, "the reference for the live interface is in {copy}");
}

#[test]
fn the_help_lists_every_command_once_under_a_heading_and_the_global_options_apart() {
    let help = Pagefbctl::command().render_help().to_string();
    let (commands, options) = help.split_once("Global options:").unwrap();
    let rows = commands.lines().filter_map(|line| line.strip_prefix("  ")?.split_once(' '));
    let mut listed: Vec<_> = rows.filter(|row| !row.1.trim().is_empty()).map(|row| row.0).collect();
    let pagefbctl = Pagefbctl::command();
    let for_users = pagefbctl.get_subcommands().filter(|it| !it.is_hide_set());
    let mut real: Vec<_> = for_users.map(|it| it.get_name()).collect();
    listed.sort();
    real.sort();
    assert_eq!(listed, real);
    assert!(["--bus", "--panel", "--wait"].iter().all(|flag| options.contains(flag)));
}

#[test]
fn every_link_in_the_manual_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    let docs = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    for path in docs.filter(|path| path.is_file()).chain(["README.md".into()]) {
        let text = fs::read_to_string(&path).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_heading = || {
                let page = fs::read_to_string(&target).unwrap();
                page.lines().any(|line| line.starts_with('#') && anchor(line) == wanted)
            };
            assert!(target.exists() && (wanted.is_empty() || has_heading()), "{path:?}: {link}");
        }
    }
}

#[test]
fn every_key_with_a_default_and_every_capability_chip_and_profile_is_documented() {
    let (keys, chips) = (page("docs/config.md"), page("docs/chips.md"));
    for wiring in [every_wiring(), every_chip()].concat() {
        let partial = if wiring.contains("s6b07") || wiring.contains("hd66729") {
            "partial.rows = 16"
        } else {
            ""
        };
        let config =
            panel_config(&format!("{wiring}emulate = true\nbacklight.line = 19\n{partial}"));
        for key in config.resolved.effective.keys() {
            assert!(keys.contains(&format!("`{key}`")), "docs/config.md lacks {key}");
        }
        for name in config.capabilities().iter().map(String::as_str).chain([config.chip_name()]) {
            assert!(chips.contains(&format!("`{name}`")), "docs/chips.md lacks {name}");
        }
    }
    for name in Profiles::new(None).names() {
        assert!(chips.contains(&format!("`{name}`")), "docs/chips.md lacks {name}");
    }
}

#[test]
fn the_widget_in_the_developers_page_is_the_real_one() {
    let [shown] = &code_blocks("docs/development.md", "rust")[..] else { panic!() };
    assert!(page("src/screens/widgets/rule.rs").ends_with(shown));
}
