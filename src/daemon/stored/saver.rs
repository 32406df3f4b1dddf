//! Writing a panel's preferences in the background, so that a slow or full disk holds nothing up.

use std::io;
use std::time::{Duration, Instant};

use tokio::sync::{oneshot, watch};
use tokio::task::{JoinHandle, spawn_blocking};
use tokio::time::timeout;
use tracing::warn;

use super::preferences::{Saved, StateFile};
use crate::daemon::config::PanelConfig;
use crate::daemon::panel::Status;
use crate::daemon::policy::{Backoff, Preferences};

/// A slider that is dragged must not wear out an SD card. It is also the pause before a retry.
const BETWEEN_WRITES: Duration = Duration::from_secs(2);

/// It serves every panel of one name in turn.
pub struct Saver {
    file: StateFile,
    /// What the present panel had when last seen. What it starts with needs no saving.
    seen: Option<Saved>,
    /// The latest change, which may not be on the disk yet.
    latest: watch::Sender<Option<Saved>>,
    hurry: oneshot::Sender<()>,
    task: JoinHandle<()>,
}

impl Saver {
    pub fn start(file: StateFile) -> Self {
        let ((latest, changes), (hurry, hurried)) = (watch::channel(None), oneshot::channel());
        let task = tokio::spawn(keep(file.clone(), changes, hurried));
        Self { file, seen: None, latest, hurry, task }
    }

    /// What a new panel starts with.
    pub fn load(&mut self, config: &PanelConfig) -> Preferences {
        self.seen = None;
        match &*self.latest.borrow() {
            Some(saved) => self.file.resume(saved, config),
            None => self.file.load(config),
        }
    }

    pub fn note(&mut self, status: &Status) {
        let present = Saved::of(status);
        if self.seen.replace(present.clone()).is_some_and(|seen| seen != present) {
            self.latest.send_replace(Some(present));
        }
    }

    /// Returns after one last try at what is not saved yet.
    pub async fn finish(self) {
        drop((self.latest, self.hurry));
        let _ = self.task.await;
    }
}

async fn keep(
    file: StateFile,
    mut changes: watch::Receiver<Option<Saved>>,
    mut hurried: oneshot::Receiver<()>,
) {
    let (mut is_unsaved, mut is_last_try, mut failures) = (false, false, Backoff::default());
    while is_unsaved || changes.changed().await.is_ok() {
        let (file, saved) = (file.clone(), changes.borrow_and_update().clone());
        let written = spawn_blocking(move || saved.map_or(Ok(()), |saved| file.write(&saved)));
        let written = written.await.unwrap_or_else(|error| Err(io::Error::other(error)));
        is_unsaved = written.is_err();
        if let Err(error) = written
            && failures.record(Instant::now()).is_worth_logging()
        {
            warn!("{error} (trying again)");
        }
        if is_last_try {
            return;
        }
        is_last_try = timeout(BETWEEN_WRITES, &mut hurried).await.is_ok();
    }
}
