//! Pixels and rectangles, and the packing of a picture into words that the planner compares.

mod bitmap;
#[cfg(feature = "_shared")]
mod cells;
#[cfg(feature = "_shared")]
mod dither;
#[cfg(feature = "_shared")]
mod fold;
#[cfg(feature = "_shared")]
mod pack;
#[cfg(feature = "_shared")]
mod planes;
mod rect;
#[cfg(feature = "_shared")]
mod stretch;

pub use bitmap::{Bitmap, Depth};
#[cfg(feature = "_shared")]
pub use cells::{Cell, Grouper};
#[cfg(feature = "_shared")]
pub use dither::BAYER;
#[cfg(feature = "_shared")]
pub use fold::Unfolder;
#[cfg(feature = "_shared")]
pub use pack::{Orientation, Packer, Rotation};
#[cfg(feature = "_shared")]
pub use planes::{PAGE_ROWS, Planes, STRIP_COLUMNS};
pub use rect::Rect;
#[cfg(feature = "_shared")]
pub use stretch::Stretcher;
