//! `dashboard`: the host's vital signs.

use std::thread::sleep;
use std::time::Duration;

use anyhow::Result;
use jiff::ZonedDateTime;

use crate::client::Panel;
use crate::ctl::host::{self, Usage};
use crate::ctl::media::labels::Labels;
use crate::ctl::media::picture::Screen;
use crate::ctl::screens::Now;
use crate::ctl::updates::BudgetWatch;
use crate::frame::{Bitmap, Rect};
use crate::text::{BuiltIn, Font};

const UNKNOWN: &str = "--";
const USUAL_PERIOD: Duration = Duration::from_secs(2);

struct HostStatus {
    host: String,
    address: Option<String>,
    load: Option<f64>,
    memory: Option<Usage>,
    celsius: Option<f64>,
    clock: String,
}

pub fn run(panel: &Panel, once: bool) -> Result<()> {
    let screen = Screen::of(panel)?;
    let font =
        if matches!(screen.size(), (102.., 56..)) { BuiltIn::NORMAL } else { BuiltIn::SMALL };
    let (mut labels, mut shown) = (Labels::built_in(font, &screen), None);
    let (period, mut budget) = (screen.beat().unwrap_or(USUAL_PERIOD), BudgetWatch::of(&screen));
    loop {
        let now = ZonedDateTime::now();
        let picture = draw(&HostStatus::measure(&now), font, &mut labels, panel.blank());
        if shown.as_ref() != Some(&picture) {
            panel.write(0, 0, &picture)?;
            shown = Some(picture);
        }
        if once {
            return Ok(());
        }
        budget.check(panel);
        let now = Now::read();
        sleep(now.period(period).1 - now.instant);
    }
}

impl HostStatus {
    fn measure(now: &ZonedDateTime) -> Self {
        Self {
            host: host::name(),
            address: host::network::address(None).map(|address| address.to_string()),
            load: host::load(),
            memory: host::memory(),
            celsius: host::celsius(None),
            clock: now.strftime("%H:%M").to_string(),
        }
    }
}

fn draw(host: &HostStatus, font: BuiltIn, labels: &mut Labels, mut screen: Bitmap) -> Bitmap {
    let (width, height, depth) = (screen.width(), screen.height(), screen.depth());
    let or_unknown = |text: Option<String>| text.unwrap_or_else(|| UNKNOWN.into());
    let percent = host.memory.map(|Usage { used, free }| 100 * used / (used + free).max(1));
    let rows = [
        (host.host.clone(), host.clock.clone()),
        (host.address.clone().unwrap_or_else(|| "no network".into()), String::new()),
        (
            format!("load {}", or_unknown(host.load.map(|load| format!("{load:.2}")))),
            format!("{}°C", or_unknown(host.celsius.map(|celsius| format!("{celsius:.0}")))),
        ),
        (
            format!("mem {}%", or_unknown(percent.map(|percent| percent.to_string()))),
            or_unknown(host.memory.map(|memory| format!("{}M", memory.used >> 20))),
        ),
    ];
    let has_bar = height >= 5 * font.line_height();
    let pitch = (height / (rows.len() + usize::from(has_bar)))
        .clamp(font.line_height(), font.line_height() + 5);
    for (index, (left, right)) in rows.iter().enumerate() {
        let (top, right) = ((index * pitch) as i32, labels.get(right));
        screen.blit(&labels.get(left), 0, top);
        screen.blit(&right, width as i32 - right.width() as i32, top);
    }
    if has_bar {
        let (top, inner) = ((rows.len() * pitch) as i32, width.saturating_sub(4) as u64);
        screen.fill(Rect::new(0, font.line_height() as i32, width as u32, 1), depth.full());
        screen.outline(Rect::new(0, top, width as u32, 7), depth.full());
        screen.fill(
            Rect::new(2, top + 2, (inner * percent.unwrap_or(0) / 100) as u32, 3),
            depth.full(),
        );
    }
    screen
}
