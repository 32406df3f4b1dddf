//! Operators that take a value as a number or as text, and pass an unknown value on.

use std::cmp::Ordering;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use minijinja::value::{Object, ObjectRepr, ValueKind};
use minijinja::{Environment, Error, ErrorKind, State, Value, context};

use super::{UNKNOWN, number, size};

/// The name under which a rewritten template finds the `Operators`.
pub const NAME: &str = "_pagefb";
/// The filters that also accept text, but would then order "9" after "10".
const ORDERING_FILTERS: [&str; 3] = ["min", "max", "sort"];
const LONGEST_QUOTE: usize = 40;

/// The operators for one run of a template, and what they have noticed in it.
#[derive(Debug, Default)]
pub struct Operators {
    fault: OnceLock<String>,
    has_printed_unknown: AtomicBool,
}

/// The result of a comparison that cannot be made. It is false, and `not` leaves it false.
#[derive(Debug)]
struct Undecided;

impl Object for Undecided {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Plain
    }

    fn is_true(self: &Arc<Self>) -> bool {
        false
    }
}

impl Object for Operators {
    fn call_method(
        self: &Arc<Self>,
        state: &mut State<'_, '_>,
        method: &str,
        arguments: &[Value],
    ) -> Result<Value, Error> {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        Ok(match (method, arguments) {
            ("print", [value]) if is_unknown(value) => {
                self.has_printed_unknown.store(true, Relaxed);
                UNKNOWN.into()
            }
            ("truth" | "not", [value]) if is_undecided(value) => value.clone(),
            ("or", [a, b]) => {
                if a.is_true() || (is_undecided(a) && !b.is_true()) { a } else { b }.clone()
            }
            ("print", [value]) => value.clone(),
            ("truth", [value]) => is_true(value).into(),
            ("not", [value]) => (!is_true(value)).into(),
            ("limited", [value]) => size::limited(value.clone())?,
            ("filter", [name, arguments @ ..]) => self.filter(state, &text(name), arguments)?,
            ("compare", chain) => {
                let links = chain.windows(3).step_by(2);
                let mut results = links.map(|it| self.compare(&text(&it[1]), &it[0], &it[2]));
                let result = results.find(|it| *it != Some(true)).unwrap_or(Some(true));
                result.map_or_else(|| Value::from_object(Undecided), Value::from)
            }
            (_, [first, ..]) if is_unknown(first) => Value::UNDEFINED,
            ("optional_field", [value, key]) => field(value, key).unwrap_or_default(),
            ("field", [value, key, path]) => field(value, key)
                .unwrap_or_else(|| self.fail(format!("{path} is missing{}", fields_of(value)))),
            ("slice", [value, start, stop, step]) => {
                let value = as_text(value);
                self.jinja(state, "value[start:stop:step]", context!(value, start, stop, step))
            }
            ("calculate", [_, _, b]) if is_unknown(b) => Value::UNDEFINED,
            ("calculate", [a, operator, b]) => {
                size::limited(self.calculate(state, a, &text(operator), b))?
            }
            _ => return Err(ErrorKind::UnknownMethod.into()),
        })
    }
}

impl Operators {
    /// The first thing that went wrong.
    pub fn fault(&self) -> Option<String> {
        self.fault.get().cloned()
    }

    pub fn has_printed_unknown(&self) -> bool {
        self.has_printed_unknown.load(Relaxed)
    }

    /// Notes a fault, and returns an unknown value.
    fn fail(&self, fault: String) -> Value {
        self.fault.get_or_init(|| fault);
        Value::UNDEFINED
    }

    fn compare(&self, operator: &str, a: &Value, b: &Value) -> Option<bool> {
        if is_unknown(a) || is_unknown(b) {
            return None;
        }
        let order = || match (number::of(a), number::of(b)) {
            (Some(a), Some(b)) => Some(a.cmp(&b)),
            (None, None) if a.kind() == b.kind() && !is_empty(a) && !is_empty(b) => Some(a.cmp(b)),
            (first, _) => {
                self.fail(not_a_number(if first.is_none() { a } else { b }));
                None
            }
        };
        match operator {
            "same" => Some(a.to_string() == b.to_string()),
            "not same" => Some(a.to_string() != b.to_string()),
            "not in" => self.compare("in", a, b).map(|is_in| !is_in),
            "==" => Some(are_equal(a, b)),
            "!=" => Some(!are_equal(a, b)),
            "<" => order().map(Ordering::is_lt),
            "<=" => order().map(Ordering::is_le),
            ">" => order().map(Ordering::is_gt),
            ">=" => order().map(Ordering::is_ge),
            _ if b.as_object().is_none() => Some(b.to_string().contains(&a.to_string())),
            _ => Some(b.try_iter().ok()?.any(|item| are_equal(a, &item))),
        }
    }

    fn calculate(&self, state: &State<'_, '_>, a: &Value, operator: &str, b: &Value) -> Value {
        let (a, b) = match (number::of(a), number::of(b)) {
            (Some(a), Some(b)) => (a, b),
            // Two texts or two lists are joined.
            _ if operator == "+" && a.kind() == b.kind() => (a.clone(), b.clone()),
            _ if operator == "+" && a.as_object().is_some() => (a.clone(), b.clone()),
            (first, _) => return self.fail(not_a_number(if first.is_none() { a } else { b })),
        };
        match self.jinja(state, &format!("a {operator} b"), context!(a, b)) {
            result if result.is_number() && number::of(&result).is_none() => {
                self.fail("the result is not a finite number".into())
            }
            result => result,
        }
    }

    /// Applies a filter to the values as they are, or else to them as numbers, or else as text.
    fn filter(
        &self,
        state: &mut State<'_, '_>,
        name: &str,
        arguments: &[Value],
    ) -> Result<Value, Error> {
        let ways: &[fn(&Value) -> Value] = match ORDERING_FILTERS.contains(&name) {
            true => &[as_numbers],
            false => &[Value::clone, as_numbers, as_text],
        };
        let is_default = matches!(name, "default" | "d");
        let is_known = is_default || !arguments.iter().any(Value::is_undefined);
        let mut first_error = None;
        for convert in ways {
            match state.apply_filter(name, &arguments.iter().map(convert).collect::<Vec<_>>()) {
                Err(error) if error.kind() == ErrorKind::UnknownFilter => {
                    return Err(Error::new(error.kind(), format!("there is no filter {name:?}")));
                }
                Err(error) if error.kind() == ErrorKind::OutOfFuel => return Err(error),
                _ if !is_known => return Ok(Value::UNDEFINED),
                Ok(result) => return size::limited(result),
                Err(error) => drop(first_error.get_or_insert(error)),
            }
        }
        let (value, cause) =
            (arguments.first().map(quote), first_error.as_ref().map(super::detail));
        let (value, cause) = (value.unwrap_or_default(), cause.unwrap_or_default());
        Ok(self.fail(format!("the filter {name} fails on {value}: {cause}")))
    }

    /// Runs one of Jinja's own operators.
    fn jinja(&self, state: &State<'_, '_>, expression: &str, operands: Value) -> Value {
        let compiled = state.env().compile_expression_owned(expression.to_owned());
        let result = compiled.and_then(|compiled| compiled.eval(operands));
        result.unwrap_or_else(|error| self.fail(super::detail(&error)))
    }
}

/// Gives the tests of `is` and `selectattr` the same rules as the operators.
pub fn add_tests_to(environment: &mut Environment<'_>) {
    let tests: [&[&str]; 6] = [
        &["==", "eq", "equalto"],
        &["!=", "ne"],
        &["<", "lt", "lessthan"],
        &["<=", "le"],
        &[">", "gt", "greaterthan"],
        &[">=", "ge"],
    ];
    for names in tests {
        let test =
            |a: Value, b: Value| Operators::default().compare(names[0], &a, &b) == Some(true);
        names.iter().for_each(|name| environment.add_test(*name, test));
    }
    environment.add_test("none", |value: Value| is_unknown(&value));
}

pub fn is_unknown(value: &Value) -> bool {
    value.is_undefined() || value.is_none() || is_undecided(value)
}

pub fn not_a_number(value: &Value) -> String {
    format!("{} is not a number", quote(value))
}

fn is_undecided(value: &Value) -> bool {
    value.downcast_object_ref::<Undecided>().is_some()
}

fn is_empty(value: &Value) -> bool {
    value.as_str() == Some("")
}

fn is_true(value: &Value) -> bool {
    value.as_str().and_then(number::plain).unwrap_or_else(|| value.clone()).is_true()
}

/// A unit is ignored only beside a bare number, so "5 GB" equals 5 but not "5 MB".
fn are_equal(a: &Value, b: &Value) -> bool {
    let is_bare = |value: &Value| value.as_str().is_none_or(|text| number::plain(text).is_some());
    let numbers = number::of(a).zip(number::of(b)).filter(|_| is_bare(a) || is_bare(b));
    a == b || numbers.is_some_and(|(a, b)| a == b)
}

/// A field or an item. One that is null in JSON is there, but unknown.
fn field(value: &Value, key: &Value) -> Option<Value> {
    if is_unknown(key) {
        return Some(Value::UNDEFINED);
    }
    let get = |key: Value| as_text(value).get_item(&key).ok().filter(|it| !it.is_undefined());
    let found = get(key.clone()).or_else(|| get(as_text(key))).or_else(|| get(number::of(key)?))?;
    Some(if found.is_none() { Value::UNDEFINED } else { found })
}

/// Says what a value has, in place of a field that it lacks.
fn fields_of(value: &Value) -> String {
    match (value.kind(), value.try_iter(), value.len()) {
        (ValueKind::Map, Ok(keys), _) => {
            let keys: Vec<String> = keys.take(12).map(|key| key.to_string()).collect();
            format!("; the fields there are: {}", keys.join(", "))
        }
        (ValueKind::Seq | ValueKind::Iterable, _, Some(length)) => {
            format!("; that is a list of {length}")
        }
        _ => format!("; {} has no fields, so a JSON value may need json = true", quote(value)),
    }
}

fn as_text(value: &Value) -> Value {
    if value.is_number() { value.to_string().into() } else { value.clone() }
}

/// Reads a value as a number, or a list as numbers if all its items can be.
fn as_numbers(value: &Value) -> Value {
    let converted = match value.kind() {
        ValueKind::Seq | ValueKind::Iterable => value.try_iter().ok().and_then(|items| {
            items.map(|item| number::of(&item)).collect::<Option<Vec<_>>>().map(Value::from)
        }),
        ValueKind::String => number::of(value),
        _ => None,
    };
    converted.unwrap_or_else(|| value.clone())
}

fn quote(value: &Value) -> String {
    format!("{:?}", value.to_string().chars().take(LONGEST_QUOTE).collect::<String>())
}
