//! The D-Bus signals that a panel's thread asks for.

use super::key_router::Audience;
use crate::client::Key;

pub enum Signal {
    Key(Key, Audience),
    /// A later request has overridden this setting of `owner`'s hold.
    HoldEnded {
        owner: String,
        setting: &'static str,
    },
}
