//! The LCD supply: which circuits make it, what voltage a contrast step gives, and what is safe.

use std::time::Duration;

use super::{Script, Straps, common};
use crate::settings::{FaultKind, Reader};

/// The drive voltage as a function of contrast, with the most that it may be.
#[derive(Clone, Debug, PartialEq)]
pub struct Voltage {
    pub curve: Curve,
    pub limit: f64,
    /// The lowest voltage that the chip's followers work with.
    pub least: f64,
    /// The voltage up to which a config file above `limit` is clamped and not refused. Config
    /// format 1 accepted such files before the limit was known.
    pub clamped_up_to: f64,
    /// What sets the limit, as the end of "... V is above".
    pub limited_by: String,
    /// The key, other than contrast, that lowers the voltage.
    pub cure: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curve {
    Linear {
        at_zero: f64,
        per_step: f64,
    },
    /// A variable resistor of 3.20 R down to 0.05 R above a ladder of `bias` R (HD66729, table 20).
    Ladder {
        rail: f64,
        bias: u8,
    },
}

/// The allowance for rounding, so that a voltage exactly at a limit passes.
const TOLERANCE: f64 = 1e-6;

impl Voltage {
    pub fn new(curve: Curve, chip_limit: f64, cure: &'static str) -> Self {
        let limited_by = format!("the chip's {chip_limit} V");
        Self { curve, limit: chip_limit, least: 0.0, clamped_up_to: chip_limit, limited_by, cure }
    }

    pub fn at(&self, contrast: u8) -> f64 {
        let step = f64::from(contrast);
        match self.curve {
            Curve::Linear { at_zero, per_step } => at_zero + per_step * step,
            Curve::Ladder { rail, bias } => {
                rail * f64::from(bias) / (f64::from(bias) + 3.2 - 0.05 * step)
            }
        }
    }

    pub fn capped(self, limit: f64, limited_by: String) -> Self {
        let capped = Self { clamped_up_to: self.clamped_up_to.min(limit), ..self };
        if limit < capped.limit { Self { limit, limited_by, ..capped } } else { capped }
    }

    /// Also keeps the segment level, which is 2 x V0 / `bias`, within `most` volts. A config file
    /// that passes only this limit is clamped.
    pub fn with_segment_limit(self, most: f64, bias: u8) -> Self {
        let (limit, clamped_up_to) = (most * f64::from(bias) / 2.0, self.clamped_up_to);
        let reason = format!("the chip's {limit:.1} V at a bias of 1/{bias}");
        Self { clamped_up_to, ..self.capped(limit, reason) }
    }

    /// Whether a config file may hold this contrast, even if it has to be lowered.
    pub fn config_may_ask(&self, contrast: u8) -> bool {
        self.at(contrast) <= self.clamped_up_to + TOLERANCE
    }

    pub fn allows(&self, contrast: u8) -> bool {
        self.at(contrast) <= self.limit + TOLERANCE
    }

    /// The highest safe contrast up to `max`.
    pub fn ceiling(&self, max: u8) -> Option<u8> {
        (0..=max).rev().find(|&contrast| self.allows(contrast))
    }

    /// Why the chip's amplifiers cannot follow a contrast, if they cannot. That spoils the picture
    /// but harms nothing, so it is not refused.
    pub fn caution(&self, contrast: u8) -> Option<&'static str> {
        let volts = self.at(contrast);
        let Curve::Ladder { rail, bias } = self.curve else {
            return (volts < self.least)
                .then_some("V0 is below the chip's working range; raise it, or the regulator");
        };
        // HD66729, "Contrast Adjuster".
        if rail - volts < 0.1 {
            Some("V1 is within 0.1 V of the supply, which distorts the picture; lower it")
        } else if 2.0 * volts / f64::from(bias) < 1.4 {
            Some("V4 is below 1.4 V, which distorts the picture; raise it, or the booster")
        } else {
            None
        }
    }

    /// Why a contrast is refused, if it is.
    pub fn objection(&self, contrast: u8) -> Option<String> {
        let (volts, Self { limited_by, cure, .. }) = (self.at(contrast), self);
        let advice = match self.ceiling(contrast) {
            Some(ceiling) if ceiling == contrast => return None,
            Some(ceiling) => format!("keep contrast at {ceiling} or less, or change {cure}"),
            None => format!("change {cure}"),
        };
        Some(format!("contrast {contrast} gives {volts:.2} V, above {limited_by}; {advice}"))
    }
}

/// Which of the chip's own circuits run. The values are the VC, VR and VF bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Circuits {
    Internal = 0b111,
    NoBooster = 0b011,
    FollowerOnly = 0b001,
    External = 0b000,
}

const BOOSTER_BIT: u8 = 0b100;
const REGULATOR_BIT: u8 = 0b010;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Supply {
    pub circuits: Circuits,
    /// What is fed in where the chip's own circuits are off.
    pub external_volts: f64,
    /// The wait after each stage.
    pub step: Duration,
}

impl Supply {
    pub const ALL: &[(&str, Circuits)] = &[
        ("internal", Circuits::Internal),
        ("no-booster", Circuits::NoBooster),
        ("follower-only", Circuits::FollowerOnly),
        ("external", Circuits::External),
    ];

    pub fn read(reader: &mut Reader, options: &[(&str, Circuits)], step: Duration) -> Self {
        let circuits = reader.word("power", options);
        let external_volts = reader.number("external_volts", 1.0..=30.0);
        if circuits != Circuits::Internal && external_volts.is_none() {
            let message = "with this power setting, state the voltage that the board feeds in";
            reader.refuse(FaultKind::Missing, "external_volts", message);
        }
        let step = reader.duration("power_step", Some(step)).unwrap_or_default();
        if step > Duration::from_secs(1) {
            reader.refuse(FaultKind::Invalid, "power_step", "use at most \"1s\"");
        }
        Self { circuits, external_volts: external_volts.unwrap_or_default(), step }
    }

    pub fn straps(&self) -> Straps {
        let external_volts = (self.circuits != Circuits::Internal).then_some(self.external_volts);
        Straps { external_volts, ..Straps::default() }
    }

    /// The voltage that the regulator or the resistor ladder works from.
    pub fn rail(&self, booster: u8, supply_volts: f64) -> f64 {
        match self.circuits {
            Circuits::Internal => f64::from(booster) * supply_volts,
            _ => self.external_volts,
        }
    }

    /// Refuses a booster, or an outside supply, that gives more than `limit`.
    pub fn check_rail(
        &self,
        reader: &mut Reader,
        key: &str,
        booster: u8,
        supply_volts: f64,
        limit: f64,
    ) {
        let rail = self.rail(booster, supply_volts);
        if rail <= limit + TOLERANCE {
            return;
        }
        if self.circuits == Circuits::Internal {
            let message = format!(
                "x{booster} from {supply_volts} V gives {rail:.1} V, above the chip's {limit} V; \
                 lower booster, or set supply_volts if the module runs on less"
            );
            reader.refuse(FaultKind::Limit, key, message);
        } else {
            reader.refuse(
                FaultKind::Limit,
                "external_volts",
                format!("the chip takes {limit} V at most"),
            );
        }
    }

    /// Booster, regulator and follower one after another. `boosted` runs once the booster is up.
    pub fn ramp(&self, out: &mut Script, boosted: impl FnOnce(&mut Script)) {
        let stage = |bits: u8, out: &mut Script| {
            if self.circuits as u8 & bits == bits {
                out.command(&[common::POWER_CONTROL | bits]);
                out.wait(self.step);
            }
        };
        stage(BOOSTER_BIT, out);
        boosted(out);
        stage(BOOSTER_BIT | REGULATOR_BIT, out);
        self.switch_on(out);
        out.wait(self.step);
    }

    pub fn switch_on(&self, out: &mut Script) {
        out.command(&[common::POWER_CONTROL | self.circuits as u8]);
    }
}

/// A regulator for which V0 = ratio x (1 - (63 - contrast) / span) x reference.
#[derive(Debug)]
pub struct Formula {
    /// 1 + Rb/Ra for each `regulator` setting.
    pub ratios: &'static [f64],
    pub span: f64,
    /// The chip's own reference.
    pub reference_volts: f64,
    pub max_volts: f64,
    /// See [`Voltage::least`].
    pub least_volts: f64,
    /// See [`Voltage::clamped_up_to`].
    pub clamped_up_to: f64,
}

impl Formula {
    /// Makes a formula with the usual reference of 2.1 V.
    pub const fn new(ratios: &'static [f64], span: f64, max_volts: f64) -> Self {
        Self {
            ratios,
            span,
            reference_volts: 2.1,
            max_volts,
            least_volts: 0.0,
            clamped_up_to: max_volts,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Regulator {
    formula: &'static Formula,
    external_ratio: Option<f64>,
    reference_volts: Option<f64>,
}

impl Regulator {
    /// Makes the regulator of a chip that has no pins for external resistors or an external
    /// reference.
    pub fn internal(formula: &'static Formula) -> Self {
        Self { formula, external_ratio: None, reference_volts: None }
    }

    pub fn read(reader: &mut Reader, formula: &'static Formula) -> Self {
        let external_ratio = reader.number("external_ratio", 1.0..=20.0);
        let reference_volts = reader.number("reference_volts", 0.3..=3.6);
        Self { formula, external_ratio, reference_volts }
    }

    pub fn straps(&self, supply: &Supply) -> Straps {
        let Self { external_ratio, reference_volts, .. } = *self;
        Straps { external_ratio, reference_volts, ..supply.straps() }
    }

    /// The drive voltage at a regulator `setting`. `rail` is the regulator's input, if that is
    /// known.
    pub fn voltage(&self, supply: &Supply, setting: u8, rail: Option<f64>) -> Voltage {
        let Formula { ratios, span, max_volts, least_volts: least, clamped_up_to, .. } =
            *self.formula;
        let limited =
            |curve, cure| Voltage { least, clamped_up_to, ..Voltage::new(curve, max_volts, cure) };
        if supply.circuits as u8 & REGULATOR_BIT == 0 {
            let fixed = Curve::Linear { at_zero: supply.external_volts, per_step: 0.0 };
            return limited(fixed, "external_volts");
        }
        let top = self.external_ratio.unwrap_or(ratios[usize::from(setting)])
            * self.reference_volts.unwrap_or(self.formula.reference_volts);
        let curve = Curve::Linear { at_zero: top * (1.0 - 63.0 / span), per_step: top / span };
        let cure = if self.external_ratio.is_some() { "external_ratio" } else { "regulator" };
        let rail = rail.unwrap_or(f64::INFINITY);
        limited(curve, cure)
            .capped(rail, format!("the {rail:.1} V that booster or external_volts provides"))
    }
}
