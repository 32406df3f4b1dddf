//! Draws a bar that is filled to a level, and the thumb of a scroll bar.

use crate::frame::{Bitmap, Rect};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Corners {
    Square,
    Round,
}

/// Draws a bar, in a frame if there is room for one. `filled` turns the width that the bar can
/// fill into the width that it does.
pub fn gauge(picture: &mut Bitmap, place: Rect, corners: Corners, filled: impl Fn(f64) -> f64) {
    let (full, Rect { x, y, width, height }) = (picture.depth().full(), place);
    if !has_frame(place) {
        return picture.fill(Rect { width: filled(width.into()) as u32, ..place }, full);
    }
    let cut = u32::from(corners == Corners::Round);
    for edge in [y, y + height as i32 - 1] {
        picture.fill(Rect::new(x + cut as i32, edge, width - 2 * cut, 1), full);
    }
    for edge in [x, x + width as i32 - 1] {
        picture.fill(Rect::new(edge, y + 1, 1, height - 2), full);
    }
    picture.fill(Rect::new(x + 2, y + 2, filled((width - 4).into()) as u32, height - 4), full);
}

pub fn has_frame(place: Rect) -> bool {
    place.width.min(place.height) >= 5
}

/// Draws the thumb in `track`, for `count` items of which `hidden` are out of view. `first` of them
/// are above the view.
pub fn thumb(picture: &mut Bitmap, track: Rect, first: usize, hidden: usize, count: usize) {
    let height = track.height as usize;
    let length = (height * (count - hidden) / count.max(1)).max(3).min(height);
    if let Some(top) = ((height - length) * first).checked_div(hidden) {
        let place = Rect { y: track.y + top as i32, height: length as u32, ..track };
        picture.fill(place, picture.depth().full());
    }
}
