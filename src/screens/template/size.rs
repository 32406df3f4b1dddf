//! The limit on a list or a map that a template builds.
//!
//! Jinja's fuel limits text. It misses a list that repeats or shares its items, as `[0] * n` does.

use minijinja::value::ValueKind;
use minijinja::{Error, ErrorKind, Value};

const LARGEST: usize = 16 << 20;
/// What an item counts as in bytes, besides its text. With this, the largest JSON document fits.
const ITEM: usize = 32;
/// The most lists inside each other. Printing and freeing recurse once for each.
const DEEPEST: usize = 200;

/// Passes a value on, if it is within the limit.
pub fn limited(value: Value) -> Result<Value, Error> {
    add(0, &value, 0).and(Ok(value))
}

/// Adds the bytes of a value to `size`, and stops at the limit.
fn add(size: usize, value: &Value, depth: usize) -> Result<usize, Error> {
    match value.kind() {
        _ if size > LARGEST => Err(above(&format!("{} MiB", LARGEST >> 20))),
        _ if depth > DEEPEST => Err(above(&format!("{DEEPEST} lists inside each other"))),
        ValueKind::Seq | ValueKind::Iterable => {
            value.try_iter()?.try_fold(size, |size, item| add(size + ITEM, &item, depth + 1))
        }
        ValueKind::Map => value.try_iter()?.try_fold(size, |size, key| {
            add(add(size + ITEM, &key, depth + 1)?, &value.get_item(&key)?, depth + 1)
        }),
        _ => Ok(size + value.as_str().map_or(0, str::len)),
    }
}

fn above(limit: &str) -> Error {
    let cause = format!("it builds a list above the limit of {limit}");
    Error::new(ErrorKind::InvalidOperation, format!("{cause}; check what it repeats or joins"))
}
