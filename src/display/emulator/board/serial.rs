//! From the bytes of SPI and I2C to instructions and data.

use std::mem;

use super::nibbles::{Received, Receiver};
use super::{Board, InterfaceMode};
use crate::display::controller::Kind;
use crate::display::emulator::BreachKind;

impl Board {
    /// Receives one period of chip-select, at a clock that suits the chip.
    pub fn take_spi(&mut self, bytes: &[u8]) {
        match (self.mode_pins, self.chip.ratings.length_opcode) {
            (InterfaceMode::Nibbles { .. }, _) if self.pins.deselected => {
                self.chip.breach(BreachKind::Framing, "the clock ran while chip-select was low");
            }
            _ if self.pins.deselected => {}
            (InterfaceMode::Nibbles { always_selected }, _) => {
                let bits = |&byte: &u8| (0..8).rev().map(move |bit| byte >> bit & 1 == 1);
                bytes.iter().flat_map(bits).for_each(|bit| self.take_bit(bit));
                if !always_selected {
                    self.progress.receiver = Receiver::default();
                }
            }
            (InterfaceMode::Spi4, _) => {
                self.take_all(Kind::of_level(self.pins.data_command), bytes)
            }
            (InterfaceMode::Spi3 { .. }, Some(_)) => {
                for &byte in bytes {
                    let is_data = self.progress.data_to_come > 0;
                    self.progress.data_to_come -= usize::from(is_data);
                    self.take(Kind::of_level(is_data), byte);
                }
                if mem::take(&mut self.progress.data_to_come) > 0 {
                    self.chip.breach(BreachKind::Framing, "chip-select rose inside a run of data");
                }
            }
            (InterfaceMode::Spi3 { id }, None) => match bytes {
                [start, rest @ ..] if start & !0b10 == 0b0111_0000 | id << 2 => {
                    self.take_all(Kind::of_level(start & 0b10 != 0), rest);
                }
                // Nothing is lost with a transfer that carries nothing.
                [] | [_] => {}
                [start, ..] => {
                    self.chip.breach(
                        BreachKind::Framing,
                        format_args!("start byte {start:02X} is not ours"),
                    );
                }
            },
            _ => self.chip.breach(BreachKind::Framing, "SPI to a chip that is strapped otherwise"),
        }
        self.check_voltage();
        self.record_glass();
    }

    fn take_bit(&mut self, bit: bool) {
        let edges_to_loss = self.progress.edges_to_loss;
        self.progress.edges_to_loss = edges_to_loss.and_then(|edges| edges.checked_sub(1));
        if edges_to_loss == Some(0) {
            return;
        }
        match self.progress.receiver.clock(bit) {
            Some(Received::Byte { is_data, byte }) => self.take(Kind::of_level(is_data), byte),
            Some(Received::Malformed) => self.chip.breach(BreachKind::Framing, "a wrong sync byte"),
            None => {}
        }
    }

    /// Receives the bytes of an I2C message that follow its address.
    pub fn take_i2c(&mut self, mut bytes: &[u8]) {
        while let [control, rest @ ..] = bytes {
            let only_one = control & 0x80 != 0;
            let (payload, after) =
                rest.split_at(if only_one { rest.len().min(1) } else { rest.len() });
            self.take_all(Kind::of_level(control & 0x40 != 0), payload);
            bytes = after;
        }
        self.check_voltage();
        self.record_glass();
    }
}
