//! Draw on a small LCD or OLED that the `pagefbd` daemon looks after. See [`client`].
//!
//! An app needs none of the daemon's dependencies:
//!
//! ```toml
//! pagefb = { version = "0.1", default-features = false }
//! ```
// The client alone uses only part of `frame`.
#![cfg_attr(not(feature = "daemon"), allow(dead_code))]
#![cfg_attr(feature = "unstable", allow(missing_docs))]

pub mod client;
mod frame;

#[cfg(feature = "daemon")]
mod bus;
#[cfg(feature = "daemon")]
mod chips;
#[cfg(feature = "daemon")]
mod cli;
#[cfg(feature = "daemon")]
mod config;
#[cfg(feature = "daemon")]
mod controller;
#[cfg(feature = "daemon")]
mod ctl;
#[cfg(feature = "daemon")]
mod daemon;
#[cfg(feature = "daemon")]
mod driver;
#[cfg(feature = "daemon")]
#[cfg_attr(not(feature = "unstable"), allow(dead_code, reason = "only tests inject faults"))]
mod emulator;
#[cfg(feature = "daemon")]
mod encoding;
#[cfg(feature = "daemon")]
mod keys;
#[cfg(feature = "daemon")]
mod panel;
#[cfg(feature = "daemon")]
mod peripheral;
#[cfg(feature = "daemon")]
mod plan;
#[cfg(feature = "daemon")]
mod policy;
#[cfg(feature = "daemon")]
mod service;
#[cfg(feature = "daemon")]
mod surface;
#[cfg(feature = "daemon")]
mod sys;
#[cfg(feature = "daemon")]
mod text;

/// The `main` functions of this crate's two programs. Not part of its API.
#[cfg(feature = "daemon")]
#[doc(hidden)]
pub mod programs {
    pub use crate::ctl::main as pagefbctl;
    pub use crate::daemon::main as pagefbd;
}

/// What this crate's own tests and benchmarks reach into. Not part of its API.
#[cfg(feature = "unstable")]
#[doc(hidden)]
pub mod unstable {
    pub use crate::bus::{LineId, Link, Role, Traffic};
    pub use crate::chips::CHIPS;
    pub use crate::cli::{Pagefbctl, Pagefbd};
    pub use crate::config::{Config, PanelConfig, Profiles};
    pub use crate::controller::{Extent, Kind, Rest, Script, State, Step};
    pub use crate::ctl::test_card;
    pub use crate::driver::{Driver, Painter, Wanted};
    pub use crate::emulator::{Board, Emulator, Offence, PowerSave};
    pub use crate::frame::{Bitmap, Depth, Rect};
    pub use crate::keys::Value;
    pub use crate::text::{Align, Block, BuiltIn};
}
