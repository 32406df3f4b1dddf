//! What callers can have a panel's thread do.

use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustix::pipe::{PipeFlags, pipe_with};
use tracing::warn;

use super::error::Quota;
use super::holds::Holds;
use super::layers::Layers;
use super::overlays::{Marquee, MarqueeSpec};
use super::worker::{Inhibitor, MAX_INHIBITORS};
use super::{Error, Worker};
use crate::daemon::config::PanelConfig;
use crate::daemon::policy::{Event, Preferences};
use crate::display::controller::Icons;
use crate::frame::{Bitmap, Rect};
use crate::settings::Table;
use crate::text::{Align, Block, BuiltIn};

const INHIBITORS: Quota = Quota { what: "inhibitors", each: 8, all: MAX_INHIBITORS };
/// A box larger than any glass would only waste memory.
const LARGEST_BOX: usize = 1024;

/// How `DrawText` sets its text. A size that is not given comes from the text.
#[derive(Clone, Copy)]
pub struct TextStyle {
    pub font: BuiltIn,
    pub width: Option<u32>,
    pub height: Option<u32>,
    pub align: Option<Align>,
    pub wrap: bool,
    pub inverse: bool,
    /// Pixels a second, for text that is wider than its box.
    pub marquee: Option<u32>,
}

impl Default for TextStyle {
    fn default() -> Self {
        let font = BuiltIn::NORMAL;
        Self {
            font,
            width: None,
            height: None,
            align: None,
            wrap: false,
            inverse: false,
            marquee: None,
        }
    }
}

impl Worker {
    pub fn fill(&mut self, rect: Rect, level: u8) -> Result<(), Error> {
        let full = self.config.depth.full();
        if level > full {
            return Err(Error::InvalidArgument(format!(
                "level {level} is too high; use 0 to {full}"
            )));
        }
        self.draw(rect, |picture| picture.fill(rect, level))
    }

    pub fn write(&mut self, x: i32, y: i32, source: &Bitmap) -> Result<(), Error> {
        self.draw(Rect { x, y, ..source.bounds() }, |picture| picture.blit(source, x, y))
    }

    pub fn show_text(&mut self, text: &str) -> Result<(), Error> {
        let Rect { width, height, .. } = self.surface.picture().bounds();
        let style = TextStyle {
            width: Some(width),
            height: Some(height),
            wrap: true,
            ..TextStyle::default()
        };
        self.draw_text(0, 0, text, style)
    }

    pub fn draw_text(&mut self, x: i32, y: i32, text: &str, style: TextStyle) -> Result<(), Error> {
        let depth = self.config.depth;
        let to_edge = (self.surface.picture().width() as i64 - i64::from(x)).max(0) as usize;
        let needs_box = style.wrap || style.align.is_some() || style.marquee.is_some();
        let width = style.width.map(|width| width as usize).or(needs_box.then_some(to_edge));
        let width = width.map(|width| width.min(LARGEST_BOX));
        let one_line = style.marquee.map(|_| text.trim_end().replace(['\r', '\n'], " "));
        let wrap_at = width.filter(|_| style.wrap && style.marquee.is_none());
        let block = Block::new(one_line.as_deref().unwrap_or(text), &style.font, wrap_at);
        let width = width.unwrap_or(block.width().min(LARGEST_BOX));
        let height = style.height.map_or(block.height(), |height| height as usize).min(LARGEST_BOX);

        let still =
            block.render(width, height, depth, style.align.unwrap_or_default(), style.inverse);
        let rect = Rect { x, y, ..still.bounds() };
        // Nothing could ever be drawn over a marquee that lies outside the picture.
        let moves = block.width() > width && rect.overlaps(self.surface.picture().bounds());
        let Some(speed) = style.marquee.filter(|_| moves) else {
            return self.write(x, y, &still);
        };
        self.compositor.overlays.check_room(rect)?;
        self.write(x, y, &still)?;
        let strip = block.render(block.width(), block.height(), depth, Align::Left, style.inverse);
        let paper = if style.inverse { depth.full() } else { 0 };
        self.compositor
            .overlays
            .add_marquee(Marquee::new(MarqueeSpec { rect, strip, paper, speed }, Instant::now()));
        Ok(())
    }

    pub fn notify(&mut self, text: &str, time: Duration) -> Result<(), Error> {
        self.compositor.overlays.notify(text, time, self.surface.picture())?;
        self.handle(Event::Attention);
        Ok(())
    }

    /// The layers, for a change that counts as drawing.
    pub fn layers(&mut self) -> &mut Layers {
        self.handle(Event::Drew);
        self.compositor.layers()
    }

    pub fn client_left(&mut self, name: &str) {
        self.compositor.layers().forget(name);
        self.holds.forget(name);
    }

    pub fn holds(&mut self) -> &mut Holds {
        &mut self.holds
    }

    pub fn screenshot(&mut self) -> Bitmap {
        self.update();
        match &self.device.emulator {
            Some(emulator) => self.config.setup.rotation.undo(&emulator.board().glass()),
            None => self.compositor.picture().clone(),
        }
    }

    /// One bit for each column of the glass, the first in the highest bit.
    pub fn set_icons(&mut self, bits: &[u8]) -> Result<(), Error> {
        let (chip, width) = (self.config.setup.chip, self.config.setup.glass.width);
        if chip.icons == Icons::Absent {
            return Err(Error::NotSupported(format!("the {} has no icon row", chip.name)));
        }
        if bits.len() > width.div_ceil(8) {
            let message = format!(
                "{width} icons take at most {} bytes, not {}",
                width.div_ceil(8),
                bits.len()
            );
            return Err(Error::InvalidArgument(message));
        }
        let on = |column: usize| {
            bits.get(column / 8).is_some_and(|byte| byte << (column % 8) & 0x80 != 0)
        };
        self.device.driver.set_icons((0..width).map(on).collect());
        Ok(())
    }

    /// Returns the descriptor whose closing ends the inhibition.
    pub fn inhibit(&mut self, owner: String) -> Result<OwnedFd, Error> {
        let own = self.inhibitors.iter().filter(|inhibitor| inhibitor.owner == owner).count();
        INHIBITORS.check(own, self.inhibitors.len())?;
        let (pipe, handle) = pipe_with(PipeFlags::CLOEXEC).map_err(std::io::Error::from)?;
        self.inhibitors.push(Inhibitor { owner, pipe });
        Ok(handle)
    }

    /// Settles at once, so that the next call in the batch cannot cancel this one unseen.
    pub fn switch(&mut self, event: Event) {
        self.handle(event);
        self.update();
    }

    pub fn reset(&mut self) {
        self.device.reset();
    }

    pub fn preferences(&mut self) -> &mut Preferences {
        &mut self.policy.preferences
    }

    pub fn tune(&mut self, changes: &Table) -> Result<(), Error> {
        let tuned = self.config.tuned(changes, self.policy.preferences)?;
        let news = tuned
            .resolved
            .warnings
            .iter()
            .filter(|text| !self.config.resolved.warnings.contains(text));
        news.for_each(|text| warn!("{text}"));
        let preferences =
            Preferences { backlight: self.policy.preferences.backlight, ..tuned.preferences };
        let configured = self.status.borrow().configured;
        self.adopt(tuned, preferences, configured);
        Ok(())
    }

    /// Takes a config that was read again, and for which `same_hardware` holds.
    pub fn reload(&mut self, config: PanelConfig) {
        let (then, now) = (self.status.borrow().configured, config.preferences);
        self.adopt(config, self.policy.preferences.carried_over(then, now), now);
    }

    fn adopt(
        &mut self,
        config: PanelConfig,
        mut preferences: Preferences,
        configured: Preferences,
    ) {
        preferences.contrast = preferences.contrast.min(config.policy.ceilings.full);
        self.device.reconfigure(&config, Instant::now());
        (self.policy.config, self.policy.preferences) = (config.policy.clone(), preferences);
        self.config = Arc::new(config);
        self.apply_schedule();
        self.status.send_modify(|status| {
            (status.config, status.preferences) = (Arc::clone(&self.config), preferences);
            status.configured = configured;
        });
    }

    fn draw(&mut self, rect: Rect, paint: impl Fn(&mut Bitmap)) -> Result<(), Error> {
        self.surface.draw(rect, paint)?;
        self.compositor.present_drawn(self.surface.picture(), rect);
        self.handle(Event::Drew);
        Ok(())
    }
}
