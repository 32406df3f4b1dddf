//! Single outputs, which panels may share.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use embedded_hal::digital::{ErrorType, OutputPin, PinState};

use super::super::Registry;
use super::{Direction, Error, GpioLine, Lines, failed};
use crate::display::bus::{Line, Pin, Role, SharedLine};

static OUTPUTS: Registry<(PathBuf, u32), Output> = Registry::new();

struct Output {
    line: Mutex<Box<dyn Lines>>,
    label: String,
    role: Option<Role>,
    share: Mutex<Weak<SharedLine>>,
}

impl GpioLine {
    pub fn output(self, high: bool) -> Result<Pin, Error> {
        Ok(Box::new(Handle(Arc::new(self.request(None, high)?))))
    }

    /// Requests the line as an output. Panels may share a D/C line or a reset line, and no other.
    pub fn shared_output(self, role: Role) -> Result<Line, Error> {
        if !matches!(role, Role::DataCommand | Role::Reset) {
            return Ok(Line { pin: self.output(role.idles_high())?, share: Arc::default() });
        }
        let output =
            OUTPUTS.get_or(self.address(), || self.request(Some(role), role.idles_high()))?;
        if output.role != Some(role) {
            return Err(Error::new(format!("{} is also {}", self.label, output.label)));
        }
        // The count of a share's owners is the count of its panels, so the registry holds it weakly.
        let mut known = output.share.lock().unwrap_or_else(PoisonError::into_inner);
        let share = known.upgrade().unwrap_or_default();
        *known = Arc::downgrade(&share);
        drop(known);
        Ok(Line { pin: Box::new(Handle(output)), share })
    }

    fn request(&self, role: Option<Role>, high: bool) -> Result<Output, Error> {
        let line = self.chip.interface.request(&[self.offset], Direction::Output { high });
        let line = Mutex::new(line.map_err(|error| self.refused(&error))?);
        Ok(Output { line, label: self.label.clone(), role, share: Mutex::default() })
    }
}

struct Handle(Arc<Output>);

impl ErrorType for Handle {
    type Error = Error;
}

impl OutputPin for Handle {
    fn set_low(&mut self) -> Result<(), Error> {
        self.set_state(PinState::Low)
    }

    fn set_high(&mut self) -> Result<(), Error> {
        self.set_state(PinState::High)
    }

    fn set_state(&mut self, state: PinState) -> Result<(), Error> {
        let mut line = self.0.line.lock().unwrap_or_else(PoisonError::into_inner);
        line.set(u8::from(state == PinState::High)).map_err(|error| failed(&self.0.label, &error))
    }
}
