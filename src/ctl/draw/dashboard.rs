//! `dashboard`: the host's vital signs.

use std::fs;
use std::thread::sleep;
use std::time::Duration;

use anyhow::Result;
use jiff::ZonedDateTime;

use crate::client::Panel;
use crate::ctl::media::widgets::label;
use crate::frame::{Bitmap, Rect};
use crate::text::{Align, Block, BuiltIn, Font};

const UNKNOWN: &str = "--";

struct HostStatus {
    host: String,
    address: Option<String>,
    load: Option<f64>,
    /// Used and total, in KiB.
    memory: Option<(u64, u64)>,
    celsius: Option<f64>,
    clock: String,
}

pub fn run(panel: &Panel, once: bool) -> Result<()> {
    let mut shown = None;
    loop {
        let now = ZonedDateTime::now();
        let picture = draw(&HostStatus::measure(&now), panel.blank());
        if shown.as_ref() != Some(&picture) {
            panel.write(0, 0, &picture)?;
            shown = Some(picture);
        }
        if once {
            return Ok(());
        }
        // On even seconds, so that the minute changes on time.
        let past = Duration::new(now.second() as u64 % 2, now.subsec_nanosecond() as u32);
        sleep(Duration::from_secs(2) - past);
    }
}

impl HostStatus {
    fn measure(now: &ZonedDateTime) -> Self {
        let read = |path: &str| fs::read_to_string(path).unwrap_or_default();
        let memory = read("/proc/meminfo");
        let kibibytes = |name: &str| -> Option<u64> {
            memory
                .lines()
                .find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok())
        };
        let thermometers =
            ["/sys/class/thermal/thermal_zone0/temp", "/sys/class/hwmon/hwmon0/temp1_input"];
        Self {
            host: rustix::system::uname().nodename().to_string_lossy().into_owned(),
            address: address(&read("/proc/net/route")),
            load: read("/proc/loadavg")
                .split_whitespace()
                .next()
                .and_then(|load| load.parse().ok()),
            memory: kibibytes("MemTotal:")
                .zip(kibibytes("MemAvailable:"))
                .map(|(all, free)| (all.saturating_sub(free), all)),
            celsius: thermometers
                .iter()
                .find_map(|path| Some(read(path).trim().parse::<f64>().ok()? / 1000.0)),
            clock: now.strftime("%H:%M").to_string(),
        }
    }
}

/// IPv4 on the interface with the default route, if there is such a thing.
fn address(routes: &str) -> Option<String> {
    let default =
        routes.lines().find_map(|line| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [interface, "00000000", ..] => Some(interface),
            _ => None,
        });
    let interfaces =
        if_addrs::get_if_addrs().ok()?.into_iter().filter(|interface| !interface.is_loopback());
    let best = interfaces.min_by_key(|interface| {
        (interface.ip().is_ipv6(), Some(interface.name.as_str()) != default)
    });
    Some(best?.ip().to_string())
}

fn draw(host: &HostStatus, mut screen: Bitmap) -> Bitmap {
    let (width, height, depth) = (screen.width(), screen.height(), screen.depth());
    let font = if width >= 102 && height >= 56 { &BuiltIn::NORMAL } else { &BuiltIn::SMALL };
    let or_unknown = |text: Option<String>| text.unwrap_or_else(|| UNKNOWN.into());
    let percent = host.memory.map(|(used, all)| 100 * used / all.max(1));
    let rows = [
        (host.host.clone(), host.clock.clone()),
        (host.address.clone().unwrap_or_else(|| "no network".into()), String::new()),
        (
            format!("load {}", or_unknown(host.load.map(|load| format!("{load:.2}")))),
            format!("{}°C", or_unknown(host.celsius.map(|celsius| format!("{celsius:.0}")))),
        ),
        (
            format!("mem {}%", or_unknown(percent.map(|percent| percent.to_string()))),
            or_unknown(host.memory.map(|(used, _)| format!("{}M", used / 1024))),
        ),
    ];
    let has_bar = height >= 5 * font.line_height();
    let pitch = (height / (rows.len() + usize::from(has_bar)))
        .clamp(font.line_height(), font.line_height() + 5);
    for (index, (left, right)) in rows.iter().enumerate() {
        let mut row = Block::new(left, font, None).render(
            width,
            font.line_height(),
            depth,
            Align::Left,
            false,
        );
        let right = label(right, font, depth);
        row.blit(&right, width as i32 - right.width() as i32, 0);
        screen.blit(&row, 0, (index * pitch) as i32);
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
