//! A panel's backlight, button and keys. Opening them is retried until it works.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Instant;

use tracing::error;

use crate::daemon::config::PanelConfig;
use crate::daemon::peripheral::keys::{KeyReader, Report};
use crate::daemon::peripheral::{Backlight, Button, ButtonConfig};
use crate::daemon::policy::Backoff;
use crate::display::bus::Error;

pub struct PeripheralIo {
    backlight: Option<Backlight>,
    button_config: Option<ButtonConfig>,
    button: Option<Button>,
    gpio_chip: Option<String>,
    fault: Option<Error>,
    failures: Backoff,
    keys: Option<KeyReader>,
    key_fault: Option<Error>,
}

impl PeripheralIo {
    pub fn new(config: &PanelConfig) -> Self {
        let (peripherals, wiring) = (&config.peripherals, config.wiring());
        // An emulated panel takes no GPIO line.
        let real = wiring.emulation.is_none();
        let backlight =
            peripherals.backlight.clone().filter(|backlight| real || backlight.line().is_none());
        Self {
            backlight: backlight
                .map(|backlight| Backlight::new(backlight, wiring.gpio_chip.clone())),
            button_config: peripherals.button.clone().filter(|_| real),
            button: None,
            gpio_chip: wiring.gpio_chip.clone(),
            fault: None,
            failures: Backoff::default(),
            keys: None,
            key_fault: None,
        }
    }

    pub fn start_keys(
        &mut self,
        config: &PanelConfig,
        report: impl Fn(Report) + Send + 'static,
    ) -> io::Result<()> {
        let (keys, rotation) = (&config.peripherals.keys, config.rotation());
        let keys = if config.wiring().emulation.is_some() { &keys.without_lines() } else { keys };
        self.keys = Some(KeyReader::start(keys, self.gpio_chip.clone(), rotation, report)?);
        Ok(())
    }

    pub fn set_key_fault(&mut self, fault: Option<Error>) {
        self.key_fault = fault;
    }

    pub fn fault(&self) -> Option<&Error> {
        self.fault.as_ref().or(self.key_fault.as_ref())
    }

    pub fn button_fd(&self) -> Option<BorrowedFd<'_>> {
        self.button.as_ref().map(AsFd::as_fd)
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.fault.as_ref().and(self.failures.retry_at())
    }

    pub fn apply(&mut self, percent: u8, now: Instant) {
        let lit = self.backlight.as_mut().map_or(Ok(()), |backlight| backlight.set(percent));
        if self.deadline().is_some_and(|at| now < at) {
            return;
        }
        let outcome = self.open_button().and(lit);
        self.note(outcome, now);
    }

    /// Reads the button, and returns whether it was pressed. Call it when its descriptor is
    /// readable.
    pub fn take_press(&mut self, now: Instant) -> bool {
        let outcome = self.button.as_mut().map_or(Ok(()), Button::take_press);
        let pressed = outcome.is_ok();
        if !pressed {
            self.button = None;
            self.note(outcome, now);
        }
        pressed
    }

    fn open_button(&mut self) -> Result<(), Error> {
        if let (Some(config), None) = (&self.button_config, &self.button) {
            self.button = Some(Button::open(config, self.gpio_chip.as_deref())?);
        }
        Ok(())
    }

    fn note(&mut self, outcome: Result<(), Error>, now: Instant) {
        self.fault = outcome.err();
        if let Some(error) = &self.fault
            && self.failures.record(now).is_worth_logging()
        {
            error!("{error} (retrying in the background)");
        }
    }
}
