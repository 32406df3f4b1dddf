//! TOML whose values know their line, so that a fault can name it.

use std::char::REPLACEMENT_CHARACTER;

use toml_edit::Item;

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
pub fn parse(text: &str) -> Result<Result<Value, Problem>, toml_edit::TomlError> {
    let line_starts = text.match_indices('\n').map(|(at, _)| at + 1).collect();
    let document = toml_edit::Document::parse(text)?;
    Ok(Converter { line_starts, items: 0 }.convert(document.into_item(), "1"))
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
    /// Converts an item. One without a place of its own is on the line `outer`.
    fn convert(&mut self, item: Item, outer: &str) -> Result<Value, Problem> {
        use toml_edit::Value as Toml;
        let line = item.span().map_or(outer.into(), |span| {
            (1 + self.line_starts.partition_point(|&start| start <= span.start)).to_string()
        });
        self.items += 1;
        if self.items > MOST_ITEMS {
            let message = format!(
                "the file is above the limit of {MOST_ITEMS} settings and list items; remove some"
            );
            return Err(Problem { line, message });
        }
        let mut inner = |item: Item| self.convert(item, &line);
        let kind = match item {
            // Text in an old code page would show wrongly. Comments may have anything.
            Item::Value(Toml::String(text)) if text.value().contains(REPLACEMENT_CHARACTER) => {
                let message = format!("{:?} is not UTF-8; save the file as UTF-8", text.value());
                return Err(Problem { line, message });
            }
            Item::Value(Toml::String(text)) => text.into_value().into(),
            Item::Value(Toml::Integer(number)) => number.into_value().into(),
            Item::Value(Toml::Float(number)) => number.into_value().into(),
            Item::Value(Toml::Boolean(flag)) => flag.into_value().into(),
            Item::Value(Toml::Datetime(time)) => time.value().to_string().into(),
            Item::Value(Toml::Array(items)) => ValueKind::Array(
                items.into_iter().map(Item::Value).map(inner).collect::<Result<_, _>>()?,
            ),
            Item::ArrayOfTables(tables) => ValueKind::Array(
                tables.into_iter().map(Item::Table).map(inner).collect::<Result<_, _>>()?,
            ),
            table => {
                let entries = table.into_table().into_iter().flatten();
                let entries = entries.map(|(key, item)| Ok((key.to_string(), inner(item)?)));
                ValueKind::Table(entries.collect::<Result<_, _>>()?)
            }
        };
        Ok(Value::new(Some(&line), kind))
    }
}
