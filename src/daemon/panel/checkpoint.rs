//! What a panel's drawing keeps across a restart of the daemon.

use std::fmt::Write;

use rustix::time::{ClockId, clock_gettime};

use super::overlays::MarqueeSpec;
use crate::daemon::policy::Power;
use crate::frame::{Bitmap, Depth, Rect};
use crate::settings::Reader;

/// How many layer numbers are reserved at a time, so that few layers cause a write.
const LAYER_BLOCK: u32 = 1024;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    /// A number above that of every layer so far.
    pub unused_layer: u32,
    pub requested: Option<Power>,
    pub marquees: Vec<MarqueeSpec>,
}

impl Checkpoint {
    /// The state for a panel without a checkpoint. Layer numbers start at the milliseconds since
    /// the boot, which is above any number that a client can still have.
    pub fn fresh() -> Self {
        let uptime = clock_gettime(ClockId::Boottime);
        let milliseconds = uptime.tv_sec * 1000 + uptime.tv_nsec / 1_000_000;
        Self {
            unused_layer: milliseconds as u32 & u32::MAX >> 1,
            requested: None,
            marquees: Vec::new(),
        }
    }

    /// The value of `unused_layer` after layer `last`. It is a whole block ahead, since a layer's
    /// number goes out before the file is written.
    pub fn layer_after(last: u32) -> u32 {
        (last / LAYER_BLOCK + 2).wrapping_mul(LAYER_BLOCK)
    }

    /// Reads a checkpoint, or returns `None` if it is damaged.
    pub fn read(mut reader: Reader) -> Option<Self> {
        Some(Self {
            unused_layer: reader.optional_int("unused_layer", 0..=u32::MAX)?,
            requested: reader.optional_word("requested", &Power::ALL),
            marquees: reader.each("marquee", parse_marquee).into_iter().flatten().collect(),
        })
    }

    pub fn to_toml(&self) -> String {
        let mut text = format!("unused_layer = {}\n", self.unused_layer);
        text.extend(self.requested.map(|power| format!("requested = {:?}\n", power.name())));
        for MarqueeSpec { rect, strip, paper, speed, is_reversed } in &self.marquees {
            let Rect { x, y, width, height } = rect;
            let _ = write!(
                text,
                "[[marquee]]\nx = {x}\ny = {y}\nwidth = {width}\nheight = {height}\npaper = {paper}\n\
                 speed = {speed}\nreverse = {is_reversed}\n\
                 strip_width = {}\nstrip_height = {}\nbpp = {}\nstrip = \"{}\"\n",
                strip.width(),
                strip.height(),
                strip.depth().bits(),
                strip.to_hex(),
            );
        }
        text
    }
}

fn parse_marquee(reader: &mut Reader) -> Option<MarqueeSpec> {
    let mut size = |key: &str| reader.optional_int(key, 1..=u32::from(u16::MAX));
    let (width, height, strip_width, strip_height) =
        (size("width")?, size("height")?, size("strip_width")?, size("strip_height")?);
    let mut place = |key: &str| reader.optional_int(key, i32::MIN..=i32::MAX);
    let rect = Rect::new(place("x")?, place("y")?, width, height);
    let depth = Depth::from_bits(reader.optional_int("bpp", 1..=8)?)?;
    let hex = reader.text("strip")?;
    Some(MarqueeSpec {
        rect,
        strip: Bitmap::from_hex(strip_width as usize, strip_height as usize, depth, &hex)?,
        paper: reader.optional_int("paper", 0..=depth.full())?,
        speed: reader.optional_int("speed", 1..=1000)?,
        is_reversed: reader.flag("reverse", false),
    })
}
