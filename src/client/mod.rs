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
//!
//! An app survives an SPI or I2C fault and a restart of the daemon or of D-Bus. The library warns once on
//! standard error, reconnects, and puts the app's layers and inhibitors back. While the daemon is
//! away, calls wait for it for up to five seconds in all; after that they return, and what they drew
//! shows when it is back. [`Panel::set_strict`] gives the errors instead. No call takes more than 25
//! seconds, even if the daemon hangs.
//!
//! If another program's layer hides what an app draws, the library says so once on standard error.

mod bus;
mod canvas;
mod color;
pub(crate) mod demo;
mod error;
mod holds;
mod inbox;
mod key;
mod keys;
mod link;
mod presence;
pub(crate) mod proxy;
mod resources;
mod session;
mod signals;
mod stacking;
mod stream;

use std::fmt;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use embedded_graphics_core::geometry::Size;
use embedded_graphics_core::primitives::Rectangle;

use crate::frame::{Bitmap, Rect};
pub use bus::Bus;
pub use canvas::{Canvas, Layer};
pub use error::Error;
pub(crate) use error::Kind as ErrorKind;
pub(crate) use error::wait;
pub use key::{Key, KeyAction};
pub use keys::Keys;
pub(crate) use link::Activation;
use link::Daemon;
use presence::{CALL_TIMEOUT, PAUSE};
use proxy::PanelProxy;
use resources::{Change, Handle, InhibitorState};
use session::Session;
pub(crate) use signals::Signal;
use stacking::Drawn;
#[cfg(feature = "_shared")]
pub(crate) use stacking::LayerRow;
pub(crate) use stacking::ListedLayer;

pub(crate) const BUS_NAME: &str = "org.pagefb1";
pub(crate) const ROOT_PATH: &str = "/org/pagefb1";

/// The longest text that is sent, in bytes. The daemon's own limit is far lower, but D-Bus
/// disconnects a client whose message is too large.
const LONGEST_TEXT_TO_SEND: usize = 1 << 20;

/// Checks a text's length and removes NUL, which D-Bus cannot carry.
fn sendable(text: &str) -> Result<String, Error> {
    let fits = text.len() <= LONGEST_TEXT_TO_SEND;
    fits.then(|| text.replace('\0', "")).ok_or_else(|| Error::too_long(text.len()))
}

/// Converts a time to the milliseconds that the D-Bus methods take.
pub(crate) fn milliseconds(time: Duration) -> u32 {
    time.as_millis().try_into().unwrap_or(u32::MAX)
}

pub(crate) fn socket_address(socket: &Path) -> String {
    format!("unix:path={}", socket.display())
}

pub(crate) fn panel_path(name: &str) -> String {
    format!("{ROOT_PATH}/panel/{name}")
}

/// Parses a time with a unit, or a bare number of `unit`s.
pub(crate) fn parse_time(text: &str, unit: &str) -> Result<Duration, Error> {
    // To humantime a capital M is a month.
    let lower = text.to_lowercase();
    let time = humantime::parse_duration(&lower)
        .or_else(|_| humantime::parse_duration(&format!("{lower}{unit}")));
    time.map_err(|_| {
        Error::other(format!("{text:?} is not a time; write it as in 500ms, 5s or 2m"))
    })
}

/// Chooses the bus when none is named: the system bus, unless only this user's demo is running.
pub(crate) fn usual_bus() -> Bus {
    let is_absent = || {
        let daemon = Daemon::find(&Bus::System, Activation::Start, Instant::now() + CALL_TIMEOUT);
        daemon.is_err_and(|error| error.kind == ErrorKind::NotRunning)
    };
    demo::find().filter(|_| is_absent()).unwrap_or_default()
}

/// Repeats `attempt` for up to `timeout` while the daemon or the panel is missing.
pub(crate) fn retry_for<T>(
    timeout: Duration,
    attempt: impl Fn() -> Result<T, Error>,
) -> Result<T, Error> {
    let start = Instant::now();
    loop {
        match attempt() {
            Err(error) if error.is_outage() && start.elapsed() < timeout => sleep(PAUSE),
            outcome => return outcome,
        }
    }
}

/// One panel of a running daemon.
#[derive(Clone)]
pub struct Panel {
    session: Arc<Session>,
}

impl fmt::Debug for Panel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Panel").field("name", &self.name()).field("size", &self.size()).finish()
    }
}

impl Panel {
    /// Connects as `PAGEFB_BUS`, `PAGEFB_PANEL` and `PAGEFB_WAIT` say, or else to the system bus's
    /// default panel. If no daemon is there, it takes this user's running `pagefbctl demo`.
    pub fn open() -> Result<Self, Error> {
        let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
        let bus = variable("PAGEFB_BUS").map(|bus| bus.parse()).transpose()?;
        let timeout = variable("PAGEFB_WAIT").map(|time| parse_time(&time, "s")).transpose()?;
        Self::seek(bus.as_ref(), variable("PAGEFB_PANEL").as_deref(), timeout.unwrap_or_default())
    }

    /// Connects to a panel on `bus`. Without a `name`, it is the only panel, or the one called
    /// `main`.
    pub fn connect(bus: &Bus, name: Option<&str>) -> Result<Self, Error> {
        Ok(Self { session: Session::open(bus, name, Activation::Start)? })
    }

    /// Connects as [`connect`](Self::connect) does, but waits up to `timeout` for D-Bus, the daemon
    /// and the panel. A panel whose device still fails after that time is returned anyway.
    pub fn wait_for(bus: &Bus, name: Option<&str>, timeout: Duration) -> Result<Self, Error> {
        Self::seek(Some(bus), name, timeout)
    }

    /// Connects as `wait_for` does, on the `usual_bus` if none is given.
    pub(crate) fn seek(
        bus: Option<&Bus>,
        name: Option<&str>,
        timeout: Duration,
    ) -> Result<Self, Error> {
        let start = Instant::now();
        let panel =
            retry_for(timeout, || Self::connect(&bus.cloned().unwrap_or_else(usual_bus), name))?;
        let works = || {
            panel.proxy().and_then(|proxy| wait(proxy.health())).is_ok_and(|health| health == "ok")
        };
        while start.elapsed() < timeout && !works() {
            sleep(PAUSE);
        }
        Ok(panel)
    }

    /// Connects to every panel, in the order of their names.
    pub fn all(bus: &Bus) -> Result<Vec<Self>, Error> {
        Self::list(bus, Activation::Start)
    }

    pub(crate) fn list(bus: &Bus, activation: Activation) -> Result<Vec<Self>, Error> {
        let panels = Daemon::find(bus, activation, Instant::now() + CALL_TIMEOUT)?.panels()?;
        let open = |name: &str| Ok(Self { session: Session::open(bus, Some(name), activation)? });
        panels.iter().map(|panel| open(&panel.name)).collect()
    }

    /// Chooses whether every fault is returned as an error at once. This also applies to the
    /// panel's clones, canvases and layers. A strict panel still reconnects, and puts its layers
    /// back.
    pub fn set_strict(&self, strict: bool) {
        self.session.lock().strict = strict;
    }

    /// The panel's name in the daemon's config.
    pub fn name(&self) -> &str {
        &self.session.panel.name
    }

    /// The size of the framebuffer, which follows the panel's rotation.
    pub fn size(&self) -> Size {
        self.session.panel.size
    }

    /// Makes a draw target for the framebuffer, in `BinaryColor`, `Gray2` or `Gray4`. It starts
    /// with the framebuffer's present contents.
    pub fn canvas<C>(&self) -> Result<Canvas<C>, Error> {
        Ok(Canvas::new(self.clone(), self.read_framebuffer()?))
    }

    /// Makes a layer: a rectangle above the framebuffer that belongs to this app. A higher `order`
    /// is nearer the front.
    pub fn layer<C>(&self, area: Rectangle, order: i32) -> Result<Layer<C>, Error> {
        Layer::create(self.clone(), area, order)
    }

    /// Ends idleness, and holds the idle timers off until the inhibitor is dropped.
    pub fn inhibit(&self, reason: &str) -> Result<Inhibitor, Error> {
        let reason = sendable(reason)?;
        self.session.call(|attempt, resources| {
            let (mut inhibitor, handle) = (InhibitorState::new(&reason), resources.new_handle());
            inhibitor.take(attempt)?;
            resources.inhibitors.insert(handle, inhibitor);
            Ok(Inhibitor { panel: self.clone(), handle })
        })
    }

    /// Starts to receive the keys, except those that another app's layer takes. See also
    /// [`Layer::keys`].
    pub fn keys(&self) -> Result<Keys, Error> {
        Keys::open(self.clone(), None)
    }

    /// Replaces the picture with wrapped text.
    pub fn show_text(&self, text: &str) -> Result<(), Error> {
        self.change(Change::Text(sendable(text)?))
    }

    /// Shows a message above everything else for a while.
    pub fn notify(&self, text: &str, time: Duration) -> Result<(), Error> {
        self.change(Change::Notice { text: sendable(text)?, milliseconds: milliseconds(time) })
    }

    /// Sets the contrast, in the chip's steps.
    pub fn set_contrast(&self, contrast: u32) -> Result<(), Error> {
        self.change(Change::Contrast(contrast))
    }

    /// Blanks the panel until [`wake`](Self::wake). What is drawn meanwhile is kept.
    pub fn sleep(&self) -> Result<(), Error> {
        self.change(Change::Sleep)
    }

    /// Ends standby, sleep or idleness.
    pub fn wake(&self) -> Result<(), Error> {
        self.change(Change::Wake)
    }

    /// Returns a proxy for calls that need no retry after an outage.
    pub(crate) fn proxy(&self) -> Result<PanelProxy<'static>, Error> {
        let deadline = Instant::now() + CALL_TIMEOUT;
        self.session.attempt(&mut self.session.lock(), deadline).map(|attempt| attempt.proxy)
    }

    /// Turns off the warning that the panel has changed its size.
    pub(crate) fn expect_any_size(&self) {
        self.session.lock().adapts = true;
    }

    /// Opens the same panel again, for a program that can adapt to another size.
    pub(crate) fn reopen(&self) -> Result<Self, Error> {
        let open = || Session::open(&self.session.bus, Some(self.name()), Activation::Leave);
        let panel = Self { session: retry_for(CALL_TIMEOUT, open)? };
        panel.set_strict(true);
        Ok(panel)
    }

    /// Warns if a layer hides `rect`. Call it after drawing through `proxy`.
    pub(crate) fn warn_if_hidden(&self, rect: Rect) {
        self.session.warn_if_hidden(Drawn::Framebuffer(rect), Instant::now() + CALL_TIMEOUT);
    }

    /// Turns off the warning about hidden drawing.
    pub(crate) fn expect_to_be_covered(&self) {
        self.session.lock().hidden_check.stop();
    }

    /// Lists the layers of every program, from front to back.
    pub(crate) fn layers(&self) -> Result<Vec<ListedLayer>, Error> {
        Ok(wait(self.proxy()?.list_layers())?.into_iter().map(Into::into).collect())
    }

    /// Calls `listener` with each signal, on the link's thread, until it returns `Break`.
    pub(crate) fn listen(&self, listener: impl FnMut(&Signal) -> ControlFlow<()> + Send + 'static) {
        self.session.listeners.add(listener);
    }

    /// Adds to the settings that are held until the app ends, or until a later request ends them.
    pub(crate) fn hold(
        &self,
        settings: Vec<(&'static str, zbus::Variant<'static>)>,
    ) -> Result<(), Error> {
        let holds = self.session.lock().resources.holds.clone();
        holds.lock().extend(settings);
        self.change(Change::Hold(holds))
    }

    fn change(&self, change: Change) -> Result<(), Error> {
        self.session.change(change).map(drop)
    }

    pub(crate) fn blank(&self) -> Bitmap {
        Bitmap::new(
            self.size().width as usize,
            self.size().height as usize,
            self.session.panel.depth,
        )
    }

    pub(crate) fn write(&self, x: i32, y: i32, picture: &Bitmap) -> Result<(), Error> {
        self.change(Change::Write { x, y, picture: picture.clone() })
    }

    pub(crate) fn read_framebuffer(&self) -> Result<Bitmap, Error> {
        let path =
            self.session.call(|attempt, _| attempt.wait(attempt.proxy.framebuffer_path()))?;
        let bytes = std::fs::read(&path).map_err(|error| Error::file(&path, &error))?;
        let mut picture = self.blank();
        // Another app may be half-way through `cat frame > fb`.
        picture.bytes_mut().iter_mut().zip(bytes).for_each(|(to, from)| *to = from);
        Ok(picture)
    }
}

/// Holds a panel's idle timers off until it is dropped.
#[derive(Debug)]
#[must_use = "the timers run again when it is dropped"]
pub struct Inhibitor {
    panel: Panel,
    handle: Handle,
}

impl Drop for Inhibitor {
    fn drop(&mut self) {
        self.panel.session.lock().resources.inhibitors.remove(&self.handle);
    }
}
