//! Turns key events into gestures, and those into moves in a menu, for the keys that a panel has.

use std::collections::BTreeSet;

use crate::client::{Key, KeyAction};
use crate::settings::Table;

/// The keys that move through pages and menus.
pub const NAVIGATION_KEYS: [&str; 6] = ["up", "down", "left", "right", "select", "back"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gesture {
    Short,
    Long,
    /// The key is still held, after its short or long press has acted.
    Repeat,
}

/// The keys that are down, and may yet become a short or a long press.
#[derive(Default)]
pub struct Gestures(BTreeSet<String>);

impl Gestures {
    /// The gesture that an event completes. A key that `has_long` gives its short press only when
    /// it is released. Any other key gives it at once.
    pub fn of(&mut self, key: &Key, has_long: bool) -> Option<Gesture> {
        match (key.action, self.0.remove(&key.name)) {
            (KeyAction::Press, _) if has_long => {
                self.0.insert(key.name.clone());
                None
            }
            (KeyAction::Press, _) | (KeyAction::Release, true) => Some(Gesture::Short),
            (KeyAction::Long, true) => Some(Gesture::Long),
            (KeyAction::Long | KeyAction::Repeat, _) => Some(Gesture::Repeat),
            (KeyAction::Release, false) => None,
        }
    }
}

/// What a gesture does in a menu.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Up,
    Down,
    /// A held key. It stops at the end of a list, where a press goes round.
    HeldUp,
    HeldDown,
    /// The only button's short press, which must be able to reach everything.
    Step,
    Select,
    Back,
}

/// What a panel has to be operated with.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Controls {
    /// The key that steps on a short press and selects on a long one.
    pub one_button: Option<String>,
    /// An encoder's push switch, which selects whatever its name.
    pub push_switch: Option<String>,
    /// Whether `up` and `down` come only from an encoder, so that `down` is clockwise.
    pub is_knob: bool,
    has_back: bool,
    /// The names of all the buttons, if the config gives them.
    pub buttons: Option<BTreeSet<String>>,
}

impl Controls {
    /// Reads a panel's settings. An evdev device may have any keys.
    pub fn of(settings: &Table) -> Self {
        let lines = settings.keys().filter_map(|key| key.strip_prefix("keys.lines."));
        let buttons: BTreeSet<String> = lines.map(str::to_owned).collect();
        let [has_encoder, has_device] =
            ["keys.encoder", "keys.device"].map(|it| settings.contains_key(it));
        let only = buttons.first().filter(|_| buttons.len() == 1 && !has_device);
        Self {
            one_button: only.filter(|_| !has_encoder).cloned(),
            push_switch: only.filter(|_| has_encoder).cloned(),
            is_knob: has_encoder && !buttons.contains("up"),
            has_back: buttons.contains("back") || buttons.contains("left"),
            buttons: (!has_device && !buttons.is_empty()).then_some(buttons),
        }
    }

    /// The keys that a menu takes.
    pub fn menu_keys(&self) -> BTreeSet<String> {
        let own = self.one_button.iter().chain(&self.push_switch).cloned();
        own.chain(NAVIGATION_KEYS.map(str::to_owned)).collect()
    }

    /// The name by which a key acts.
    pub fn role<'a>(&self, name: &'a str) -> &'a str {
        if self.push_switch.as_deref() == Some(name) { "select" } else { name }
    }

    /// What an event does in a menu. Without a key for `back`, a long `select` goes back.
    pub fn menu_move(&self, key: &Key, gestures: &mut Gestures) -> Option<Move> {
        let (role, is_the_one) =
            (self.role(&key.name), self.one_button.as_ref() == Some(&key.name));
        let gesture = gestures.of(key, is_the_one || (role == "select" && !self.has_back))?;
        match (role, gesture) {
            (_, Gesture::Short) if is_the_one => Some(Move::Step),
            (_, Gesture::Long) if is_the_one => Some(Move::Select),
            _ if is_the_one => None,
            ("select", Gesture::Short) => Some(Move::Select),
            ("select", Gesture::Long) | ("back" | "left", Gesture::Short) => Some(Move::Back),
            ("up", Gesture::Short) => Some(Move::Up),
            ("down", Gesture::Short) => Some(Move::Down),
            ("up", _) => Some(Move::HeldUp),
            ("down", _) => Some(Move::HeldDown),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_keystroke_is_one_short_or_long_press_even_if_its_meaning_changes_on_the_way() {
        use KeyAction::{Long, Press, Release, Repeat};
        for stroke in
            [&[Press, Release][..], &[Press, Long, Release], &[Press, Long, Repeat, Release]]
        {
            for [at_first, later] in [[false, false], [false, true], [true, false], [true, true]] {
                let mut gestures = Gestures::default();
                let of = |&action| {
                    gestures
                        .of(&Key::new("a", action), if action == Press { at_first } else { later })
                };
                let presses = stroke.iter().filter_map(of).filter(|it| *it != Gesture::Repeat);
                let wanted =
                    if at_first && stroke.len() > 2 { Gesture::Long } else { Gesture::Short };
                assert_eq!(presses.collect::<Vec<_>>(), [wanted], "{stroke:?} {at_first} {later}");
            }
        }
    }
}
