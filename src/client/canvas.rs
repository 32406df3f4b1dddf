//! embedded-graphics targets for the framebuffer and for a layer.

use std::convert::Infallible;
use std::fs::File;
use std::marker::PhantomData;
use std::os::fd::OwnedFd;
use std::os::unix::fs::FileExt;

use embedded_graphics_core::pixelcolor::{BinaryColor, Gray2};
use embedded_graphics_core::prelude::*;
use embedded_graphics_core::primitives::Rectangle;

use super::{Error, Panel, PanelProxy, wait};
use crate::frame::{Bitmap, Depth};

/// The framebuffer as a [`DrawTarget`]. Nothing shows until [`flush`](Self::flush).
///
/// `BinaryColor::On` and a `Gray2` luma of 3 are fully on: dark on an LCD, lit on an OLED.
#[derive(Debug)]
pub struct Canvas<C = BinaryColor> {
    panel: Panel,
    picture: Bitmap,
    /// The corners of what has been drawn since the last flush.
    drawn: Option<(Point, Point)>,
    color: PhantomData<C>,
}

impl<C> Canvas<C> {
    pub(super) fn new(panel: Panel, picture: Bitmap) -> Self {
        Self { panel, picture, drawn: None, color: PhantomData }
    }

    /// Shows the smallest rectangle around what has been drawn, and returns once it is on the wire.
    pub fn flush(&mut self) -> Result<(), Error> {
        if let Some((first, last)) = self.drawn {
            let Size { width, height } = Rectangle::with_corners(first, last).size;
            let mut part = Bitmap::new(width as usize, height as usize, self.picture.depth());
            part.blit(&self.picture, -first.x, -first.y);
            self.panel.write(first.x, first.y, &part)?;
            self.drawn = None;
        }
        Ok(())
    }
}

impl<C: PixelColor + Into<Gray2>> DrawTarget for Canvas<C> {
    type Color = C;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<C>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        for Pixel(at, color) in pixels {
            if plot(&mut self.picture, at, color.into()) {
                let (first, last) = self.drawn.unwrap_or((at, at));
                self.drawn = Some((first.component_min(at), last.component_max(at)));
            }
        }
        Ok(())
    }
}

impl<C> OriginDimensions for Canvas<C> {
    fn size(&self) -> Size {
        size(&self.picture)
    }
}

/// An opaque rectangle above the framebuffer, as a [`DrawTarget`] with its own coordinates.
///
/// It shows from its first [`flush`](Self::flush) until it is dropped or the app ends.
#[derive(Debug)]
pub struct Layer<C = BinaryColor> {
    proxy: PanelProxy<'static>,
    id: u32,
    buffer: File,
    picture: Bitmap,
    color: PhantomData<C>,
}

impl<C> Layer<C> {
    pub(super) fn create(
        proxy: PanelProxy<'static>,
        area: Rectangle,
        order: i32,
        depth: Depth,
    ) -> Result<Self, Error> {
        let Rectangle { top_left: Point { x, y }, size: Size { width, height } } = area;
        let (id, buffer, _) = wait(proxy.create_layer(x, y, width, height, order))?;
        let picture = Bitmap::new(width as usize, height as usize, depth);
        Ok(Self { proxy, id, buffer: OwnedFd::from(buffer).into(), picture, color: PhantomData })
    }

    /// Shows what has been drawn, and returns once it is on the wire.
    pub fn flush(&mut self) -> Result<(), Error> {
        let written = self.buffer.write_all_at(self.picture.bytes(), 0);
        written.map_err(|error| Error::file("the layer's buffer", &error))?;
        wait(self.proxy.flush_layer(self.id))
    }

    /// Moves the top left corner, which may be off the panel.
    pub fn move_to(&mut self, top_left: Point) -> Result<(), Error> {
        wait(self.proxy.move_layer(self.id, top_left.x, top_left.y))
    }

    /// Changes the stacking order. Higher is nearer the front.
    pub fn restack(&mut self, order: i32) -> Result<(), Error> {
        wait(self.proxy.restack_layer(self.id, order))
    }

    /// Hides the layer, or shows it again.
    pub fn set_visible(&mut self, visible: bool) -> Result<(), Error> {
        wait(self.proxy.show_layer(self.id, visible))
    }
}

impl<C: PixelColor + Into<Gray2>> DrawTarget for Layer<C> {
    type Color = C;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<C>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        for Pixel(at, color) in pixels {
            plot(&mut self.picture, at, color.into());
        }
        Ok(())
    }
}

impl<C> OriginDimensions for Layer<C> {
    fn size(&self) -> Size {
        size(&self.picture)
    }
}

impl<C> Drop for Layer<C> {
    fn drop(&mut self) {
        // If this fails, the daemon is gone and the layer with it.
        let _ = wait(self.proxy.destroy_layer(self.id));
    }
}

fn size(picture: &Bitmap) -> Size {
    Size::new(picture.width() as u32, picture.height() as u32)
}

/// Tells whether the point is inside the picture.
fn plot(picture: &mut Bitmap, at: Point, color: Gray2) -> bool {
    let inside = Rectangle::new(Point::zero(), size(picture)).contains(at);
    if inside {
        let level = color.luma() >> (Depth::Gray.bits() - picture.depth().bits());
        picture.set(at.x as usize, at.y as usize, level);
    }
    inside
}
