//! The model of values, as a table.

use super::*;

/// `x` has this text, `doc` is a JSON document, and no other value is known.
struct Sample(&'static str);

impl Readings for Sample {
    fn get(&self, name: &str) -> Option<Value> {
        let disks = [("9%", "b"), ("81%", "a")].map(|(used, name)| minijinja::context!(used, name));
        match name {
            "x" => Some(number::as_written(self.0)),
            "doc" => {
                Some(minijinja::context!(state => "21.50", gone => (), disks => disks.to_vec()))
            }
            _ => None,
        }
    }
}

const QUIET: bool = false;
const LOGGED: bool = true;

#[test]
fn a_value_prints_as_written_and_is_a_number_or_text_as_the_operation_needs() {
    for (template, x, wanted, is_logged) in [
        ("{{ x }}", "{{ 7 * 7 }} <b>", "{{ 7 * 7 }} <b>", QUIET),
        ("{{ x }} {{ x * 100 }}", "0.50", "0.50 50.0", QUIET),
        ("{{ x }} {{ x + 1 }} {{ -x }}", "007", "007 8 -7", QUIET),
        ("{{ x | round | int }} {{ x | abs }}", "47.20", "47 47.2", QUIET),
        ("{{ x | int }} {{ '%s %.1f' | format('a', x) }}", "47.2'C", "47 a 47.2", QUIET),
        ("{{ x[:2] }} {{ x[-1] }} {{ x | length }} {{ x + '!' }}", "1999", "19 9 4 1999!", QUIET),
        ("[a:b] {{ (x | upper)[:2] }} {{ x + x }}", "abc", "[a:b] AB abcabc", QUIET),
        ("{{ '#' * x }}{{ [x, 10] | max }} {{ [x, 1] | sum }}", "02", "##10 3", QUIET),
        ("{{ 'night' if x >= 22 else 'day' }}{{ '!' if x > 9 }}", "08", "day", QUIET),
        ("{{ 1 / x }} left", "pi", "-- left", LOGGED),
        ("{{ x | round }}", "pi", "--", LOGGED),
        ("{{ 1 / x }}", "0", "--", LOGGED),
        // Unknown values
        ("{{ x }} of {{ y }}, {{ y | bytes }}", "3", "3 of --, --", QUIET),
        ("{{ y | int }}°C {{ y + 1 }} {{ y.z[0] }} {{ y[:2] }}", "", "--°C -- -- --", QUIET),
        ("{{ y or 'none' }} {{ y | default(0) }} {{ y is defined }}", "", "none 0 False", QUIET),
        ("{{ 'hot' if y > 80 else 'not' }} {{ 'a' ~ y }}", "", "not a--", QUIET),
        // JSON
        ("{{ doc.state }} {{ doc.state + 1 }} {{ doc.gone }}", "", "21.50 22.5 --", QUIET),
        ("{{ doc.stat }} {{ doc.disks[1].name }}", "", "-- a", LOGGED),
        ("{{ doc.a.b or 'no' }} {{ doc.a | default('no') }}", "", "no no", QUIET),
        (
            "{{ doc.disks | selectattr('used', '>', 80) | map(attribute='name') | join }}",
            "",
            "a",
            QUIET,
        ),
        ("{{ {'1': 'open'}[x] }} {{ ['a', 'b'][x] }}", "1", "open b", QUIET),
        // Filters
        (
            "{{ x | bytes }} {{ 999 | bytes }} {{ 5e7 | bytes }} {{ '2G' | bytes }}",
            "1536",
            "1.5K 999B 48M 2G",
            QUIET,
        ),
        (
            "{{ x | duration }} {{ 3660 | duration }} {{ 45 | duration }}",
            "273600",
            "3d 4h 1h 1m 45s",
            QUIET,
        ),
        ("{{ x | mmss }} {{ 3661 | mmss }} {{ -5 | mmss }}", "187.50", "3:07 1:01:01 -0:05", QUIET),
        (
            "{{ x | thousands }} {{ -123456.5 | thousands(' ') }}",
            "1234567",
            "1,234,567 -123 456.5",
            QUIET,
        ),
        ("{{ x | truncate(7) }} {{ 1999 | truncate(4) }}", "Grüße, Welt", "Grüße,… 1999", QUIET),
        (
            "{{ x | strftime('%a %-d') }} {{ 1800000000 | strftime('%Y') }}",
            "2026-12-21",
            "Mon 21 2027",
            QUIET,
        ),
        // The rest of Jinja
        (
            "{% for a, b in [(1, 2), (3, 4)] if a > x %}{{ loop.index }}{{ b }}{% endfor %}",
            "2",
            "14",
            QUIET,
        ),
        (
            "{% set n = namespace(a=1) %}{% set n.a = x %}{% with b = n.a %}{{ b }}{% endwith %}",
            "2",
            "2",
            QUIET,
        ),
        (
            "{% if x < 1 %}a{% elif 1 < x < 3 %} b {%- else %}c{% endif %}\n\"\\",
            "2",
            " b\n\"\\",
            QUIET,
        ),
        (
            "{% filter upper | trim %} a {% endfilter %}{% set b %}c{% endset %}{{ b }}{# d #}",
            "",
            "Ac",
            QUIET,
        ),
        (
            "{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}",
            "",
            "--",
            LOGGED,
        ),
    ] {
        let compiled = Template::new(template, "1").expect(template);
        assert_eq!(compiled.render(&Sample(x)), wanted, "{template}");
        assert_eq!(compiled.code.has_logged.get(), is_logged, "{template}");
    }
}

#[test]
fn a_reading_with_a_unit_is_a_number_and_other_text_is_not() {
    for (x, number) in [
        (" 42%", Some(42.0)),
        ("47.2'C", Some(47.2)),
        ("1,5", Some(1.5)),
        ("0,125 kWh", Some(0.125)),
        ("1,234.5", Some(1234.5)),
        ("\x1b[31m42\x1b[0m", Some(42.0)),
        ("−3 °C", Some(-3.0)),
        ("+12 µg/m3", Some(12.0)),
        ("1e3", Some(1000.0)),
        ("nan", None),
        ("inf", None),
        ("", None),
        ("12:34", None),
        ("3d 4h", None),
        ("192.168.1.2", None),
        ("2026-12-21", None),
        ("0x1F", None),
    ] {
        let [value, above, below] =
            ["x", "x > 80", "x <= 80"].map(|it| Expression::new(it, "1").unwrap());
        assert_eq!(value.number(&Sample(x)), number, "{x}");
        let wanted = [number.is_some_and(|it| it > 80.0), number.is_some_and(|it| it <= 80.0)];
        assert_eq!([above.is_true(&Sample(x)), below.is_true(&Sample(x))], wanted, "{x}");
        assert_eq!(above.code.has_logged.get(), number.is_none(), "{x}");
    }
}

#[test]
fn a_comparison_with_an_unknown_value_is_false_and_so_is_its_opposite() {
    for (condition, x, is_true) in [
        ("{{ x > 9 }}", "10.50", true),
        ("x == '1' and x == 1 and x != '01' and x in ['1', '2']", "1", true),
        ("x == 5 and x != '5 MB' and '5' in x", "5 GB", true),
        ("x >= '22:00' or x < '06:00'", "05:59", true),
        ("x != 1", "off", true),
        ("x", "0.00", false),
        ("x", "", false),
        ("y < 9 or y > 9 or y == 9 or y != 9 or y != 'on' or y not in [1]", "", false),
        ("not y > 9", "", false),
        ("not 1 < x < y", "2", false),
        ("not 1 < x < 3 and 1 < x != '04' not in ['5']", "4", true),
        ("not (y > 9 or x > 9)", "1", false),
        ("y > 9 or x > 9", "10", true),
        ("not y and not doc.missing and doc.gone is none", "", true),
    ] {
        let compiled = Expression::condition(condition, "1").unwrap();
        assert_eq!(compiled.is_true(&Sample(x)), is_true, "{condition}");
        assert!(!compiled.code.has_logged.get(), "{condition}");
    }
}

#[test]
fn nested_comparisons_do_not_multiply() {
    let nested = (0..12).fold("x".to_owned(), |inner, _| format!("0 < ({inner}) < 2"));
    assert_eq!(rewrite::expression(&nested).unwrap().matches('x').count(), 1);
}
