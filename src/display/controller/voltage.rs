//! An LCD's drive voltage: what a contrast step gives at a temperature, and what is safe.

use super::Straps;
use super::supply::{Supply, TOLERANCE};
use crate::settings::Reader;

/// The temperature for which the datasheets give their voltages.
pub const ROOM_CELSIUS: f64 = 25.0;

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
    /// What the drive voltage is made from, which it cannot exceed. It is infinite if unknown.
    pub rail: f64,
    pub cold_rise: ColdRise,
    /// The regulator's ratios up to the one in use. It is empty if no instruction can lower it.
    ratios: &'static [f64],
}

/// How much a chip raises its drive voltage for each degree below 25 °C. Above that, it lowers it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColdRise {
    None,
    Percent(f64),
    Millivolts(f64),
}

/// What a chip gets in place of its settings, while the cold would take those over a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clamp {
    /// The steps by which the regulator is lowered.
    pub regulator_drop: u8,
    pub contrast: u8,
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

/// A voltage that a chip's amplifiers cannot follow.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum HeadroomWarning {
    #[error(
        "V0 is {volts:.2} V, below the chip's working range, which starts at {least} V; raise it, or the regulator"
    )]
    TooLow { volts: f64, least: f64 },
    #[error("V1 is within 0.1 V of the supply, which distorts the picture; lower it")]
    NearTheSupply,
    #[error("V4 is below 1.4 V, which distorts the picture; raise it, or the booster")]
    LowestLevelTooLow,
}

impl Voltage {
    pub fn new(curve: Curve, chip_limit: f64, cure: &'static str) -> Self {
        let limited_by = format!("the chip's {chip_limit} V");
        Self {
            curve,
            limit: chip_limit,
            least: 0.0,
            clamped_up_to: chip_limit,
            limited_by,
            cure,
            rail: if let Curve::Ladder { rail, .. } = curve { rail } else { f64::INFINITY },
            cold_rise: ColdRise::None,
            ratios: &[],
        }
    }

    /// The voltage at 25 °C.
    pub fn at(&self, contrast: u8) -> f64 {
        let step = f64::from(contrast);
        match self.curve {
            Curve::Linear { at_zero, per_step } => at_zero + per_step * step,
            Curve::Ladder { rail, bias } => {
                rail * f64::from(bias) / (f64::from(bias) + 3.2 - 0.05 * step)
            }
        }
    }

    /// The voltage that a chip at `celsius` makes of these settings.
    pub fn made_of(&self, Clamp { regulator_drop, contrast }: Clamp, celsius: f64) -> f64 {
        let lowered = self.ratios.iter().rev().nth(regulator_drop.into()).zip(self.ratios.last());
        let volts = self.at(contrast) * lowered.map_or(1.0, |(lower, set)| lower / set);
        let degrees = ROOM_CELSIUS - celsius;
        match self.cold_rise {
            ColdRise::None => volts,
            ColdRise::Percent(percent) => volts * (1.0 + degrees * percent / 100.0),
            ColdRise::Millivolts(millivolts) => volts + degrees * millivolts / 1000.0,
        }
    }

    /// The highest settings up to `contrast` that are safe at `celsius`. The regulator is lowered
    /// only if no contrast is low enough.
    pub fn safe_settings(&self, contrast: u8, celsius: f64) -> Option<Clamp> {
        let drops = 0..self.ratios.len().max(1) as u8;
        let mut all = drops.flat_map(|regulator_drop| {
            let highest = if regulator_drop == 0 { contrast } else { TOP_STEP };
            (0..=highest).rev().map(move |contrast| Clamp { regulator_drop, contrast })
        });
        all.find(|&settings| self.made_of(settings, celsius) <= self.limit + TOLERANCE)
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
    pub fn caution(&self, contrast: u8) -> Option<HeadroomWarning> {
        let volts = self.at(contrast);
        let Curve::Ladder { rail, bias } = self.curve else {
            return (volts < self.least)
                .then_some(HeadroomWarning::TooLow { volts, least: self.least });
        };
        // HD66729, "Contrast Adjuster".
        if rail - volts < 0.1 {
            Some(HeadroomWarning::NearTheSupply)
        } else {
            (2.0 * volts / f64::from(bias) < 1.4).then_some(HeadroomWarning::LowestLevelTooLow)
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

/// The highest contrast of every chip that has a regulator.
const TOP_STEP: u8 = 63;

/// A regulator for which V0 = ratio x (1 - (63 - contrast) / span) x reference.
#[derive(Debug)]
pub struct Formula {
    /// 1 + Rb/Ra for each `regulator` setting.
    pub ratios: &'static [f64],
    pub span: f64,
    /// The chip's own reference.
    pub reference_volts: f64,
    /// The temperature coefficient of that reference, in percent for each degree of cold.
    pub cold_percent: f64,
    pub max_volts: f64,
    /// See [`Voltage::least`].
    pub least_volts: f64,
    /// See [`Voltage::clamped_up_to`].
    pub clamped_up_to: f64,
}

impl Formula {
    /// Makes a formula with the usual reference: 2.1 V, and 0.05% a degree.
    pub const fn new(ratios: &'static [f64], span: f64, max_volts: f64) -> Self {
        Self {
            ratios,
            span,
            reference_volts: 2.1,
            cold_percent: 0.05,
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

    /// Warns of an external reference above the chip's supply, which is its absolute maximum.
    pub fn check_reference(&self, reader: &mut Reader, supply_volts: f64) {
        if self.reference_volts.is_some_and(|volts| volts > supply_volts) {
            let message = format!(
                "VEXT may not be above the supply of {supply_volts} V, or the chip can be damaged; \
                 lower the board's reference"
            );
            reader.warn("reference_volts", message);
        }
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
        if !supply.uses_regulator() {
            let fixed = Curve::Linear { at_zero: supply.external_volts, per_step: 0.0 };
            return limited(fixed, "external_volts");
        }
        let top = self.external_ratio.unwrap_or(ratios[usize::from(setting)])
            * self.reference_volts.unwrap_or(self.formula.reference_volts);
        let curve = Curve::Linear {
            at_zero: top * (1.0 - f64::from(TOP_STEP) / span),
            per_step: top / span,
        };
        let (cure, ratios) = match self.external_ratio {
            Some(_) => ("external_ratio", &[][..]),
            None => ("regulator", &ratios[..=usize::from(setting)]),
        };
        let cold_rise = match self.reference_volts {
            // Only the board's maker knows how an external reference drifts.
            Some(_) => ColdRise::None,
            None => ColdRise::Percent(self.formula.cold_percent),
        };
        let fed = rail.or(supply.straps().external_volts).unwrap_or(f64::INFINITY);
        let rail = rail.unwrap_or(f64::INFINITY);
        Voltage { rail: fed, cold_rise, ratios, ..limited(curve, cure) }
            .capped(rail, format!("the {rail:.1} V that booster or external_volts provides"))
    }
}
