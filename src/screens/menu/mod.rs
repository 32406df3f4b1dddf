//! The screens' menu: its submenus, its settings and its confirmations. It runs nothing itself.

mod output;
mod setting;

use std::rc::Rc;
use std::time::{Duration, Instant};

use super::file::entry::{Control, Entries, Entry, EntryKind, Setting};
use super::template::Readings;
use crate::frame::Bitmap;
use crate::media::pens::Pens;
use crate::menu::controls::Move;
use crate::menu::list::{self, Content, Item, Shown, View};
pub use output::Output;

/// The time without a key after which the pages come back.
const IDLE_TIMEOUT: Duration = Duration::from_secs(30);
/// How long a changed value shows after its command, while its source still gives the old one.
const SETTLING_TIME: Duration = Duration::from_secs(2);
const YES: usize = 1;

/// A request to run an entry's command.
#[derive(Clone)]
pub struct Choice {
    pub entry: Rc<Entry>,
    /// The new value, if the entry is a setting.
    pub value: Option<String>,
}

pub enum Outcome {
    Nothing,
    Closed,
    Chosen(Choice),
}

/// An open menu. It keeps its entries, so that a reload cannot change what a line means.
pub struct Menu {
    level: Level,
    /// The menus that this one was opened from, the outermost first.
    outer: Vec<Level>,
    mode: Mode,
    /// Values that have been chosen, and not yet read back, each with the time when it expires.
    unconfirmed: Vec<(Choice, Option<Instant>)>,
    last_key: Instant,
}

struct Level {
    /// The entry that this is the submenu of.
    parent: Option<Rc<Entry>>,
    entries: Entries,
    /// An index into `entries`. Their number stands for "Back", which an encoder has no key for.
    selected: usize,
    view: View,
}

enum Mode {
    Browsing,
    Editing(Choice),
    Confirming { choice: Choice, selected: usize },
}

impl Menu {
    pub fn new(entries: Entries, now: Instant) -> Self {
        let level = Level { parent: None, entries, selected: 0, view: View::default() };
        Self {
            level,
            outer: Vec::new(),
            mode: Mode::Browsing,
            unconfirmed: Vec::new(),
            last_key: now,
        }
    }

    pub fn closes_at(&self) -> Instant {
        self.last_key + IDLE_TIMEOUT
    }

    /// When the menu next changes by itself.
    pub fn deadline(&self, now: Instant) -> Option<Instant> {
        let expiries = self.unconfirmed.iter().filter_map(|(_, expiry)| *expiry);
        expiries.chain(self.level.view.deadline(now)).chain([self.closes_at()]).min()
    }

    /// Whether a number is being changed, for which a knob turned clockwise means more.
    pub fn is_editing_a_number(&self) -> bool {
        let Mode::Editing(choice) = &self.mode else { return false };
        setting_of(&choice.entry).is_some_and(|it| matches!(it.control, Control::Number { .. }))
    }

    pub fn step(&mut self, by: Move, readings: &dyn Readings, now: Instant) -> Outcome {
        self.last_key = now;
        match (std::mem::replace(&mut self.mode, Mode::Browsing), by) {
            (Mode::Browsing, _) => return self.browse(by, readings),
            (Mode::Editing(choice), Move::Select) => return self.choose(choice),
            (Mode::Confirming { choice, selected: YES }, Move::Select) => {
                return self.commit(choice);
            }
            (_, Move::Select | Move::Back) => {}
            (Mode::Editing(Choice { entry, value }), _) => {
                let moved = |value: &String| {
                    setting::moved(&setting_of(&entry)?.control, value, by, readings)
                };
                self.mode = Mode::Editing(Choice {
                    value: value.as_ref().and_then(moved).or(value),
                    entry,
                });
            }
            (Mode::Confirming { choice, selected }, _) => {
                self.mode = Mode::Confirming { choice, selected: list::step(selected, 2, by) };
            }
        }
        Outcome::Nothing
    }

    /// Notes that a setting's command has succeeded. Its source gets some time to follow.
    pub fn succeeded(&mut self, choice: &Choice, now: Instant) {
        self.show_until(choice, now + SETTLING_TIME);
    }

    /// Notes that a setting's command has failed, so that the old value shows at once.
    pub fn failed(&mut self, choice: &Choice, now: Instant) {
        self.show_until(choice, now);
    }

    fn show_until(&mut self, choice: &Choice, end: Instant) {
        let is_it = |it: &Choice| Rc::ptr_eq(&it.entry, &choice.entry) && it.value == choice.value;
        for (_, expiry) in self.unconfirmed.iter_mut().filter(|(it, _)| is_it(it)) {
            *expiry = Some(end);
        }
    }

    pub fn draw(
        &mut self,
        readings: &dyn Readings,
        pens: &mut Pens,
        header_rows: usize,
        now: Instant,
    ) -> Bitmap {
        self.unconfirmed.retain(|(choice, expiry)| {
            let read = || setting::read(setting_of(&choice.entry)?, readings);
            expiry.is_none_or(|at| now < at && read() != choice.value)
        });
        let label = |entry: &Entry| Item::from(entry.label.render(readings).as_str()).label;
        let (title, items, selected) = match &self.mode {
            Mode::Confirming { choice, selected } => {
                let value: String = choice.value.iter().map(|value| format!(" {value}")).collect();
                (
                    Some(format!("{}{value}?", label(&choice.entry))),
                    vec!["No".into(), "Yes".into()],
                    *selected,
                )
            }
            _ => {
                let (shown, selected) = self.shown(readings);
                let item = |at: &usize| match self.level.entries.get(*at) {
                    Some(entry) => {
                        Item { label: label(entry), value: self.value_of(entry, readings) }
                    }
                    None => "Back".into(),
                };
                let title = self.level.parent.as_deref().map(label);
                (
                    title.or((header_rows > 0).then(|| "Menu".into())),
                    shown.iter().map(item).collect(),
                    selected,
                )
            }
        };
        let content = Content {
            title: title.as_deref(),
            items: &items,
            selected: Some(selected),
            header_rows,
        };
        self.level.view.draw(content, pens, now)
    }

    /// The indices of the entries whose conditions hold, and the place of the selected one among
    /// them. An entry that is being edited stays.
    fn shown(&self, readings: &dyn Readings) -> (Vec<usize>, usize) {
        let Level { entries, selected, .. } = &self.level;
        let is_shown = |at: &usize| {
            (at == selected && matches!(self.mode, Mode::Editing(_)))
                || entries
                    .get(*at)
                    .and_then(|it| it.when.as_ref())
                    .is_none_or(|when| when.is_true(readings))
        };
        let shown: Vec<usize> = (0..=entries.len()).filter(is_shown).collect();
        let place = shown.partition_point(|at| at < selected);
        (shown, place)
    }

    fn value_of(&self, entry: &Rc<Entry>, readings: &dyn Readings) -> Shown {
        let Some(own) = setting_of(entry) else {
            return if matches!(entry.kind, EntryKind::Submenu(_)) {
                Shown::Submenu
            } else {
                Shown::Nothing
            };
        };
        match &self.mode {
            Mode::Editing(choice) if Rc::ptr_eq(&choice.entry, entry) => {
                match setting::shown(&own.control, choice.value.as_deref()) {
                    Shown::Text(text) => Shown::Editing(text),
                    other => other,
                }
            }
            _ => setting::shown(&own.control, self.present(entry, readings).as_deref()),
        }
    }

    /// A setting's value: the one that was just chosen, or else what its source says.
    fn present(&self, entry: &Rc<Entry>, readings: &dyn Readings) -> Option<String> {
        let chosen = self.unconfirmed.iter().find(|(choice, _)| Rc::ptr_eq(&choice.entry, entry));
        chosen.map_or_else(
            || setting::read(setting_of(entry)?, readings),
            |(choice, _)| choice.value.clone(),
        )
    }

    fn browse(&mut self, by: Move, readings: &dyn Readings) -> Outcome {
        let (shown, place) = self.shown(readings);
        self.level.selected = shown[list::step(place, shown.len(), by)];
        match (by, self.level.entries.get(self.level.selected).cloned()) {
            (Move::Back, _) | (Move::Select, None) => match self.outer.pop() {
                Some(outer) => self.level = outer,
                None => return Outcome::Closed,
            },
            (Move::Select, Some(entry)) => return self.open(entry, readings),
            _ => {}
        }
        Outcome::Nothing
    }

    fn open(&mut self, entry: Rc<Entry>, readings: &dyn Readings) -> Outcome {
        match &entry.kind {
            EntryKind::Submenu(entries) => {
                let (entries, view) = (Rc::clone(entries), View::default());
                let inner = Level { entries, parent: Some(entry), selected: 0, view };
                self.outer.push(std::mem::replace(&mut self.level, inner));
            }
            EntryKind::Command { setting: None, .. } => {
                return self.choose(Choice { entry, value: None });
            }
            EntryKind::Command { setting: Some(own), .. } => {
                let value = setting::first(&own.control, self.present(&entry, readings), readings);
                if value.is_none() {
                    own.value
                        .code
                        .log("it cannot be changed while its limits or options are unknown");
                } else if matches!(own.control, Control::Toggle) {
                    return self.choose(Choice { entry, value });
                } else {
                    self.mode = Mode::Editing(Choice { entry, value });
                }
            }
        }
        Outcome::Nothing
    }

    fn choose(&mut self, choice: Choice) -> Outcome {
        if !matches!(choice.entry.kind, EntryKind::Command { confirm: true, .. }) {
            return self.commit(choice);
        }
        self.mode = Mode::Confirming { choice, selected: 0 };
        Outcome::Nothing
    }

    fn commit(&mut self, choice: Choice) -> Outcome {
        self.unconfirmed.retain(|(earlier, _)| !Rc::ptr_eq(&earlier.entry, &choice.entry));
        self.unconfirmed.push((choice.clone(), None));
        Outcome::Chosen(choice)
    }
}

fn setting_of(entry: &Entry) -> Option<&Setting> {
    match &entry.kind {
        EntryKind::Command { setting, .. } => setting.as_deref(),
        EntryKind::Submenu(_) => None,
    }
}
