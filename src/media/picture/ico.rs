//! Finds the PNG in an ICO file. The image crate takes one only if it is RGBA.

const PNG_MAGIC: &[u8] = b"\x89PNG";
const HEADER: usize = 6;
const ENTRY: usize = 16;

/// The largest picture in the file, if it is a PNG.
pub fn largest_png(file: &[u8]) -> Option<&[u8]> {
    let count = u16::from_le_bytes(*file.get(4..)?.first_chunk()?);
    let entries = file.get(HEADER..)?.as_chunks::<ENTRY>().0.iter().take(count.into());
    // A side of 256 is stored as 0.
    let rank =
        |entry: &&[u8; ENTRY]| (entry[0].wrapping_sub(1), entry[1].wrapping_sub(1), entry[6]);
    let offset = u32::from_le_bytes(*entries.max_by_key(rank)?.last_chunk()?);
    file.get(offset as usize..).filter(|picture| picture.starts_with(PNG_MAGIC))
}
