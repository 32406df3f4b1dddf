//! The settings that an app holds, kept so that each `Hold` call and a new daemon get them all.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use zbus::Variant;

use super::Error;
use super::link::Attempt;

type Settings = HashMap<&'static str, Variant<'static>>;

/// Shared with the link's thread, which hears when the daemon ends a hold.
#[derive(Clone, Debug, Default)]
pub(super) struct Holds(Arc<Mutex<Settings>>);

impl Holds {
    pub fn lock(&self) -> MutexGuard<'_, Settings> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn send(&self, attempt: &Attempt) -> Result<(), Error> {
        let settings = self.lock().clone();
        if settings.is_empty() { Ok(()) } else { attempt.wait(attempt.proxy.hold(settings)) }
    }
}
