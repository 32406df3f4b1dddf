//! Converts between D-Bus variants and the values of settings.

use std::collections::HashMap;

use zbus::{OwnedVariant, Variant};

use crate::daemon::panel::Error;
use crate::settings::{Table, Value, ValueKind};

const MOST_ENTRIES: usize = 64;
const LONGEST_STRING: usize = 256;

pub type Options = HashMap<String, OwnedVariant>;

pub fn table(options: &Options) -> Result<Table, Error> {
    if options.len() > MOST_ENTRIES || options.keys().any(|key| key.len() > LONGEST_STRING) {
        return Err(Error::LimitExceeded(format!(
            "at most {MOST_ENTRIES} settings, each of {LONGEST_STRING} bytes"
        )));
    }
    let entry = |(key, variant): (&String, &OwnedVariant)| {
        let refusal =
            || format!("{key}: use a boolean, a number, a short string or a short array of those");
        Ok((key.clone(), value(variant).ok_or_else(|| Error::InvalidArgument(refusal()))?))
    };
    options.iter().map(entry).collect()
}

/// Converts a variant. It accepts any integer type, since callers in a shell often pick another.
pub fn value(variant: &Variant<'_>) -> Option<Value> {
    let kind = match variant {
        Variant::Bool(flag) => ValueKind::Boolean(*flag),
        Variant::U8(number) => ValueKind::I64((*number).into()),
        Variant::I16(number) => ValueKind::I64((*number).into()),
        Variant::U16(number) => ValueKind::I64((*number).into()),
        Variant::I32(number) => ValueKind::I64((*number).into()),
        Variant::U32(number) => ValueKind::I64((*number).into()),
        Variant::I64(number) => ValueKind::I64(*number),
        Variant::U64(number) => ValueKind::I64((*number).try_into().ok()?),
        Variant::F64(number) => ValueKind::Float(*number),
        Variant::Str(text) if text.len() <= LONGEST_STRING => ValueKind::String(text.to_string()),
        Variant::Variant(inner) => return value(inner),
        Variant::Array(items) if items.len() <= MOST_ENTRIES => {
            ValueKind::Array(items.iter().map(value).collect::<Option<_>>()?)
        }
        _ => return None,
    };
    Some(Value::new(None, kind))
}

/// Converts a value to a variant, or returns `None` for a section.
pub fn variant(value: &ValueKind) -> Option<Variant<'static>> {
    Some(match value {
        ValueKind::Boolean(flag) => (*flag).into(),
        ValueKind::I64(number) => (*number).into(),
        ValueKind::Float(number) => (*number).into(),
        ValueKind::String(text) => text.clone().into(),
        ValueKind::Array(items) => {
            items.iter().map(|item| variant(&item.kind)).collect::<Option<Vec<_>>>()?.into()
        }
        _ => return None,
    })
}
