//! The key events that wait for an app. Each press in it is followed by its release.

use std::collections::{BTreeSet, VecDeque};

use super::key::{Key, KeyAction};

/// The most events that may wait. Beyond it, new keystrokes are dropped.
const BACKLOG: usize = 1024;

#[derive(Debug, Default)]
pub(super) struct Inbox {
    events: VecDeque<Key>,
    down: BTreeSet<String>,
}

impl Inbox {
    pub fn add(&mut self, key: &Key) {
        let has_room = self.events.len() < BACKLOG;
        let is_kept = match key.action {
            KeyAction::Press => has_room && self.down.insert(key.name.clone()),
            KeyAction::Release => self.down.remove(&key.name),
            KeyAction::Long | KeyAction::Repeat => has_room && self.down.contains(&key.name),
        };
        self.events.extend(is_kept.then(|| key.clone()));
    }

    /// Adds a release for every key that is down. A daemon that has gone cannot send them.
    pub fn release_all(&mut self) {
        let down = std::mem::take(&mut self.down);
        self.events.extend(down.iter().map(|name| Key::new(name, KeyAction::Release)));
    }

    pub fn is_empty(&self) -> bool {
        self.events.is_empty()
    }

    pub fn take(&mut self) -> Option<Key> {
        self.events.pop_front()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_press_has_its_release_through_losses_and_an_app_that_stops_reading() {
        use KeyAction::*;
        for seed in 0..20 {
            let (mut rng, mut inbox, mut heard) =
                (fastrand::Rng::with_seed(seed), Inbox::default(), vec![]);
            for step in 0..9000 {
                let name = rng.choice(["up", "down", "select"]).unwrap();
                match rng.u8(..20) {
                    0 => inbox.release_all(),
                    1..8 if step / 4000 % 2 == 1 => heard.extend(inbox.take()),
                    _ => inbox
                        .add(&Key::new(name, rng.choice([Press, Long, Repeat, Release]).unwrap())),
                }
                assert!(inbox.events.len() <= BACKLOG + 3);
            }
            inbox.release_all();
            heard.extend(std::iter::from_fn(|| inbox.take()));
            assert!(heard.len() > BACKLOG);
            let mut down = BTreeSet::new();
            for Key { name, action } in heard {
                assert!(match action {
                    Press => down.insert(name),
                    Release => down.remove(&name),
                    Long | Repeat => down.contains(&name),
                });
            }
            assert!(down.is_empty(), "{seed}");
        }
    }
}
