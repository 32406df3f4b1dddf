//! TOML whose values know their line, so that a fault can name it.

use std::ops::Range;

use toml_edit::Item;

use crate::settings::{Reader, Table, Value, ValueKind};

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

pub fn parse(text: &str) -> Result<Value, toml_edit::TomlError> {
    let line_starts: Vec<usize> = text.match_indices('\n').map(|(at, _)| at + 1).collect();
    let line = |span: Range<usize>| {
        (1 + line_starts.partition_point(|&start| start <= span.start)).to_string()
    };
    Ok(convert(toml_edit::Document::parse(text)?.into_item(), None, &line))
}

/// Refuses text in an old code page, which would show wrongly. Comments may have anything.
pub fn check_encoding(value: &Value) -> Result<(), Problem> {
    match &value.kind {
        ValueKind::String(text) if text.contains(char::REPLACEMENT_CHARACTER) => {
            Err(Problem::at(value, format!("{text:?} is not UTF-8; save the file as UTF-8")))
        }
        ValueKind::Array(items) => items.iter().try_for_each(check_encoding),
        ValueKind::Table(entries) => entries.values().try_for_each(check_encoding),
        _ => Ok(()),
    }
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

fn convert(item: Item, outer: Option<&String>, line: &dyn Fn(Range<usize>) -> String) -> Value {
    use toml_edit::Value as Toml;
    let own = item.span().map(line);
    let here = own.as_ref().or(outer);
    let inner = |item: Item| convert(item, here, line);
    let kind = match item {
        Item::Value(Toml::String(text)) => text.into_value().into(),
        Item::Value(Toml::Integer(number)) => number.into_value().into(),
        Item::Value(Toml::Float(number)) => number.into_value().into(),
        Item::Value(Toml::Boolean(flag)) => flag.into_value().into(),
        Item::Value(Toml::Datetime(time)) => time.value().to_string().into(),
        Item::Value(Toml::Array(items)) => {
            ValueKind::Array(items.into_iter().map(Item::Value).map(inner).collect())
        }
        Item::ArrayOfTables(tables) => {
            ValueKind::Array(tables.into_iter().map(Item::Table).map(inner).collect())
        }
        table => {
            let entries = table.as_table_like().into_iter().flat_map(|table| table.iter());
            ValueKind::Table(
                entries.map(|(key, item)| (key.to_owned(), inner(item.clone()))).collect(),
            )
        }
    };
    Value::new(here, kind)
}
