//! Shows which part of a long column is in view.

use crate::frame::Bitmap;
use crate::media::bars::thumb;
use crate::media::pens::TypeSize;
use crate::screens::cell::{Frame, Look, Need, Painting, Ruler, Slot};

pub struct ScrollBar {
    pub part: usize,
    pub parts: usize,
}

impl Look for ScrollBar {
    fn need(&self, _: Frame, _: TypeSize, _: &mut Ruler<'_>) -> Need {
        Need::growing(2, 3)
    }

    fn paint(&self, _: &Slot, picture: &mut Bitmap, _: &mut Painting<'_>) {
        let (right, full) = (picture.width() - 1, picture.depth().full());
        (0..picture.height()).step_by(2).for_each(|y| picture.set(right, y, full));
        thumb(picture, picture.bounds(), self.part, self.parts - 1, self.parts);
    }
}
