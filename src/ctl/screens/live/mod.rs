//! The screens on a panel: sleep until something is due, sample what is needed, and draw.

mod input;

use std::collections::BTreeSet;
use std::time::Instant;

use anyhow::Result;

use super::file::{Medium, Origin, Page, Screens};
use super::history::Histories;
use super::keymap::Keymap;
use super::menu::{Menu, Output};
use super::pager::{PageState, Pager};
use super::paint::{Painter, Position};
use super::runner::{Commands, Runner};
use super::template::Expression;
use super::values::{Now, Sampler};
use super::watch::Watch;
use crate::client::Panel;
use crate::ctl::adapt;
use crate::ctl::interact::controls::Gestures;
use crate::ctl::interact::front::{Events, Front};
use crate::ctl::media::labels::MARQUEE_STEP;
use crate::ctl::media::picture::Screen;
use crate::ctl::terminal::warn;

/// The screens' stacking order, below the layers that apps usually make.
const ORDER: i32 = -1000;

/// What is kept when the panel comes back in another size.
struct State {
    screens: Screens,
    sampler: Sampler,
    histories: Histories,
    pager: Pager,
    menu: Option<Menu>,
    /// A command's output. It is in front of the menu.
    output: Option<Output>,
    gestures: Gestures,
    runner: Runner,
    watch: Option<Watch>,
}

/// The screens on one panel.
struct Live<'a> {
    state: &'a mut State,
    front: Front<'a>,
    painter: Painter,
    /// The page that is on the glass, unless a key has come since it was drawn.
    undisturbed: Option<Position>,
}

pub fn run(panel: Panel, screens: Screens, origin: &Origin, commands: Commands) -> Result<()> {
    let events = Events::new();
    let watch = Watch::start(origin.file.as_deref(), events.waker.clone()).map_err(|error| {
        warn(format_args!("cannot watch {origin}: {error}; start again after changing it"))
    });
    let mut state = State {
        sampler: Sampler::new(&screens.values, events.waker.clone()),
        screens,
        histories: Histories::default(),
        pager: Pager::new(Instant::now()),
        menu: None,
        output: None,
        gestures: Gestures::default(),
        runner: Runner::new(commands, events.waker.clone()),
        watch: watch.ok(),
    };
    adapt::to_any_size(panel, |panel| {
        let screen = Screen::of(panel)?;
        if state.screens.medium != Medium::of(&screen) {
            state.adopt(origin.adapt(&state.screens, Medium::of(&screen))?);
        }
        let painter = Painter::new(screen, state.screens.header_rows);
        Live {
            front: Front::open(panel, ORDER, &events)?,
            painter,
            state: &mut state,
            undisturbed: None,
        }
        .serve(origin)
    })
}

impl State {
    fn adopt(&mut self, screens: Screens) {
        self.sampler.adopt(&screens.values);
        self.histories.keep_only(screens.graphs());
        self.pager.tempo = screens.medium.tempo;
        self.screens = screens;
    }
}

impl Live<'_> {
    fn serve(&mut self, origin: &Origin) -> Result<()> {
        self.take_keys()?;
        self.warn_of_missing_keys();
        self.make_way(Instant::now())?;
        loop {
            if self.state.watch.as_ref().is_some_and(Watch::take_save) {
                self.reload(origin)?;
            }
            self.collect_commands(Instant::now());
            let deadlines = [self.step(Now::read())?, self.make_way(Instant::now())?];
            if !self.front.is_blank() {
                self.front.panel.expect_to_be_covered();
            }
            let (was_lit, controls) = (self.front.is_lit(), self.front.controls.clone());
            for event in self.front.wait(deadlines.into_iter().flatten().min())? {
                self.handle(event, Instant::now())?;
            }
            if self.front.is_lit() != was_lit {
                self.state.pager.resume(Instant::now());
            }
            if self.front.controls != controls {
                self.take_keys()?;
            }
        }
    }

    fn reload(&mut self, origin: &Origin) -> Result<()> {
        let screens = match origin.load(self.state.screens.medium) {
            Ok(screens) => screens,
            Err(error) => {
                warn(format_args!("{error:#} (the running screens stay in place)"));
                return Ok(());
            }
        };
        self.painter = Painter::new(self.painter.pens.screen.clone(), screens.header_rows);
        self.undisturbed = None;
        self.state.adopt(screens);
        self.turn_pages(Instant::now());
        self.state.pager.resume(Instant::now());
        self.take_keys()?;
        self.warn_of_missing_keys();
        // Whoever has saved the file wants to see it.
        self.front.come_back()
    }

    fn keymap(&self) -> Keymap<'_> {
        let page = self.state.pager.position().map(|position| position.page);
        Keymap::new(&self.state.screens, page, &self.front.controls)
    }

    fn take_keys(&mut self) -> Result<()> {
        let keys = self.keymap().keys();
        self.front.take_keys(keys)
    }

    fn warn_of_missing_keys(&self) {
        for name in self.keymap().missing_keys() {
            warn(format_args!(
                "the panel has no key {name:?}; `pagefbctl keys` prints their names"
            ));
        }
    }

    /// Yields to drawing, except in the menu and for a new alert. Returns when that may change.
    fn make_way(&mut self, now: Instant) -> Result<Option<Instant>> {
        let State { screens, pager, menu, output, .. } = &*self.state;
        let alert = pager.alerted_at().zip(screens.yield_for).map(|(at, time)| at + time);
        let alert = alert.filter(|&until| now < until);
        let insists = menu.is_some() || output.is_some() || alert.is_some();
        self.front.yield_for(screens.yield_for.filter(|_| !insists)).map(|()| alert)
    }

    /// Does what is due, and returns when to come back.
    fn step(&mut self, now: Now) -> Result<Option<Instant>> {
        let (is_lit, state) = (self.front.is_lit(), &mut *self.state);
        state.menu.take_if(|menu| !is_lit || menu.closes_at() <= now.instant);
        state.output.take_if(|output| output.closes_at() <= now.instant);
        let standing = state.sampler.refresh(standing_needs(&state.screens, is_lit), now);
        if standing.is_settling && state.menu.is_none() {
            return Ok(standing.deadline);
        }
        self.turn_pages(now.instant);
        let mut deadlines =
            vec![standing.deadline, self.state.output.as_ref().map(Output::closes_at)];
        if is_lit {
            let State { screens, sampler, histories, .. } = &mut *self.state;
            for graph in screens.graphs() {
                let (period, end) = now.period(graph.every);
                histories.record(graph, period, graph.value.number(sampler));
                deadlines.push(Some(end));
            }
            deadlines.extend(self.draw(now)?);
            let next_beat = self.state.screens.medium.tempo.beat().map(|beat| now.period(beat).1);
            deadlines.push(self.state.pager.deadline().map(|at| next_beat.unwrap_or(at)));
        }
        Ok(deadlines.into_iter().flatten().min())
    }

    fn turn_pages(&mut self, now: Instant) {
        let State { screens, sampler, pager, menu, output, .. } = &mut *self.state;
        let is_true = |it: &Option<Expression>| it.as_ref().is_none_or(|it| it.is_true(sampler));
        let state = |page: &Page| PageState {
            is_available: is_true(&page.when) && is_true(&page.alert),
            is_alert: page.alert.is_some(),
            turn_after: page.turn_after,
        };
        if menu.is_some() || output.is_some() {
            // The page that they cover is still there when they close.
            pager.resume(now);
        }
        if pager.update(screens.pages.iter().map(state).collect(), now) {
            (*menu, *output) = (None, None);
            // If the daemon is gone, the wake is kept for its return.
            let _ = self.front.panel.wake();
        }
    }

    /// Draws what is in front, and returns when it may next change.
    fn draw(&mut self, now: Now) -> Result<[Option<Instant>; 2]> {
        let State { screens, sampler, histories, pager, menu, output, watch, .. } =
            &mut *self.state;
        let (painter, instant) = (&mut self.painter, now.instant);
        if let Some(output) = output {
            self.undisturbed = None;
            self.front.show(output.draw(&mut painter.pens, screens.header_rows, instant))?;
            return Ok([output.view.deadline(instant), None]);
        }
        let position = pager.position();
        let needs = match (&menu, position) {
            (Some(_), _) => &screens.menu_needs,
            (None, Some(position)) => &screens.pages[position.page].needs,
            (None, None) => &BTreeSet::new(),
        };
        let progress = sampler.refresh(needs, now);
        // With a beat, the readings of one beat make one picture, however slow some of them are.
        let is_undisturbed = menu.is_none() && position.is_some() && self.undisturbed == position;
        if progress.is_settling
            || (progress.is_sampling && is_undisturbed && screens.medium.tempo.beat().is_some())
        {
            return Ok([progress.deadline, None]);
        }
        self.undisturbed = position.filter(|_| menu.is_none());
        let (picture, next_change) = match (menu, position) {
            (Some(menu), _) => (
                menu.draw(sampler, &mut painter.pens, screens.header_rows, instant),
                menu.deadline(instant),
            ),
            (None, Some(position)) => {
                let part = pager.part_of(painter.prepare(
                    &screens.pages[position.page],
                    position,
                    sampler,
                ));
                watch.iter().for_each(|watch| watch.follow(painter.files()));
                (
                    painter.draw(part, histories, instant),
                    painter.is_moving().then(|| instant + MARQUEE_STEP),
                )
            }
            (None, None) => (painter.pens.screen.blank.clone(), None),
        };
        self.front.show(picture).map(|()| [progress.deadline, next_change])
    }
}

/// The values that are needed whichever page shows. Streams and alerts always need theirs. Graphs
/// and the choice of a page need theirs while the panel is lit.
fn standing_needs(screens: &Screens, is_lit: bool) -> BTreeSet<&String> {
    let pages = screens.pages.iter().filter(|page| is_lit || page.alert.is_some());
    let conditions = pages.flat_map(|page| page.alert.iter().chain(&page.when));
    let graphs = screens.graphs().filter(|_| is_lit).map(|graph| &graph.value);
    conditions.chain(graphs).flat_map(|it| &it.source.needs).chain(screens.streams()).collect()
}
