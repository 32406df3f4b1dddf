//! The GPIO character device: finding lines by name, label or offset, and requesting them.
//!
//! The kernel has two interfaces to it. v1 is used where it exists, and v2 where it does not.

mod chip;
mod data_bus;
mod level;
mod output;
mod v1;
mod v2;

use std::io;
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::{Error, LineId};
use crate::settings::or_list;
use chip::Chip;
pub(super) use data_bus::DataBus;

/// What `gpioinfo` shows as the holder of our lines.
pub const CONSUMER: &str = "pagefb";

/// The chips behind a Raspberry Pi's header, on which line n is GPIOn.
const PI_HEADER_CHIPS: [&str; 3] = ["pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1"];
/// The number of lines on a Pi's header. Later lines serve the board itself, such as its SD card.
const PI_HEADER_LINES: u32 = 28;

/// One version of the kernel's interface, on one chip.
trait Interface: Send + Sync {
    fn describe(&self, offset: u32) -> io::Result<LineInfo>;

    /// Requests up to eight lines.
    fn request(&self, offsets: &[u32], direction: Direction) -> io::Result<Box<dyn Lines>>;

    /// Requests an input with edge events. `pull` asks for a resistor towards the inactive level.
    fn watch(&self, offset: u32, input: Input, pull: bool) -> io::Result<Box<dyn Edges>>;
}

struct LineInfo {
    name: String,
    /// Who has the line, if its flags say that anyone does.
    holder: Option<String>,
}

#[derive(Clone, Copy)]
enum Direction {
    /// Keeps the line's present direction and level.
    AsIs,
    Input,
    PulledDownInput,
    Output {
        high: bool,
    },
}

/// Lines that are held until this is dropped. The first is bit 0.
trait Lines: Send {
    fn set(&mut self, bits: u8) -> io::Result<()>;

    fn get(&mut self) -> io::Result<u8>;
}

/// How a contact is wired, and what is wanted of it.
#[derive(Clone, Copy)]
pub struct Input {
    pub active_low: bool,
    /// Whether to report both edges, or only those towards the active level.
    pub both_edges: bool,
}

pub struct Edge {
    /// The edge's time on the monotonic clock. Before Linux 5.7, v1 used the wall clock.
    pub at: Duration,
    pub rising: bool,
}

/// An input whose descriptor is readable after an edge.
pub trait Edges: AsFd + Send {
    fn take_edge(&mut self) -> io::Result<Edge>;

    fn is_high(&self) -> io::Result<bool>;
}

/// A line that exists, and has not been requested yet.
pub struct GpioLine {
    chip: Arc<Chip>,
    offset: u32,
    /// The setting's name and the line's place, for messages.
    pub label: String,
}

impl GpioLine {
    /// Finds a line. `chip` is a path or a label. Without it, a name is sought on every chip, and
    /// an offset is understood only on a board with a single chip.
    pub fn new(chip: Option<&str>, key: &str, id: &LineId) -> Result<Self, Error> {
        let chips = Chip::all(chip)?;
        let found = match id {
            LineId::Offset(offset) => by_offset(&chips, *offset),
            LineId::Name(name) => by_name(&chips, name),
        };
        let (chip, offset) =
            found.map_err(|problem| Error::new(format!("{key} = {id}: {problem}")))?;
        let label = format!("{key} = {id} ({})", chip.place(offset));
        Ok(Self { chip: Arc::clone(chip), offset, label })
    }

    pub fn address(&self) -> (PathBuf, u32) {
        (self.chip.path.clone(), self.offset)
    }

    pub fn holder(&self) -> Option<String> {
        self.chip.interface.describe(self.offset).ok()?.holder
    }

    /// Why the line cannot be had, if it cannot. This moves no pin.
    pub fn busy(&self) -> Option<Error> {
        let holder = self.holder()?;
        // A BeagleBone's cape-universal marks every header line as used, yet the kernel grants them.
        if holder != CONSUMER
            && self.chip.interface.request(&[self.offset], Direction::AsIs).is_ok()
        {
            return None;
        }
        let cure = match holder.as_str() {
            CONSUMER => "another pagefbd, or another setting in this config, names the same line",
            spi if spi.starts_with("spi") => "the SPI driver controls its own chip-select",
            _ => "stop that program or remove that overlay, or use another line",
        };
        Some(Error::new(format!("{} is busy: \"{holder}\" holds it; {cure}", self.label)))
    }

    pub fn input(self, input: Input) -> Result<Box<dyn Edges>, Error> {
        // Not every chip has pull resistors.
        let watch = |pull| self.chip.interface.watch(self.offset, input, pull);
        watch(true).or_else(|_| watch(false)).map_err(|error| self.refused(&error))
    }

    fn refused(&self, error: &io::Error) -> Error {
        self.busy().unwrap_or_else(|| failed(&self.label, error))
    }
}

fn by_offset(chips: &[Arc<Chip>], offset: u32) -> Result<(&Arc<Chip>, u32), String> {
    match chips {
        [chip] if offset < chip.lines => Ok((chip, offset)),
        [chip] => {
            let (path, lines) = (chip.path.display(), chip.lines);
            Err(format!("{path} has only {lines} lines; check gpio_chip and the offset"))
        }
        several => {
            let labels = or_list(several.iter().map(|chip| format!("{:?}", chip.label)));
            Err(format!("set gpio_chip to {labels}, or give the line's name"))
        }
    }
}

fn by_name<'a>(chips: &'a [Arc<Chip>], name: &str) -> Result<(&'a Arc<Chip>, u32), String> {
    let (mut matches, mut respelt, mut near) = (Vec::new(), Vec::new(), Vec::new());
    let canonical = LineId::canonical(name);
    for (chip, offset) in
        chips.iter().flat_map(|chip| (0..chip.lines).map(move |offset| (chip, offset)))
    {
        let info = chip.interface.describe(offset);
        let full =
            info.map_err(|error| format!("cannot read {}: {error}", chip.place(offset)))?.name;
        // A BeagleBone's names may carry a suffix, as in "P8_25 [mmc1_dat0]". A header pin that is
        // wired to two lines has "P9_15A" and "P9_15B".
        let short = full.split(" [").next().unwrap_or_default();
        if full == name || short == name {
            matches.push((chip, offset));
        } else if !short.is_empty() && LineId::canonical(short) == canonical {
            respelt.push((chip, offset));
        } else if matches!(LineId::canonical(short).strip_prefix(&canonical), Some("A" | "B")) {
            near.push(format!("{short:?}"));
        }
    }
    let matches = if matches.is_empty() { respelt } else { matches };
    match matches[..] {
        [only] => Ok(only),
        [] if near.is_empty() => {
            on_pi_header(chips, name).ok_or("no line has that name; `gpioinfo` lists them".into())
        }
        [] => Err(format!("that pin is wired to two lines; name {}", or_list(near))),
        _ => {
            let places = or_list(matches.iter().map(|(chip, offset)| chip.place(*offset)));
            Err(format!("the name is ambiguous ({places}); give gpio_chip and an offset"))
        }
    }
}

/// Finds "GPIOn" by its offset on a Pi's header. Mainline kernels name some lines by their
/// function, such as GPIO_GCLK for GPIO4.
fn on_pi_header<'a>(chips: &'a [Arc<Chip>], name: &str) -> Option<(&'a Arc<Chip>, u32)> {
    let offset = LineId::gpio_number(name).filter(|&offset| offset < PI_HEADER_LINES)?;
    Some((chips.iter().find(|chip| PI_HEADER_CHIPS.contains(&chip.label.as_str()))?, offset))
}

fn failed(label: &str, error: &io::Error) -> Error {
    Error::new(format!("{label}: {error}; see the kernel log"))
}
