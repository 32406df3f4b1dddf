//! The section `keys` of a panel's config.

use std::path::PathBuf;
use std::time::Duration;

use crate::client::Key;
use crate::display::bus::LineId;
use crate::settings::{self, FaultKind, Reader, ValueKind};

const LINES: &str = "keys.lines";
const ENCODER: &str = "keys.encoder";
const SHORTEST_REPEAT: Duration = Duration::from_millis(10);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeysConfig {
    /// The buttons' lines, each with the setting that names it.
    buttons: Vec<(String, LineId)>,
    encoder: Option<[LineId; 2]>,
    /// Edges from one detent of the encoder to the next.
    pub encoder_steps: i32,
    pub devices: Vec<PathBuf>,
    /// Whether the devices are kept from other programs. `None` is all but full keyboards.
    pub grab: Option<bool>,
    pub active_low: bool,
    pub follow_rotate: bool,
    pub debounce: Duration,
    pub long_after: Option<Duration>,
    pub repeat_every: Option<Duration>,
}

impl KeysConfig {
    pub fn read(reader: &mut Reader) -> Self {
        // The profile has answered it already.
        reader.flag("keys.builtin", false);
        reader.read(LINES, "a table such as { up = \"GPIO6\", select = 13 }", |_| None::<()>);
        let mut buttons = Vec::new();
        for key in reader.keys_in(LINES) {
            if !Key::is_name(name_in(&key)) {
                reader.refuse(FaultKind::Invalid, &key, Key::NAME_RULE);
            }
            buttons.extend(LineId::read(reader, &key).map(|line| (key, line)));
        }
        let encoder = reader.read(ENCODER, "two lines, as in [\"GPIO17\", \"GPIO27\"]", |value| {
            let [first, second] = settings::array(value)? else { return None };
            Some([LineId::parse(&first.kind)?, LineId::parse(&second.kind)?])
        });
        let allowed = "a path such as \"/dev/input/by-path/...\", or a list of them";
        let devices = reader.read("keys.device", allowed, |value| {
            let path = |value: &ValueKind| {
                settings::string(value).map(PathBuf::from).filter(|path| path.is_absolute())
            };
            match settings::array(value) {
                Some(list) => list.iter().map(|item| path(&item.kind)).collect(),
                None => Some(vec![path(value)?]),
            }
        });
        let mut time =
            |key: &str, default: u64| reader.duration(key, Some(Duration::from_millis(default)));
        Self {
            debounce: time("keys.debounce", 10).unwrap_or_default(),
            long_after: time("keys.long_after", 600),
            repeat_every: time("keys.repeat_every", 120).map(|time| time.max(SHORTEST_REPEAT)),
            buttons,
            encoder,
            encoder_steps: reader.one_of("keys.encoder_steps", &[2, 4], 4),
            devices: devices.unwrap_or_default(),
            grab: reader.optional_flag("keys.grab"),
            active_low: reader.flag("keys.active_low", true),
            follow_rotate: reader.flag("keys.follow_rotate", true),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.lines().next().is_none() && self.devices.is_empty()
    }

    /// The buttons' lines and then the encoder's, each with its setting. A line is identified by
    /// its index here.
    pub fn lines(&self) -> impl Iterator<Item = (&str, &LineId)> {
        let buttons = self.buttons.iter().map(|(key, line)| (key.as_str(), line));
        buttons.chain(self.encoder.iter().flatten().map(|line| (ENCODER, line)))
    }

    pub fn button_names(&self) -> impl Iterator<Item = &str> {
        self.buttons.iter().map(|(key, _)| name_in(key))
    }

    pub fn without_lines(&self) -> Self {
        Self { buttons: Vec::new(), encoder: None, ..self.clone() }
    }
}

fn name_in(key: &str) -> &str {
    &key[LINES.len() + 1..]
}
