//! The daemon's signals, and the app's listeners for them.

use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};

use zbus::Message;

use super::Error;
use super::key::{Key, KeyAction};

#[derive(Clone, Debug)]
pub(crate) enum Signal {
    /// A key that every member hears.
    Key(Key),
    /// A key that one of this connection's layers has taken. An earlier release does not say which.
    TakenKey(Key, Option<u32>),
    /// A property may have a new value, or there is a new link.
    Changed,
    /// A later request has ended the hold on this setting.
    HoldEnded(String),
    /// The link has ended.
    Lost,
    /// The panel has another size now, so no link can be made.
    Resized(Error),
}

#[derive(Default)]
pub(super) struct SignalReader {
    /// The layer that the last `LayerKey` named. That signal comes just before its `Key`.
    taker: Option<u32>,
}

impl SignalReader {
    pub fn read(&mut self, message: &Message) -> Option<Signal> {
        let (header, body) = (message.header(), message.body());
        match header.member()?.as_str() {
            "PropertiesChanged" => Some(Signal::Changed),
            "HoldEnded" => body.deserialize().ok().map(Signal::HoldEnded),
            "LayerKey" => {
                self.taker = body.deserialize::<(u32, &str, &str)>().ok().map(|(layer, ..)| layer);
                None
            }
            "Key" => {
                let (name, action): (&str, &str) = body.deserialize().ok()?;
                let key = Key::new(name, KeyAction::named(action)?);
                Some(match header.destination() {
                    Some(_) => Signal::TakenKey(key, self.taker.take()),
                    None => Signal::Key(key),
                })
            }
            _ => None,
        }
    }
}

/// A callback that gets every signal until it returns `Break`. It must not block or call the daemon.
type Listener = Box<dyn FnMut(&Signal) -> ControlFlow<()> + Send>;

#[derive(Default)]
pub(super) struct Listeners(Mutex<Vec<Listener>>);

impl Listeners {
    pub fn add(&self, listener: impl FnMut(&Signal) -> ControlFlow<()> + Send + 'static) {
        self.lock().push(Box::new(listener));
    }

    pub fn tell(&self, signal: &Signal) {
        self.lock().retain_mut(|listener| listener(signal).is_continue());
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Listener>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
