//! A layer over the whole glass, which takes the keys that pages and menus need.

use std::ops::ControlFlow;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use anyhow::Result;
use embedded_graphics_core::geometry::Point;
use embedded_graphics_core::primitives::Rectangle;

use super::menu::KEYS;
use crate::client::{self, Key, Layer, Panel, Signal, wait};
use crate::frame::Bitmap;

pub enum Event {
    Key(Key),
    /// The panel may have gone dark, or been lit.
    Changed,
    /// The panel must be opened again.
    Resized(client::Error),
    /// Another thread has news.
    Woken,
}

/// Ends a `Front::wait` from another thread.
#[derive(Clone)]
pub struct Waker(Sender<Event>);

impl Waker {
    pub fn new() -> (Self, Receiver<Event>) {
        let (sender, events) = channel();
        (Self(sender), events)
    }

    pub fn wake(&self) {
        let _ = self.0.send(Event::Woken);
    }
}

pub struct Front {
    panel: Panel,
    layer: Layer,
    shown: Option<Bitmap>,
    is_lit: bool,
    yields_for: Option<Duration>,
    events: Receiver<Event>,
    pub waker: Waker,
}

impl Front {
    /// From here on, `panel` rides out faults.
    pub fn open(panel: &Panel, order: i32) -> Result<Self> {
        let (waker, events) = Waker::new();
        let layer = cover(panel, order, waker.clone())?;
        let panel = panel.clone();
        let mut front =
            Self { panel, layer, shown: None, is_lit: true, yields_for: None, waker, events };
        front.ask_whether_lit();
        Ok(front)
    }

    /// As `open`, but its wakers go on working.
    pub fn move_to(&mut self, panel: &Panel, order: i32) -> Result<()> {
        self.layer = cover(panel, order, self.waker.clone())?;
        (self.panel, self.shown, self.yields_for) = (panel.clone(), None, None);
        // They are about the old panel.
        self.events.try_iter().for_each(drop);
        self.waker.wake();
        self.ask_whether_lit();
        Ok(())
    }

    pub fn is_lit(&self) -> bool {
        self.is_lit
    }

    pub fn is_blank(&self) -> bool {
        self.shown.is_none()
    }

    pub fn show(&mut self, picture: Bitmap) -> Result<()> {
        if self.shown.as_ref() != Some(&picture) {
            self.layer.show(self.shown.insert(picture).clone())?;
        }
        Ok(())
    }

    /// Steps aside from now on for drawing on the framebuffer. A change brings it back to the front.
    pub fn yield_for(&mut self, time: Option<Duration>) -> Result<()> {
        if std::mem::replace(&mut self.yields_for, time) != time {
            self.layer.yield_for(time.unwrap_or_default())?;
        }
        Ok(())
    }

    /// Sleeps until `deadline` or an event, and returns all that have piled up.
    pub fn wait(&mut self, deadline: Option<Instant>) -> Result<Vec<Event>> {
        let first = match deadline {
            Some(at) => self.events.recv_timeout(at.saturating_duration_since(Instant::now())).ok(),
            None => self.events.recv().ok(),
        };
        let events: Vec<_> = first.into_iter().chain(self.events.try_iter()).collect();
        if events.iter().any(|event| matches!(event, Event::Changed)) {
            self.ask_whether_lit();
        }
        let checked = events.into_iter().map(|event| match event {
            Event::Resized(error) => Err(error.into()),
            event => Ok(event),
        });
        checked.collect()
    }

    /// If the daemon is away, its return is a change too.
    fn ask_whether_lit(&mut self) {
        if let Ok(state) = self.panel.proxy().and_then(|proxy| wait(proxy.power_state())) {
            self.is_lit = !matches!(state.as_str(), "standby" | "sleep");
        }
    }
}

fn cover(panel: &Panel, order: i32, Waker(events): Waker) -> Result<Layer> {
    panel.listen(move |signal| {
        let event = match signal {
            Signal::TakenKey(key, _) => Event::Key(key.clone()),
            Signal::Changed => Event::Changed,
            Signal::Resized(error) => Event::Resized(error.clone()),
            // Another layer is in front, and a menu that cannot be seen must not react.
            Signal::Key(_) | Signal::Lost => return ControlFlow::Continue(()),
        };
        // After a change of size, this panel is not used again.
        match events.send(event).is_err() || matches!(signal, Signal::Resized(_)) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    });
    let layer = panel.layer(Rectangle::new(Point::zero(), panel.size()), order)?;
    layer.take_keys(KEYS)?;
    panel.set_strict(false);
    Ok(layer)
}
