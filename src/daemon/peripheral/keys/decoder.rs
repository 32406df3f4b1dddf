//! Turns edges into key events. It uses the kernel's time stamps, so the events are the same
//! however late the edges are read.

use std::collections::VecDeque;
use std::mem;
use std::time::Duration;

use super::config::KeysConfig;
use crate::client::{Key, KeyAction};
use crate::frame::Rotation;

/// How long to wait so that the edges of different lines can be sorted. The kernel stamps an edge
/// at once, but queues it a moment later.
const QUEUE_DELAY: Duration = Duration::from_millis(3);
const CLOCKWISE: [&str; 4] = ["up", "right", "down", "left"];

pub enum Change {
    /// A line, by its place in `KeysConfig::lines`, has just been opened and has this level.
    Found {
        line: usize,
        closed: bool,
    },
    Edge {
        line: usize,
        closed: bool,
    },
    /// A key of an evdev device, which needs no debouncing.
    Key {
        name: String,
        down: bool,
    },
    /// Detents of an evdev device's knob, clockwise.
    Turn(i32),
}

pub struct Decoder {
    /// The changes that are not yet decoded, in time order.
    pending: VecDeque<(Duration, Change)>,
    buttons: Vec<Button>,
    encoder: Encoder,
    pressed: Vec<Pressed>,
    events: Vec<Key>,
    config: KeysConfig,
    rotation: Rotation,
}

struct Button {
    name: String,
    closed: bool,
    /// When its level will have been steady for long enough.
    settles_at: Option<Duration>,
}

struct Pressed {
    name: String,
    next: Option<(Duration, KeyAction)>,
}

/// Counts edges up and down, so that a bounce takes back what it added.
#[derive(Default)]
struct Encoder {
    closed: [bool; 2],
    /// Edges from the last detent.
    position: i32,
}

impl Encoder {
    /// The position in the quadrature cycle. Both contacts are open at a detent, and clockwise the
    /// first closes first.
    fn phase(&self) -> i32 {
        match self.closed {
            [false, false] => 0,
            [true, false] => 1,
            [true, true] => 2,
            [false, true] => -1,
        }
    }

    /// Returns the detents that this edge completes.
    fn edge(&mut self, contact: usize, closed: bool, steps: i32) -> i32 {
        let before = self.phase();
        self.closed[contact] = closed;
        self.position += (self.phase() - before + 1).rem_euclid(4) - 1;
        let detents = self.position / steps;
        self.position %= steps;
        detents
    }
}

impl Decoder {
    pub fn new(config: &KeysConfig, rotation: Rotation) -> Self {
        let button = |name: &str| Button { name: name.into(), closed: false, settles_at: None };
        Self {
            pending: VecDeque::new(),
            buttons: config.button_names().map(button).collect(),
            encoder: Encoder::default(),
            pressed: Vec::new(),
            events: Vec::new(),
            config: config.clone(),
            rotation: if config.follow_rotate { rotation } else { Rotation::Upright },
        }
    }

    pub fn note(&mut self, at: Duration, change: Change) {
        let place = self.pending.partition_point(|(earlier, _)| *earlier <= at);
        self.pending.insert(place, (at, change));
    }

    /// The events up to `now`. Every change before that must have been noted.
    pub fn advance(&mut self, now: Duration) -> Vec<Key> {
        let horizon = now.saturating_sub(QUEUE_DELAY);
        while let Some(at) = self.next_step().filter(|&at| at <= horizon) {
            self.step(at, horizon);
        }
        mem::take(&mut self.events)
    }

    /// When `advance` next has anything to do.
    pub fn deadline(&self) -> Option<Duration> {
        self.next_step().map(|at| at + QUEUE_DELAY)
    }

    fn next_step(&self) -> Option<Duration> {
        let settling = self.buttons.iter().filter_map(|button| button.settles_at);
        let holding = self.pressed.iter().filter_map(|pressed| Some(pressed.next?.0));
        settling.chain(holding).chain(self.pending.front().map(|(at, _)| *at)).min()
    }

    fn step(&mut self, at: Duration, horizon: Duration) {
        let is_due = |pressed: &&mut Pressed| pressed.next.is_some_and(|(due, _)| due == at);
        if let Some(button) = self.buttons.iter_mut().find(|it| it.settles_at == Some(at)) {
            button.settles_at = None;
            let (name, closed) = (button.name.clone(), button.closed);
            self.set(&name, closed, at);
        } else if let Some(pressed) = self.pressed.iter_mut().find(is_due) {
            self.events.extend(pressed.next.map(|(_, action)| Key::new(&pressed.name, action)));
            // Repeats that a stall has missed are not made up for.
            pressed.next = self.config.repeat_every.map(|time| (horizon + time, KeyAction::Repeat));
        } else if let Some((_, change)) = self.pending.pop_front() {
            self.apply(change, at);
        }
    }

    fn apply(&mut self, change: Change, at: Duration) {
        let (buttons, steps) = (self.buttons.len(), self.config.encoder_steps);
        match change {
            // A button that is down already was not pressed for us.
            Change::Found { line, .. } if line < buttons => {}
            Change::Found { line, closed } => {
                self.encoder.closed[line - buttons] = closed;
                self.encoder.position = self.encoder.phase() % steps;
            }
            Change::Edge { line, closed } if line < buttons => {
                let button = &mut self.buttons[line];
                (button.closed, button.settles_at) = (closed, Some(at + self.config.debounce));
            }
            Change::Edge { line, closed } => {
                let detents = self.encoder.edge(line - buttons, closed, steps);
                self.turn(detents);
            }
            Change::Key { name, down } => self.set(&name, down, at),
            Change::Turn(detents) => self.turn(detents),
        }
    }

    fn set(&mut self, marked: &str, down: bool, at: Duration) {
        let direction = CLOCKWISE.iter().position(|name| *name == marked);
        let name = direction.map_or(marked, |it| CLOCKWISE[(it + 4 - self.rotation as usize) % 4]);
        match (down, self.pressed.iter().position(|pressed| pressed.name == name)) {
            (true, None) => {
                let next = self.config.long_after.map(|time| (at + time, KeyAction::Long));
                self.pressed.push(Pressed { name: name.into(), next });
                self.events.push(Key::new(name, KeyAction::Press));
            }
            (false, Some(index)) => {
                self.pressed.remove(index);
                self.events.push(Key::new(name, KeyAction::Release));
            }
            _ => {}
        }
    }

    /// Adds the key events for some detents. `rotate` does not affect them, since clockwise is the
    /// same from every side.
    fn turn(&mut self, detents: i32) {
        let name = if detents > 0 { "down" } else { "up" };
        for _ in 0..detents.unsigned_abs() {
            self.events.extend([KeyAction::Press, KeyAction::Release].map(|it| Key::new(name, it)));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::settings::file;
    use crate::settings::{Reader, flatten};

    fn decoder(keys: &str, rotation: Rotation) -> Decoder {
        let table = flatten(file::parse(Path::new(""), &format!("[keys]\n{keys}")).unwrap());
        Decoder::new(&KeysConfig::read(&mut Reader::new(table)), rotation)
    }

    fn words(keys: Vec<Key>) -> Vec<String> {
        keys.iter().map(|key| format!("{} {}", key.name, key.action)).collect()
    }

    /// Decodes edges whose times are in microseconds. They reach the decoder line by line, late,
    /// and in batches.
    fn decode(
        mut decoder: Decoder,
        mut edges: Vec<(u64, usize, bool)>,
        rng: &mut fastrand::Rng,
    ) -> Vec<String> {
        let (mut now, mut events) = (0, Vec::new());
        while !edges.is_empty() || decoder.deadline().is_some() {
            let longest = if rng.u8(..20) == 0 { 200_000 } else { 2_000 };
            now += rng.u64(1..longest);
            for line in 0..4 {
                let queued = now.saturating_sub(rng.u64(..3_000));
                for (at, line, closed) in edges.extract_if(.., |it| it.1 == line && it.0 <= queued)
                {
                    decoder.note(Duration::from_micros(at), Change::Edge { line, closed });
                }
            }
            events.extend(words(decoder.advance(Duration::from_micros(now))));
        }
        events
    }

    /// An edge, and up to six bounces, none of them as long as `longest`.
    fn bounce(
        now: &mut u64,
        line: usize,
        closed: bool,
        longest: u64,
        rng: &mut fastrand::Rng,
    ) -> Vec<(u64, usize, bool)> {
        let bounces = rng.u32(..7);
        let edge = |count: u32| {
            *now += rng.u64(1..longest);
            (*now, line, closed == count.is_multiple_of(2))
        };
        (0..=2 * bounces).map(edge).collect()
    }

    #[test]
    fn bouncing_contacts_and_fast_turns_lose_and_invent_no_event() {
        for seed in 0..300 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let steps = [2, 4][seed as usize % 2];
            let (mut edges, mut wanted) = (Vec::new(), [const { Vec::new() }; 3]);
            for (line, name) in ["a", "b"].into_iter().enumerate() {
                let mut now = 0;
                for _ in 0..10 {
                    for (closed, action) in [(true, "press"), (false, "release")] {
                        edges.extend(bounce(&mut now, line, closed, 2_000, rng));
                        wanted[line].push(format!("{name} {action}"));
                        now += rng.u64(10_000..200_000);
                    }
                    // A spike of noise is no press.
                    edges.extend([(now, line, true), (now + rng.u64(1..9_000), line, false)]);
                    now += 20_000;
                }
            }
            let (mut now, mut position) = (0, 0_i32);
            for _ in 0..60 {
                let way = if rng.u8(..4) == 0 { -1 } else { 1 };
                // Now and then the knob is moved short of a detent, and falls back.
                let short = (rng.u8(..5) == 0).then(|| rng.i32(1..steps));
                let moves = match short {
                    Some(edges) => [way, -way].map(|way| vec![way; edges as usize]).concat(),
                    None => vec![way; steps as usize],
                };
                for way in moves {
                    let levels = |at: i32| [1, 2].map(|first| (at - first).rem_euclid(4) < 2);
                    let (before, after) = (levels(position), levels(position + way));
                    let contact = usize::from(before[0] == after[0]);
                    edges.extend(bounce(&mut now, 2 + contact, after[contact], 60, rng));
                    (position, now) = (position + way, now + rng.u64(..1_500));
                }
                let name = if way > 0 { "down" } else { "up" };
                let events = ["press", "release"].map(|action| format!("{name} {action}"));
                wanted[2].extend(events.into_iter().filter(|_| short.is_none()));
            }
            let keys =
                format!("lines = {{ a = 1, b = 2 }}\nencoder = [3, 4]\nencoder_steps = {steps}");
            let mut seen = [const { Vec::new() }; 3];
            for event in decode(decoder(&keys, Rotation::Upright), edges, rng) {
                seen[["a ", "b "].iter().position(|it| event.starts_with(it)).unwrap_or(2)]
                    .push(event);
            }
            assert_eq!(seen, wanted, "seed {seed}");
        }
    }

    #[test]
    fn a_held_key_is_long_once_and_then_repeats_on_time() {
        let mut decoder = decoder("lines.select = 1", Rotation::Upright);
        for (at, closed) in [(0, true), (900, false)] {
            decoder.note(Duration::from_millis(at), Change::Edge { line: 0, closed });
        }
        let mut events = Vec::new();
        while let Some(at) = decoder.deadline() {
            events.extend(
                decoder.advance(at).iter().map(|key| format!("{} {}", at.as_millis(), key.action)),
            );
        }
        assert_eq!(events, ["13 press", "613 long", "733 repeat", "853 repeat", "913 release"]);
    }

    #[test]
    fn directions_follow_the_picture_and_a_knob_does_not() {
        use Rotation::*;
        let cases = [
            (Upright, "", "right"),
            (Right, "", "up"),
            (UpsideDown, "", "left"),
            (Left, "", "down"),
            (Left, "follow_rotate = false", "right"),
        ];
        for (rotation, keys, wanted) in cases {
            let mut decoder = decoder(keys, rotation);
            decoder.note(Duration::ZERO, Change::Key { name: "right".into(), down: true });
            decoder.note(Duration::ZERO, Change::Turn(-1));
            assert_eq!(
                words(decoder.advance(QUEUE_DELAY)),
                [&format!("{wanted} press"), "up press", "up release"]
            );
        }
    }
}
