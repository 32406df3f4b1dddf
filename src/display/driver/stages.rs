//! The steps that turn a picture into the cells of a chip's RAM.

use super::Setup;
use crate::display::controller::{Glass, Scan, State};
use crate::frame::{Bitmap, Grouper, Orientation, Packer, Planes, Stretcher, Unfolder};

/// The steps in their order. Most chips need only the first.
#[derive(Debug)]
pub struct Stages {
    packer: Packer,
    /// Room for the inverted picture, on a chip that cannot invert.
    inverse: Option<Planes>,
    stretcher: Option<Stretcher>,
    unfolder: Option<Unfolder>,
    grouper: Option<Grouper>,
}

impl Stages {
    pub fn new(setup: &Setup, scan: &Scan, grouper: Option<Grouper>) -> Self {
        let Setup { chip, controller, glass, rotation, .. } = setup;
        let turn = rotation.orientation();
        let turn = if glass.swap_axes { turn.transposed() } else { turn };
        let (flip_x, flip_y) = (turn.flip_x != scan.flip_x, turn.flip_y != scan.flip_y);
        let Glass { width, height, column_offset, row_offset, folded, .. } = glass.by_lines();
        Self {
            packer: Packer::new(width, height, chip.depth, Orientation { flip_x, flip_y, ..turn }),
            inverse: (!controller.can_invert())
                .then(|| Planes::new(width, height, chip.depth.bits())),
            stretcher: Stretcher::new(scan.doubled_lines, flip_y, (width, height), chip.depth),
            unfolder: folded.then(|| Unfolder::new(chip.rows, column_offset, row_offset)),
            grouper,
        }
    }

    pub fn cells(&mut self, picture: &Bitmap, state: &State) -> &Planes {
        let pixels = self.packer.pack(picture);
        let inverse = self.inverse.as_mut().filter(|_| state.inverted);
        let pixels = inverse.map_or(pixels, |inverse| inverse.invert_from(pixels));
        let pixels = self.stretcher.as_mut().map_or(pixels, |stretcher| stretcher.stretch(pixels));
        let pixels = self.unfolder.as_mut().map_or(pixels, |unfolder| unfolder.unfold(pixels));
        self.grouper.as_mut().map_or(pixels, |grouper| grouper.group(pixels))
    }
}
