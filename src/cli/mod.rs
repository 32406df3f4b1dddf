//! The command lines of both programs. The build script also compiles this module, to write the man
//! pages, so it must use nothing else in the crate.

mod control;
mod draw;
mod interact;
mod pagefbctl;
mod pagefbd;
mod setup;

pub use control::*;
pub use draw::*;
pub use interact::*;
pub use pagefbctl::*;
pub use pagefbd::*;
pub use setup::*;

pub const DEFAULT_CONFIG: &str = "/etc/pagefb/pagefb.toml";
