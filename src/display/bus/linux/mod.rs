//! Real hardware, through spidev, i2c-dev and the GPIO character device.

mod adapter;
pub mod gpio;
mod host;
mod i2c;
mod pi;
mod spi;
mod sys;

use std::collections::HashMap;
use std::fs::{self, File};
use std::hash::Hash;
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError, Weak};
use std::task::Waker;
use std::time::{Duration, Instant};

use embedded_hal::delay::DelayNs;

use super::{
    BUSY_KEY, DataLines, Delay, Error, Hardware, I2c, I2cPort, InputPin, Line, LineId, Port, Role,
    Spi, SpiPort, Wiring,
};

pub use adapter::{Adapter, Probe};
pub use host::Host;
pub use pi::{Directive, Pi};

pub struct Linux {
    gpio_chip: Option<String>,
    /// Wakes this panel when another resets both their chips.
    waker: Waker,
    /// The I2C address at which this panel's module has answered.
    answered_at: Arc<OnceLock<u8>>,
}

impl Linux {
    pub fn new(gpio_chip: Option<String>, waker: Waker) -> Self {
        Self { gpio_chip, waker, answered_at: Arc::default() }
    }
}

impl Hardware for Linux {
    fn spi(&mut self, port: &Spi) -> Result<Box<dyn SpiPort>, Error> {
        Ok(Box::new(spi::Port::open(port)?))
    }

    fn i2c(&mut self, port: &I2c) -> Result<Box<dyn I2cPort>, Error> {
        Ok(Box::new(i2c::Port::open(port, Arc::clone(&self.answered_at))?))
    }

    fn line(&mut self, role: Role, id: &LineId) -> Result<Line, Error> {
        let line =
            gpio::GpioLine::new(self.gpio_chip.as_deref(), role.key(), id)?.shared_output(role)?;
        line.share.join(&self.waker);
        Ok(line)
    }

    fn busy_line(&mut self, id: &LineId) -> Result<InputPin, Error> {
        gpio::GpioLine::new(self.gpio_chip.as_deref(), BUSY_KEY, id)?.pulled_down_input()
    }

    fn data_lines(&mut self, ids: &[LineId]) -> Result<Box<dyn DataLines>, Error> {
        let find = |id| gpio::GpioLine::new(self.gpio_chip.as_deref(), "data", id);
        Ok(Box::new(gpio::DataBus::new(ids.iter().map(find).collect::<Result<_, _>>()?)?))
    }

    fn delay(&mut self) -> Delay {
        Box::new(SpinOrSleep)
    }
}

/// A delay that spins for short times. A sleep takes 50 us or more, which is a hundred strobes of a
/// parallel bus.
struct SpinOrSleep;

impl DelayNs for SpinOrSleep {
    fn delay_ns(&mut self, ns: u32) {
        let time = Duration::from_nanos(ns.into());
        if time > Duration::from_micros(10) {
            return linux_embedded_hal::Delay.delay_ns(ns);
        }
        let start = Instant::now();
        while start.elapsed() < time {
            std::hint::spin_loop();
        }
    }
}

/// The open lines or devices that panels share. The kernel gives each to only one holder.
struct Registry<K, V>(LazyLock<Mutex<HashMap<K, Weak<V>>>>);

impl<K: Eq + Hash, V> Registry<K, V> {
    const fn new() -> Self {
        Self(LazyLock::new(Mutex::default))
    }

    fn get_or(&self, key: K, open: impl FnOnce() -> Result<V, Error>) -> Result<Arc<V>, Error> {
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        entries.retain(|_, entry| entry.strong_count() > 0);
        if let Some(entry) = entries.get(&key).and_then(Weak::upgrade) {
            return Ok(entry);
        }
        let entry = Arc::new(open()?);
        entries.insert(key, Arc::downgrade(&entry));
        Ok(entry)
    }
}

/// A kind of device node, and the usual cure when there is none.
#[derive(Clone, Copy, Debug)]
pub enum Node {
    Spi,
    I2c,
    Gpio,
}

impl Node {
    /// The node that a serial bus goes through.
    pub fn of(wiring: &Wiring) -> Option<(Self, &Path)> {
        let node = if matches!(wiring.port, Port::I2c(_)) { Self::I2c } else { Self::Spi };
        Some((node, wiring.device()?))
    }

    /// Opens a node for reading and writing, which moves no pin.
    pub fn open(self, path: &Path) -> Result<File, Error> {
        File::options()
            .read(true)
            .write(true)
            .open(path)
            .map_err(|error| self.explain(path, &error))
    }

    /// What is wrong with a `device` that no board could have.
    pub fn why_no_node(path: &Path) -> Option<&'static str> {
        path.to_string_lossy().contains("://").then_some(
            "that is a URL and not a device node. pagefb drives only what the kernel offers as \
             /dev/spidevB.C or /dev/i2c-N, so a USB bridge needs its kernel driver",
        )
    }

    /// What gives `user` access to the node at `path`, by the group that really owns it.
    pub fn how_to_grant(path: &Path, user: &str) -> String {
        const GROUP_READ_WRITE: u32 = 0o060;
        let found = fs::metadata(path).ok();
        let group = found.as_ref().map_or("unknown".into(), |found| group_name(found.gid()));
        match found {
            Some(found)
                if found.gid() != 0 && found.mode() & GROUP_READ_WRITE == GROUP_READ_WRITE =>
            {
                format!(
                    "it belongs to the group {group}, so add {user} to that group and restart the daemon"
                )
            }
            _ => format!(
                "its group is {group}; give it group spi, i2c or gpio and mode 0660, as the package's \
                 udev rule does (`sudo udevadm trigger`)"
            ),
        }
    }

    fn explain(self, path: &Path, error: &io::Error) -> Error {
        let cure = match error.kind() {
            ErrorKind::NotFound => Self::why_no_node(path)
                .map_or_else(|| Host::detect().how_to_enable(self, path), Into::into),
            ErrorKind::PermissionDenied => Self::how_to_grant(path, "the daemon's user"),
            _ => "check the path and the kernel log".into(),
        };
        let message = format!("cannot open {}: {error}; {cure}", path.display());
        if error.kind() == ErrorKind::PermissionDenied {
            Error::denied(message)
        } else {
            Error::new(message)
        }
    }
}

/// A group's name, or its number if `/etc/group` lacks it.
fn group_name(gid: u32) -> String {
    let (groups, gid) = (fs::read_to_string("/etc/group").unwrap_or_default(), gid.to_string());
    let entry = groups.lines().find(|entry| entry.split(':').nth(2) == Some(&gid));
    entry.and_then(|entry| entry.split(':').next()).unwrap_or(&gid).to_owned()
}

fn claimed(what: impl std::fmt::Display) -> Error {
    Error::claimed(format!(
        "{what} is already in use by another pagefbd; stop that one first (systemctl stop pagefb)"
    ))
}
