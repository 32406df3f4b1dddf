//! Values that follow a measurement, or glide over time.

use std::time::{Duration, Instant};

use crate::settings::{self, Reader};

/// The time between steps of a fade. It is about one LCD frame, so finer steps could not be seen.
const FADE_STEP: Duration = Duration::from_millis(15);

/// Straight lines between points, and level beyond the ends.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve(Vec<(f64, f64)>);

impl Curve {
    pub fn new(points: &[(f64, f64)]) -> Self {
        Self(points.into())
    }

    pub fn read(reader: &mut Reader, key: &str, point: &str) -> Option<Self> {
        reader.read(key, format!("a list of points {point}, in rising order"), |value| {
            let point = |item: &settings::Value| match settings::array(&item.kind)? {
                [x, y] => Some((settings::number(&x.kind)?, settings::number(&y.kind)?)),
                _ => None,
            };
            let points: Vec<_> =
                settings::array(value)?.iter().map(point).collect::<Option<_>>()?;
            (!points.is_empty() && points.is_sorted_by(|a, b| a.0 < b.0)).then_some(Self(points))
        })
    }

    pub fn at(&self, x: f64) -> f64 {
        let (before, after) = self.0.split_at(self.0.partition_point(|point| point.0 <= x));
        match (before.last(), after.first()) {
            (Some((x0, y0)), Some((x1, y1))) => y0 + (y1 - y0) * (x - x0) / (x1 - x0),
            (Some((_, y)), None) | (None, Some((_, y))) => *y,
            (None, None) => 0.0,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Fade {
    from: f64,
    to: i16,
    start: Instant,
    end: Instant,
}

impl Fade {
    pub fn steady(value: i16, now: Instant) -> Self {
        Self { from: value.into(), to: value, start: now, end: now }
    }

    /// Heads for `target` from wherever the value is, and returns the value now.
    pub fn towards(&mut self, target: i16, time: Duration, now: Instant) -> i16 {
        if target != self.to {
            *self = Self { from: self.exact(now), to: target, start: now, end: now + time };
        }
        self.exact(now).round() as i16
    }

    pub fn deadline(&self, now: Instant) -> Option<Instant> {
        (now < self.end).then(|| self.end.min(now + FADE_STEP))
    }

    fn exact(&self, now: Instant) -> f64 {
        let done = if now < self.end {
            (now - self.start).div_duration_f64(self.end - self.start)
        } else {
            1.0
        };
        self.from + (f64::from(self.to) - self.from) * done
    }
}
