//! Converts an embedded-graphics colour to a level of the framebuffer.

use std::ptr;

use embedded_graphics_core::pixelcolor::{Gray2, Gray4, Gray8, Rgb565, Rgb888};
use embedded_graphics_core::prelude::*;

use crate::frame::Depth;

/// Converts a colour to a level at `depth`. The public bound is `Into<Gray2>`, so colours with more
/// than four levels are recognised by their type.
pub(super) fn level<C: PixelColor + Into<Gray2>>(color: C, depth: Depth) -> u8 {
    let four_levels = color.into().luma();
    match depth {
        Depth::Mono => four_levels >> 1,
        Depth::Gray => four_levels,
        Depth::Gray16 => as_gray4::<C, Gray4>(color)
            .or_else(|| as_gray4::<C, Gray8>(color))
            .or_else(|| as_gray4::<C, Rgb565>(color))
            .or_else(|| as_gray4::<C, Rgb888>(color))
            .map_or(5 * four_levels, |gray| gray.luma()),
    }
}

/// Converts the colour if `C` is the type `Known`, which must have no lifetime parameter.
#[expect(unsafe_code, reason = "`Any` would need `C: 'static`, a bound that the API does not have")]
fn as_gray4<C, Known: Copy + Into<Gray4> + 'static>(color: C) -> Option<Gray4> {
    (typeid::of::<C>() == typeid::of::<Known>()).then(|| {
        // SAFETY: the types are the same but for lifetimes, and none of the four has any.
        unsafe { *ptr::from_ref(&color).cast::<Known>() }.into()
    })
}
