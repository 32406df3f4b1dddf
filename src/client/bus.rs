//! The choice of the D-Bus bus that the daemon is on.

use std::fmt;
use std::str::FromStr;

use zbus::connection::Builder;

use super::Error;

/// A D-Bus bus. It parses from `system`, `session` or a D-Bus address.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bus {
    /// The system bus, where the packaged daemon is.
    #[default]
    System,
    /// The user's session bus.
    Session,
    /// An address such as `unix:path=/run/bus`.
    Address(String),
}

impl Bus {
    pub(crate) fn builder(&self) -> Builder<'static> {
        match self {
            Self::System => Builder::system(),
            Self::Session => Builder::session(),
            Self::Address(address) => Builder::address(address.as_str()),
        }
    }
}

impl FromStr for Bus {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_ascii_lowercase().as_str() {
            "system" => Ok(Self::System),
            "session" => Ok(Self::Session),
            _ if text.parse::<zbus::Address>().is_ok() => Ok(Self::Address(text.into())),
            _ => Err(Error::other(format!(
                "{text:?} is not a D-Bus bus; use system, session or an address such as unix:path=/run/bus"
            ))),
        }
    }
}

impl fmt::Display for Bus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::System => f.write_str("system bus"),
            Self::Session => f.write_str("session bus"),
            Self::Address(address) => write!(f, "bus at {address}"),
        }
    }
}
