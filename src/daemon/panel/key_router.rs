//! Who hears a key. Whoever hears its press hears the rest, so no app gets half of a keystroke.

use std::collections::HashMap;

use crate::client::{Key, KeyAction};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Audience {
    Everyone,
    /// The connection whose layer has taken the key.
    Client(String),
}

/// The keys that are down.
#[derive(Debug, Default)]
pub struct KeyRouter(HashMap<String, Audience>);

impl KeyRouter {
    /// `present` is who would hear a press now: nobody, if it only wakes the panel.
    pub fn route(&mut self, key: &Key, present: Option<Audience>) -> Option<Audience> {
        if key.action == KeyAction::Press {
            self.0.remove(&key.name);
            self.0.extend(present.map(|audience| (key.name.clone(), audience)));
        }
        match key.action {
            KeyAction::Release => self.0.remove(&key.name),
            _ => self.0.get(&key.name).cloned(),
        }
    }
}
