//! embedded-graphics targets for the framebuffer and for a layer.

use std::convert::Infallible;
use std::marker::PhantomData;
use std::time::{Duration, Instant};

use embedded_graphics_core::pixelcolor::{BinaryColor, Gray2};
use embedded_graphics_core::prelude::*;
use embedded_graphics_core::primitives::Rectangle;

use super::color::level;
use super::presence::CALL_TIMEOUT;
use super::resources::{Change, Handle, LayerState};
use super::session::Delivery;
use super::stacking::Drawn;
use super::{Error, Keys, Panel, milliseconds};
use crate::frame::{Bitmap, Rect};

/// The framebuffer as a [`DrawTarget`]. Nothing shows until [`flush`](Self::flush).
///
/// `BinaryColor::On` and the highest luma are fully on: dark on an LCD, lit on an OLED. At 4 bpp,
/// `Gray4`, `Gray8`, `Rgb565` and `Rgb888` get all sixteen levels.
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
            // While the daemon is away the rectangle grows, so that each flush supersedes the last.
            let write = Change::Write { x: first.x, y: first.y, picture: part };
            if self.panel.session.change(write)? == Delivery::Sent {
                self.drawn = None;
            }
        }
        Ok(())
    }
}

impl<C: PixelColor + Into<Gray2>> DrawTarget for Canvas<C> {
    type Color = C;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<C>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        for Pixel(at, color) in pixels {
            if plot(&mut self.picture, at, color) {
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
    panel: Panel,
    handle: Handle,
    picture: Bitmap,
    color: PhantomData<C>,
}

impl<C> Layer<C> {
    pub(super) fn create(panel: Panel, area: Rectangle, order: i32) -> Result<Self, Error> {
        let Rectangle { top_left: Point { x, y }, size: Size { width, height } } = area;
        let handle = panel.session.call(|attempt, resources| {
            let (mut layer, handle) =
                (LayerState::new(Rect::new(x, y, width, height), order), resources.new_handle());
            layer.create(attempt)?;
            resources.layers.insert(handle, layer);
            Ok(handle)
        })?;
        let picture = Bitmap::new(width as usize, height as usize, panel.session.panel.depth);
        Ok(Self { panel, handle, picture, color: PhantomData })
    }

    /// Shows what has been drawn, and returns once it is on the wire.
    pub fn flush(&mut self) -> Result<(), Error> {
        let (session, deadline) = (&self.panel.session, Instant::now() + CALL_TIMEOUT);
        session.change_layer(
            self.handle,
            |layer| self.picture.bytes().clone_into(layer.pixels.get_or_insert_default()),
            |attempt, layer| layer.flush(attempt),
        )?;
        let number =
            session.lock().resources.layers.get(&self.handle).map_or(0, LayerState::number);
        session.warn_if_hidden(Drawn::Layer(number), deadline);
        Ok(())
    }

    /// Moves the top left corner, which may be off the panel.
    pub fn move_to(&mut self, top_left: Point) -> Result<(), Error> {
        let Point { x, y } = top_left;
        self.panel.session.change_layer(
            self.handle,
            |layer| (layer.rect.x, layer.rect.y) = (x, y),
            |attempt, layer| attempt.wait(attempt.proxy.move_layer(layer.number(), x, y)),
        )
    }

    /// Changes the stacking order. Higher is nearer the front.
    pub fn restack(&mut self, order: i32) -> Result<(), Error> {
        self.panel.session.change_layer(
            self.handle,
            |layer| layer.order = order,
            |attempt, layer| attempt.wait(attempt.proxy.restack_layer(layer.number(), order)),
        )
    }

    /// Takes the keys until the result is dropped. Key events come here, and to no other program,
    /// while the layer is in front. None come while it is hidden or covered.
    pub fn keys(&self) -> Result<Keys, Error> {
        Keys::open(self.panel.clone(), Some(self.handle))
    }

    pub(crate) fn take_keys(&self, names: &[&str]) -> Result<(), Error> {
        self.panel.session.take_keys(self.handle, names)
    }

    /// Makes the layer step aside while the framebuffer is drawn on, and for `time` afterwards. The
    /// call itself brings the layer back.
    pub(crate) fn yield_for(&self, time: Duration) -> Result<(), Error> {
        self.panel.session.change_layer(
            self.handle,
            |layer| layer.yield_for = milliseconds(time),
            |attempt, layer| {
                attempt.wait(attempt.proxy.yield_layer(layer.number(), layer.yield_for))
            },
        )
    }

    /// Flushes `picture`, which has the layer's size and depth.
    pub(crate) fn show(&mut self, picture: Bitmap) -> Result<(), Error> {
        self.picture = picture;
        self.flush()
    }

    /// Hides the layer, or shows it again.
    pub fn set_visible(&mut self, visible: bool) -> Result<(), Error> {
        self.panel.session.change_layer(
            self.handle,
            |layer| layer.visible = visible,
            |attempt, layer| attempt.wait(attempt.proxy.show_layer(layer.number(), visible)),
        )
    }
}

impl<C: PixelColor + Into<Gray2>> DrawTarget for Layer<C> {
    type Color = C;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<C>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        for Pixel(at, color) in pixels {
            plot(&mut self.picture, at, color);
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
        self.panel.session.remove_layer(self.handle);
    }
}

fn size(picture: &Bitmap) -> Size {
    Size::new(picture.width() as u32, picture.height() as u32)
}

/// Sets a pixel, and returns whether the point is inside the picture.
fn plot(picture: &mut Bitmap, at: Point, color: impl PixelColor + Into<Gray2>) -> bool {
    let inside = Rectangle::new(Point::zero(), size(picture)).contains(at);
    if inside {
        picture.set(at.x as usize, at.y as usize, level(color, picture.depth()));
    }
    inside
}
