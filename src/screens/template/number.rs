//! Reads text as a number.

use minijinja::Value;

use crate::text::without_escape_sequences;

/// Makes a value from text. It is a number only if that prints the same, so "007" stays as it is.
pub fn as_written(text: &str) -> Value {
    let text = without_escape_sequences(text);
    let text = text.trim();
    plain(text).filter(|number| number.to_string() == text).unwrap_or_else(|| text.into())
}

/// Reads a value as a number. Text may have a unit after its number.
pub fn of(value: &Value) -> Option<Value> {
    match value.as_str() {
        Some(text) => plain(text.trim()).or_else(|| with_unit(text.trim())),
        None if value.kind() == minijinja::value::ValueKind::Bool => {
            Some(i64::from(value.is_true()).into())
        }
        None => f64::try_from(value.clone()).is_ok_and(f64::is_finite).then(|| value.clone()),
    }
}

pub fn float(value: &Value) -> Option<f64> {
    of(value)?.try_into().ok()
}

/// Reads text that is a number and nothing else.
pub fn plain(text: &str) -> Option<Value> {
    let float = || text.parse().ok().filter(|number: &f64| number.is_finite()).map(Value::from);
    text.parse::<i64>().map(Value::from).ok().or_else(float)
}

fn with_unit(text: &str) -> Option<Value> {
    let text = text.replace('\u{2212}', "-");
    let end = text.find(|c: char| !c.is_ascii_digit() && !"+-.,".contains(c)).unwrap_or(text.len());
    let (figure, unit) = (&text[..end], text[end..].trim_start());
    // One word without digits, so that "12:34" and "3d 4h" are not numbers. "m3" is a unit.
    let letters = unit.strip_suffix(['2', '3']).filter(|it| it.ends_with('m')).unwrap_or(unit);
    if letters.contains(|c: char| c.is_ascii_digit() || c.is_whitespace()) {
        return None;
    }
    let whole = figure.trim_start_matches(['+', '-']).split('.').next()?;
    let has_thousands = whole.split_once(',').is_some_and(|(first, rest)| {
        (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && rest.split(',').all(|group| group.len() == 3)
    });
    plain(&figure.replace(',', if has_thousands { "" } else { "." }))
}
