//! The faults that tests inject.

use super::{Board, Progress};
use crate::display::controller::Kind;
use crate::display::emulator::AnyBoard;

impl Board {
    /// Unplugs the module or plugs it in. A module that is plugged back in has lost its state.
    pub fn plug(&mut self, plugged_in: bool) {
        self.plugged_in = plugged_in;
        self.brown_out();
    }

    /// Resets the chip, as a dip in its supply would.
    pub fn brown_out(&mut self) {
        self.chip.forget_everything();
        self.model.reset(&mut self.chip);
        self.progress = Progress::default();
    }

    /// Injects interference that the chip takes for instructions or data. It counts as no breach.
    pub fn noise(&mut self, kind: Kind, bytes: &[u8]) {
        let before = self.chip.breaches.clone();
        self.take_all(kind, bytes);
        self.progress.data_to_come = 0;
        self.check_voltage();
        self.wait(self.chip.busy_until.saturating_sub(self.chip.now));
        self.chip.breaches = before;
    }

    /// Injects interference on the strobe of a 4-bit bus, which leaves the chip half a byte out of
    /// step.
    pub fn stray_strobe(&mut self, bits: u8) {
        self.progress.upper_half = Some(bits & 0x0F);
    }

    /// Makes an ST7920 miss one edge of its clock, after so many more.
    pub fn lose_a_bit(&mut self, after: Option<usize>) {
        self.progress.edges_to_loss = after;
    }
}
