//! Makes the panel follow the model: its picture on the framebuffer, and its settings as holds.

use anyhow::Result;

use super::chip::Chip;
use crate::client::Panel;
use crate::display::emulator::Frame;
use crate::warn::warn;

pub struct Relay {
    panel: Panel,
    /// The model as the panel last followed it. Only what differs from this is sent, so a setting
    /// that the program leaves alone stays the user's.
    last: Frame,
    /// Whether the program has lit the panel since it began, or since it switched it off.
    has_woken: bool,
    has_warned_of_contrast: bool,
}

impl Relay {
    pub fn new(panel: Panel, start: Frame) -> Self {
        panel.set_strict(false);
        Self { panel, last: start, has_woken: false, has_warned_of_contrast: false }
    }

    pub fn show(&mut self, frame: &Frame, chip: &Chip) -> Result<()> {
        let mut holds = Vec::new();
        let contrast = chip.contrast(frame).filter(|_| frame.is_on);
        if let Some((step, is_lowered)) = contrast {
            if is_lowered && !std::mem::replace(&mut self.has_warned_of_contrast, true) {
                warn(format_args!(
                    "the program asks for more contrast than the daemon's config allows, so it \
                     gets the highest, {step}"
                ));
            }
            if contrast != chip.contrast(&self.last) {
                holds.push(("contrast", u32::from(step).into()));
            }
            (self.last.contrast, self.last.pixel_volts) = (frame.contrast, frame.pixel_volts);
        }
        if frame.is_inverted != self.last.is_inverted {
            holds.push(("inverted", frame.is_inverted.into()));
        }
        if frame.is_on != self.last.is_on {
            holds.push(("sleep", (!frame.is_on).into()));
        }
        (self.last.is_inverted, self.last.is_on) = (frame.is_inverted, frame.is_on);

        // The light goes out before the picture changes, and comes on after it.
        if frame.is_on {
            self.draw(frame, chip)?;
        }
        if !holds.is_empty() {
            self.panel.hold(holds)?;
        }
        if !frame.is_on {
            self.has_woken = false;
            self.draw(frame, chip)?;
        }
        Ok(())
    }

    /// Draws the frame's picture. It is all that outlasts the program.
    pub fn draw(&mut self, frame: &Frame, chip: &Chip) -> Result<()> {
        // After a reset, a dark chip scans its old RAM in a way that nobody was meant to see.
        if frame.length > 0 || (frame.is_on && frame.picture != self.last.picture) {
            self.panel.write(0, 0, &chip.for_framebuffer(&frame.picture, &self.panel.blank()))?;
            self.last.picture.clone_from(&frame.picture);
        }
        if frame.is_on && !std::mem::replace(&mut self.has_woken, true) {
            self.panel.wake()?;
        }
        Ok(())
    }
}
