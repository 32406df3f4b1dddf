//! Jinja templates and expressions, and which values each needs. A value is never parsed as either.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::sync::{Arc, LazyLock};

use minijinja::value::{Object, ObjectRepr};
use minijinja::{AutoEscape, Environment, Error, ErrorKind, UndefinedBehavior, Value};

use crate::text;

pub const UNKNOWN: &str = "--";
/// Instructions for one template, so that a loop cannot hold the pages up.
const FUEL: u64 = 20_000;
const NAME: &str = "template";

static ENVIRONMENT: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut environment = Environment::new();
    // An unknown value may be tested for, but not taken for 0 or for "".
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    environment.set_auto_escape_callback(|_| AutoEscape::None);
    environment.set_fuel(Some(FUEL));
    environment
        .add_filter("bytes", |value: Value| number(&value).map_or(value, |it| bytes(it).into()));
    environment.add_filter("duration", |value: Value| {
        number(&value).map_or(value, |it| duration(it as u64).into())
    });
    environment
});

pub trait Readings {
    /// `None` for one that has failed.
    fn get(&self, name: &str) -> Option<Value>;
}

pub struct Template {
    environment: Box<Environment<'static>>,
    pub needs: Vec<String>,
}

impl Template {
    pub fn new(source: &str) -> Result<Self, String> {
        let mut environment = Box::new(ENVIRONMENT.clone());
        environment.add_template_owned(NAME, source.to_owned()).map_err(describe)?;
        let template = environment.get_template(NAME).map_err(describe)?;
        let needs = variables(source, |source| {
            Some(ENVIRONMENT.template_from_str(source).ok()?.undeclared_variables(false))
        });
        trial(template.render(context(&needs, |_| Some(1.into()))))?;
        Ok(Self { environment, needs })
    }

    /// An unknown value shows as "--". If it is computed with, the whole text does.
    pub fn render(&self, readings: &dyn Readings) -> String {
        let attempt = |unknown: Option<Value>| {
            let value = |name: &str| readings.get(name).map(as_written).or_else(|| unknown.clone());
            self.environment.get_template(NAME)?.render(context(&self.needs, value))
        };
        let rendered = attempt(None).or_else(|_| attempt(Some(Value::from_object(Unknown))));
        let mut text = rendered.unwrap_or_else(|_| UNKNOWN.into());
        let end = (0..=text::MAX_LENGTH.min(text.len())).rfind(|&at| text.is_char_boundary(at));
        text.truncate(end.unwrap_or(0));
        text
    }
}

pub struct Expression {
    compiled: minijinja::Expression<'static, 'static>,
    pub source: String,
    pub needs: Vec<String>,
}

impl Expression {
    /// It may stand in a template's braces.
    pub fn new(source: &str) -> Result<Self, String> {
        let bare = source.trim().strip_prefix("{{").and_then(|rest| rest.strip_suffix("}}"));
        let source = bare.unwrap_or(source).to_owned();
        let compiled = ENVIRONMENT.compile_expression_owned(source.clone()).map_err(describe)?;
        let needs = variables(&source, |source| {
            Some(
                ENVIRONMENT
                    .compile_expression_owned(source.to_owned())
                    .ok()?
                    .undeclared_variables(false),
            )
        });
        trial(compiled.eval(context(&needs, |_| Some(1.into()))))?;
        Ok(Self { compiled, source, needs })
    }

    /// False if it cannot be told.
    pub fn is_true(&self, readings: &dyn Readings) -> bool {
        self.value(readings).is_some_and(|value| value.is_true())
    }

    pub fn number(&self, readings: &dyn Readings) -> Option<f64> {
        number(&self.value(readings)?)
    }

    fn value(&self, readings: &dyn Readings) -> Option<Value> {
        let as_number = |value: Value| match value.as_str().and_then(|_| number(&value)) {
            Some(number) => number.into(),
            None => value,
        };
        self.compiled.eval(context(&self.needs, |name| readings.get(name).map(as_number))).ok()
    }
}

/// Prints as "--", and takes part in no sum.
#[derive(Debug)]
struct Unknown;

impl Object for Unknown {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Plain
    }

    fn is_true(self: &Arc<Self>) -> bool {
        false
    }

    fn render(self: &Arc<Self>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(UNKNOWN)
    }
}

fn context(needs: &[String], value: impl Fn(&str) -> Option<Value>) -> Value {
    let known = needs.iter().filter_map(|name| Some((name.clone(), value(name)?)));
    known.collect::<BTreeMap<_, _>>().into()
}

/// minijinja overlooks what is sliced, as in `title[:9]`, so that is asked about as `title[0]` too.
fn variables(source: &str, undeclared: impl Fn(&str) -> Option<HashSet<String>>) -> Vec<String> {
    let as_index = |part: &str| match part.split_once(']') {
        Some((inside, rest)) if inside.contains(':') => format!("0]{rest}"),
        _ => part.to_owned(),
    };
    let unsliced = source.split('[').map(as_index).collect::<Vec<_>>().join("[");
    let mut names: HashSet<String> =
        [source, &unsliced].into_iter().filter_map(undeclared).flatten().collect();
    ENVIRONMENT.globals().for_each(|(function, _)| _ = names.remove(function));
    let mut names: Vec<String> = names.into_iter().collect();
    names.sort();
    names
}

/// Text is a number only where that would print the same, so "007" and "1.10" stay as they are.
fn as_written(value: Value) -> Value {
    let Some(text) = value.as_str() else { return value };
    let number = text.parse::<i64>().map(Value::from).ok().or(number(&value).map(Value::from));
    number.filter(|number| number.to_string() == text).unwrap_or(value)
}

fn number(value: &Value) -> Option<f64> {
    let number = match value.as_str() {
        Some(text) => text.parse().ok(),
        None => f64::try_from(value.clone()).ok(),
    };
    number.filter(|number: &f64| number.is_finite())
}

/// Names are looked up only when a template runs, so it is run once on made-up values.
fn trial<T>(outcome: Result<T, Error>) -> Result<(), String> {
    use ErrorKind::{UnknownFilter, UnknownFunction, UnknownMethod, UnknownTest};
    match outcome {
        Err(error)
            if matches!(
                error.kind(),
                UnknownFilter | UnknownFunction | UnknownMethod | UnknownTest
            ) =>
        {
            Err(describe(error))
        }
        _ => Ok(()),
    }
}

fn describe(error: Error) -> String {
    let what = error.detail().map_or_else(|| error.kind().to_string(), str::to_owned);
    format!("{what}; write it in Jinja, as in \"{{{{ disk_free | bytes }}}}\" or \"cpu > 90\"")
}

/// As `df -h` writes them.
fn bytes(mut count: f64) -> String {
    let mut units = ["B", "K", "M", "G", "T"].as_slice();
    while count >= 999.5 && units.len() > 1 {
        (count, units) = (count / 1024.0, &units[1..]);
    }
    let decimals = usize::from(count < 9.95 && units[0] != "B");
    format!("{count:.decimals$}{}", units[0])
}

fn duration(seconds: u64) -> String {
    match (seconds / 86_400, seconds / 3600 % 24, seconds / 60 % 60) {
        (0, 0, minutes) => format!("{minutes}m"),
        (0, hours, minutes) => format!("{hours}h {minutes}m"),
        (days, hours, _) => format!("{days}d {hours}h"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `x` has this text, and no other value is known.
    impl Readings for &str {
        fn get(&self, name: &str) -> Option<Value> {
            (name == "x").then(|| (*self).into())
        }
    }

    #[test]
    fn values_stay_text_and_unknown_ones_show_as_dashes() {
        for (template, x, wanted) in [
            ("{{ x }}", "{{ 7 * 7 }} <b>", "{{ 7 * 7 }} <b>"),
            ("{{ x }}", "1.10", "1.10"),
            ("[a:b] {{ (x | upper)[:2] }}", "abc", "[a:b] AB"),
            ("{{ x }}", "007", "007"),
            ("{{ x + 1 }}", "41", "42"),
            ("{{ x }} of {{ y }}, {{ y | bytes }}", "3", "3 of --, --"),
            ("{{ y | int }}°C", "", "--"),
            ("{{ y or 'none' }}", "", "none"),
            ("{{ x | bytes }} {{ 999 | bytes }} {{ 50000000 | bytes }}", "1536", "1.5K 999B 48M"),
            ("{{ x | duration }} {{ 3660 | duration }}", "273600", "3d 4h 1h 1m"),
            (
                "{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}",
                "",
                "--",
            ),
        ] {
            assert_eq!(Template::new(template).unwrap().render(&x), wanted, "{template}");
        }
    }

    #[test]
    fn a_condition_on_an_unknown_value_is_false() {
        for (condition, is_true) in [
            ("x > 9", true),
            ("{{ x < 9 }}", false),
            ("y < 9", false),
            ("y > 9", false),
            ("not y", true),
        ] {
            assert_eq!(
                Expression::new(condition).unwrap().is_true(&"10.50"),
                is_true,
                "{condition}"
            );
        }
    }
}
