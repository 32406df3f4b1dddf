//! The kernel's second GPIO interface, through gpiocdev.

use std::io;
use std::path::Path;
use std::time::Duration;

use gpiocdev::Request;
use gpiocdev::line::{Bias, EdgeDetection, EdgeKind, Value, Values};
use gpiocdev::request::Builder;

use super::{CONSUMER, Direction, Edge, Edges, Input, Interface, LineInfo, Lines};

/// The size of `struct gpio_v2_line_event` in linux/gpio.h, in words of 64 bits.
const EDGE_EVENT_WORDS: usize = 6;

pub(super) struct Chip(gpiocdev::Chip);

impl Chip {
    pub fn open(path: &Path) -> io::Result<Self> {
        gpiocdev::Chip::from_path(path).map(Self).map_err(io::Error::other)
    }

    fn builder(&self, offsets: &[u32]) -> Builder {
        let mut builder = Request::builder();
        builder.on_chip(self.0.path()).with_consumer(CONSUMER).with_lines(offsets);
        builder
    }
}

impl Interface for Chip {
    fn describe(&self, offset: u32) -> io::Result<LineInfo> {
        let info = self.0.line_info(offset).map_err(io::Error::other)?;
        let holder = if info.consumer.is_empty() { "the kernel".into() } else { info.consumer };
        Ok(LineInfo { name: info.name, holder: info.used.then_some(holder) })
    }

    fn request(&self, offsets: &[u32], direction: Direction) -> io::Result<Box<dyn Lines>> {
        let mut builder = self.builder(offsets);
        match direction {
            Direction::AsIs => builder.as_is(),
            Direction::Input => builder.as_input(),
            Direction::PulledDownInput => builder.as_input().with_bias(Bias::PullDown),
            Direction::Output { high } => builder.as_output(high.into()),
        };
        let request = builder.request().map_err(io::Error::other)?;
        Ok(Box::new(Requested {
            request,
            offsets: offsets.into(),
            values: Values::from_offsets(offsets),
        }))
    }

    fn watch(&self, offset: u32, input: Input, pull: bool) -> io::Result<Box<dyn Edges>> {
        let (edge, resistor) = match input.active_low {
            true => (EdgeDetection::FallingEdge, Bias::PullUp),
            false => (EdgeDetection::RisingEdge, Bias::PullDown),
        };
        let edge = if input.both_edges { EdgeDetection::BothEdges } else { edge };
        let mut builder = self.builder(&[offset]);
        builder.as_input().with_edge_detection(edge).with_bias(pull.then_some(resistor));
        Ok(Box::new(builder.request().map_err(io::Error::other)?))
    }
}

struct Requested {
    request: Request,
    offsets: Vec<u32>,
    /// A reused buffer, so that a write allocates nothing.
    values: Values,
}

impl Lines for Requested {
    fn set(&mut self, bits: u8) -> io::Result<()> {
        for (line, &offset) in self.offsets.iter().enumerate() {
            self.values.set(offset, (bits >> line & 1 == 1).into());
        }
        self.request.set_values(&self.values).map_err(io::Error::other)
    }

    fn get(&mut self) -> io::Result<u8> {
        self.request.values(&mut self.values).map_err(io::Error::other)?;
        let is_high = |&offset: &u32| self.values.get(offset) == Some(Value::Active);
        Ok(self.offsets.iter().rev().fold(0, |bits, offset| bits << 1 | u8::from(is_high(offset))))
    }
}

impl Edges for Request {
    fn take_edge(&mut self) -> io::Result<Edge> {
        // Not `read_edge_event`: in gpiocdev 0.8 it reads up to eight, and drops all but the first.
        let mut words = [0; EDGE_EVENT_WORDS];
        let length = self.read_edge_events_into_slice(&mut words).map_err(io::Error::other)?;
        let event = self.edge_event_from_slice(&words[..length]).map_err(io::Error::other)?;
        let rising = event.kind == EdgeKind::Rising;
        Ok(Edge { at: Duration::from_nanos(event.timestamp_ns), rising })
    }

    fn is_high(&self) -> io::Result<bool> {
        Ok(self.lone_value().map_err(io::Error::other)? == Value::Active)
    }
}
