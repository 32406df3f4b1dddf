//! X bitmaps, the C arrays that u8g2 and Arduino sketches keep their pictures in.

use anyhow::{Context, Result, ensure};
use image::{DynamicImage, GrayImage, Luma};

use super::source::{Source, check_size};

/// Decodes an X bitmap, or returns `None` if the text is not one.
pub fn decode(text: &str) -> Result<Option<Source>> {
    let text = without_comments(text);
    let (head, body) = text.split_once('{').unwrap_or((&text, ""));
    let words: Vec<&str> = head.split_whitespace().collect();
    let defined = |suffix: &str| {
        let definition =
            words.windows(3).find(|three| three[0] == "#define" && three[1].ends_with(suffix));
        definition.and_then(|three| three[2].parse::<u32>().ok())
    };
    let (Some(width), Some(height)) = (defined("width"), defined("height")) else {
        return Ok(None);
    };
    check_size((width, height))?;

    let values = body
        .split('}')
        .next()
        .unwrap_or_default()
        .split(',')
        .map(str::trim)
        .filter(|v| !v.is_empty());
    let parse = |value: &str| match value.strip_prefix("0x").or(value.strip_prefix("0X")) {
        Some(hex) => u16::from_str_radix(hex, 16).ok(),
        None => value.parse().ok(),
    };
    let values: Vec<u16> =
        values.map(parse).collect::<Option<_>>().context("the X bitmap's array is damaged")?;
    // X10 bitmaps hold shorts.
    let bits = if words.contains(&"short") { 16 } else { 8 };
    let stride = width.div_ceil(bits);
    ensure!(
        values.len() >= (stride * height) as usize,
        "the X bitmap is cut short: {width}x{height} takes {} values, not {}",
        stride * height,
        values.len()
    );
    let pixels = GrayImage::from_fn(width, height, |x, y| {
        let marked = values[(y * stride + x / bits) as usize] >> (x % bits) & 1 == 1;
        Luma([if marked { 0 } else { u8::MAX }])
    });
    Ok(Some(Source { is_stencil: true, ..DynamicImage::from(pixels).into() }))
}

fn without_comments(text: &str) -> String {
    let mut parts = text.split("/*");
    let first = parts.next().unwrap_or_default();
    let code = parts
        .filter_map(|part| Some(part.split_once("*/")?.1))
        .fold(first.to_owned(), |code, part| code + " " + part);
    code.lines()
        .map(|line| line.split("//").next().unwrap_or_default())
        .collect::<Vec<_>>()
        .join("\n")
}
