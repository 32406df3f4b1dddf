//! Restarts a command when a reload gives the panel another size.

use anyhow::Result;

use crate::client::{self, ErrorKind, Panel};

/// Runs `command`, and runs it again whenever it fails because the panel has changed its size.
pub fn to_any_size<T>(mut panel: Panel, mut command: impl FnMut(&Panel) -> Result<T>) -> Result<T> {
    let is_resized = |error: &client::Error| error.kind == ErrorKind::Resized;
    loop {
        panel.expect_any_size();
        match command(&panel) {
            Err(error) if error.downcast_ref().is_some_and(is_resized) => panel = panel.reopen()?,
            outcome => return outcome,
        }
    }
}
