//! Checks a caller's arguments, before any work is queued.

use std::time::Duration;

use clap::ValueEnum;

use super::values::{self, Options};
use crate::cli::Moment;
use crate::client::{Key, KeyAction};
use crate::daemon::config::PanelConfig;
use crate::daemon::panel::{Error, LARGEST_BOX, MarqueeSpec, TextStyle};
use crate::daemon::policy::Hold;
use crate::frame::{Bitmap, Depth, Rect};
use crate::settings::{self, Reader};
use crate::text::{self, Align, BuiltIn};

const LARGEST_WRITE: usize = 1 << 20;
const LONGEST_REASON: usize = 256;
const MOST_KEYS: usize = 64;
const DEFAULT_NOTICE_MS: u32 = 3_000;
const LONGEST_NOTICE_MS: u32 = 600_000;
const DEFAULT_MARQUEE_SPEED: u32 = 30;

pub fn text(text: &str) -> Result<String, Error> {
    check_length(text, text::MAX_LENGTH).map(|()| text.to_owned())
}

pub fn reason(reason: &str) -> Result<(), Error> {
    check_length(reason, LONGEST_REASON)
}

pub fn moment(name: &str) -> Result<Moment, Error> {
    let refusal = |_| Error::InvalidArgument("the moment is \"boot\" or \"halt\"".into());
    Moment::from_str(name, false).map_err(refusal)
}

pub fn key_names(names: &[impl AsRef<str>]) -> Result<(), Error> {
    if names.len() > MOST_KEYS {
        return Err(Error::LimitExceeded(format!(
            "name {MOST_KEYS} keys at most, or \"*\" for all"
        )));
    }
    let are_names = names.iter().all(|name| Key::is_name(name.as_ref()));
    are_names.then_some(()).ok_or_else(|| Error::InvalidArgument(Key::NAME_RULE.into()))
}

/// The events of one press of "NAME", or one long press of "NAME long".
pub fn keystroke(text: &str) -> Result<Vec<Key>, Error> {
    use KeyAction::{Long, Press, Release};
    let (name, actions) = match text.strip_suffix(" long") {
        Some(name) => (name, &[Press, Long, Release][..]),
        None => (text, &[Press, Release][..]),
    };
    key_names(&[name]).map(|()| actions.iter().map(|&action| Key::new(name, action)).collect())
}

fn check_length(text: &str, limit: usize) -> Result<(), Error> {
    let length = text.len();
    if length > limit {
        return Err(Error::LimitExceeded(format!(
            "the text is {length} bytes long; the limit is {limit}"
        )));
    }
    Ok(())
}

pub fn text_style(options: &Options) -> Result<TextStyle, Error> {
    let mut reader = Reader::new(values::table(options)?);
    let speed = marquee_speed(&mut reader);
    let alignments = "\"left\", \"center\" or \"right\"";
    let style = TextStyle {
        font: reader.optional_word("font", &BuiltIn::ALL).unwrap_or(BuiltIn::NORMAL),
        width: reader.optional_int("width", 0..=u32::MAX),
        height: reader.optional_int("height", 0..=u32::MAX),
        align: reader.read("align", alignments, |value| Align::parse(settings::string(value)?)),
        wrap: reader.flag("wrap", false),
        inverse: reader.flag("invert", false),
        marquee: reader.flag("marquee", false).then_some(speed),
    };
    reader.finish(|_| None)?;
    Ok(style)
}

pub fn marquee(rect: Rect, strip: Bitmap, options: &Options) -> Result<MarqueeSpec, Error> {
    let mut reader = Reader::new(values::table(options)?);
    let (speed, inverse) = (marquee_speed(&mut reader), reader.flag("invert", false));
    let is_reversed = reader.flag("reverse", false);
    reader.finish(|_| None)?;
    if rect.width.max(rect.height) as usize > LARGEST_BOX || strip.width() > u16::MAX.into() {
        let message = format!(
            "a marquee's box is {LARGEST_BOX} pixels a side at most, and its strip {} wide",
            u16::MAX
        );
        return Err(Error::LimitExceeded(message));
    }
    Ok(MarqueeSpec {
        rect,
        paper: if inverse { strip.depth().full() } else { 0 },
        strip,
        speed,
        is_reversed,
    })
}

fn marquee_speed(reader: &mut Reader) -> u32 {
    reader.int("speed", 1..=200, DEFAULT_MARQUEE_SPEED)
}

pub fn notice(width: u32, height: u32, depth: Depth, pixels: &[u8]) -> Result<Bitmap, Error> {
    if width.max(height) as usize > LARGEST_BOX {
        let message = format!("a notification is {LARGEST_BOX} pixels a side at most");
        return Err(Error::LimitExceeded(message));
    }
    bitmap(width, height, depth, pixels)
}

pub fn notice_time(milliseconds: u32) -> Result<Duration, Error> {
    match milliseconds {
        0 => Ok(Duration::from_millis(DEFAULT_NOTICE_MS.into())),
        1..=LONGEST_NOTICE_MS => Ok(Duration::from_millis(milliseconds.into())),
        _ => Err(Error::LimitExceeded(format!(
            "a notification lasts {LONGEST_NOTICE_MS} ms at most"
        ))),
    }
}

pub fn bitmap(width: u32, height: u32, depth: Depth, pixels: &[u8]) -> Result<Bitmap, Error> {
    let stride = depth.stride(width as usize);
    let needed = stride as u64 * u64::from(height);
    if pixels.len() as u64 != needed {
        let (bits, given) = (depth.bits(), pixels.len());
        return Err(Error::InvalidArgument(format!(
            "{width}x{height} at {bits} bpp takes {needed} bytes ({stride} a row), not {given}"
        )));
    }
    Bitmap::from_bytes(width as usize, height as usize, depth, self::pixels(pixels)?)
        .ok_or_else(too_many_pixels)
}

pub fn pixels(pixels: &[u8]) -> Result<Vec<u8>, Error> {
    (pixels.len() <= LARGEST_WRITE).then(|| pixels.to_vec()).ok_or_else(too_many_pixels)
}

fn too_many_pixels() -> Error {
    Error::LimitExceeded(format!("at most {LARGEST_WRITE} bytes in a call"))
}

pub fn hold(options: &Options, config: &PanelConfig) -> Result<Hold, Error> {
    let mut reader = Reader::new(values::table(options)?);
    let [step, percent] =
        ["contrast", "backlight"].map(|key| reader.optional_int(key, 0..=u32::MAX));
    let (inverted, sleep) = (reader.optional_flag("inverted"), reader.flag("sleep", false));
    reader.finish(|_| None)?;
    Ok(Hold {
        contrast: step.map(|step| contrast(step, config)).transpose()?,
        backlight: percent.map(|percent| backlight(percent, config)).transpose()?,
        inverted,
        sleep,
    })
}

pub fn contrast(contrast: u32, config: &PanelConfig) -> Result<u8, Error> {
    let chip = config.paged().map(|paged| paged.setup.chip);
    let most = chip.map(|chip| chip.max_contrast).filter(|&most| most > 0).ok_or_else(|| {
        Error::NotSupported(format!("the {} has no contrast setting", config.chip_name()))
    })?;
    let in_range = u8::try_from(contrast).ok().filter(|&step| step <= most);
    let step = in_range.ok_or_else(|| {
        let ceiling = config.policy.ceilings.full;
        Error::InvalidArgument(format!("contrast {contrast} is too high; use 0 to {ceiling}"))
    })?;
    match config.objection(step) {
        Some(objection) => Err(Error::LimitExceeded(objection)),
        None => Ok(step),
    }
}

pub fn backlight(percent: u32, config: &PanelConfig) -> Result<u8, Error> {
    if config.peripherals.backlight.is_none() {
        return Err(Error::NotSupported(
            "the panel's config has no [panel.NAME.backlight] section".into(),
        ));
    }
    u8::try_from(percent).ok().filter(|&percent| percent <= 100).ok_or_else(|| {
        Error::InvalidArgument(format!("backlight {percent} is too high; use 0 to 100"))
    })
}
