//! The warnings of `pagefbctl`, on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The latest warning, while warnings are held back.
static HELD: Mutex<Option<String>> = Mutex::new(None);

pub fn warn(message: impl Display) {
    match &mut *held() {
        Some(held) => *held = format!("\nwarning: {message}"),
        None => drop(writeln!(io::stderr(), "pagefbctl: warning: {message}")),
    }
}

/// A command that paints the whole terminal puts a text here. That is then replaced by each warning.
pub fn held() -> MutexGuard<'static, Option<String>> {
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}
