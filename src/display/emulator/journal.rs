//! Finds where frames end in a stream of RAM writes, and notes the instructions without effect.

use std::collections::BTreeSet;

/// The display RAM, where `None` is undefined.
pub type Ram = Vec<Option<u8>>;

#[derive(Default)]
pub struct Journal {
    /// Which bytes of RAM the present frame has written.
    is_written: Vec<bool>,
    /// How many those are.
    pub frame_length: usize,
    /// The RAM as the last frame left it, with that frame's length, once the next one has begun.
    pub finished: Option<(Ram, usize)>,
    pub without_effect: BTreeSet<Vec<u8>>,
}

impl Journal {
    /// Notes that a byte of `ram` is about to be written. A frame writes no byte twice.
    pub fn before_write(&mut self, ram: &Ram, at: usize) {
        self.is_written.resize(ram.len(), false);
        if self.is_written[at] {
            self.finished = Some((ram.clone(), self.end_frame()));
        }
        self.is_written[at] = true;
        self.frame_length += 1;
    }

    /// Ends the present frame, and returns its length.
    pub fn end_frame(&mut self) -> usize {
        self.is_written.fill(false);
        std::mem::take(&mut self.frame_length)
    }
}
