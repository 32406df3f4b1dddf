//! Asks the daemon what a panel's glass can show, and what it shows.

use std::time::Duration;

use anyhow::{Result, anyhow};

use crate::client::{Panel, wait};
use crate::frame::{Bitmap, Depth};
use crate::media::picture::Screen;

pub fn screen_of(panel: &Panel) -> Result<Screen> {
    let proxy = panel.proxy()?;
    let capabilities = wait(proxy.capabilities())?;
    let has = |name: &str| capabilities.iter().any(|capability| capability == name);
    let blank = panel.blank();
    let grays =
        [("gray16", Depth::Gray16), ("gray", Depth::Gray)].into_iter().find(|(name, _)| has(name));
    Ok(Screen {
        shades: grays.map_or(Depth::Mono, |(_, glass)| glass.min(blank.depth())),
        emits_light: has("emits-light"),
        shows_motion: wait(proxy.shows_motion())?,
        period: Duration::from_millis(wait(proxy.update_period())?.into()),
        blank,
    })
}

pub fn screenshot(panel: &Panel) -> Result<Bitmap> {
    let (width, height, bits, pixels) = wait(panel.proxy()?.screenshot())?;
    let picture =
        |depth| Bitmap::from_bytes(width as usize, height as usize, depth, pixels.into_vec());
    Depth::from_bits(bits)
        .and_then(picture)
        .ok_or_else(|| anyhow!("the daemon sent a malformed screenshot"))
}
