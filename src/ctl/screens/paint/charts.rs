//! Bars and graphs.

use crate::frame::{Bitmap, Rect};

/// A frame with round corners, filled to `share`, from 0 to 1.
pub fn bar(picture: &mut Bitmap, place: Rect, share: f64) {
    let (full, Rect { x, y, width, height }) = (picture.depth().full(), place);
    if width < 5 || height < 5 {
        return picture
            .fill(Rect { width: (f64::from(width) * share).round() as u32, ..place }, full);
    }
    for edge in [y, y + height as i32 - 1] {
        picture.fill(Rect::new(x + 1, edge, width - 2, 1), full);
    }
    for edge in [x, x + width as i32 - 1] {
        picture.fill(Rect::new(edge, y + 1, 1, height - 2), full);
    }
    let filled = (f64::from(width - 4) * share).ceil() as u32;
    picture.fill(Rect::new(x + 2, y + 2, filled, height - 4), full);
}

/// A line over a shaded area, the latest point at the right. The shading is fixed to the glass, so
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
