//! Why a call fails, under the names that D-Bus clients see.

use crate::settings::{Fault, FaultKind};

#[derive(Debug, zbus::DBusError)]
#[zbus(prefix = "org.pagefb1.Error")]
pub enum Error {
    InvalidArgument(String),
    NotSupported(String),
    LimitExceeded(String),
    Device(String),
    /// An app has kept the framebuffer locked.
    Busy(String),
    /// The layer is another client's.
    NotOwner(String),
    /// The daemon is exiting or replacing the panel, and has not carried the call out.
    Stopped(String),
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        let message = fault.to_string();
        match fault.kind {
            FaultKind::Limit => Self::LimitExceeded(message),
            FaultKind::Unsupported => Self::NotSupported(message),
            FaultKind::Invalid | FaultKind::Unknown | FaultKind::Missing => {
                Self::InvalidArgument(message)
            }
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Device(error.to_string())
    }
}

/// How many of something each client, and all clients together, may have on one panel.
#[derive(Clone, Copy, Debug)]
pub struct Quota {
    pub what: &'static str,
    pub each: usize,
    pub all: usize,
}

impl Quota {
    /// Checks that a client may have one more, given its `own` count and the `total`.
    pub fn check(self, own: usize, total: usize) -> Result<(), Error> {
        let Self { what, each, all } = self;
        if own >= each {
            Err(Error::LimitExceeded(format!(
                "a client may have at most {each} {what}; release one first"
            )))
        } else if total >= all {
            Err(Error::LimitExceeded(format!(
                "the panel is at its limit of {all} {what}; try later"
            )))
        } else {
            Ok(())
        }
    }
}

/// Where the outcome of a call goes.
pub type Reply<T> = tokio::sync::oneshot::Sender<Result<T, Error>>;
