//! Draw on a small LCD or OLED that the `pagefbd` daemon looks after. See [`client`].
//!
//! An app needs none of the daemon's dependencies:
//!
//! ```toml
//! pagefb = { version = "0.1", default-features = false }
//! ```
// The client alone uses only part of `frame`.
#![cfg_attr(not(feature = "daemon"), allow(dead_code))]

pub mod client;
mod frame;

#[cfg(feature = "daemon")]
mod bus;
#[cfg(feature = "daemon")]
mod chips;
#[cfg(feature = "daemon")]
mod config;
#[cfg(feature = "daemon")]
mod controller;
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
mod surface;
#[cfg(feature = "daemon")]
mod sys;
#[cfg(feature = "daemon")]
mod text;
