//! A file beside the framebuffer, in which a panel keeps state for the next daemon. It lasts until
//! the next boot.

use std::path::Path;
use std::time::Instant;

use tracing::warn;

use crate::daemon::policy::Backoff;
use crate::daemon::surface::PrivateFile;
use crate::daemon::warning::Warning;
use crate::settings::file;
use crate::settings::{self, Reader};

const VERSION: u32 = 1;
/// The file of the marquees, the layer numbers and a requested sleep.
pub const CHECKPOINT: &str = ".checkpoint";

pub struct RuntimeFile {
    file: PrivateFile,
    /// What it holds, in the words of the warning.
    contents: &'static str,
    /// The failures to write it and their warning, while they last.
    failures: Option<(Backoff, Warning)>,
}

impl RuntimeFile {
    pub fn new(directory: &Path, name: &'static str, contents: &'static str) -> Self {
        Self { file: PrivateFile::new(directory, name), contents, failures: None }
    }

    /// The file's settings, unless it is missing or damaged.
    pub fn read(&self) -> Option<Reader> {
        let table = file::parse(Path::new(self.contents), &self.file.read()?).ok()?;
        let mut reader = Reader::new(settings::flatten(table));
        reader.optional_int("version", VERSION..=VERSION).map(|_| reader)
    }

    /// Replaces the file's settings. If that fails, call it again at `retry_at`.
    pub fn write(&mut self, toml: &str, now: Instant) {
        let Err(error) = self.file.write(&format!("version = {VERSION}\n{toml}")) else {
            self.failures = None;
            return;
        };
        let text = format!("{} would be lost at a restart: {error}", self.contents);
        let mut backoff = self.failures.take().map(|(it, _)| it).unwrap_or_default();
        if backoff.record(now).is_worth_logging() {
            warn!("{text} (trying again)");
        }
        self.failures = Some((backoff, Warning::Save(text)));
    }

    pub fn retry_at(&self) -> Option<Instant> {
        self.failures.as_ref().and_then(|(backoff, _)| backoff.retry_at())
    }

    pub fn is_retry_due(&self, now: Instant) -> bool {
        self.retry_at().is_some_and(|at| at <= now)
    }

    pub fn warning(&self) -> Option<&Warning> {
        self.failures.as_ref().map(|(_, warning)| warning)
    }
}
