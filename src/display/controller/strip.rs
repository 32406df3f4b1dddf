//! Partial display: the drive under which a strip looks as it does on the whole glass.
//!
//! Liquid crystal responds to the RMS voltage across it. With N lines, a drive voltage V and a bias
//! of 1/b, that is:
//!
//! ```text
//! unlit   V/b x sqrt(((b - 2)^2 + N - 1) / N)
//! lit     V/b x sqrt((b^2 + N - 1) / N)
//! ```
//!
//! Fewer lines therefore need less voltage. For each contrast of the whole glass, this module tries
//! every setting that the chip has, and takes the one that best keeps both figures.

use std::array;
use std::ops::{Range, RangeInclusive};
use std::sync::OnceLock;

use super::supply::{Circuits, Supply};
use super::{Extent, Module, State, Voltage};
use crate::settings::Reader;

pub const CONTRAST_KEY: &str = "partial.contrast";
const BIAS_KEY: &str = "partial.bias";
const BOOSTER_KEY: &str = "partial.booster";
const REGULATOR_KEY: &str = "partial.regulator";

/// The highest contrast of every chip that has partial display.
const MAX_CONTRAST: u8 = 63;
/// The largest error that a strip may have without a warning. See [`Tuning::error`].
const TOLERANCE: f64 = 0.25;
/// The error below which the datasheet's bias and a lower booster matter more than a smaller error.
const GOOD_ENOUGH: f64 = TOLERANCE / 2.0;
/// The share of its ideal output that a booster is sure to give (S6B0759, "DC Characteristics").
const BOOSTER_EFFICIENCY: f64 = 0.95;

/// The rows of the picture that are shown, and the COM lines that are scanned to show them.
#[derive(Clone, Debug)]
pub struct Area {
    pub rows: Range<usize>,
    pub coms: Range<usize>,
}

/// The settings that, with the contrast, decide the voltages on the glass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Drive {
    pub bias: u8,
    pub booster: u8,
    /// The regulator's setting, or `None` on a chip without one.
    pub regulator: Option<u8>,
}

/// How a chip scans and drives the whole glass, and its strip.
#[derive(Debug)]
pub struct Extents {
    pub area: Area,
    pub drive: Drive,
    pub strip: Option<Strip>,
}

impl Extents {
    pub fn area(&self, extent: Extent) -> &Area {
        self.strip_at(extent).map_or(&self.area, |strip| &strip.area)
    }

    /// The drive, and the contrast that goes with it.
    pub fn drive(&self, state: &State) -> (Drive, u8) {
        let tuning = self.strip_at(state.extent).map(|strip| strip.tuning(state.contrast));
        let (drive, contrast) =
            tuning.map_or((self.drive, state.contrast), |tuning| (tuning.drive, tuning.contrast));
        let (regulator, contrast) = state.clamped(drive.regulator.unwrap_or_default(), contrast);
        (Drive { regulator: drive.regulator.and(Some(regulator)), ..drive }, contrast)
    }

    pub fn duties(&self) -> Vec<usize> {
        let areas = self.strip.iter().map(|strip| &strip.area).chain([&self.area]);
        areas.map(|area| area.coms.len()).collect()
    }

    fn strip_at(&self, extent: Extent) -> Option<&Strip> {
        self.strip.as_ref().filter(|_| extent == Extent::Partial)
    }
}

/// The settings that the chip offers in partial display.
pub struct Choices<'a> {
    /// The scans that show the strip, the lowest duty first.
    pub areas: Vec<Area>,
    pub biases: &'a [u8],
    /// The datasheet's bias for a duty.
    pub usual_bias: &'a dyn Fn(usize) -> u8,
    pub boosters: RangeInclusive<u8>,
    pub max_boosted_volts: f64,
    pub supply: &'a Supply,
    pub voltage: &'a dyn Fn(Drive) -> Voltage,
}

/// A drive and a contrast for the strip.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    pub drive: Drive,
    pub contrast: u8,
    /// How much darker an unlit pixel is than on the whole glass, or how much paler a lit one,
    /// whichever is worse. The unit is the whole glass's gap between the two.
    pub error: f64,
    candidate: usize,
}

#[derive(Debug)]
pub struct Strip {
    pub area: Area,
    /// `partial.contrast`, which stands in for the user's contrast.
    pub own_contrast: Option<u8>,
    whole: Candidate,
    candidates: Vec<Candidate>,
    usual_bias: u8,
    /// The best tuning for each contrast, computed when first needed.
    tunings: [OnceLock<Tuning>; MAX_CONTRAST as usize + 1],
}

/// A drive on some number of lines.
#[derive(Clone, Debug)]
struct Candidate {
    drive: Drive,
    voltage: Voltage,
    /// The RMS voltages for each volt of drive.
    unlit: f64,
    lit: f64,
}

impl Candidate {
    fn new(drive: Drive, voltage: Voltage, lines: usize) -> Self {
        let (bias, lines) = (f64::from(drive.bias), lines as f64);
        let rms = |selected: f64| ((selected.powi(2) + lines - 1.0) / lines).sqrt() / bias;
        Self { drive, voltage, unlit: rms(bias - 2.0), lit: rms(bias) }
    }
}

impl Strip {
    /// Reads the `partial` keys. `whole` is the drive and the duty of the whole glass.
    pub fn read(
        reader: &mut Reader,
        module: &Module,
        (whole, whole_duty): (Drive, usize),
        choices: &Choices<'_>,
    ) -> Self {
        let drives = read_drives(reader, module, whole, choices);
        let own_contrast = reader.optional_int(CONTRAST_KEY, 0..=MAX_CONTRAST);
        let candidate = |drive: Drive, duty: usize| {
            Candidate::new(drive, module.within_max_volts((choices.voltage)(drive)), duty)
        };
        let on = |area: &Area| Self {
            area: area.clone(),
            own_contrast,
            whole: candidate(whole, whole_duty),
            candidates: drives.iter().map(|&drive| candidate(drive, area.coms.len())).collect(),
            usual_bias: (choices.usual_bias)(area.coms.len()),
            tunings: array::from_fn(|_| OnceLock::new()),
        };

        let mut strip = on(&choices.areas[0]);
        let is_hand_set =
            [CONTRAST_KEY, BIAS_KEY, BOOSTER_KEY, REGULATOR_KEY].iter().any(|key| reader.has(key));
        if let Some(contrast) = own_contrast {
            let best = strip.search(module.contrast, contrast..=contrast).candidate;
            strip.candidates = vec![strip.candidates.swap_remove(best)];
        } else if let Some(problem) = strip.problem(module.contrast) {
            // More lines need more voltage, which cures a chip whose voltage cannot go low enough.
            let longer = choices.areas[1..].iter().filter(|_| !is_hand_set);
            match longer.map(on).find(|other| other.problem(module.contrast).is_none()) {
                Some(other) => {
                    let (least, duty) = (strip.area.coms.len(), other.area.coms.len());
                    let message = format!(
                        "the chip cannot make the right voltage for a duty of 1/{least}, so it \
                         scans {duty} lines, which saves less power"
                    );
                    reader.warn("partial.rows", message);
                    strip = other;
                }
                None => reader.warn("partial.rows", problem),
            }
        }
        for (key, value) in strip.settings(module.contrast) {
            reader.settle_int(key, value);
        }
        strip
    }

    /// What the chip gets when the policy asks for `contrast`.
    pub fn tuning(&self, contrast: u8) -> Tuning {
        let contrast = contrast.min(MAX_CONTRAST);
        let steps =
            if self.own_contrast.is_some() { contrast..=contrast } else { 0..=MAX_CONTRAST };
        *self.tunings[usize::from(contrast)].get_or_init(|| self.search(contrast, steps))
    }

    pub fn voltage(&self, tuning: Tuning) -> &Voltage {
        &self.candidates[tuning.candidate].voltage
    }

    /// The `partial` keys, as they work out while the user's contrast is `contrast`.
    pub fn settings(&self, contrast: u8) -> impl Iterator<Item = (&'static str, u8)> + use<> {
        let Tuning { drive, contrast, .. } = self.tuning(self.own_contrast.unwrap_or(contrast));
        let always =
            [(CONTRAST_KEY, contrast), (BIAS_KEY, drive.bias), (BOOSTER_KEY, drive.booster)];
        always.into_iter().chain(drive.regulator.map(|regulator| (REGULATOR_KEY, regulator)))
    }

    /// A warning, if the strip cannot look as the whole glass does at `contrast`.
    pub fn problem(&self, contrast: u8) -> Option<String> {
        let tuning = self.tuning(contrast);
        if self.own_contrast.is_some() || tuning.error <= TOLERANCE {
            return None;
        }
        let Candidate { voltage, unlit, .. } = &self.candidates[tuning.candidate];
        let volts = voltage.at(tuning.contrast);
        let is_dark = volts * unlit > self.whole.voltage.at(contrast) * self.whole.unlit;
        Some(format!(
            "at contrast {contrast} the strip is too {}, since the nearest voltage that the chip \
             can make is {volts:.2} V; use more rows, or remove the partial.* settings that fix its drive",
            if is_dark { "dark" } else { "pale" }
        ))
    }

    /// The best match, among the contrast `steps`, for the whole glass at `contrast`.
    fn search(&self, contrast: u8, steps: RangeInclusive<u8>) -> Tuning {
        let whole_volts = self.whole.voltage.at(contrast);
        let (unlit, lit) = (whole_volts * self.whole.unlit, whole_volts * self.whole.lit);
        let try_one = |(index, step): (usize, u8)| {
            let Candidate { drive, voltage, .. } = &self.candidates[index];
            let (candidate, volts) = (&self.candidates[index], voltage.at(step));
            let error =
                (volts * candidate.unlit - unlit).max(lit - volts * candidate.lit) / (lit - unlit);
            let floor = if voltage.caution(step).is_some() { TOLERANCE } else { GOOD_ENOUGH };
            // The least is the best, and each item decides before those after it.
            let rank = (
                !voltage.allows(step),
                // The module may lack the capacitors for it.
                drive.booster > self.whole.drive.booster,
                error.max(floor),
                drive.bias != self.usual_bias,
                volts > BOOSTER_EFFICIENCY * voltage.limit,
                drive.booster,
                error,
            );
            (rank, Tuning { drive: *drive, contrast: step, error, candidate: index })
        };
        let all =
            (0..self.candidates.len()).flat_map(|at| steps.clone().map(move |step| (at, step)));
        let first = try_one((0, *steps.start()));
        all.map(try_one).fold(first, |best, other| if other.0 < best.0 { other } else { best }).1
    }
}

/// Every drive that the keys leave open. There is always at least one.
fn read_drives(
    reader: &mut Reader,
    module: &Module,
    whole: Drive,
    choices: &Choices<'_>,
) -> Vec<Drive> {
    let Choices { supply, max_boosted_volts, .. } = *choices;
    let biases = match reader.optional_ratio(BIAS_KEY, choices.biases) {
        Some(bias) => vec![bias],
        // The board's resistors set the levels.
        None if supply.circuits == Circuits::External => vec![whole.bias],
        None => choices.biases.to_vec(),
    };
    let boosters = match reader.optional_int(BOOSTER_KEY, choices.boosters.clone()) {
        Some(booster) => {
            supply.check_rail(reader, BOOSTER_KEY, booster, module.supply_volts, max_boosted_volts);
            vec![booster]
        }
        None => {
            let is_safe =
                |&booster: &u8| supply.rail(booster, module.supply_volts) <= max_boosted_volts;
            choices.boosters.clone().filter(|it| *it <= whole.booster || is_safe(it)).collect()
        }
    };
    let regulators = match whole.regulator.map(|_| reader.optional_int(REGULATOR_KEY, 0..=7)) {
        Some(None) => (0..=7).map(Some).collect(),
        given => vec![given.flatten()],
    };
    let mut drives = Vec::new();
    for &bias in &biases {
        for &booster in &boosters {
            drives.extend(regulators.iter().map(|&regulator| Drive { bias, booster, regulator }));
        }
    }
    drives
}
