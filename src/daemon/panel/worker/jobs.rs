//! The methods that jobs call on a panel's thread.

use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tracing::{info, warn};

use super::Worker;
use crate::client::{Key, KeyAction};
use crate::daemon::config::PanelConfig;
use crate::daemon::panel::device::Hint;
use crate::daemon::panel::drawing::Drawing;
use crate::daemon::panel::error::{Error, Reply};
use crate::daemon::panel::holds::{Holds, Setting};
use crate::daemon::panel::inhibitors::Inhibitors;
use crate::daemon::panel::key_router::Audience;
use crate::daemon::panel::layers::KeyTarget;
use crate::daemon::panel::signal::Signal;
use crate::daemon::panel::streams::Target;
use crate::daemon::policy::{Event, Preferences};
use crate::display::bus;
use crate::frame::Bitmap;
use crate::settings::Table;

impl Worker {
    pub fn drawing(&mut self) -> &mut Drawing {
        &mut self.drawing
    }

    pub fn holds(&mut self) -> &mut Holds {
        &mut self.holds
    }

    pub fn inhibitors(&mut self) -> &mut Inhibitors {
        &mut self.inhibitors
    }

    pub fn open_stream(&mut self, target: Target) -> Result<OwnedFd, Error> {
        let picture = self.drawing.picture_of(&target)?;
        self.streams.add(target, picture)
    }

    pub fn config(&self) -> &PanelConfig {
        &self.config
    }

    /// Sets the user's contrast, and ends the holds that would override it.
    pub fn set_contrast(&mut self, contrast: u8) {
        self.policy.preferences_mut().contrast = contrast;
        self.overrule(Setting::Contrast);
    }

    pub fn set_backlight(&mut self, percent: u8) {
        self.policy.preferences_mut().backlight = percent;
        self.overrule(Setting::Backlight);
    }

    pub fn set_inverted(&mut self, inverted: bool) {
        self.policy.preferences_mut().inverted = inverted;
        self.overrule(Setting::Inverted);
    }

    /// Has `reply` answered once the display has taken all that has been done so far.
    pub fn reply_when_shown(&mut self, reply: Reply<()>) {
        self.waiting.push(reply);
    }

    pub fn notify(&mut self, picture: Bitmap, time: Duration) -> Result<(), Error> {
        self.drawing.compositor().notify(picture, time)?;
        self.handle(Event::Attention);
        Ok(())
    }

    /// Routes a key event to its audience. A press wakes the panel. A press that only brings a
    /// picture back goes to no client.
    pub fn key(&mut self, key: Key) {
        let (now, mut present) = (Instant::now(), None);
        // Repeats do not count, or a stuck key would get round e-paper's budget.
        if key.action != KeyAction::Repeat {
            self.device.hint(Hint::Key, now);
        }
        if key.action == KeyAction::Press {
            present = match self.drawing.press(&key.name, now) {
                _ if self.policy.is_dark(now) => None,
                Some(KeyTarget::CalledBack) => None,
                Some(KeyTarget::By(layer)) => Some(layer),
                None => Some(Audience::Everyone),
            };
            self.handle(Event::Wake);
        }
        for (key, audience) in self.key_router.route(key, present) {
            self.signal(Signal::Key(key, audience));
        }
    }

    pub fn client_left(&mut self, name: &str) {
        self.drawing.compositor().client_left(name, Instant::now());
        self.holds.forget(name);
    }

    pub fn screenshot(&mut self) -> Bitmap {
        self.update();
        match self.device.emulated_glass() {
            Some(glass) => self.config.rotation().undo(&glass),
            None => self.drawing.picture().clone(),
        }
    }

    /// The composed picture, before the pixel shift and the chip's own effects.
    pub fn picture(&mut self) -> Bitmap {
        self.update();
        self.drawing.compositor().unshifted()
    }

    /// Returns NotSupported if the display cannot show a marquee.
    pub fn check_motion(&self) -> Result<(), Error> {
        self.config.update_period().map_or(Ok(()), |_| {
            Err(Error::NotSupported(format!(
                "the {} is for e-paper, which cannot show a marquee; let the text wrap, or use a \
                 smaller font",
                self.config.chip_name()
            )))
        })
    }

    pub fn finish_drawing(&mut self) {
        self.device.hint(Hint::Finished, Instant::now());
    }

    pub fn set_icons(&mut self, bits: &[u8]) -> Result<(), Error> {
        self.device.set_icons(bits)
    }

    /// Handles an event and updates the glass at once, so that the next job in the batch cannot
    /// cancel it unseen.
    pub fn handle_at_once(&mut self, event: Event) {
        self.handle(event);
        self.update();
    }

    pub fn reset(&mut self) {
        self.device.reset();
    }

    pub fn fault(&self) -> Option<&bus::Error> {
        self.device.fault()
    }

    pub fn stop(&mut self) {
        self.stopping = true;
    }

    pub fn tune(&mut self, changes: &Table) -> Result<(), Error> {
        let chosen = self.policy.preferences();
        let tuned = self.config.tuned(changes, chosen)?;
        let (before, after) = (&self.config.resolved.warnings, &tuned.resolved.warnings);
        after.iter().filter(|text| !before.contains(text)).for_each(|text| warn!("{text}"));
        let preferences = Preferences { backlight: chosen.backlight, ..tuned.preferences };
        for setting in [Setting::Contrast, Setting::Inverted] {
            if changes.contains_key(setting.name()) {
                self.overrule(setting);
            }
        }
        let configured = self.status.borrow().configured;
        self.adopt(tuned, preferences, configured);
        Ok(())
    }

    /// Applies a config that was read again. `same_hardware` must be true for it.
    pub fn reload(&mut self, config: PanelConfig) {
        let (then, now) = (self.status.borrow().configured, config.preferences);
        let chosen = self.policy.preferences().carried_over(then, now, |line| info!("{line}"));
        self.adopt(config, chosen, now);
    }

    fn adopt(
        &mut self,
        config: PanelConfig,
        mut preferences: Preferences,
        configured: Preferences,
    ) {
        preferences.contrast = preferences.contrast.min(config.policy.ceilings.full);
        self.device.reconfigure(&config, Instant::now());
        self.policy.reconfigure(config.policy.clone(), preferences);
        self.config = Arc::new(config);
        self.apply_schedule();
        self.status.send_modify(|status| {
            (status.config, status.preferences) = (Arc::clone(&self.config), preferences);
            status.configured = configured;
        });
    }
}
