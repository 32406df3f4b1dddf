//! The kernel's first GPIO interface, through gpio-cdev.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use gpio_cdev::{EventRequestFlags, EventType, LineEventHandle, LineRequestFlags, MultiLineHandle};

use super::{CONSUMER, Direction, Edge, Edges, Input, Interface, LineInfo, Lines};

// The interface has had these since Linux 5.5, but gpio-cdev does not name them.
const PULL_UP: LineRequestFlags = LineRequestFlags::from_bits_retain(1 << 5);
const PULL_DOWN: LineRequestFlags = LineRequestFlags::from_bits_retain(1 << 6);

pub(super) struct Chip(Mutex<gpio_cdev::Chip>);

impl Chip {
    pub fn new(chip: gpio_cdev::Chip) -> Self {
        Self(Mutex::new(chip))
    }

    fn lock(&self) -> MutexGuard<'_, gpio_cdev::Chip> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Interface for Chip {
    fn describe(&self, offset: u32) -> io::Result<LineInfo> {
        let info =
            self.lock().get_line(offset).and_then(|line| line.info()).map_err(io::Error::other)?;
        let holder = info.is_kernel().then(|| info.consumer().unwrap_or("the kernel").into());
        Ok(LineInfo { name: info.name().unwrap_or_default().into(), holder })
    }

    fn request(&self, offsets: &[u32], direction: Direction) -> io::Result<Box<dyn Lines>> {
        let (flags, high) = match direction {
            Direction::AsIs => (LineRequestFlags::empty(), false),
            Direction::Input => (LineRequestFlags::INPUT, false),
            Direction::PulledDownInput => (LineRequestFlags::INPUT | PULL_DOWN, false),
            Direction::Output { high } => (LineRequestFlags::OUTPUT, high),
        };
        let levels = vec![high.into(); offsets.len()];
        let handle = self
            .lock()
            .get_lines(offsets)
            .and_then(|lines| lines.request(flags, &levels, CONSUMER));
        Ok(Box::new(handle.map_err(io::Error::other)?))
    }

    fn watch(&self, offset: u32, input: Input, pull: bool) -> io::Result<Box<dyn Edges>> {
        let (edge, resistor) = match input.active_low {
            true => (EventRequestFlags::FALLING_EDGE, PULL_UP),
            false => (EventRequestFlags::RISING_EDGE, PULL_DOWN),
        };
        let edge = if input.both_edges { EventRequestFlags::BOTH_EDGES } else { edge };
        let mut flags = LineRequestFlags::INPUT;
        flags.set(resistor, pull);
        let events =
            self.lock().get_line(offset).and_then(|line| line.events(flags, edge, CONSUMER));
        Ok(Box::new(Events(events.map_err(io::Error::other)?)))
    }
}

impl Lines for MultiLineHandle {
    fn set(&mut self, bits: u8) -> io::Result<()> {
        let levels: [u8; 8] = std::array::from_fn(|line| bits >> line & 1);
        self.set_values(&levels[..self.num_lines()]).map_err(io::Error::other)
    }

    fn get(&mut self) -> io::Result<u8> {
        let levels = self.get_values().map_err(io::Error::other)?;
        Ok(levels.iter().rev().fold(0, |bits, level| bits << 1 | level))
    }
}

struct Events(LineEventHandle);

impl Edges for Events {
    fn take_edge(&mut self) -> io::Result<Edge> {
        let event = self.0.get_event().map_err(io::Error::other)?;
        let rising = event.event_type() == EventType::RisingEdge;
        Ok(Edge { at: Duration::from_nanos(event.timestamp()), rising })
    }

    fn is_high(&self) -> io::Result<bool> {
        Ok(self.0.get_value().map_err(io::Error::other)? != 0)
    }
}

impl AsFd for Events {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.file().as_fd()
    }
}
