//! A queue of key events for an app.

use std::sync::mpsc::{Receiver, TrySendError, sync_channel};
use std::time::Duration;

use super::key::Key;
use super::signals::Signal;
use super::{Error, Panel, wait};

/// Events that an app has not asked for yet. Later ones are dropped.
const BACKLOG: usize = 1024;

/// Key events in their order, through restarts of the daemon. As an iterator it waits, and never ends.
#[derive(Debug)]
pub struct Keys {
    events: Receiver<Key>,
    panel: Panel,
    layer: Option<u64>,
}

impl Keys {
    pub(super) fn open(panel: Panel, layer: Option<u64>) -> Result<Self, Error> {
        let (queue, events) = sync_channel(BACKLOG);
        panel.listen(move |signal| {
            let key = match signal {
                Signal::TakenKey(key) => key,
                Signal::Key(key) if layer.is_none() => key,
                _ => return true,
            };
            !matches!(queue.try_send(key.clone()), Err(TrySendError::Disconnected(_)))
        });
        match layer {
            Some(layer) => panel.session.take_keys(layer, &["*"])?,
            // The bus keeps signals from a stranger without a word. A call says why.
            None => drop(panel.session.ask(|proxy, _| wait(proxy.screenshot()))?),
        }
        Ok(Self { events, panel, layer })
    }

    /// The next event, or `None` if none comes in time.
    pub fn wait(&mut self, timeout: Duration) -> Option<Key> {
        self.events.recv_timeout(timeout).ok()
    }
}

impl Iterator for Keys {
    type Item = Key;

    fn next(&mut self) -> Option<Key> {
        self.events.recv().ok()
    }
}

impl Drop for Keys {
    fn drop(&mut self) {
        if let Some(layer) = self.layer {
            let _ = self.panel.session.take_keys(layer, &[]);
        }
    }
}
