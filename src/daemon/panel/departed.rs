//! Layers that have just gone, and that a slow glass still shows.
//!
//! At a shutdown the programs end just before the daemon. Their layers are put back for its last
//! picture, so that the glass keeps the page and not what lay behind it.

use std::time::Instant;

use super::layers::Layer;
use crate::daemon::update_policy::LONGEST_WAIT;

const MOST_LAYERS: usize = 32;

#[derive(Debug)]
struct Entry {
    layer: Layer,
    removed_at: Instant,
    /// Whether its owner has left too. Otherwise it was removed on purpose.
    is_orphan: bool,
}

#[derive(Debug, Default)]
pub struct Departed(Vec<Entry>);

impl Departed {
    /// Keeps those of `layers` that showed something newer than the framebuffer.
    pub fn add(&mut self, layers: impl IntoIterator<Item = Layer>, now: Instant) {
        let entry = |layer| Entry { layer, removed_at: now, is_orphan: false };
        self.0.extend(layers.into_iter().filter(Layer::shows_the_newest).map(entry));
        self.0.drain(..self.0.len().saturating_sub(MOST_LAYERS));
    }

    /// Notes that a client has left, and returns whether any of the layers was its own.
    pub fn client_left(&mut self, name: &str) -> bool {
        let own = self.0.iter_mut().filter(|it| it.layer.owner == name);
        own.map(|it| it.is_orphan = true).count() > 0
    }

    /// Forgets all of them, since the framebuffer has something newer.
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Forgets the layers that the picture of `taken_at` already lacked.
    pub fn note_taken(&mut self, taken_at: Instant) {
        self.0.retain(|it| taken_at < it.removed_at);
    }

    /// Gives up the layers of the programs that have ended together with the daemon.
    pub fn take_orphans(&mut self, now: Instant) -> impl Iterator<Item = Layer> {
        let is_recent = move |it: &Entry| it.is_orphan && now <= it.removed_at + LONGEST_WAIT;
        self.0.drain(..).filter(is_recent).map(|it| it.layer)
    }
}
