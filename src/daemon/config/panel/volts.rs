//! The setting `volts`, which chooses the regulator, the booster and the contrast.
//!
//! It knows no chip. It configures the controller with each regulator and booster in turn, and asks
//! for the voltage.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use crate::display::controller::{Chip, Module, Script, State, Voltage};
use crate::settings::{self, FaultKind, Reader, or_list};

pub const KEY: &str = "volts";
/// The settings that `volts` chooses, unless they are given.
pub const CHOSEN_KEYS: [&str; 3] = [REGULATOR, BOOSTER, CONTRAST];
const REGULATOR: &str = "regulator";
const BOOSTER: &str = "booster";
const CONTRAST: &str = "contrast";
/// Every value that some chip has.
const REGULATORS: RangeInclusive<u8> = 0..=7;
const BOOSTERS: RangeInclusive<u8> = 2..=6;
/// How near a voltage that has no steps must come.
const LEAST_STEP: f64 = 0.05;
/// The share by which a given contrast may miss `volts` without a warning. The chips' references
/// vary by as much.
const UNREMARKABLE_MISS: f64 = 0.03;

/// A regulator and a booster that the chip takes. Each is `None` if it has no such setting.
struct Stages {
    regulator: Option<u8>,
    booster: Option<u8>,
    voltage: Voltage,
    /// The contrasts that the guard allows, from 0 up.
    contrasts: Vec<u8>,
    instructions: Script,
}

/// Gives `reader` the settings that come nearest to `volts`, if the config has that.
pub(super) fn choose(chip: &'static Chip, module: &Module, reader: &mut Reader) {
    let Some(volts) = reader.number(KEY, 1.0..=30.0) else { return };
    // A fault in another setting is reported when that is read.
    let Some(usual) = Stages::try_out(chip, module, reader.clone()) else { return };
    let drives = Stages::all(chip, module, reader, &usual);
    if !drives.iter().any(|drive| drive.reaches(volts)) {
        let message = why_out_of_reach(volts, &drives, reader);
        return reader.refuse(FaultKind::Limit, KEY, message);
    }
    let given = reader.has(CONTRAST).then_some(module.contrast);
    let Some((drive, contrast)) = best(volts, &drives, &usual, given) else { return };
    let values = [drive.regulator, drive.booster, Some(contrast)];
    for (key, value) in CHOSEN_KEYS.into_iter().zip(values) {
        value.inspect(|&value| reader.assume(key, value));
    }

    let result = drive.voltage.at(contrast);
    if (result / volts - 1.0).abs() > UNREMARKABLE_MISS {
        let message = format!(
            "contrast {contrast} is kept, so the glass gets {result:.2} V; remove one of the two"
        );
        reader.warn(KEY, message);
    }
    let is_by_pins =
        |other: &Stages| other.booster == usual.booster && other.instructions == drive.instructions;
    if let Some(booster) = drive.booster.filter(|_| drive.booster > usual.booster)
        && drives.iter().any(is_by_pins)
    {
        let message = format!(
            "it needs a booster of x{booster}, which only the board can select; check that it does, \
             and set booster = {booster}"
        );
        reader.warn(KEY, message);
    }
}

/// The drive and contrast that come within half a step, and leave the most steps on either side.
fn best<'a>(
    volts: f64,
    drives: &'a [Stages],
    usual: &Stages,
    given: Option<u8>,
) -> Option<(&'a Stages, u8)> {
    let distance =
        |ours: Option<u8>, theirs: Option<u8>| ours.unwrap_or(0).abs_diff(theirs.unwrap_or(0));
    let rank = |&(drive, contrast): &(&Stages, u8)| {
        let miss = drive.miss(contrast, volts);
        let is_near = given.is_none() && miss <= drive.step_at(contrast) / 2.0;
        // The least is the best, and each item decides before those after it.
        (
            !drive.contrasts.contains(&contrast),
            if is_near { 0 } else { (miss * 1e6) as u64 },
            Reverse(drive.room_around(contrast)),
            distance(drive.booster, usual.booster),
            distance(drive.regulator, usual.regulator),
        )
    };
    let options = drives.iter().filter_map(|drive| Some((drive, given.or(drive.nearest(volts))?)));
    options.min_by_key(rank)
}

fn why_out_of_reach(volts: f64, drives: &[Stages], reader: &Reader) -> String {
    let all = || {
        drives.iter().flat_map(|it| it.contrasts.iter().map(move |&step| (it, it.voltage.at(step))))
    };
    // Of equal voltages this takes the last, which has the highest booster.
    let below = all().filter(|it| it.1 < volts).max_by(|a, b| a.1.total_cmp(&b.1));
    let above = all().map(|it| it.1).filter(|&it| it >= volts).min_by(f64::total_cmp);
    let reach = match (below, above) {
        (Some((_, below)), Some(above)) => format!(
            "the nearest are {below:.2} V and {above:.2} V, since no setting covers the gap between them"
        ),
        (Some((drive, most)), None) => {
            format!("the most is {most:.2} V, {}", drive.why_no_higher(volts))
        }
        (None, Some(least)) => format!("the least is {least:.2} V, at the lowest settings"),
        (None, None) => "no setting gives a safe voltage".into(),
    };
    let given = [REGULATOR, BOOSTER, "external_ratio", "external_volts", "reference_volts"];
    let given: Vec<_> = given.into_iter().filter(|key| reader.has(key)).collect();
    let hint = match given.is_empty() {
        true => "check the glass's sheet".into(),
        false => format!("check the glass's sheet, or change {}", or_list(given)),
    };
    format!("{volts} V cannot be reached: {reach}; {hint}")
}

impl Stages {
    /// Configures the chip, unless it refuses the regulator or the booster.
    fn try_out(chip: &'static Chip, module: &Module, mut reader: Reader) -> Option<Self> {
        let controller =
            (chip.configure)(chip, &Module { strip: None, ..module.clone() }, &mut reader);
        let voltage = module.within_max_volts(controller.voltage()?);
        let is_safe = |&step: &u8| voltage.allows(step) && voltage.at(step) <= voltage.rail;
        let setting = |key| settings::integer(&reader.effective(key)?.kind);
        let drive = Self {
            regulator: setting(REGULATOR),
            booster: setting(BOOSTER),
            contrasts: (0..=chip.max_contrast).filter(is_safe).collect(),
            instructions: Script::of(|out| controller.registers(&State::default(), out)),
            voltage,
        };
        let is_refused = |key| reader.has(key) && reader.has_refused(key);
        (!is_refused(REGULATOR) && !is_refused(BOOSTER)).then_some(drive)
    }

    /// Every drive that the given settings leave open.
    fn all(chip: &'static Chip, module: &Module, reader: &Reader, usual: &Self) -> Vec<Self> {
        let values = |usual: Option<u8>, key, all: RangeInclusive<u8>| -> Vec<Option<u8>> {
            if usual.is_none() || reader.has(key) { vec![None] } else { all.map(Some).collect() }
        };
        let mut drives = Vec::new();
        for regulator in values(usual.regulator, REGULATOR, REGULATORS) {
            for booster in values(usual.booster, BOOSTER, BOOSTERS) {
                let mut trial = reader.clone();
                regulator.inspect(|&value| trial.assume(REGULATOR, value));
                booster.inspect(|&value| trial.assume(BOOSTER, value));
                drives.extend(Self::try_out(chip, module, trial));
            }
        }
        drives
    }

    fn miss(&self, contrast: u8, volts: f64) -> f64 {
        (self.voltage.at(contrast) - volts).abs()
    }

    fn nearest(&self, volts: f64) -> Option<u8> {
        let by_miss = |a: &u8, b: &u8| self.miss(*a, volts).total_cmp(&self.miss(*b, volts));
        self.contrasts.iter().copied().min_by(by_miss)
    }

    fn step_at(&self, contrast: u8) -> f64 {
        self.miss(contrast.max(1) - 1, self.voltage.at(contrast.max(1)))
    }

    fn reaches(&self, volts: f64) -> bool {
        let is_near = |step| self.miss(step, volts) <= self.step_at(step).max(LEAST_STEP);
        volts <= self.voltage.limit && self.nearest(volts).is_some_and(is_near)
    }

    /// The steps by which the contrast can be turned either way, with a sound picture.
    fn room_around(&self, contrast: u8) -> usize {
        let sound = || self.contrasts.iter().filter(|&&step| self.voltage.caution(step).is_none());
        let (below, above) =
            (sound().filter(|&&it| it < contrast), sound().filter(|&&it| it > contrast));
        below.count().min(above.count())
    }

    fn why_no_higher(&self, volts: f64) -> String {
        let Voltage { limit, limited_by, rail, .. } = &self.voltage;
        if volts > *limit && limit < rail {
            format!("since more would be above {limited_by}")
        } else if volts > *rail {
            format!("since booster and supply_volts, or external_volts, provide only {rail:.1} V")
        } else {
            "at the highest settings".into()
        }
    }
}
