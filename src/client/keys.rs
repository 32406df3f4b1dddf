//! A queue of key events for an app.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::error::warn;
use super::inbox::Inbox;
use super::key::Key;
use super::resources::Handle;
use super::signals::Signal;
use super::{Error, Panel};

/// A queue of key events, which continues across restarts of the daemon. Each press is followed by
/// its release.
///
/// As an iterator it waits. It ends only if the panel changes its size; see [`error`](Self::error).
#[derive(Debug)]
pub struct Keys {
    shared: Arc<(Mutex<Heard>, Condvar)>,
    panel: Panel,
    layer: Option<Handle>,
    has_warned: bool,
}

#[derive(Debug, Default)]
struct Heard {
    inbox: Inbox,
    error: Option<Error>,
}

impl Keys {
    pub(super) fn open(panel: Panel, layer: Option<Handle>) -> Result<Self, Error> {
        let shared = Arc::<(Mutex<Heard>, Condvar)>::default();
        let (weak, own) =
            (Arc::downgrade(&shared), layer.and_then(|layer| panel.session.number_of(layer)));
        panel.listen(move |signal| {
            let Some(shared) = weak.upgrade() else { return ControlFlow::Break(()) };
            let (mut heard, own) =
                (lock(&shared.0), own.as_ref().map(|it| it.load(Ordering::Acquire)));
            match signal {
                Signal::Key(key) if own.is_none() => heard.inbox.add(key),
                Signal::TakenKey(key, taker) if own.zip(*taker).is_none_or(|(a, b)| a == b) => {
                    heard.inbox.add(key)
                }
                Signal::Key(_) | Signal::TakenKey(..) => {}
                Signal::Lost => heard.inbox.release_all(),
                Signal::Resized(error) => heard.error = Some(error.clone()),
                Signal::Changed => heard.error = None,
                Signal::HoldEnded(_) => {}
            }
            shared.1.notify_all();
            ControlFlow::Continue(())
        });
        match layer {
            Some(layer) => panel.session.take_keys(layer, &["*"])?,
            // D-Bus silently drops signals to non-members, so call a method to get AccessDenied.
            None => {
                drop(panel.session.call(|attempt, _| attempt.wait(attempt.proxy.screenshot()))?)
            }
        }
        Ok(Self { shared, panel, layer, has_warned: false })
    }

    /// The next event, or `None` if none comes in time.
    pub fn wait(&mut self, timeout: Duration) -> Option<Key> {
        let (heard, news) = &*self.shared;
        drop(news.wait_timeout_while(lock(heard), timeout, |heard| heard.inbox.is_empty()));
        self.take()
    }

    /// Why no more events come: the panel has come back in another size, and must be opened again.
    pub fn error(&self) -> Option<Error> {
        lock(&self.shared.0).error.clone()
    }

    fn take(&mut self) -> Option<Key> {
        let key = lock(&self.shared.0).inbox.take();
        if let (None, Some(error)) = (&key, self.error())
            && !std::mem::replace(&mut self.has_warned, true)
            && !self.panel.session.lock().strict
        {
            warn(error);
        }
        key
    }
}

impl Iterator for Keys {
    type Item = Key;

    fn next(&mut self) -> Option<Key> {
        let (heard, news) = &*self.shared;
        drop(news.wait_while(lock(heard), |heard| heard.inbox.is_empty() && heard.error.is_none()));
        self.take()
    }
}

impl Drop for Keys {
    fn drop(&mut self) {
        if let Some(layer) = self.layer {
            let _ = self.panel.session.take_keys(layer, &[]);
        }
    }
}

fn lock(heard: &Mutex<Heard>) -> MutexGuard<'_, Heard> {
    heard.lock().unwrap_or_else(PoisonError::into_inner)
}
