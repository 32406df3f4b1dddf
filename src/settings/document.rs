//! TOML whose values know their line, so that a fault can name it.

use std::char::REPLACEMENT_CHARACTER;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::settings::{Reader, Table, Value, ValueKind};

/// The most settings, tables and items of lists in one file.
const MOST_ITEMS: usize = 50_000;

#[derive(Debug, thiserror::Error)]
#[error("line {line}: {message}")]
pub struct Problem {
    line: String,
    message: String,
}

impl Problem {
    pub fn at(value: &Value, message: impl ToString) -> Self {
        Self { line: value.origin().unwrap_or("1").into(), message: message.to_string() }
    }
}

/// Parses a file. The outer error is one of syntax.
pub fn parse(text: &str) -> Result<Result<Value, Problem>, toml::de::Error> {
    let line_starts = text.match_indices('\n').map(|(at, _)| at + 1).collect();
    let top = Spanned::new(0..0, DeValue::Table(DeTable::parse(text)?.into_inner()));
    Ok(Converter { line_starts, items: 0 }.convert(top))
}

/// The line of a setting such as `panel.main.schedule[1].from`. For one that the text lacks, it is
/// the line of the nearest section.
pub fn line_of(text: &str, key: &str) -> Option<String> {
    let top = parse(text).ok()?.ok()?;
    let names = key.split(['.', '[', ']']).filter(|name| !name.is_empty());
    let path = names.scan(&top, |value, name| {
        *value = match (&value.kind, name.parse::<usize>()) {
            (ValueKind::Array(items), Ok(index)) => items.get(index)?,
            // A lone table counts as a list of one.
            (ValueKind::Table(entries), index) => {
                entries.get(name).or(index.ok().map(|_| *value))?
            }
            _ => return None,
        };
        Some(*value)
    });
    path.last()?.origin().map(str::to_owned)
}

/// Reads a table. If the value is not one, `what` says how to write it.
pub fn section<T>(
    value: &Value,
    what: &str,
    read: impl FnOnce(&mut Reader) -> T,
) -> Result<T, Problem> {
    let ValueKind::Table(entries) = &value.kind else {
        return Err(Problem::at(value, format!("write this as {what}")));
    };
    let mut reader = Reader::new(entries.clone().into_iter().collect::<Table>());
    let item = read(&mut reader);
    reader
        .finish(|_| None)
        .map_err(|fault| Problem::at(entries.get(&fault.key).unwrap_or(value), fault))?;
    Ok(item)
}

/// The items of a list. A lone table counts as a list of one.
pub fn items(reader: &mut Reader, key: &str, most: usize) -> Vec<Value> {
    let items = reader.read(key, format!("a list of at most {most}"), |kind| match kind {
        ValueKind::Array(items) => Some(items.clone()),
        ValueKind::Table(entries) => {
            let line = entries.values().next().and_then(Value::origin).map(str::to_owned);
            Some(vec![Value::new(line.as_ref(), kind.clone())])
        }
        _ => None,
    });
    let mut items = items.unwrap_or_default();
    if items.len() > most {
        let message = format!("there are {}, and the limit is {most}; remove some", items.len());
        reader.refuse(crate::settings::FaultKind::Limit, key, message);
        items.clear();
    }
    items
}

struct Converter {
    line_starts: Vec<usize>,
    items: usize,
}

impl Converter {
    fn convert(&mut self, item: Spanned<DeValue<'_>>) -> Result<Value, Problem> {
        let start = item.span().start;
        let line = (1 + self.line_starts.partition_point(|&it| it <= start)).to_string();
        self.items += 1;
        if self.items > MOST_ITEMS {
            let message = format!(
                "the file is above the limit of {MOST_ITEMS} settings and list items; remove some"
            );
            return Err(Problem { line, message });
        }
        let too_large =
            || Problem { line: line.clone(), message: "the number is too large".into() };
        let kind = match item.into_inner() {
            // Text in an old code page would show wrongly. Comments may have anything.
            DeValue::String(text) if text.contains(REPLACEMENT_CHARACTER) => {
                let message = format!("{text:?} is not UTF-8; save the file as UTF-8");
                return Err(Problem { line, message });
            }
            DeValue::String(text) => text.into_owned().into(),
            DeValue::Integer(it) => {
                i64::from_str_radix(it.as_str(), it.radix()).map_err(|_| too_large())?.into()
            }
            DeValue::Float(it) => it.as_str().parse::<f64>().map_err(|_| too_large())?.into(),
            DeValue::Boolean(flag) => flag.into(),
            DeValue::Datetime(time) => time.to_string().into(),
            DeValue::Array(items) => ValueKind::Array(
                items.into_iter().map(|it| self.convert(it)).collect::<Result<_, _>>()?,
            ),
            DeValue::Table(entries) => {
                let entries = entries
                    .into_iter()
                    .map(|(key, it)| Ok((key.into_inner().into(), self.convert(it)?)));
                ValueKind::Table(entries.collect::<Result<_, _>>()?)
            }
        };
        Ok(Value::new(Some(&line), kind))
    }
}
