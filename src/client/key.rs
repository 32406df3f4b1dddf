//! Key events, as the daemon reports them.

use std::fmt;

/// One event of one key.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Key {
    /// The key's name: `up`, `down`, `left`, `right`, `select`, `back`, or another from the config.
    pub name: String,
    /// What the key has done.
    pub action: KeyAction,
}

/// What a key has done. A key that is held gives these in order, with many of `Repeat`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyAction {
    /// The key has gone down.
    Press,
    /// The key has been held for a while.
    Long,
    /// The key is still held.
    Repeat,
    /// The key has come up.
    Release,
}

impl Key {
    pub(crate) const NAME_RULE: &str = "a key's name is one word of up to 32 bytes";

    pub(crate) fn is_name(name: &str) -> bool {
        (1..=32).contains(&name.len())
            && !name.contains(|c: char| c.is_whitespace() || c.is_control())
    }

    pub(crate) fn new(name: &str, action: KeyAction) -> Self {
        Self { name: name.into(), action }
    }
}

impl KeyAction {
    pub(super) fn named(name: &str) -> Option<Self> {
        [Self::Press, Self::Long, Self::Repeat, Self::Release]
            .into_iter()
            .find(|it| it.name() == name)
    }
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Press => "press",
            Self::Long => "long",
            Self::Repeat => "repeat",
            Self::Release => "release",
        }
    }
}

impl fmt::Display for KeyAction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
