//! Reads a panel's section of the config file.

use super::hints::{why_not_here, without_controller};
use super::{DisplayConfig, EPaperConfig, OnExit, PagedConfig, PanelConfig, Present};
use crate::daemon::peripheral::Peripherals;
use crate::daemon::policy::{PolicyConfig, Preferences};
use crate::display::chips::KnownChip;
use crate::frame::{Depth, Rotation};
use crate::settings::{self, Fault, FaultKind, Reader, Resolved, Table};

const HIGHEST_REGULATOR: i64 = 7;

impl PanelConfig {
    /// Checks a panel's settings. A `regulator` that leaves no safe contrast is lowered and not
    /// refused, since config format 1 accepted it.
    pub fn new(table: Table) -> Result<Self, Fault> {
        let fault = match Self::check(table.clone()) {
            Err(fault) if fault.kind == FaultKind::Limit && fault.key == "regulator" => fault,
            outcome => return outcome,
        };
        let lowered = (0..HIGHEST_REGULATOR).rev().find_map(|regulator| {
            let mut table = table.clone();
            table.insert(fault.key.clone(), regulator.into());
            let mut config = Self::check(table).ok()?;
            config.resolved.warnings.insert(0, format!("{fault} ({regulator} is used instead)"));
            Some(config)
        });
        lowered.ok_or(fault)
    }

    pub(super) fn check(table: Table) -> Result<Self, Fault> {
        let mut reader = Reader::new(table.clone());
        let by_marking = |value: &_| KnownChip::by_marking(settings::string(value)?);
        let Some(chip) = reader.read("controller", KnownChip::names(), by_marking) else {
            return Err(without_controller(reader, &table));
        };
        let config = Self::read(chip, &mut reader, table);
        let interface = config.wiring().port.interface_name();
        let resolved = reader.finish(|key| why_not_here(chip, interface, key))?;
        Ok(Self { resolved, ..config })
    }

    /// These settings, as if the file had given `changes` too.
    pub(in crate::daemon::config) fn with(&self, changes: Table) -> Result<Self, Fault> {
        if changes.is_empty() {
            return Ok(self.clone());
        }
        let mut changed = Self::check(self.table.clone().into_iter().chain(changes).collect())?;
        changed.resolved.warnings.clone_from(&self.resolved.warnings);
        Ok(changed)
    }

    pub(super) fn read(chip: KnownChip, reader: &mut Reader, table: Table) -> Self {
        let degrees: u16 = reader.one_of("rotate", &[0, 90, 180, 270], 0);
        let rotation = [Rotation::Upright, Rotation::Right, Rotation::UpsideDown, Rotation::Left]
            [usize::from(degrees / 90)];
        let (display, depth, contrast, policy) = match chip {
            KnownChip::Paged(chip, model) => {
                let paged = PagedConfig::read(chip, model, rotation, reader);
                let (depth, policy) = (paged.read_depth(reader), paged.read_policy(reader));
                let contrast = paged.module.contrast;
                (DisplayConfig::Paged(paged), depth, contrast, policy)
            }
            KnownChip::EPaper(chip, model) => {
                let epaper = EPaperConfig::read(chip, model, rotation, reader);
                (DisplayConfig::EPaper(epaper), Depth::Mono, 0, PolicyConfig::read_basic(reader))
            }
        };
        let peripherals = Peripherals::read(reader);
        let backlight = peripherals
            .backlight
            .as_ref()
            .map_or(0, |_| reader.int("backlight.level", 0..=100, 100));
        let inverted = reader.flag("inverted", false);
        let config = Self {
            display,
            depth,
            present: reader.word("present", &[("auto", Present::Auto), ("flush", Present::Flush)]),
            on_exit: reader.word("on_exit", &[("sleep", OnExit::Sleep), ("keep", OnExit::Keep)]),
            preferences: Preferences { contrast, backlight, inverted },
            policy,
            peripherals,
            resolved: Resolved::default(),
            table,
        };
        config.check_lines(reader);
        config
    }

    fn check_lines(&self, reader: &mut Reader) {
        let lines = self.lines();
        for (index, (key, line)) in lines.iter().enumerate() {
            if let Some((other, _)) =
                lines[..index].iter().find(|(other, same)| same == line && reader.has(other))
                && reader.has(key)
            {
                reader.refuse(
                    FaultKind::Invalid,
                    key,
                    format!("line {line} is already used for {other}"),
                );
            }
        }
    }
}
