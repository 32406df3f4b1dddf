//! evdev devices, which may be unplugged and come back.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::time::Duration;

use evdev::{EventSummary, KeyCode, RelativeAxisCode};
use rustix::fs::inotify::{self, CreateFlags, WatchFlags};
use rustix::fs::{Mode, OFlags};
use tracing::{info, warn};

use super::decoder::{Change, Decoder};

/// The most detents that one event counts for. A hand turns a knob no further, but a mouse may.
const MOST_DETENTS: i32 = 16;
/// The axes to ignore. A wheel also reports each click on one of these, as 120 units (the kernel's
/// event-codes.rst).
const HIGH_RESOLUTION_AXES: [RelativeAxisCode; 2] =
    [RelativeAxisCode::REL_WHEEL_HI_RES, RelativeAxisCode::REL_HWHEEL_HI_RES];

pub struct Devices {
    devices: Vec<Device>,
    /// An inotify descriptor that watches for a missing device to appear.
    arrivals: Option<OwnedFd>,
}

struct Device {
    path: PathBuf,
    grab: Option<bool>,
    node: Option<evdev::Device>,
    pressed: BTreeSet<String>,
    complained: bool,
}

impl Devices {
    pub fn open(paths: &[PathBuf], grab: Option<bool>) -> Self {
        let device = |path: &PathBuf| Device {
            path: path.clone(),
            grab,
            node: None,
            pressed: BTreeSet::new(),
            complained: false,
        };
        let mut devices = Self { devices: paths.iter().map(device).collect(), arrivals: None };
        devices.open_missing();
        devices
    }

    pub fn fds(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        let nodes = self.devices.iter().filter_map(|device| Some(device.node.as_ref()?.as_fd()));
        nodes.chain(self.arrivals.as_ref().map(AsFd::as_fd))
    }

    /// Tells `decoder` of the events that wait. It never blocks.
    pub fn read(&mut self, decoder: &mut Decoder, now: Duration) {
        let mut look =
            self.arrivals.as_ref().is_some_and(|fd| rustix::io::read(fd, &mut [0; 4096]).is_ok());
        for device in &mut self.devices {
            match device.read(decoder, now) {
                Err(error) if error.kind() != ErrorKind::WouldBlock => {
                    device.lose(&error, decoder, now);
                    look = true;
                }
                _ => {}
            }
        }
        if look {
            self.open_missing();
        }
    }

    fn open_missing(&mut self) {
        self.arrivals = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK).ok();
        for device in self.devices.iter_mut().filter(|device| device.node.is_none()) {
            // Watched first, so that it cannot come unseen just after the try. udev removes
            // directories that it has emptied, and changes a node's group after making it.
            let changes = WatchFlags::CREATE | WatchFlags::MOVED_TO | WatchFlags::ATTRIB;
            for (fd, directory) in self.arrivals.iter().cycle().zip(device.path.ancestors().skip(1))
            {
                let _ = inotify::add_watch(fd, directory, changes);
            }
            device.open();
        }
        self.arrivals.take_if(|_| self.devices.iter().all(|device| device.node.is_some()));
    }
}

impl Device {
    fn open(&mut self) {
        match open(&self.path) {
            Ok(mut node) => {
                if self.grab.unwrap_or(!is_full_keyboard(&node))
                    && let Err(error) = node.grab()
                {
                    warn!(
                        "keys.device {}: cannot grab it: {error}; if another program has grabbed \
                         it, no key arrives until that program ends",
                        self.path.display()
                    );
                }
                self.node = Some(node);
                if std::mem::take(&mut self.complained) {
                    info!("keys.device {} is there now", self.path.display());
                }
            }
            Err(error) => self.complain(&error),
        }
    }

    fn read(&mut self, decoder: &mut Decoder, now: Duration) -> io::Result<()> {
        let Some(node) = &mut self.node else { return Ok(()) };
        for event in node.fetch_events()? {
            match event.destructure() {
                // 2 is the kernel's own repeat, which not every device has.
                EventSummary::Key(_, code, value @ (0 | 1)) => {
                    let (name, down) = (name_of(code), value == 1);
                    if down {
                        self.pressed.insert(name.clone())
                    } else {
                        self.pressed.remove(&name)
                    };
                    decoder.note(now, Change::Key { name, down });
                }
                EventSummary::RelativeAxis(_, axis, detents)
                    if !HIGH_RESOLUTION_AXES.contains(&axis) =>
                {
                    decoder.note(now, Change::Turn(detents.clamp(-MOST_DETENTS, MOST_DETENTS)));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn lose(&mut self, error: &io::Error, decoder: &mut Decoder, now: Duration) {
        self.node = None;
        for name in std::mem::take(&mut self.pressed) {
            decoder.note(now, Change::Key { name, down: false });
        }
        self.complain(error);
    }

    fn complain(&mut self, error: &io::Error) {
        let cure = match error.kind() {
            ErrorKind::PermissionDenied => "the daemon's user must be in its group, usually input",
            _ => "it must be an event device, and will be used as soon as it appears",
        };
        if !std::mem::replace(&mut self.complained, true) {
            warn!("keys.device {}: {error}; {cure}", self.path.display());
        }
    }
}

fn open(path: &Path) -> io::Result<evdev::Device> {
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    evdev::Device::from_fd(rustix::fs::open(path, flags, Mode::empty())?)
}

/// Whether a device is a full keyboard by udev's rule: it has every key from Escape to S.
fn is_full_keyboard(node: &evdev::Device) -> bool {
    let mut codes = KeyCode::KEY_ESC.code()..=KeyCode::KEY_S.code();
    node.supported_keys().is_some_and(|keys| codes.all(|code| keys.contains(KeyCode::new(code))))
}

/// A key's name: pagefb's own if there is one, or else the kernel's. KEY_VOLUMEUP is "volumeup".
fn name_of(code: KeyCode) -> String {
    let kernel = format!("{code:?}").to_lowercase();
    let bare = kernel.strip_prefix("key_").or(kernel.strip_prefix("btn_dpad_")).unwrap_or(&kernel);
    match bare {
        "enter" | "kpenter" | "ok" => "select".into(),
        "esc" | "exit" | "backspace" => "back".into(),
        unnamed if unnamed.contains(' ') => format!("code{}", code.code()),
        name => name.into(),
    }
}
