//! What the screens do for a key, and when a command has ended.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::{Live, State};
use crate::client::{Key, KeyAction};
use crate::ctl::interact::controls::{Gesture, Move, NAVIGATION_KEYS};
use crate::ctl::interact::front::Event;
use crate::ctl::screens::file::action::{Action, Deed};
use crate::ctl::screens::file::entry::Kind;
use crate::ctl::screens::menu::{Choice, Menu, Outcome, Output};
use crate::ctl::screens::pager::Turn;
use crate::ctl::screens::runner::Job;
use crate::ctl::terminal::warn;

/// How long a menu entry's label shows when its command starts.
const STARTING_NOTICE: Duration = Duration::from_secs(1);
/// The most characters of that notice, which is more than a glass holds.
const LONGEST_NOTICE: usize = 400;

impl Live<'_> {
    pub(super) fn handle(&mut self, event: Event, now: Instant) -> Result<()> {
        self.undisturbed.take_if(|_| matches!(event, Event::Key(_)));
        match event {
            Event::Key(key) if self.state.menu.is_some() || self.state.output.is_some() => {
                self.key_in_menu(&key, now)
            }
            Event::Key(key) => self.key_on_page(&key, now),
            // Such a key brings the screens back even if they have no other use for it.
            Event::OtherKey(key)
                if key.action == KeyAction::Press
                    && NAVIGATION_KEYS.contains(&key.name.as_str()) =>
            {
                self.state.output = None;
                self.front.come_back()
            }
            _ => Ok(()),
        }
    }

    /// Shows the output or the failure of each command that has ended.
    pub(super) fn collect_commands(&mut self, now: Instant) {
        let State { sampler, menu, output, runner, .. } = &mut *self.state;
        while let Some((Job { label, choice, .. }, outcome)) = runner.take_finished() {
            sampler.hurry();
            if let Some((menu, choice)) = menu.as_mut().zip(choice.as_ref()) {
                menu.finished(choice, outcome.is_err(), now);
            }
            // A key or a setting shows its effect in the values, so its output is not wanted.
            let shows_output = choice.is_some_and(|choice| choice.value.is_none());
            *output = Some(match outcome {
                Ok(text) if shows_output && !text.is_empty() => Output::new(label, &text, now),
                Ok(_) => continue,
                Err(error) => {
                    warn(format_args!("{label} failed: {error:#}"));
                    Output::new(format!("{label} failed"), &format!("{error:#}"), now)
                }
            });
            if !self.front.is_lit() {
                let _ = self.front.panel.wake();
            }
        }
    }

    fn key_on_page(&mut self, key: &Key, now: Instant) -> Result<()> {
        let has_long = self.keymap().action(&key.name, Gesture::Long).is_some();
        let gesture = self.state.gestures.of(key, has_long);
        match gesture.and_then(|gesture| self.keymap().action(&key.name, gesture)) {
            Some(Action::Do(Deed::Next)) => self.state.pager.turn(Turn::Forwards, now),
            Some(Action::Do(Deed::Previous)) => self.state.pager.turn(Turn::Backwards, now),
            Some(Action::Do(Deed::First)) => self.state.pager.turn(Turn::ToFirst, now),
            Some(Action::Do(Deed::Menu)) => {
                self.state.menu = Some(Menu::new(self.state.screens.menu.clone(), now))
            }
            Some(Action::Do(Deed::Sleep)) => self.front.panel.sleep()?,
            Some(Action::Run(command)) => {
                self.state.pager.stay(now);
                return self
                    .run(Job { label: format!("Key {}", key.name), command, choice: None }, now);
            }
            None => {}
        }
        Ok(())
    }

    fn key_in_menu(&mut self, key: &Key, now: Instant) -> Result<()> {
        let (controls, state) = (self.keymap().controls, &mut *self.state);
        let Some(by) = controls.menu_move(key, &mut state.gestures) else { return Ok(()) };
        if let Some(output) = state.output.take() {
            state.output = output.step(by, now);
            return Ok(());
        }
        let Some(menu) = &mut state.menu else { return Ok(()) };
        let by = match (by, controls.is_knob && menu.is_editing_a_number()) {
            (Move::Down, true) => Move::Up,
            (Move::Up, true) => Move::Down,
            _ => by,
        };
        match menu.step(by, &state.sampler, now) {
            Outcome::Nothing => {}
            Outcome::Closed => state.menu = None,
            Outcome::Chosen(choice) => return self.carry_out(choice, now),
        }
        Ok(())
    }

    /// Runs an entry's command. The menu stays open for a setting, and otherwise closes.
    fn carry_out(&mut self, choice: Choice, now: Instant) -> Result<()> {
        let Kind::Command { command, .. } = &choice.entry.kind else { return Ok(()) };
        let label = choice.entry.label.render(&self.state.sampler);
        if choice.value.is_none() {
            self.state.menu = None;
            let notice: String = label.chars().take(LONGEST_NOTICE).chain(['…']).collect();
            // The pages go on even if too many notices wait already.
            let _ = self.front.panel.notify(&notice, STARTING_NOTICE);
        }
        self.run(Job { label, command: command.clone(), choice: Some(choice) }, now)
    }

    fn run(&mut self, job: Job, now: Instant) -> Result<()> {
        // The command may draw.
        self.state.pager.acknowledge();
        self.make_way(now)?;
        if let Err(Job { label, choice, .. }) = self.state.runner.add(job) {
            warn(format_args!("{label} is ignored, because too many commands are waiting"));
            self.state
                .menu
                .iter_mut()
                .zip(&choice)
                .for_each(|(menu, it)| menu.finished(it, true, now));
        }
        Ok(())
    }
}
