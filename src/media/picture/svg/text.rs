//! What an SVG's text needs before resvg can read it: its encoding, and its CSS variables.

use std::borrow::Cow;
use std::collections::HashMap;

use encoding_rs::{Encoding, UTF_8};

use crate::text::encoding;

/// The most variables that may refer to each other in a chain.
const LONGEST_CHAIN: usize = 8;

/// Decodes a file. Where it is not Unicode, the XML declaration names its encoding.
pub fn decode(file: &[u8]) -> Cow<'_, str> {
    let text = encoding::decode(file);
    let declared = || {
        let declaration = text.trim_start().strip_prefix("<?xml")?.split_once("?>")?.0;
        let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
        Encoding::for_label(label.as_bytes()).filter(|it| it.output_encoding() != UTF_8)
    };
    match declared().filter(|_| text.contains(char::REPLACEMENT_CHARACTER)) {
        Some(encoding) => encoding.decode(file).0,
        None => text,
    }
}

/// Replaces each `var(--name, fallback)` with the variable's first definition in the file, or else
/// with the fallback. One that has neither stays, and resvg reports it.
pub fn with_variables_filled_in(text: &str) -> String {
    let definitions = definitions(text);
    let mut text = text.to_owned();
    for _ in 0..LONGEST_CHAIN {
        let (mut filled, mut rest) = (String::new(), text.as_str());
        while let Some((before, call)) = rest.find("var(").map(|at| rest.split_at(at)) {
            let (value, length) = value_of(call, &definitions).unwrap_or(("var(", "var(".len()));
            filled.extend([before, value]);
            rest = &call[length..];
        }
        if filled.is_empty() {
            break;
        }
        text = filled + rest;
    }
    text
}

fn definitions(text: &str) -> HashMap<&str, &str> {
    let declarations = text.rsplit([';', '{', '}', '"', '\'']).filter_map(|it| it.split_once(':'));
    let declarations = declarations.map(|(name, value)| (name.trim(), value.trim()));
    declarations.filter(|(name, _)| name.starts_with("--")).collect()
}

/// The value of the `var(...)` that `call` begins with, and its length.
fn value_of<'a>(call: &'a str, definitions: &HashMap<&str, &'a str>) -> Option<(&'a str, usize)> {
    let mut depth = 0;
    let (end, _) =
        call.char_indices().take_while(|it| !"\"'<;".contains(it.1)).find(|&(_, it)| {
            depth += i32::from(it == '(') - i32::from(it == ')');
            it == ')' && depth == 0
        })?;
    let mut arguments = call["var(".len()..end].splitn(2, ',').map(str::trim);
    let name = arguments.next().filter(|name| name.starts_with("--"))?;
    Some((definitions.get(name).copied().or(arguments.next())?, end + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_variable_is_its_definition_or_its_fallback_and_other_text_stays() {
        let filled = with_variables_filled_in(
            "{--a: var(--b);--b:red}{--b:blue} var(--a) var(--c, var(--d, rgb(1,2,3))) var(--e) var(x, y)",
        );
        assert_eq!(filled, "{--a: red;--b:red}{--b:blue} red rgb(1,2,3) var(--e) var(x, y)");
    }
}
