//! Decides which clients get a key event. Whoever gets a press also gets its release.

use std::collections::HashMap;

use crate::client::{Key, KeyAction};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Audience {
    Everyone,
    /// The layer that has taken the key, and its connection.
    Layer {
        id: u32,
        owner: String,
    },
}

/// The keys that are down.
#[derive(Debug, Default)]
pub struct KeyRouter(HashMap<String, Audience>);

impl KeyRouter {
    /// Returns the events to send, each with its audience. `present` is who would get a press now,
    /// or `None` if a press only wakes the picture. `PressKey` can press a key that is already
    /// down, which is then released first.
    pub fn route(&mut self, key: Key, present: Option<Audience>) -> Vec<(Key, Audience)> {
        let mut heard = Vec::new();
        if matches!(key.action, KeyAction::Press | KeyAction::Release) {
            heard.extend(self.0.remove_entry(&key.name).map(release));
        }
        if key.action == KeyAction::Press {
            self.0.extend(present.map(|audience| (key.name.clone(), audience)));
        }
        heard.extend(self.0.get(&key.name).cloned().map(|audience| (key, audience)));
        heard
    }

    /// Releases every key that is down, for a panel that stops.
    pub fn release_all(&mut self) -> Vec<(Key, Audience)> {
        self.0.drain().map(release).collect()
    }
}

fn release((name, audience): (String, Audience)) -> (Key, Audience) {
    (Key::new(&name, KeyAction::Release), audience)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn whoever_hears_a_press_hears_one_release_whatever_comes_between() {
        use KeyAction::{Long, Press, Release, Repeat};
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut router, mut down, mut presses) = (KeyRouter::default(), HashSet::new(), 0);
        for step in 1..=5000 {
            let name = rng.choice(["up", "down"]).unwrap();
            let key = Key::new(name, rng.choice([Press, Long, Repeat, Release]).unwrap());
            let layer = Audience::Layer { id: rng.u32(..2), owner: String::new() };
            let present = rng.choice([None, Some(Audience::Everyone), Some(layer)]).unwrap();
            let stops = step % 50 == 0;
            let heard = if stops { router.release_all() } else { router.route(key, present) };
            for (key, audience) in heard {
                presses += usize::from(key.action == Press);
                assert!(match key.action {
                    Press => down.insert((key.name, audience)),
                    Release => down.remove(&(key.name, audience)),
                    _ => down.contains(&(key.name, audience)),
                });
            }
            assert!(!stops || down.is_empty(), "step {step}");
        }
        assert!(presses > 500);
    }
}
