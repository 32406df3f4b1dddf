//! Reads a panel's section of the config file.

use std::ops::Range;

use super::hints::{why_not_here, without_controller};
use super::{OnExit, PanelConfig, Present};
use crate::daemon::peripheral::Peripherals;
use crate::daemon::policy::{self, Ceilings, Preferences};
use crate::display::bus::Wiring;
use crate::display::chips::{CHIPS, by_marking};
use crate::display::controller::{Chip, Extent, Glass, Interface, Module, mirrored, strip};
use crate::display::driver::Setup;
use crate::display::emulator::NewModel;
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
        let names = settings::or_list(CHIPS.iter().map(|(chip, _)| format!("{:?}", chip.name)));
        let chip = reader.read("controller", names, |value| by_marking(settings::string(value)?));
        let Some((chip, model)) = chip else {
            return Err(without_controller(reader, &table));
        };
        let config = Self::read(chip, model, &mut reader, table);
        let interface = config.resolved.effective.get("interface").map(ToString::to_string);
        let resolved = reader.finish(|key| why_not_here(chip, interface.as_deref(), key))?;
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

    pub(super) fn read(
        chip: &'static Chip,
        model: NewModel,
        reader: &mut Reader,
        table: Table,
    ) -> Self {
        let interfaces: Vec<(&str, Interface)> =
            chip.interfaces.iter().map(|&i| (i.name(), i)).collect();
        let interface = reader.word("interface", &interfaces);
        let supply_volts = reader.number("supply_volts", chip.supply_volts.clone()).unwrap_or(3.3);
        let max_volts = reader.number("max_volts", 1.0..=30.0);
        let wiring = Wiring::read(chip, interface, supply_volts, reader);
        let degrees: u16 = reader.one_of("rotate", &[0, 90, 180, 270], 0);
        let rotation = [Rotation::Upright, Rotation::Right, Rotation::UpsideDown, Rotation::Left]
            [usize::from(degrees / 90)];

        let glass = Glass::read(chip, reader);
        let strip = chip
            .functions
            .contains(&"partial")
            .then(|| read_strip(reader, &glass, rotation))
            .flatten();
        let all_pixels_on =
            chip.functions.contains(&"all-pixels-on") && reader.flag("all_pixels_on", false);
        let contrast = reader.int("contrast", 0..=chip.max_contrast, chip.default_contrast);
        let upside_down = rotation.orientation().flip_y;
        let module =
            Module { glass, supply_volts, max_volts, contrast, upside_down, all_pixels_on, strip };
        let controller = (chip.configure)(chip, &module, reader);
        let hardware_scroll = reader.flag("hardware_scroll", true);
        let inverted = reader.flag("inverted", false);
        let partial = controller.strip().map(|strip| policy::Partial {
            contrast: strip.own_contrast,
            always: reader.flag("partial.enabled", false),
        });

        let extra_setup = read_extra_setup(reader);
        let bits = reader.one_of("bpp", &[1, 2, 4], chip.depth.bits() as u8);
        let peripherals = Peripherals::read(reader);
        let backlight = peripherals
            .backlight
            .as_ref()
            .map_or(0, |_| reader.int("backlight.level", 0..=100, 100));
        let mut config = Self {
            policy: policy::PolicyConfig::read(reader, chip, partial, wiring.can_read()),
            setup: Setup {
                chip,
                controller,
                glass,
                rotation,
                wiring,
                hardware_scroll,
                extra_setup,
            },
            model,
            depth: Depth::from_bits(bits).unwrap_or(chip.depth),
            present: reader.word("present", &[("auto", Present::Auto), ("flush", Present::Flush)]),
            on_exit: reader.word("on_exit", &[("sleep", OnExit::Sleep), ("keep", OnExit::Keep)]),
            preferences: Preferences { contrast, backlight, inverted },
            peripherals,
            resolved: Resolved::default(),
            module,
            table,
        };
        config.resolved.effective.insert("interface".into(), interface.name().into());
        let full = config.guard(reader, "contrast", Extent::Full, contrast);
        let partial = partial.map_or(0, |partial| {
            let asked = partial.contrast.unwrap_or(contrast.min(full));
            config.guard(reader, strip::CONTRAST_KEY, Extent::Partial, asked)
        });
        config.policy.ceilings = Ceilings { full, partial };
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

fn read_extra_setup(reader: &mut Reader) -> Vec<u8> {
    const MOST_BYTES: usize = 64;
    let allowed = format!("a list of up to {MOST_BYTES} bytes, such as [0xAD, 0x30]");
    let bytes = reader.read("extra_setup", allowed, |value| {
        let items = settings::array(value).filter(|items| items.len() <= MOST_BYTES)?;
        items.iter().map(|item| settings::integer(&item.kind)).collect()
    });
    bytes.unwrap_or_default()
}

/// Reads the rows of partial display. The config counts them in the framebuffer, and the result
/// counts them on the glass.
fn read_strip(reader: &mut Reader, glass: &Glass, rotation: Rotation) -> Option<Range<usize>> {
    let wanted = reader.has_section("partial");
    let rows =
        reader.optional_int("partial.rows", 1..=glass.height).unwrap_or(glass.height.min(16));
    let top = reader.optional_int("partial.top", 0..=glass.height - rows).unwrap_or(0);
    let strip = top..top + rows;
    wanted
        .then(|| if rotation.orientation().flip_y { mirrored(&strip, glass.height) } else { strip })
}
