//! Recognising a pixel font that has been traced into outlines.

use super::raster::Path;

/// The allowed distance from the grid. Coordinates are whole font units, so they only approach a
/// grid of 83.3 units.
const ROUNDING: f32 = 1.5;

/// The side of one pixel in font units, if all these glyphs are made of squares of one size.
pub fn pixel_size(glyphs: &[Path]) -> Option<f32> {
    let mut distances = Vec::new();
    for glyph in glyphs {
        let [corner, _] = glyph.bounds();
        for [from, to] in &glyph.edges {
            if (from[0] - to[0]).abs() > ROUNDING && (from[1] - to[1]).abs() > ROUNDING {
                return None;
            }
            distances.extend([from[0] - corner[0], from[1] - corner[1]]);
        }
    }
    distances.sort_by(f32::total_cmp);
    let longest = *distances.last()?;
    let steps = distances.windows(2).map(|pair| pair[1] - pair[0]);
    let roughly = steps.filter(|&step| step > 2.0 * ROUNDING).reduce(f32::min)?;
    let pixel = longest / (longest / roughly).round();
    let is_on_grid = |distance: &f32| (distance / pixel - (distance / pixel).round()).abs() < 0.1;
    distances.iter().all(is_on_grid).then_some(pixel)
}

/// The multiple of a font's own em that stands for the em that is asked for, if one is near.
pub fn snap(asked: f32, own: f32, insist: bool) -> Option<f32> {
    let snapped = (asked / own).round().max(1.0) * own;
    (insist || (snapped - asked).abs() <= 0.3 * asked).then_some(snapped)
}
