//! From the RAM to the dots on the glass, and a recording of those.

use super::Board;
use crate::display::controller::Glass;
use crate::display::emulator::AnyBoard;
use crate::frame::Bitmap;

/// The row at which a folded glass starts on the COM lines again, and its first SEG line from there.
const FOLD: (usize, usize) = (32, 128);

impl Board {
    /// The dots of RAM as they reach the glass, with each level passed through `shade`.
    pub(super) fn scan(&self, shade: impl Fn(u8) -> u8) -> Bitmap {
        let Glass { width, height, column_offset, row_offset, mirror_x, mirror_y, .. } =
            self.glass.by_lines();
        let (model, registers) = (&self.model, &self.chip.registers);
        let depth = model.depth();
        let mut picture = Bitmap::new(self.glass.width, self.glass.height, depth);
        let line = |offset, size, mirrored, at| offset + if mirrored { size - 1 - at } else { at };
        let seg = |x| line(column_offset, width, mirror_x, x);
        let columns: Vec<usize> = (0..width).map(|x| model.column(registers, seg(x))).collect();
        let shades: [u8; 16] = std::array::from_fn(|level| shade(level as u8 & depth.full()));
        for y in 0..height {
            let (com, first_seg) = match line(row_offset, height, mirror_y, y) {
                line if self.glass.folded && line >= FOLD.0 => (line - FOLD.0, FOLD.1),
                line => (line, 0),
            };
            if let Some(row) = model.row(registers, com) {
                for (x, &column) in columns.iter().enumerate() {
                    let (x, y) = if self.glass.swap_axes { (y, x) } else { (x, y) };
                    picture.set(
                        x,
                        y,
                        shades[usize::from(model.dot(&self.chip, row, first_seg + column))],
                    );
                }
            }
        }
        picture
    }

    /// The icon row as it shows, from the picture's left edge.
    pub fn icons(&self) -> Vec<bool> {
        let (Glass { width, column_offset, mirror_x, .. }, registers) =
            (self.glass, self.registers());
        let shown = registers.icons && self.model.is_driving(registers);
        let seg = |x| column_offset + if mirror_x { width - 1 - x } else { x };
        let dot =
            |x| self.chip.dot(self.chip.ratings.pages * 8, self.model.column(registers, seg(x)));
        (0..width).map(|x| shown && dot(x) != 0).collect()
    }

    /// Starts to record each different picture that the glass shows, however briefly.
    pub fn start_recording(&mut self) {
        self.recording = Some(vec![self.glass()]);
    }

    pub fn take_recording(&mut self) -> Vec<Bitmap> {
        self.record_glass();
        self.recording.take().unwrap_or_default()
    }

    /// Ends the recording, and counts the pixels that at some time showed neither their first value
    /// nor their last.
    pub fn take_stray_pixels(&mut self) -> usize {
        let recording = self.take_recording();
        let [old, between @ .., new] = &recording[..] else { return 0 };
        let strays = |&(x, y): &(usize, usize)| {
            let right = [old.get(x, y), new.get(x, y)];
            between.iter().any(|picture| !right.contains(&picture.get(x, y)))
        };
        (0..old.height()).flat_map(|y| (0..old.width()).map(move |x| (x, y))).filter(strays).count()
    }

    pub(super) fn record_glass(&mut self) {
        if let Some(mut recording) = self.recording.take() {
            let picture = self.glass();
            recording.extend((recording.last() != Some(&picture)).then_some(picture));
            self.recording = Some(recording);
        }
    }
}
