//! The daily schedule. It is always worked out afresh from the wall clock, so a clock that jumps
//! or a change to summer time cannot leave it in a stale state.

use jiff::civil::Time;
use jiff::{SignedDuration, Timestamp, ZonedDateTime};

use super::Power;
use crate::settings::{self, FaultKind, Reader};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Period {
    pub from: Time,
    /// The period's end. It is earlier than `from` if the period crosses midnight.
    pub to: Time,
    pub power: Power,
    pub contrast: i16,
    /// Percent of the user's level.
    pub backlight: u8,
}

impl Period {
    pub fn read(reader: &mut Reader, contrast_steps: i16) -> Self {
        let mut time = |key: &str| {
            let allowed = "one local time; a night is `from = \"22:30\"` and `to = \"06:00\"`";
            let time = reader.read(key, allowed, |value| match settings::string(value)? {
                "24:00" => Some(Time::MIN),
                // The parser would take the end of a range for an offset from UTC, and drop it.
                text if text.contains(['-', '+', '[']) => None,
                text if text.find(':') == Some(1) => format!("0{text}").parse().ok(),
                text => text.parse().ok().filter(|_| text.contains(':')),
            });
            if !reader.has(key) {
                reader.refuse(FaultKind::Missing, key, format!("missing; set it to {allowed}"));
            }
            time
        };
        let (from, to) = (time("from"), time("to"));
        if from.is_some() && from == to {
            reader.refuse(FaultKind::Invalid, "to", "must differ from `from`");
        }
        Self {
            from: from.unwrap_or_default(),
            to: to.unwrap_or_default(),
            power: reader.word("state", &Power::ALL),
            contrast: reader.int("contrast_offset", -contrast_steps..=contrast_steps, 0),
            backlight: reader.int("backlight", 0..=100, 100),
        }
    }

    fn contains(&self, time: Time) -> bool {
        if self.from < self.to {
            self.from <= time && time < self.to
        } else {
            self.from <= time || time < self.to
        }
    }
}

/// The period in force, the first that fits, and when to look again.
pub fn lookup(schedule: &[Period], now: &ZonedDateTime) -> (Option<Period>, Option<Timestamp>) {
    let day = SignedDuration::from_hours(24);
    let edges = schedule.iter().flat_map(|period| [period.from, period.to]).filter_map(|edge| {
        let ahead = now.time().duration_until(edge);
        now.timestamp().checked_add(if ahead.is_positive() { ahead } else { ahead + day }).ok()
    });
    let clock_change =
        now.time_zone().following(now.timestamp()).next().map(|change| change.timestamp());
    (
        schedule.iter().copied().find(|period| period.contains(now.time())),
        edges.chain(clock_change).min(),
    )
}

#[cfg(test)]
mod tests {
    use jiff::civil::time;
    use jiff::tz::TimeZone;

    use super::*;

    /// Follows the deadlines, and returns the UTC times at which the state changed.
    fn changes(from: Time, to: Time, start: &str, count: usize) -> Vec<String> {
        let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        let schedule = [Period { from, to, power: Power::Sleep, contrast: 0, backlight: 0 }];
        let mut now: Timestamp = start.parse().unwrap();
        let mut state = lookup(&schedule, &now.to_zoned_datetime(zone.clone())).0;
        let mut seen = Vec::new();
        while seen.len() < count {
            let (period, next) = lookup(&schedule, &now.to_zoned_datetime(zone.clone()));
            if std::mem::replace(&mut state, period) != period {
                seen.push(format!("{} {}", now.strftime("%d %H:%M"), period.is_some()));
            }
            now = next.unwrap();
        }
        seen
    }

    #[test]
    fn a_night_across_midnight_is_an_hour_shorter_in_spring() {
        let seen = changes(time(22, 0, 0, 0), time(7, 0, 0, 0), "2026-03-28T12:00Z", 3);
        assert_eq!(seen, ["28 21:00 true", "29 05:00 false", "29 20:00 true"]);
    }

    #[test]
    fn a_start_in_the_skipped_hour_takes_effect_when_the_clock_jumps() {
        let seen = changes(time(2, 30, 0, 0), time(6, 0, 0, 0), "2026-03-28T23:00Z", 2);
        assert_eq!(seen, ["29 01:00 true", "29 04:00 false"]);
    }

    #[test]
    fn a_night_is_an_hour_longer_in_autumn() {
        let seen = changes(time(22, 0, 0, 0), time(7, 0, 0, 0), "2026-10-24T12:00Z", 2);
        assert_eq!(seen, ["24 20:00 true", "25 06:00 false"]);
    }
}
