//! The strobes of the 8080 and 6800 buses.

use super::{Board, InterfaceMode};
use crate::display::controller::Kind;
use crate::display::emulator::BreachKind;

impl Board {
    fn four_bits(&self) -> bool {
        matches!(self.mode_pins, InterfaceMode::Intel8080 { four_bits } | InterfaceMode::Motorola6800 { four_bits } if four_bits)
    }

    /// Counts a strobe, and returns whether it reaches the chip.
    fn strobe(&mut self) -> bool {
        let (now, least) = (self.chip.now, self.chip.ratings.parallel_cycle);
        if let Some(cycle) = self.pins.last_strobe.replace(now).map(|last| now - last)
            && cycle < least / 2
        {
            self.chip.breach(BreachKind::Clock, format_args!("strobes {cycle:?} apart"));
        }
        !self.pins.deselected
    }

    /// Latches the data lines, at the end of a write strobe.
    pub(super) fn latch(&mut self) {
        let is_data = self.pins.data_command;
        let Some(bits) = self.pins.host_data else {
            return self
                .chip
                .breach(BreachKind::Framing, "a write strobe with the data lines floating");
        };
        if !self.strobe() {
            return;
        }
        if !self.four_bits() {
            return self.take(Kind::of_level(is_data), bits);
        }
        let progress = &mut self.progress;
        progress.zero_halves = if bits == 0 && !is_data { progress.zero_halves + 1 } else { 0 };
        match progress.upper_half.take() {
            _ if progress.zero_halves == 4 => progress.zero_halves = 0,
            Some(upper) => self.take(Kind::of_level(is_data), upper << 4 | bits),
            None => progress.upper_half = Some(bits),
        }
    }

    /// Drives the data lines, at the start of a read strobe.
    pub(super) fn present(&mut self) {
        if self.pins.host_data.is_some() {
            self.chip
                .breach(BreachKind::Framing, "a read strobe while the host drives the data lines");
        }
        if !self.strobe() {
            return;
        }
        if let Some(lower) = self.progress.upper_half.take() {
            self.pins.chip_data = lower;
            return;
        }
        let byte =
            if self.pins.data_command { self.chip.read() } else { self.model.status(&self.chip) };
        self.progress.upper_half = self.four_bits().then_some(byte & 0x0F);
        self.pins.chip_data = if self.four_bits() { byte >> 4 } else { byte };
    }
}
