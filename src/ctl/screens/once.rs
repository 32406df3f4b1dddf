//! `screens --once`: one page on the framebuffer, for a board that wakes, draws and powers off.

use std::time::Instant;

use anyhow::{Context, Result, ensure};

use super::file::{Medium, Origin, Page, Screens};
use super::history::Histories;
use super::pager::{PageState, Pager};
use super::paint::{Painter, Position};
use super::values::{Now, Sampler};
use crate::client::Panel;
use crate::ctl::interact::front::Events;
use crate::ctl::media::picture::Screen;
use crate::ctl::terminal::warn;
use crate::ctl::updates;

pub fn run(panel: &Panel, screens: &Screens, origin: &Origin) -> Result<()> {
    let (screen, events) = (Screen::of(panel)?, Events::new());
    let screens = origin.adapt(screens, Medium::of(&screen))?;
    let mut sampler = Sampler::real(&screens.values, events.waker.clone());
    sampler.await_readings(screens.pages.iter().flat_map(Page::condition_needs), &events);
    let mut pager = Pager::new(Instant::now());
    pager.update(PageState::of_all(&screens.pages, &sampler), Instant::now());
    let index = pager.position().map(|position| position.page);
    let page = index.map(|index| &screens.pages[index]);

    // A page that was passed over may have been the right one.
    let earlier = screens.pages.iter().take(index.unwrap_or(usize::MAX));
    let needs = page.into_iter().flat_map(|page| &page.needs);
    let needs = earlier.flat_map(Page::condition_needs).chain(needs.clone());
    sampler.await_readings(needs.clone(), &events);
    for name in needs {
        ensure!(!sampler.has_failed(name), "value {name} has failed, so nothing is drawn");
    }
    let (index, page) =
        index.zip(page).context("no page's `when` or `alert` holds, so nothing is drawn")?;

    let mut histories = Histories::default();
    for graph in page.graphs() {
        warn("a graph has only one point with --once");
        histories.record(graph, Now::read().period(graph.every).0, graph.value.number(&sampler));
    }
    let mut painter = Painter::new(screen, screens.header_rows);
    if painter.prepare(page, Position { page: index, rank: 0, count: 1 }, &sampler) > 1 {
        warn("the page is too long for the glass, and --once draws only its first part");
    }
    panel.write(0, 0, &painter.draw(0, &histories, Instant::now()))?;
    updates::sync(panel, None)
}
