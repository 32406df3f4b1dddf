//! The screens on a panel: sleep until something is due, sample what is needed, draw.

use std::collections::BTreeSet;
use std::time::Instant;

use anyhow::Result;

use super::file::{Origin, Page, Screens};
use super::history::Histories;
use super::main_menu::{Commands, MainMenu, Outcome, carry_out};
use super::pager::{PageState, Pager, Turn};
use super::paint::Painter;
use super::template::Expression;
use super::values::{Now, Sampler};
use super::watch::Watch;
use crate::client::{Key, KeyAction, Panel};
use crate::ctl::adapt;
use crate::ctl::interact::front::{Event, Front};
use crate::ctl::media::labels::MARQUEE_STEP;
use crate::ctl::media::pens::TypeSize;
use crate::ctl::media::picture::Screen;
use crate::ctl::terminal::warn;

/// Below the layers that apps usually make.
const ORDER: i32 = -1000;

struct Live {
    panel: Panel,
    screen: Screen,
    front: Front,
    screens: Screens,
    sampler: Sampler,
    histories: Histories,
    pager: Pager,
    painter: Painter,
    menu: Option<MainMenu>,
    commands: Commands,
    watch: Option<Watch>,
}

pub fn run(panel: Panel, screens: Screens, origin: &Origin, commands: Commands) -> Result<()> {
    let screen = Screen::of(&panel)?;
    let front = Front::open(&panel, ORDER)?;
    let watch = Watch::start(origin.file.as_deref(), front.waker.clone()).map_err(|error| {
        warn(format_args!("cannot watch {origin}: {error}; start again after changing it"))
    });
    let mut live = Live {
        panel: panel.clone(),
        sampler: Sampler::new(&screens.values, front.waker.clone()),
        histories: Histories::default(),
        pager: Pager::new(Instant::now()),
        painter: Painter::new(screen.clone(), screens.header_rows),
        menu: None,
        watch: watch.ok(),
        screen,
        front,
        screens,
        commands,
    };
    let mut is_first = true;
    adapt::to_any_size(panel, |panel| {
        if !std::mem::take(&mut is_first) {
            live.move_to(panel)?;
        }
        live.serve(origin)
    })
}

impl Live {
    fn serve(&mut self, origin: &Origin) -> Result<()> {
        self.make_way(Instant::now())?;
        loop {
            let deadlines = [self.step(Now::read())?, self.make_way(Instant::now())?];
            if !self.front.is_blank() {
                self.panel.expect_to_be_covered();
            }
            let was_lit = self.front.is_lit();
            for event in self.front.wait(deadlines.into_iter().flatten().min())? {
                if let Event::Key(key) = event {
                    self.key(&key, Instant::now())?;
                }
            }
            if self.front.is_lit() != was_lit {
                self.pager.resume(Instant::now());
            }
            if self.watch.as_ref().is_some_and(Watch::take_save) {
                match origin.load() {
                    Ok(screens) => self.adopt(screens)?,
                    Err(error) => {
                        warn(format_args!("{error:#} (the running screens stay in place)"))
                    }
                }
            }
        }
    }

    /// To a panel of another size. The page, the menu and the graphs' past are kept.
    fn move_to(&mut self, panel: &Panel) -> Result<()> {
        (self.panel, self.screen) = (panel.clone(), Screen::of(panel)?);
        self.painter = Painter::new(self.screen.clone(), self.screens.header_rows);
        self.front.move_to(panel, ORDER)
    }

    fn adopt(&mut self, screens: Screens) -> Result<()> {
        self.sampler.adopt(&screens.values);
        self.histories.keep_only(screens.graphs());
        (self.painter, self.screens) =
            (Painter::new(self.screen.clone(), screens.header_rows), screens);
        self.turn_pages(Instant::now());
        self.pager.resume(Instant::now());
        // Whoever has saved the file wants to see it.
        self.front.yield_for(None)
    }

    /// Yields to drawing, except in the menu and for a new alert. Returns when that may change.
    fn make_way(&mut self, now: Instant) -> Result<Option<Instant>> {
        let alert = self.pager.alerted_at().zip(self.screens.yield_for).map(|(at, time)| at + time);
        let alert = alert.filter(|&until| now < until);
        let insists = self.menu.is_some() || alert.is_some();
        self.front.yield_for(self.screens.yield_for.filter(|_| !insists)).map(|()| alert)
    }

    fn key(&mut self, key: &Key, now: Instant) -> Result<()> {
        if let Some(menu) = self.menu.take() {
            match menu.key(key, now) {
                Outcome::Open(menu) => self.menu = Some(menu),
                Outcome::Closed => {}
                Outcome::Chosen(entry) => {
                    // The command may draw.
                    self.pager.acknowledge();
                    self.make_way(now)?;
                    carry_out(entry, &self.panel, self.commands)
                }
            }
            self.pager.resume(now);
            return Ok(());
        }
        match key.name.as_str() {
            _ if key.action != KeyAction::Press => {}
            "down" | "right" => self.pager.turn(Turn::Forwards, now),
            "up" | "left" => self.pager.turn(Turn::Backwards, now),
            "back" => self.pager.turn(Turn::ToFirst, now),
            _ if self.screens.menu.is_empty() => self.pager.turn(Turn::Forwards, now),
            _ => self.menu = Some(MainMenu::new(self.screens.menu.clone(), now)),
        }
        Ok(())
    }

    /// Does what is due, and returns when to come back.
    fn step(&mut self, now: Now) -> Result<Option<Instant>> {
        let is_lit = self.front.is_lit();
        self.menu.take_if(|menu| !is_lit || menu.closes_at <= now.instant);
        let standing = self.sampler.refresh(standing_needs(&self.screens, is_lit), now);
        if standing.is_settling && self.menu.is_none() {
            return Ok(standing.deadline);
        }
        self.turn_pages(now.instant);
        if !is_lit {
            return Ok(standing.deadline);
        }
        let mut deadlines = vec![standing.deadline];
        for graph in self.screens.graphs() {
            let (period, end) = now.period(graph.every);
            self.histories.record(graph, period, graph.value.number(&self.sampler));
            deadlines.push(Some(end));
        }
        deadlines.extend(self.draw(now)?);
        deadlines.push(self.pager.deadline());
        Ok(deadlines.into_iter().flatten().min())
    }

    fn turn_pages(&mut self, now: Instant) {
        let is_true =
            |it: &Option<Expression>| it.as_ref().is_none_or(|it| it.is_true(&self.sampler));
        let state = |page: &Page| PageState {
            is_available: is_true(&page.when) && is_true(&page.alert),
            is_alert: page.alert.is_some(),
            turn_after: page.turn_after,
        };
        if self.pager.update(self.screens.pages.iter().map(state).collect(), now) {
            self.menu = None;
            // If the daemon is away, the wake is kept for its return.
            let _ = self.panel.wake();
        }
    }

    fn draw(&mut self, now: Now) -> Result<[Option<Instant>; 2]> {
        let (blank, instant) = (self.screen.blank.clone(), now.instant);
        if let Some(MainMenu { menu, closes_at, .. }) = &mut self.menu {
            self.front.show(menu.draw(
                blank,
                self.painter.pens.labels(TypeSize::Normal),
                instant,
            ))?;
            return Ok([menu.deadline(instant), Some(*closes_at)]);
        }
        let Some(position) = self.pager.position() else {
            return self.front.show(blank).map(|()| [None; 2]);
        };
        let page = &self.screens.pages[position.page];
        let progress = self.sampler.refresh(&page.needs, now);
        if progress.is_settling {
            return Ok([progress.deadline, None]);
        }
        let part = self.pager.part_of(self.painter.prepare(page, position, &self.sampler));
        self.watch.iter().for_each(|watch| watch.follow(self.painter.files()));
        self.front.show(self.painter.draw(part, &self.histories, instant))?;
        Ok([progress.deadline, self.painter.is_moving().then(|| instant + MARQUEE_STEP)])
    }
}

/// The values that are needed whichever page shows. Streams and alerts always need theirs. Graphs
/// and the choice of a page need theirs while the panel is lit.
fn standing_needs(screens: &Screens, is_lit: bool) -> BTreeSet<&String> {
    let pages = screens.pages.iter().filter(|page| is_lit || page.alert.is_some());
    let conditions = pages.flat_map(|page| page.alert.iter().chain(&page.when));
    let graphs = screens.graphs().filter(|_| is_lit).map(|graph| &graph.value);
    conditions
        .chain(graphs)
        .flat_map(|expression| &expression.source.needs)
        .chain(screens.streams())
        .collect()
}
