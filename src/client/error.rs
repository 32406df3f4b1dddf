//! The client's errors. Each message says what to do about the failure.

use std::fmt::Display;
use std::future::Future;
use std::io::{self, Write};
use std::time::Instant;

use embedded_graphics_core::geometry::Size;
use zbus::DBusError;
use zruntime::SharedRuntime;

const HOW_TO_START: &str = "start it with `sudo systemctl start pagefb`, or try `pagefbctl demo`";
const HOW_TO_JOIN: &str = "join the pagefb group (`sudo adduser $USER pagefb`) and log in again";

/// Why a call failed.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub(crate) kind: Kind,
    /// Whether the daemon, the panel or D-Bus is gone, and may come back.
    is_outage: bool,
    name: Option<String>,
    message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    NotRunning,
    Denied,
    /// The panel has come back with another size or depth.
    Resized,
    Other,
}

impl Error {
    /// The D-Bus name of the error, such as `org.pagefb1.Error.LimitExceeded`, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    pub(crate) fn is_outage(&self) -> bool {
        self.is_outage
    }

    /// Whether an SPI or I2C write failed. The daemon keeps the change, and shows it when the
    /// device works again.
    pub(super) fn is_device_fault(&self) -> bool {
        self.name() == Some("org.pagefb1.Error.Device")
    }

    pub(super) fn unless_device_fault(self) -> Result<(), Self> {
        if self.is_device_fault() { Ok(()) } else { Err(self) }
    }

    /// Treats "no such layer" as an outage, since it means that a reload has replaced the panel.
    pub(super) fn of_layer(self) -> Self {
        Self {
            is_outage: self.is_outage || self.name() == Some("org.pagefb1.Error.InvalidArgument"),
            ..self
        }
    }

    pub(super) fn other(message: String) -> Self {
        Self { kind: Kind::Other, is_outage: false, name: None, message }
    }

    fn outage(message: String) -> Self {
        Self { is_outage: true, ..Self::other(message) }
    }

    /// Whether the connection has ended. A message that D-Bus refuses to carry can cause that.
    pub(super) fn is_disconnection(&self) -> bool {
        self.is_outage && self.name.is_none()
    }

    pub(super) fn resized(panel: &str, Size { width, height }: Size, bits: impl Display) -> Self {
        let message = format!(
            "panel {panel} is now {width}x{height} at {bits} bpp; start this program again"
        );
        Self { kind: Kind::Resized, ..Self::other(message) }
    }

    pub(super) fn too_long(length: usize) -> Self {
        let name = Some("org.pagefb1.Error.LimitExceeded".into());
        Self { name, ..Self::other(format!("the text is {length} bytes long; shorten it")) }
    }

    fn late() -> Self {
        let message = "pagefbd or D-Bus does not answer; see `systemctl status pagefb`";
        Self {
            name: Some("org.freedesktop.DBus.Error.NoReply".into()),
            ..Self::outage(message.into())
        }
    }

    pub(super) fn no_bus(bus: &impl Display, error: &zbus::Error) -> Self {
        let message = format!(
            "pagefbd is not running, because the {bus} cannot be reached ({error}); {HOW_TO_START}"
        );
        Self { kind: Kind::NotRunning, ..Self::outage(message) }
    }

    pub(super) fn no_panel<'a>(wanted: Option<&str>, names: impl Iterator<Item = &'a str>) -> Self {
        let names = names.collect::<Vec<_>>().join(", ");
        Self::outage(match wanted {
            _ if names.is_empty() => {
                "the daemon has no panel; name one in /etc/pagefb/pagefb.toml, \
                then `sudo systemctl reload pagefb`"
                    .into()
            }
            Some(wanted) => format!("there is no panel {wanted:?}; the daemon has {names}"),
            None => format!(
                "the daemon has several panels ({names}); choose with --panel or PAGEFB_PANEL"
            ),
        })
    }

    pub(super) fn file(path: &str, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::PermissionDenied => Self {
                kind: Kind::Denied,
                ..Self::other(format!("{path}: {error}; {HOW_TO_JOIN}"))
            },
            _ => Self::other(format!("{path}: {error}")),
        }
    }

    fn of_call(error: &zbus::Error) -> Self {
        let (name, text) = match error {
            zbus::Error::MethodError(name, text, _) => (name.to_string(), text.as_deref()),
            zbus::Error::FDO(error) => (error.name().to_string(), error.description()),
            zbus::Error::DBus(error) => (error.name().to_string(), error.description()),
            zbus::Error::InputOutput(error) if error.kind() == io::ErrorKind::TimedOut => {
                return Self::late();
            }
            zbus::Error::InputOutput(error) => {
                return Self::outage(format!("the connection to pagefbd is lost: {error}"));
            }
            other => return Self::other(format!("D-Bus: {other}")),
        };
        let (kind, message) = match name.strip_prefix("org.freedesktop.DBus.Error.") {
            Some("ServiceUnknown" | "NameHasNoOwner") => {
                (Kind::NotRunning, format!("pagefbd is not running; {HOW_TO_START}"))
            }
            Some("AccessDenied") => (Kind::Denied, format!("access denied; {HOW_TO_JOIN}")),
            _ => (Kind::Other, text.unwrap_or(&name).to_owned()),
        };
        let away = ["NoReply", "Disconnected", "UnknownObject", "UnknownInterface", "Stopped"];
        let is_outage = kind == Kind::NotRunning
            || name.rsplit('.').next().is_some_and(|last| away.contains(&last));
        Self { kind, is_outage, name: Some(name), message }
    }
}

/// Makes a call and waits for its answer.
pub(crate) fn wait<T>(call: impl Future<Output = zbus::Result<T>>) -> Result<T, Error> {
    zbus::block_on(call).map_err(|error| Error::of_call(&error))
}

/// Makes a call and waits for its answer until `deadline`.
pub(super) fn wait_until<T>(
    deadline: Instant,
    call: impl Future<Output = zbus::Result<T>>,
) -> Result<T, Error> {
    finish_by(deadline, call)?.map_err(|error| Error::of_call(&error))
}

pub(super) fn finish_by<T>(deadline: Instant, work: impl Future<Output = T>) -> Result<T, Error> {
    let timers = SharedRuntime::current()
        .map_err(|error| Error::other(format!("cannot start a timer: {error}")))?;
    zbus::block_on(timers.timeout_at(deadline, work)).map_err(|_| Error::late())
}

pub(super) fn warn(message: impl Display) {
    let _ = writeln!(io::stderr(), "pagefb: warning: {message}");
}
