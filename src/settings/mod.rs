//! Reading typed settings out of a table, with errors that say what would have been allowed.
//!
//! A reader never fails: it notes the fault and hands back an allowed value, so that callers read
//! straight down the page. `Reader::finish` then reports the fault that explains the most.

pub mod document;
pub mod file;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};
use std::ops::RangeInclusive;
use std::time::Duration;

pub use config::{Value, ValueKind};

/// Settings by dotted name, such as `idle.dim_after`.
pub type Table = BTreeMap<String, Value>;

/// The longest time that a setting may have. It keeps deadlines far from the end of `Instant`'s
/// range.
const LONGEST_DURATION: Duration = Duration::from_secs(365 * 24 * 3600);

const A_DURATION: &str = "a time such as \"500ms\", \"30s\", \"5m\" or \"1h\", or \"off\"";

/// Why a setting is refused. Earlier kinds are reported first: a misspelt name explains a missing
/// setting, but not a bad value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FaultKind {
    Invalid,
    /// A value beyond the limits of the chip or the glass.
    Limit,
    /// A function that this chip lacks.
    Unsupported,
    Unknown,
    Missing,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{key}: {message}")]
pub struct Fault {
    pub kind: FaultKind,
    pub key: String,
    pub message: String,
}

/// The result of reading a table.
#[derive(Clone, Debug, Default)]
pub struct Resolved {
    /// Every key that has a value, defaults included.
    pub effective: Table,
    pub warnings: Vec<String>,
    /// Every key that was asked for.
    pub known: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Reader {
    table: Table,
    known: Vec<String>,
    faults: Vec<Fault>,
    resolved: Resolved,
}

impl Reader {
    pub fn new(table: Table) -> Self {
        Self { table, known: Vec::new(), faults: Vec::new(), resolved: Resolved::default() }
    }

    pub fn has(&self, key: &str) -> bool {
        self.table.contains_key(key)
    }

    /// Where a setting was given, if its parser has recorded that.
    pub fn origin(&self, key: &str) -> Option<&str> {
        self.table.get(key)?.origin()
    }

    pub fn has_section(&self, section: &str) -> bool {
        self.table.keys().any(|key| key.split_once('.').is_some_and(|(head, _)| head == section))
    }

    /// The keys that are given in a section whose keys the user names.
    pub fn keys_in(&self, section: &str) -> Vec<String> {
        let prefix = format!("{section}.");
        self.table.keys().filter(|key| key.starts_with(&prefix)).cloned().collect()
    }

    pub fn knows(&self, key: &str) -> bool {
        self.known.iter().any(|known| known == key)
    }

    /// The value of a key that has been read, which may be its default.
    pub fn effective(&self, key: &str) -> Option<&Value> {
        self.resolved.effective.get(key)
    }

    /// Gives a key this value, unless the table has one.
    pub fn assume(&mut self, key: &str, number: u8) {
        self.table.entry(key.into()).or_insert(i64::from(number).into());
    }

    pub fn has_refused(&self, key: &str) -> bool {
        self.faults.iter().any(|fault| fault.key == key)
    }

    pub fn refuse(&mut self, kind: FaultKind, key: &str, message: impl Display) {
        self.faults.push(Fault { kind, key: key.into(), message: message.to_string() });
    }

    pub fn warn(&mut self, key: &str, message: impl Display) {
        self.resolved.warnings.push(format!("{key}: {message}"));
    }

    /// Reads a key with `parse`, which returns `None` for a value that is not `allowed`.
    pub fn read<T>(
        &mut self,
        key: &str,
        allowed: impl Display,
        parse: impl FnOnce(&ValueKind) -> Option<T>,
    ) -> Option<T> {
        self.known.push(key.into());
        let value = self.table.get(key)?.clone();
        let parsed = parse(&value.kind);
        if parsed.is_none() {
            let allowed = allowed.to_string();
            let is_number = |text: &str| text.trim().parse::<f64>().is_ok();
            let hint = match string(&value.kind).map(is_number) {
                Some(true) | None if allowed == A_DURATION => " without a unit",
                Some(true) => " (quotes make it text)",
                _ => "",
            };
            let message = format!("{} is not allowed{hint}; use {allowed}", Shown(&value.kind));
            self.refuse(FaultKind::Invalid, key, message);
        }
        self.resolved.effective.insert(key.into(), value);
        parsed
    }

    pub fn optional_flag(&mut self, key: &str) -> Option<bool> {
        self.read(key, "true or false, without quotes", |value| match value {
            ValueKind::Boolean(flag) => Some(*flag),
            _ => None,
        })
    }

    pub fn flag(&mut self, key: &str, default: bool) -> bool {
        let flag = self.optional_flag(key).unwrap_or(default);
        self.settle(key, flag)
    }

    pub fn optional_int<T: Integer>(&mut self, key: &str, range: RangeInclusive<T>) -> Option<T> {
        let allowed = format!("a whole number from {} to {}", range.start(), range.end());
        self.read(key, allowed, |value| integer(value).filter(|number| range.contains(number)))
    }

    /// Reads a whole number within `range`. A default outside the range is clamped to it.
    pub fn int<T: Integer>(&mut self, key: &str, range: RangeInclusive<T>, default: T) -> T {
        let default = default.min(*range.end()).max(*range.start());
        let number = self.optional_int(key, range).unwrap_or(default);
        self.settle_int(key, number)
    }

    pub fn one_of<T: Integer>(&mut self, key: &str, options: &[T], default: T) -> T {
        let number = self.read(key, or_list(options), |value| {
            integer(value).filter(|number| options.contains(number))
        });
        self.settle_int(key, number.unwrap_or(default))
    }

    /// Reads the N of a ratio 1/N, written as N or as "1/N".
    pub fn optional_ratio(&mut self, key: &str, options: &[u8]) -> Option<u8> {
        let allowed = format!("{} (N stands for 1/N)", or_list(options));
        self.read(key, allowed, |value| {
            let fraction = || string(value)?.strip_prefix("1/")?.parse().ok();
            integer(value).or_else(fraction).filter(|divisor| options.contains(divisor))
        })
    }

    pub fn ratio(&mut self, key: &str, options: &[u8], default: u8) -> u8 {
        let divisor = self.optional_ratio(key, options).unwrap_or(default);
        self.settle_int(key, divisor)
    }

    pub fn number(&mut self, key: &str, range: RangeInclusive<f64>) -> Option<f64> {
        let allowed = format!("a number from {} to {}", range.start(), range.end());
        self.read(key, allowed, |value| number(value).filter(|number| range.contains(number)))
    }

    pub fn text(&mut self, key: &str) -> Option<String> {
        self.read(key, "some text in quotes", |value| {
            string(value).filter(|text| !text.is_empty()).map(str::to_owned)
        })
    }

    /// Reads one of the named options, in any case.
    pub fn optional_word<T: Copy>(&mut self, key: &str, options: &[(&str, T)]) -> Option<T> {
        let allowed = or_list(options.iter().map(|(name, _)| format!("\"{name}\"")));
        self.read(key, allowed, |value| {
            // Bus names such as 8080 get typed without quotes.
            let word = string(value).map_or_else(|| value.to_string(), str::to_owned);
            let found = options.iter().find(|(name, _)| name.eq_ignore_ascii_case(word.trim()));
            found.map(|&(_, option)| option)
        })
    }

    /// Reads one of the named options. The first is the default.
    pub fn word<T: Copy>(&mut self, key: &str, options: &[(&str, T)]) -> T {
        let (name, default) = options[0];
        self.resolved.effective.insert(key.into(), name.into());
        self.optional_word(key, options).unwrap_or(default)
    }

    /// Reads a length of time, or `None` for "off" and for zero.
    pub fn duration(&mut self, key: &str, default: Option<Duration>) -> Option<Duration> {
        let given = self.read(key, A_DURATION, |value| {
            // To humantime a capital M is a month, which nobody means here.
            match string(value)?.trim().to_lowercase().as_str() {
                "off" => Some(Duration::ZERO),
                time => {
                    humantime::parse_duration(time).ok().filter(|&time| time <= LONGEST_DURATION)
                }
            }
        });
        given.or(default).filter(|time| !time.is_zero())
    }

    /// Reads an array whose every item `parse` accepts.
    pub fn list<T>(
        &mut self,
        key: &str,
        allowed: impl Display,
        parse: impl Fn(&ValueKind) -> Option<T>,
    ) -> Option<Vec<T>> {
        self.read(key, allowed, |value| {
            array(value)?.iter().map(|item| parse(&item.kind)).collect()
        })
    }

    /// Reads each table of an array of tables. A lone `[section]` counts as an array of one.
    pub fn each<T>(&mut self, key: &str, read: impl Fn(&mut Self) -> T) -> Vec<T> {
        if self.has_section(key) && !self.has(key) {
            let prefix = format!("{key}.");
            let (inner, outer): (Table, Table) = std::mem::take(&mut self.table)
                .into_iter()
                .partition(|(name, _)| name.starts_with(&prefix));
            let lone: config::Map<String, Value> = inner
                .into_iter()
                .map(|(name, value)| (name[prefix.len()..].into(), value))
                .collect();
            self.table = outer;
            self.table.insert(key.into(), vec![Value::new(None, ValueKind::Table(lone))].into());
        }
        let tables = self.list(key, format!("[[...{key}]] sections"), |item| match item {
            ValueKind::Table(table) => Some(flatten(table.clone())),
            _ => None,
        });
        let read_one = |(index, table): (usize, Table)| {
            let mut reader = Self::new(table);
            let item = read(&mut reader);
            if let Err(fault) = reader.finish(|_| None) {
                self.faults.push(Fault { key: format!("{key}[{index}].{}", fault.key), ..fault });
            }
            item
        };
        tables.unwrap_or_default().into_iter().enumerate().map(read_one).collect()
    }

    /// Returns the result, or the most useful fault. For a setting that nobody read, `elsewhere`
    /// may explain that it exists but does not apply here.
    pub fn finish(mut self, elsewhere: impl Fn(&str) -> Option<String>) -> Result<Resolved, Fault> {
        if let Some(key) = self.table.keys().find(|key| !self.knows(key)).cloned() {
            match elsewhere(&key) {
                Some(reason) => self.refuse(FaultKind::Unsupported, &key, reason),
                None => {
                    let known = self.known.iter().map(String::as_str);
                    let hint = guess(&key, known.clone())
                        .unwrap_or_else(|| choices(neighbours(&key, known)));
                    self.refuse(FaultKind::Unknown, &key, format!("unknown setting; {hint}"));
                }
            }
        }
        self.resolved.known = self.known;
        self.faults.into_iter().min_by_key(|fault| fault.kind).map_or(Ok(self.resolved), Err)
    }

    fn settle<T: Copy + Into<ValueKind>>(&mut self, key: &str, value: T) -> T {
        self.resolved.effective.insert(key.into(), Value::new(None, value));
        value
    }

    /// Records the value that a key has in effect, and returns it.
    pub fn settle_int<T: Integer>(&mut self, key: &str, number: T) -> T {
        self.settle(key, number.try_into().unwrap_or(i64::MAX));
        number
    }
}

pub trait Integer: Copy + Ord + Display + TryFrom<i64> + TryInto<i64> {}
impl<T: Copy + Ord + Display + TryFrom<i64> + TryInto<i64>> Integer for T {}

pub fn integer<T: Integer>(value: &ValueKind) -> Option<T> {
    match *value {
        ValueKind::I64(number) => number.try_into().ok(),
        _ => None,
    }
}

pub fn number(value: &ValueKind) -> Option<f64> {
    match *value {
        ValueKind::I64(number) => Some(number as f64),
        ValueKind::Float(number) => number.is_finite().then_some(number),
        _ => None,
    }
}

pub fn string(value: &ValueKind) -> Option<&str> {
    match value {
        ValueKind::String(text) => Some(text),
        _ => None,
    }
}

pub fn array(value: &ValueKind) -> Option<&[Value]> {
    match value {
        ValueKind::Array(items) => Some(items),
        _ => None,
    }
}

/// Gives the keys of nested tables dotted names.
pub fn flatten(nested: config::Map<String, Value>) -> Table {
    let mut table = Table::new();
    for (key, value) in nested {
        match value.kind {
            ValueKind::Table(inner) => {
                table.extend(flatten(inner).into_iter().map(|(k, v)| (format!("{key}.{k}"), v)));
            }
            _ => drop(table.insert(key, value)),
        }
    }
    table
}

/// Suggests the option that a misspelt word is close to, or else lists all of them.
pub fn suggest<'a>(word: &str, options: impl IntoIterator<Item = &'a str> + Clone) -> String {
    guess(word, options.clone()).unwrap_or_else(|| choices(options))
}

/// Returns "did you mean …?" for an option that differs from the word by one or two typing errors,
/// or has the word as a part. A setting in the wrong section also counts as close.
pub fn guess<'a>(word: &str, options: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let word = word.to_lowercase();
    let leaf = |key: &str| key.rsplit('.').next().unwrap_or(key).to_owned();
    let slips = |a: &str, b: &str| {
        let allowed = if a.len().min(b.len()) > 5 { 2 } else { 1 };
        Some(strsim::damerau_levenshtein(a, b)).filter(|&count| count <= allowed)
    };
    let distance = |option: &str| {
        let is_part = option.split(['.', '-', '_']).any(|part| part == leaf(&word));
        let in_another_section = slips(&leaf(&word), &leaf(option)).map(|count| 2 * count + 1);
        let whole = slips(&word, option).map(|count| 2 * count);
        [whole, in_another_section, is_part.then_some(option.len())].into_iter().flatten().min()
    };
    let (_, nearest) = options.into_iter().filter_map(|it| Some((distance(it)?, it))).min()?;
    Some(format!("did you mean \"{nearest}\"?"))
}

fn choices<'a>(options: impl IntoIterator<Item = &'a str>) -> String {
    let options: BTreeSet<_> = options.into_iter().collect();
    if options.is_empty() { "remove it".into() } else { format!("use {}", or_list(options)) }
}

/// The keys of the section that `key` is in. Outside any, the sections stand for their keys.
fn neighbours<'a>(key: &str, known: impl Iterator<Item = &'a str> + Clone) -> Vec<&'a str> {
    let section = |key: &str| key.rsplit_once('.').map(|(section, _)| section.to_owned());
    let beside = known.clone().filter(|it| section(it).is_some() && section(it) == section(key));
    let beside: Vec<_> = beside.collect();
    if beside.is_empty() { known.filter_map(|it| it.split('.').next()).collect() } else { beside }
}

/// Joins items as "a, b or c".
pub fn or_list(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} or {last}", rest.join(", ")),
        None => String::new(),
    }
}

/// A value as the config file would spell it.
pub struct Shown<'a>(pub &'a ValueKind);

impl Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            ValueKind::String(text) => write!(f, "{text:?}"),
            ValueKind::Float(number) => write!(f, "{number:?}"),
            ValueKind::Table(_) => f.write_str("a section"),
            ValueKind::Array(items) => {
                let items: Vec<String> = items.iter().map(|v| Shown(&v.kind).to_string()).collect();
                write!(f, "[{}]", items.join(", "))
            }
            other => other.fmt(f),
        }
    }
}
