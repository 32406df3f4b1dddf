//! The library for apps.
//!
//! ```no_run
//! use embedded_graphics::pixelcolor::BinaryColor;
//! use embedded_graphics::prelude::*;
//! use embedded_graphics::primitives::{Circle, PrimitiveStyle};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let panel = pagefb::client::Panel::open()?;
//! let mut canvas = panel.canvas()?;
//! let pen = PrimitiveStyle::with_stroke(BinaryColor::On, 1);
//! Circle::new(Point::new(8, 8), 24).into_styled(pen).draw(&mut canvas)?;
//! canvas.flush()?;
//! # Ok(())
//! # }
//! ```
//!
//! Every call blocks until the daemon has answered. In an async program, make them from a thread
//! of their own.

mod bus;
mod canvas;
mod error;
pub(crate) mod proxy;

use std::time::Duration;

use embedded_graphics_core::geometry::Size;
use embedded_graphics_core::primitives::Rectangle;
use zbus::fdo::{DBusProxy, ObjectManagerProxy};
use zbus::proxy::CacheProperties;

use crate::frame::{Bitmap, Depth, Rect};
pub use bus::Bus;
pub use canvas::{Canvas, Layer};
pub use error::Error;
#[cfg(feature = "daemon")]
pub(crate) use error::Kind as ErrorKind;
pub(crate) use error::wait;
use proxy::PanelProxy;

pub(crate) const BUS_NAME: &str = "org.pagefb1";
pub(crate) const ROOT_PATH: &str = "/org/pagefb1";

pub(crate) fn panel_path(name: &str) -> String {
    format!("{ROOT_PATH}/panel/{name}")
}

/// One panel of a running daemon.
#[derive(Clone, Debug)]
pub struct Panel {
    pub(crate) proxy: PanelProxy<'static>,
    name: String,
    size: Size,
    depth: Depth,
}

impl Panel {
    /// Connects as `PAGEFB_BUS` and `PAGEFB_PANEL` say, or else to the system bus's default panel.
    pub fn open() -> Result<Self, Error> {
        let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
        let bus = variable("PAGEFB_BUS").map(|bus| bus.parse()).transpose()?;
        Self::connect(&bus.unwrap_or_default(), variable("PAGEFB_PANEL").as_deref())
    }

    /// Without a `name`, takes the only panel, or the one called `main`.
    pub fn connect(bus: &Bus, name: Option<&str>) -> Result<Self, Error> {
        let mut panels = Self::all(bus)?;
        let wanted = name.unwrap_or(if let [only] = &panels[..] { &only.name } else { "main" });
        match panels.iter().position(|panel| panel.name == wanted) {
            Some(index) => Ok(panels.swap_remove(index)),
            None => Err(Error::no_panel(name, panels.iter().map(Self::name))),
        }
    }

    /// Every panel, in the order of their names.
    pub fn all(bus: &Bus) -> Result<Vec<Self>, Error> {
        let connection =
            zbus::block_on(bus.builder().build()).map_err(|error| Error::no_bus(bus, &error))?;
        let mut panels = wait(async {
            // The demo's bus never answers a call to a name that nobody owns.
            DBusProxy::new(&connection).await?.get_name_owner(BUS_NAME.try_into()?).await?;
            let manager =
                ObjectManagerProxy::builder(&connection).destination(BUS_NAME).path(ROOT_PATH);
            let objects = manager.build().await?.get_managed_objects().await?;
            let mut panels = Vec::new();
            for (path, interfaces) in objects {
                let Some(properties) = interfaces.get("org.pagefb1.Panel") else { continue };
                let property = |name: &str| properties.get(name).ok_or(zbus::Error::InvalidReply);
                let size =
                    Size::new(property("Width")?.try_into()?, property("Height")?.try_into()?);
                let depth = Depth::from_bits(property("BitsPerPixel")?.try_into()?)
                    .ok_or(zbus::Error::InvalidReply)?;
                let name = path.rsplit('/').next().unwrap_or_default().to_owned();
                let proxy = PanelProxy::builder(&connection)
                    .path(path)
                    .cache_properties(CacheProperties::No);
                panels.push(Self { proxy: proxy.build().await?, name, size, depth });
            }
            Ok(panels)
        })?;
        panels.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(panels)
    }

    /// The panel's name in the daemon's config.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The size of the framebuffer, which follows the panel's rotation.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The framebuffer, starting from what it holds now, in `BinaryColor` or `Gray2`.
    pub fn canvas<C>(&self) -> Result<Canvas<C>, Error> {
        Ok(Canvas::new(self.clone(), self.read_framebuffer()?))
    }

    /// A rectangle of this app's own above the framebuffer. A higher `order` is nearer the front.
    pub fn layer<C>(&self, area: Rectangle, order: i32) -> Result<Layer<C>, Error> {
        Layer::create(self.proxy.clone(), area, order, self.depth)
    }

    /// Replaces the picture with wrapped text.
    pub fn show_text(&self, text: &str) -> Result<(), Error> {
        wait(self.proxy.show_text(text))
    }

    /// Shows a message above everything else for a while.
    pub fn notify(&self, text: &str, time: Duration) -> Result<(), Error> {
        wait(self.proxy.notify(text, time.as_millis().try_into().unwrap_or(u32::MAX)))
    }

    /// Sets the contrast, in the chip's steps.
    pub fn set_contrast(&self, contrast: u32) -> Result<(), Error> {
        wait(self.proxy.set_contrast(contrast))
    }

    /// Blanks the panel until [`wake`](Self::wake). What is drawn meanwhile is kept.
    pub fn sleep(&self) -> Result<(), Error> {
        wait(self.proxy.sleep())
    }

    /// Ends standby, sleep or idleness.
    pub fn wake(&self) -> Result<(), Error> {
        wait(self.proxy.wake())
    }

    pub(crate) fn blank(&self) -> Bitmap {
        Bitmap::new(self.size.width as usize, self.size.height as usize, self.depth)
    }

    pub(crate) fn write(&self, x: i32, y: i32, picture: &Bitmap) -> Result<(), Error> {
        let Rect { width, height, .. } = picture.bounds();
        wait(self.proxy.write_rect(x, y, width, height, serde_bytes::Bytes::new(picture.bytes())))
    }

    pub(crate) fn read_framebuffer(&self) -> Result<Bitmap, Error> {
        let path = wait(self.proxy.framebuffer_path())?;
        let bytes = std::fs::read(&path).map_err(|error| Error::file(&path, &error))?;
        let mut picture = self.blank();
        // Another app may be half-way through `cat frame > fb`.
        picture.bytes_mut().iter_mut().zip(bytes).for_each(|(to, from)| *to = from);
        Ok(picture)
    }
}
