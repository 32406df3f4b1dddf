//! Finding GPIO lines by name, label or offset, and driving them.

use std::error::Error as _;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{fs, io};

use embedded_hal::digital::{ErrorType, OutputPin, PinState};
use gpio_cdev::{
    Chip, EventRequestFlags, LineEventHandle, LineInfo, LineRequestFlags, Lines, MultiLineHandle,
};
use linux_embedded_hal::CdevPin;

use super::{DataLines, Error, Line, LineId, Node, Registry, Role};
use crate::bus::{Pin, Share};
use crate::keys::or_list;

/// What `gpioinfo` shows as the holder of our lines.
pub const CONSUMER: &str = "pagefb";

static OUTPUTS: Registry<(PathBuf, u32), Output> = Registry::new();

/// A line that exists, and has not been requested yet.
pub struct Found {
    info: LineInfo,
    /// For messages: the key, and where the line is.
    pub label: String,
}

impl Found {
    /// `chip` is a path or a label. Without it, a name is sought on every chip, and an offset is
    /// understood only on a board with a single chip.
    pub fn new(chip: Option<&str>, key: &str, id: &LineId) -> Result<Self, Error> {
        let refuse = |problem: String| Error::new(format!("{key} = {id}: {problem}"));
        let mut chips = chips(chip)?;
        let info = match (id, chips.as_mut_slice()) {
            (LineId::Offset(offset), [chip]) => {
                let (path, lines) = (chip.path().display().to_string(), chip.num_lines());
                let line = chip.get_line(*offset).map_err(|_| {
                    refuse(format!("{path} has only {lines} lines; check gpio_chip and the offset"))
                })?;
                describe(&line)?
            }
            (LineId::Offset(_), several) => {
                let labels = or_list(several.iter().map(|chip| format!("{:?}", chip.label())));
                return Err(refuse(format!("set gpio_chip to {labels}, or give the line's name")));
            }
            (LineId::Name(name), chips) => {
                let mut matches = Vec::new();
                for line in chips.iter().flat_map(Chip::lines) {
                    let info = describe(&line)?;
                    // A BeagleBone's names may carry a suffix, as in "P8_25 [mmc1_dat0]".
                    let is_it = |full: &str| full == name || full.split(" [").next() == Some(name);
                    matches.extend(info.name().is_some_and(is_it).then_some(info));
                }
                let places = or_list(matches.iter().map(place));
                match <[LineInfo; 1]>::try_from(matches) {
                    Ok([info]) => info,
                    Err(none) if none.is_empty() => {
                        return Err(refuse("no line has that name; `gpioinfo` lists them".into()));
                    }
                    Err(_) => {
                        let cure = "give gpio_chip and an offset";
                        return Err(refuse(format!("the name is ambiguous ({places}); {cure}")));
                    }
                }
            }
        };
        Ok(Self { label: format!("{key} = {id} ({})", place(&info)), info })
    }

    pub fn address(&self) -> (PathBuf, u32) {
        (self.info.line().chip().path().into(), self.info.line().offset())
    }

    /// Who has the line, if anyone does.
    pub fn holder(&self) -> Option<&str> {
        self.info.is_kernel().then(|| self.info.consumer().unwrap_or("the kernel"))
    }

    pub fn busy(&self) -> Option<Error> {
        let holder = self.holder()?;
        let cure = match holder {
            CONSUMER => "another pagefbd, or another key in this config, names the same line",
            spi if spi.starts_with("spi") => "the SPI driver moves its own chip-select",
            _ => "stop that program or remove that overlay, or use another line",
        };
        Some(Error::new(format!("{} is busy: \"{holder}\" holds it; {cure}", self.label)))
    }

    pub fn output(self, high: bool) -> Result<Pin, Error> {
        Ok(Box::new(Handle(Arc::new(self.request(None, high)?))))
    }

    /// Reports each press of a button.
    pub fn input(self, active_low: bool) -> Result<LineEventHandle, Error> {
        // The v1 interface has had these since Linux 5.5, but gpio-cdev does not name them.
        const PULL_UP: LineRequestFlags = LineRequestFlags::from_bits_retain(1 << 5);
        const PULL_DOWN: LineRequestFlags = LineRequestFlags::from_bits_retain(1 << 6);
        let pull = if active_low { PULL_UP } else { PULL_DOWN };
        let request = |flags| match active_low {
            true => self.info.line().events(flags, EventRequestFlags::FALLING_EDGE, CONSUMER),
            false => self.info.line().events(flags, EventRequestFlags::RISING_EDGE, CONSUMER),
        };
        let events =
            request(LineRequestFlags::INPUT | pull).or_else(|_| request(LineRequestFlags::INPUT));
        events.map_err(|error| self.refused(&error))
    }

    /// Panels may share a D/C line or a reset line, and no other.
    pub(super) fn shared_output(self, role: Role) -> Result<Line, Error> {
        if !matches!(role, Role::DataCommand | Role::Reset) {
            return Ok(Line { pin: self.output(role.idles_high())?, share: Arc::default() });
        }
        let output =
            OUTPUTS.get_or(self.address(), || self.request(Some(role), role.idles_high()))?;
        if output.role != Some(role) {
            return Err(Error::new(format!("{} is also {}", self.label, output.label)));
        }
        // The count of a share's owners is the count of its panels, so the registry holds it weakly.
        let mut known = output.share.lock().unwrap_or_else(PoisonError::into_inner);
        let share = known.upgrade().unwrap_or_default();
        *known = Arc::downgrade(&share);
        drop(known);
        Ok(Line { pin: Box::new(Handle(output)), share })
    }

    fn request(&self, role: Option<Role>, high: bool) -> Result<Output, Error> {
        let handle = self.info.line().request(LineRequestFlags::OUTPUT, high.into(), CONSUMER);
        let pin = handle.and_then(CdevPin::new).map_err(|error| self.refused(&error))?;
        Ok(Output {
            pin: Mutex::new(pin),
            label: self.label.clone(),
            role,
            share: Mutex::default(),
        })
    }

    fn refused(&self, error: &gpio_cdev::Error) -> Error {
        self.busy().unwrap_or_else(|| failed(&self.label, error))
    }
}

fn chips(wanted: Option<&str>) -> Result<Vec<Chip>, Error> {
    let open = |path: &Path| {
        let chip = Chip::new(fs::canonicalize(path).unwrap_or_else(|_| path.into()));
        chip.map_err(|error| {
            match error.source().and_then(|cause| cause.downcast_ref::<io::Error>()) {
                Some(cause) => Node::Gpio.explain(path, cause),
                None => Error::new(format!("{} is not a GPIO chip: {error}", path.display())),
            }
        })
    };
    if let Some(path) = wanted.filter(|wanted| wanted.starts_with('/')) {
        return Ok(vec![open(Path::new(path))?]);
    }
    // A Pi 5 keeps its old chip number as a link, which must not count as a second chip.
    let nodes = fs::read_dir("/dev").into_iter().flatten().flatten().filter(|entry| {
        entry.file_name().as_encoded_bytes().starts_with(b"gpiochip")
            && entry.file_type().is_ok_and(|kind| !kind.is_symlink())
    });
    let mut paths: Vec<PathBuf> = nodes.map(|entry| entry.path()).collect();
    paths.sort();
    let (mut chips, mut others, mut trouble) = (Vec::new(), Vec::new(), None);
    for path in paths {
        match open(&path) {
            Ok(chip) if wanted.is_none_or(|label| chip.label() == label) => chips.push(chip),
            Ok(chip) => others.push(format!("{:?}", chip.label())),
            Err(error) => trouble = Some(error),
        }
    }
    match (wanted, trouble) {
        _ if !chips.is_empty() => Ok(chips),
        (_, Some(error)) => Err(error),
        (Some(label), _) if !others.is_empty() => Err(Error::new(format!(
            "gpio_chip = {label:?}: no chip has that label; use {}",
            or_list(others)
        ))),
        _ => Err(Error::new("there is no /dev/gpiochip*; the kernel needs CONFIG_GPIO_CDEV")),
    }
}

/// A kernel without the v1 interface still answers for the chip, and first refuses here.
fn describe(line: &gpio_cdev::Line) -> Result<LineInfo, Error> {
    line.info().map_err(|error| {
        Error::new(format!(
            "{}: {error}; the kernel seems to lack the v1 GPIO interface, so use one built with \
             CONFIG_GPIO_CDEV_V1=y",
            line.chip().path().display()
        ))
    })
}

fn place(info: &LineInfo) -> String {
    format!("line {} of {}", info.line().offset(), info.line().chip().path().display())
}

fn failed(label: &str, error: &dyn std::error::Error) -> Error {
    Error::new(format!("{label}: {error}; see the kernel log"))
}

struct Output {
    pin: Mutex<CdevPin>,
    label: String,
    role: Option<Role>,
    share: Mutex<std::sync::Weak<Share>>,
}

struct Handle(Arc<Output>);

impl ErrorType for Handle {
    type Error = Error;
}

impl OutputPin for Handle {
    fn set_low(&mut self) -> Result<(), Error> {
        self.set_state(PinState::Low)
    }

    fn set_high(&mut self) -> Result<(), Error> {
        self.set_state(PinState::High)
    }

    fn set_state(&mut self, state: PinState) -> Result<(), Error> {
        let mut pin = self.0.pin.lock().unwrap_or_else(PoisonError::into_inner);
        pin.set_state(state).map_err(|error| failed(&self.0.label, &error))
    }
}

/// The data lines of a parallel bus, in one request for each GPIO chip that they lie on.
pub(super) struct DataBus {
    banks: Vec<Bank>,
    driving: bool,
}

struct Bank {
    lines: Lines,
    /// The bit that each line carries.
    bits: Vec<u8>,
    handle: Option<MultiLineHandle>,
}

impl DataBus {
    pub fn new(lines: Vec<Found>) -> Result<Self, Error> {
        lines.iter().find_map(Found::busy).map_or(Ok(()), Err)?;
        let mut chips: Vec<Chip> = lines.iter().map(|line| line.info.line().chip()).collect();
        chips.sort_by(|a, b| a.path().cmp(b.path()));
        chips.dedup_by(|a, b| a.path() == b.path());
        let bank = |mut chip: Chip| {
            let here = (0..).zip(&lines).filter(|(_, line)| line.address().0 == chip.path());
            let (bits, offsets): (Vec<u8>, Vec<u32>) =
                here.map(|(bit, line)| (bit, line.address().1)).unzip();
            let lines = chip.get_lines(&offsets).map_err(|error| failed("data", &error))?;
            Ok(Bank { lines, bits, handle: None })
        };
        let banks = chips.into_iter().map(bank).collect::<Result<_, Error>>()?;
        let mut bus = Self { banks, driving: false };
        bus.turn(true)?;
        Ok(bus)
    }

    /// The v1 interface, as gpio-cdev has it, changes direction only by a new request.
    fn turn(&mut self, driving: bool) -> Result<(), Error> {
        for bank in &mut self.banks {
            bank.handle = None;
            let flags = if driving { LineRequestFlags::OUTPUT } else { LineRequestFlags::INPUT };
            let handle = bank.lines.request(flags, &[0; 8][..bank.bits.len()], CONSUMER);
            bank.handle = Some(handle.map_err(|error| failed("data", &error))?);
        }
        self.driving = driving;
        Ok(())
    }

    fn handles(&self) -> impl Iterator<Item = (&MultiLineHandle, &[u8])> {
        self.banks.iter().filter_map(|bank| Some((bank.handle.as_ref()?, bank.bits.as_slice())))
    }
}

impl DataLines for DataBus {
    fn drive(&mut self, byte: u8) -> Result<(), Error> {
        if !self.driving {
            self.turn(true)?;
        }
        self.handles().try_for_each(|(handle, bits)| {
            let mut levels = [0; 8];
            levels.iter_mut().zip(bits).for_each(|(level, bit)| *level = byte >> bit & 1);
            handle.set_values(&levels[..bits.len()]).map_err(|error| failed("data", &error))
        })
    }

    fn release(&mut self) -> Result<(), Error> {
        if self.driving { self.turn(false) } else { Ok(()) }
    }

    fn sample(&mut self) -> Result<u8, Error> {
        self.handles().try_fold(0, |byte, (handle, bits)| {
            let levels = handle.get_values().map_err(|error| failed("data", &error))?;
            Ok(levels.iter().zip(bits).fold(byte, |byte, (level, bit)| byte | level << bit))
        })
    }
}
