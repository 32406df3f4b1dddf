//! Draws bars, graphs and the marks that show a position.

use crate::frame::{Bitmap, Depth, Rect};
use crate::media::bars::{Corners, gauge, has_frame, thumb};
use crate::screens::layout::MARK_PITCH;

/// Draws a frame with round corners, filled to `share`, from 0 to 1.
pub fn bar(picture: &mut Bitmap, place: Rect, share: f64) {
    // In a frame, anything above zero shows.
    let round = if has_frame(place) { f64::ceil } else { f64::round };
    gauge(picture, place, Corners::Round, |room| round(room * share));
}

/// Draws a line over a shaded area, with the latest point at the right. The shading is fixed to the glass, so
/// that it does not shimmer as the line moves, and costs no writes.
pub fn graph(picture: &mut Bitmap, shares: impl Iterator<Item = Option<f64>>, has_grays: bool) {
    let (width, height, full) = (picture.width(), picture.height(), picture.depth().full());
    let Some(floor) = height.checked_sub(1) else { return };
    (0..width).step_by(2).for_each(|x| picture.set(x, floor, full));
    let mut last = None;
    for (x, share) in (0..width).rev().zip(shares) {
        let top = share.map(|share| floor - (share * floor as f64).round() as usize);
        let neighbour = std::mem::replace(&mut last, top);
        let Some(top) = top else { continue };
        match has_grays {
            true => (top..floor).for_each(|y| picture.set(x, y, full / 3)),
            false => (top + (x + top) % 2..floor).step_by(2).for_each(|y| picture.set(x, y, full)),
        }
        let joint = neighbour.unwrap_or(top).clamp(0, floor);
        let joint = if joint > top { joint - 1 } else { (joint + 1).min(top) };
        (top.min(joint)..=top.max(joint)).chain([floor]).for_each(|y| picture.set(x, y, full));
    }
}

/// Draws a column for each share. With more shares than pixels, a column shows the highest of several.
pub fn bars(picture: &mut Bitmap, shares: &[Option<f64>]) {
    let (width, height, full) = (picture.width(), picture.height(), picture.depth().full());
    let groups = shares.chunks(shares.len().div_ceil(width.max(1)).max(1));
    let pitch = width / groups.len().max(1);
    let (gap, margin) = (usize::from(pitch > 1) + pitch / 10, (width - pitch * groups.len()) / 2);
    for (index, group) in groups.enumerate() {
        let Some(share) = group.iter().flatten().copied().reduce(f64::max) else { continue };
        // Zero has one row, so that it differs from unknown.
        let rows = 1 + (share * height.saturating_sub(1) as f64).round() as u32;
        let (x, y) = ((margin + index * pitch + gap / 2) as i32, height as i32 - rows as i32);
        picture.fill(Rect::new(x, y, (pitch - gap) as u32, rows), full);
    }
}

/// Draws a dot for each page, with a larger one at `position`. Its box is at most `width` wide.
pub fn page_mark(position: usize, pages: usize, width: usize, depth: Depth) -> Bitmap {
    let pitch = (width / pages.max(1)).clamp(2, MARK_PITCH);
    let (length, full) = ((pitch * pages.saturating_sub(1) + 3).min(width), depth.full());
    let mut mark = Bitmap::new(length, 3, depth);
    if pages > 1 {
        (1..length).step_by(pitch).for_each(|x| mark.set(x, 1, full));
        mark.fill(
            Rect::new((length.saturating_sub(3) * position / (pages - 1)) as i32, 0, 3, 3),
            full,
        );
    }
    mark
}

/// Draws the thumb of a scroll bar that fills the picture.
pub fn scroll_bar(picture: &mut Bitmap, part: usize, parts: usize) {
    let (right, full) = (picture.width() - 1, picture.depth().full());
    (0..picture.height()).step_by(2).for_each(|y| picture.set(right, y, full));
    thumb(picture, picture.bounds(), part, parts - 1, parts);
}
