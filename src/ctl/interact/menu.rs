//! A list to choose from: what the keys do to it, and how it looks.

use std::time::Instant;

use crate::client::{Key, KeyAction};
use crate::ctl::media::labels::{Labels, MARQUEE_STEP, marquee};
use crate::frame::{Bitmap, Rect};

/// Those that move through pages and menus.
pub const KEYS: &[&str] = &["up", "down", "left", "right", "select", "back"];
const ROW_HEIGHT: usize = 10;
const MARGIN: usize = 2;
const SCROLL_BAR: usize = 4;

#[derive(Debug, PartialEq, Eq)]
pub enum Answer {
    Chosen(usize),
    Back,
}

pub struct Menu {
    title: Option<String>,
    items: Vec<String>,
    selected: usize,
    /// The first item in view.
    top: usize,
    selected_at: Instant,
    is_moving: bool,
}

impl Menu {
    /// There must be an item.
    pub fn new(
        title: Option<&str>,
        items: impl IntoIterator<Item = impl AsRef<str>>,
        now: Instant,
    ) -> Self {
        let one_line = |text: &str| text.replace(['\r', '\n'], " ");
        let items = items.into_iter().map(|item| one_line(item.as_ref())).collect();
        Self {
            title: title.map(one_line),
            items,
            selected: 0,
            top: 0,
            selected_at: now,
            is_moving: false,
        }
    }

    /// A press goes round from one end to the other. A key that is held stops there.
    pub fn key(&mut self, key: &Key, now: Instant) -> Option<Answer> {
        let (count, before) = (self.items.len(), self.selected);
        self.selected = match (key.name.as_str(), key.action) {
            ("select", KeyAction::Press) => return Some(Answer::Chosen(before)),
            ("back" | "left", KeyAction::Press) => return Some(Answer::Back),
            ("down", KeyAction::Press) => (before + 1) % count,
            ("up", KeyAction::Press) => (before + count - 1) % count,
            ("down", KeyAction::Long | KeyAction::Repeat) => (before + 1).min(count - 1),
            ("up", KeyAction::Long | KeyAction::Repeat) => before.saturating_sub(1),
            _ => before,
        };
        if self.selected != before {
            self.selected_at = now;
        }
        None
    }

    /// When the picture that `draw` made last will have changed by itself.
    pub fn deadline(&self, now: Instant) -> Option<Instant> {
        self.is_moving.then(|| now + MARQUEE_STEP)
    }

    pub fn draw(&mut self, mut picture: Bitmap, labels: &mut Labels, now: Instant) -> Bitmap {
        let (width, full) = (picture.width(), picture.depth().full());
        let head = self.title.as_ref().map_or(0, |_| ROW_HEIGHT + 2);
        if let Some(title) = &self.title {
            let title = labels.cut(title, width);
            let title = labels.get(&title);
            picture.blit(&title, (width.saturating_sub(title.width()) / 2) as i32, 0);
            picture.fill(Rect::new(0, ROW_HEIGHT as i32, width as u32, 1), full);
        }
        let height = picture.height().saturating_sub(head);
        let (rows, count) = ((height / ROW_HEIGHT).max(1), self.items.len());
        self.top = self.top.clamp((self.selected + 1).saturating_sub(rows), self.selected);
        let row_width = if count > rows { width.saturating_sub(SCROLL_BAR) } else { width };
        let room = row_width.saturating_sub(2 * MARGIN);

        for (row, (index, item)) in
            self.items.iter().enumerate().skip(self.top).take(rows).enumerate()
        {
            let mut line = Bitmap::new(row_width, ROW_HEIGHT, picture.depth());
            if index == self.selected {
                let label = labels.get(item);
                self.is_moving = label.width() > room;
                let age = if self.is_moving { now - self.selected_at } else { Default::default() };
                let text = if self.is_moving { &marquee(&label, room, age) } else { &*label };
                line.blit(text, MARGIN as i32, 0);
                line.invert();
            } else {
                let item = labels.cut(item, room);
                line.blit(&labels.get(&item), MARGIN as i32, 0);
            }
            picture.blit(&line, 0, (head + row * ROW_HEIGHT) as i32);
        }
        if count > rows {
            let length = (height * rows / count).max(3).min(height);
            let top = head + (height - length) * self.top / (count - rows);
            picture.fill(Rect::new(width as i32 - 2, top as i32, 2, length as u32), full);
        }
        picture
    }
}
