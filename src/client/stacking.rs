//! The layers of all programs on a panel, as `ListLayers` gives them, and what they hide.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::frame::Rect;

/// The time between checks of the layers after the first few, since each check costs a call.
const BETWEEN_LOOKS: Duration = Duration::from_secs(1);
const LOOKS_IN_A_BURST: u32 = 8;

/// One row of `ListLayers`: the number, the owner's D-Bus name and process ID, the rectangle, the
/// order and the state.
pub(crate) type LayerRow = (u32, String, u32, (i32, i32, u32, u32), i32, String);

pub(crate) struct ListedLayer {
    pub number: u32,
    pub owner: String,
    /// The owner's process ID, or 0 if D-Bus does not give it.
    pub pid: u32,
    pub place: Rect,
    pub order: i32,
    pub state: String,
}

impl From<LayerRow> for ListedLayer {
    fn from((number, owner, pid, (x, y, width, height), order, state): LayerRow) -> Self {
        Self { number, owner, pid, place: Rect::new(x, y, width, height), order, state }
    }
}

impl ListedLayer {
    /// The owner's name, as in "python3 clock.py". The daemon's sandbox keeps it from reading this
    /// itself.
    pub fn program(&self) -> String {
        let line = std::fs::read(format!("/proc/{}/cmdline", self.pid)).unwrap_or_default();
        program_name(&String::from_utf8_lossy(&line)).unwrap_or_else(|| self.owner.clone())
    }
}

/// The program and its first argument, unless that is a flag, without their directories.
fn program_name(command_line: &str) -> Option<String> {
    let words = command_line.split('\0').take(2).filter(|word| !word.starts_with('-'));
    let names: Vec<_> = words.filter_map(|word| Path::new(word).file_name()?.to_str()).collect();
    Some(names.join(" ").replace(char::is_control, "?")).filter(|name| !name.is_empty())
}

/// Where an app has drawn.
#[derive(Clone, Copy)]
pub(super) enum Drawn {
    Framebuffer(Rect),
    Layer(u32),
}

/// Finds the layer that hides most of a drawing, if other connections' layers hide half or more. A
/// smaller cover, such as a badge, is taken to be intended.
pub(super) fn hider<'a>(
    layers: &'a [ListedLayer],
    own_name: &str,
    drawn: Drawn,
    screen: Rect,
) -> Option<&'a ListedLayer> {
    let (in_front, rect) = match drawn {
        Drawn::Framebuffer(rect) => (layers, rect),
        Drawn::Layer(number) => {
            let index = layers.iter().position(|it| it.number == number && it.state == "shown")?;
            (&layers[..index], layers[index].place)
        }
    };
    let rect = rect.intersection(screen);
    let covers = in_front
        .iter()
        .filter(|it| it.state == "shown" && it.owner != own_name && it.place.overlaps(rect));
    let is_hidden = 2 * rect.uncovered(covers.clone().map(|it| it.place)) <= rect.area();
    covers.rev().max_by_key(|it| it.place.intersection(rect).area()).filter(|_| is_hidden)
}

/// Decides when to check whether drawing is hidden.
pub(super) struct HiddenCheck {
    /// The time up to which the checks so far have used the allowance, or `None` once checks are
    /// off.
    spent_until: Option<Instant>,
}

impl HiddenCheck {
    pub fn new(now: Instant) -> Self {
        Self { spent_until: Some(now) }
    }

    /// Whether a check is due. Returning true counts as one check.
    pub fn is_due(&mut self, now: Instant) -> bool {
        let within_burst = |until: &&mut Instant| **until < now + BETWEEN_LOOKS * LOOKS_IN_A_BURST;
        let spent = self.spent_until.as_mut().filter(within_burst);
        spent.map(|until| *until = now.max(*until) + BETWEEN_LOOKS).is_some()
    }

    pub fn stop(&mut self) {
        self.spent_until = None;
    }
}
