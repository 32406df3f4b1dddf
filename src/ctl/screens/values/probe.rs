//! Taking one reading of a source.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result};
use jiff::ZonedDateTime;
use minijinja::Value;

use super::schedule::Pace;
use super::source::{Figure, Source, Spec};
use super::wifi;
use crate::ctl::host::{self, Usage};
use crate::ctl::screens::command::{self, LONGEST_OUTPUT};
use crate::ctl::screens::template::number::as_written;

pub struct Probe {
    spec: Spec,
    /// Of a rate: the last count, or that it could not be had.
    counted: Option<(Instant, Option<Count>)>,
}

struct Count {
    /// What was counted, since the main interface can change.
    of: String,
    part: u64,
    whole: Option<u64>,
}

impl Probe {
    pub fn new(spec: &Spec) -> Self {
        Self { spec: spec.clone(), counted: None }
    }

    /// As `new`, with a rate's first count taken.
    pub fn counting(spec: &Spec) -> Self {
        let probe = Self::new(spec);
        let counted = (spec.source.pace() == Pace::Rate).then(|| (Instant::now(), probe.count()));
        Self { counted, ..probe }
    }

    /// `None` for what this machine lacks, which is no fault.
    pub fn sample(&mut self) -> Result<Option<Value>> {
        let timeout = self.spec.timeout;
        Ok(match &self.spec.source {
            Source::Fixed(text) => Some(as_written(text)),
            Source::Time(format) => {
                Some(as_written(&jiff::fmt::strtime::format(format, &ZonedDateTime::now())?))
            }
            Source::HostName => Some(host::name().into()),
            Source::Address(interface) => {
                host::addresses(interface.as_deref()).first().map(|it| it.to_string().into())
            }
            Source::Addresses => Some(
                host::addresses(None).iter().map(ToString::to_string).collect::<Vec<_>>().into(),
            ),
            Source::WifiName => wifi::name(&wifi::link(timeout)?).map(Value::from),
            Source::WifiSignal => wifi::quality(&wifi::link(timeout)?).map(Value::from),
            Source::Cpu | Source::Received(_) | Source::Sent(_) => self.rate().map(Value::from),
            Source::Load => host::load().map(Value::from),
            Source::Memory(figure) => host::memory().map(|usage| figure_of(usage, *figure)),
            Source::Disk(path, figure) => {
                let usage =
                    host::disk(path).with_context(|| format!("{} is not there", path.display()))?;
                Some(figure_of(usage, *figure))
            }
            Source::Temperature(sensor) => {
                host::celsius(sensor.as_deref()).map(|it| ((it * 10.0).round() / 10.0).into())
            }
            Source::Uptime => host::uptime().map(Value::from),
            Source::Unit(unit) => {
                let mut systemctl = Command::new("systemctl");
                systemctl.args(["show", "--property=ActiveState", "--value", "--", unit]);
                Some(command::output(systemctl, timeout)?.into())
            }
            Source::File(path) => {
                Some(as_written(&read(path).with_context(|| path.display().to_string())?))
            }
            Source::Command(line) => {
                Some(as_written(&command::output(command::shell(line), timeout)?))
            }
        })
    }

    fn count(&self) -> Option<Count> {
        let (interface, counter) = match &self.spec.source {
            Source::Received(interface) => (interface, "rx_bytes"),
            Source::Sent(interface) => (interface, "tx_bytes"),
            _ => {
                return host::cpu_ticks().map(|(part, all)| Count {
                    of: String::new(),
                    part,
                    whole: Some(all),
                });
            }
        };
        let of = interface.clone().or_else(host::main_interface)?;
        Some(Count { part: host::traffic(&of, counter)?, whole: None, of })
    }

    /// In percent of a whole, or else in a second.
    fn rate(&mut self) -> Option<u64> {
        let (then, before) = self.counted.replace((Instant::now(), self.count()))?;
        let (now, after) = self.counted.as_ref()?;
        let (before, after) = before.zip(after.as_ref()).filter(|(a, b)| a.of == b.of)?;
        let span = match after.whole.zip(before.whole) {
            Some((after, before)) => after.saturating_sub(before).max(1) as f64 / 100.0,
            None => (*now - then).as_secs_f64(),
        };
        Some((after.part.saturating_sub(before.part) as f64 / span).round() as u64)
    }
}

fn figure_of(Usage { used, free }: Usage, figure: Figure) -> Value {
    Value::from(match figure {
        // Rounded up, as `df` does.
        Figure::Percent => (100 * used).div_ceil((used + free).max(1)),
        Figure::Used => used,
        Figure::Free => free,
    })
}

/// A named pipe without a writer is empty, and does not hang.
fn read(path: &Path) -> Result<String> {
    let (file, mut bytes) =
        (File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path)?, Vec::new());
    file.take(LONGEST_OUTPUT as u64).read_to_end(&mut bytes)?;
    Ok(command::text(&bytes))
}
