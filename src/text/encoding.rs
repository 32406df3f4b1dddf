//! Decodes text in the encodings that editors and shells save.

use std::borrow::Cow;

/// Decodes UTF-8, UTF-16 or UTF-32, and drops a byte-order mark. Bytes that fit none become U+FFFD.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    decode_wide(bytes).map_or_else(|| String::from_utf8_lossy(without_mark(bytes)), Cow::from)
}

/// Converts UTF-16 and UTF-32 to UTF-8, and drops a byte-order mark. Other bytes stay as they are.
pub fn narrow(bytes: &[u8]) -> Cow<'_, [u8]> {
    decode_wide(bytes).map_or(without_mark(bytes).into(), |text| text.into_bytes().into())
}

fn without_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes)
}

fn decode_wide(bytes: &[u8]) -> Option<String> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units = bytes.as_chunks().0.iter().copied().map(unit);
        char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let utf32 = |bytes: &[u8], unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter().copied().map(unit);
        units.map(|c| char::from_u32(c).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    Some(match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // Without a mark, ASCII at the start gives UTF-16 away.
        [1..=127, 0, 1..=127, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=127, 0, 1..=127, ..] => utf16(bytes, u16::from_be_bytes),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_form_reads_alike() {
        let text = "a=\"é😀\"";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let wide: Vec<u8> = text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        for bytes in [
            [b"\xEF\xBB\xBF", text.as_bytes()].concat(),
            [b"\xFF\xFE", &little[..]].concat(),
            [b"\xFE\xFF", &big[..]].concat(),
            [b"\xFF\xFE\0\0", &wide[..]].concat(),
            little,
            big,
        ] {
            assert_eq!(decode(&bytes), text);
        }
    }
}
