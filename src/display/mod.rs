//! The display side: from a picture to the pins of a chip, real or emulated. It knows nothing of
//! D-Bus or of files, and is told the time.

pub mod bus;
pub mod chips;
pub mod controller;
pub mod driver;
#[cfg_attr(not(feature = "unstable"), allow(dead_code, reason = "only tests inject faults"))]
pub mod emulator;
pub mod epaper;
pub mod other_chips;
pub mod plan;
