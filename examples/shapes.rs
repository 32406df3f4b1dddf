//! Draws with embedded-graphics: on the framebuffer, and for a moment on a layer above it.

use std::thread::sleep;
use std::time::Duration;

use embedded_graphics::mono_font::MonoTextStyle;
use embedded_graphics::mono_font::ascii::FONT_6X10;
use embedded_graphics::pixelcolor::BinaryColor::{Off, On};
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::{Circle, PrimitiveStyle, Rectangle};
use embedded_graphics::text::Text;
use pagefb::client::Panel;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let panel = Panel::open()?;
    let mut canvas = panel.canvas()?;
    let screen = canvas.bounding_box();
    canvas.clear(Off)?;
    screen.into_styled(PrimitiveStyle::with_stroke(On, 1)).draw(&mut canvas)?;
    Circle::with_center(screen.center(), 21)
        .into_styled(PrimitiveStyle::with_fill(On))
        .draw(&mut canvas)?;
    canvas.flush()?;

    let mut badge = panel.layer(Rectangle::new(Point::new(4, 4), Size::new(34, 12)), 1)?;
    badge.clear(On)?;
    Text::new("Hello", Point::new(2, 9), MonoTextStyle::new(&FONT_6X10, Off)).draw(&mut badge)?;
    badge.flush()?;
    sleep(Duration::from_secs(1));
    Ok(())
}
