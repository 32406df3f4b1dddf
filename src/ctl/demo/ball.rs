//! What the demo shows until somebody draws something else.

use std::time::Duration;

use anyhow::Result;
use embedded_graphics_core::geometry::Point;
use embedded_graphics_core::primitives::Rectangle;

use crate::client::{KeyAction, Keys, Layer, Panel, wait};
use crate::frame::{Bitmap, Rect};
use crate::text::{Align, Block, BuiltIn};

/// The ball's stacking order, which is below every other layer.
const ORDER: i32 = i32::MIN;
const FRAMES_A_SECOND: usize = 25;
/// How long each key's name shows. It is short, since the daemon's queue of notifications is
/// limited.
const KEY_NOTICE: Duration = Duration::from_millis(300);
const HEADER_ROWS: usize = 11;
const BALL: usize = 11;

pub struct Ball {
    panel: Panel,
    layer: Layer,
    keys: Keys,
    controller: String,
    frame: usize,
}

impl Ball {
    pub fn start(panel: Panel) -> Result<Self> {
        let layer = panel.layer(Rectangle::new(Point::zero(), panel.size()), ORDER)?;
        layer.yield_for(Duration::MAX)?;
        panel.expect_to_be_covered();
        let controller = wait(panel.proxy()?.controller())?;
        Ok(Self { layer, keys: panel.keys()?, controller, frame: 0, panel })
    }

    pub fn draw_frame(&mut self) -> Result<()> {
        let (mut picture, title) =
            (self.panel.blank(), format!("{} {}s", self.controller, self.frame / FRAMES_A_SECOND));
        let title = Block::new(&title, &BuiltIn::NORMAL, None);
        let mut header =
            title.render(picture.width(), title.height(), picture.depth(), Align::Centre);
        header.invert();
        picture.blit(&scene(self.frame, &picture), 0, HEADER_ROWS as i32);
        picture.blit(&header, 0, 0);
        self.layer.show(picture)?;
        self.frame += 1;
        if let Some(key) = self.keys.wait(Duration::ZERO).filter(|it| it.action == KeyAction::Press)
            && self.is_alone()?
        {
            let _ = self.panel.notify(&key.name, KEY_NOTICE);
        }
        Ok(())
    }

    /// Whether nobody else has drawn. Only then are the keys' names shown.
    fn is_alone(&self) -> Result<bool> {
        Ok(matches!(&self.panel.layers()?[..], [only] if only.state == "shown"))
    }
}

/// A ball that bounces above a chart, which a pen redraws from left to right.
fn scene(frame: usize, screen: &Bitmap) -> Bitmap {
    let (width, height, full) =
        (screen.width(), screen.height().saturating_sub(HEADER_ROWS).max(2), screen.depth().full());
    let mut picture = Bitmap::new(width, height, screen.depth());
    let chart = height / 3;
    for x in 0..width {
        let time = ((frame + width - x) / width * width + x) as f64;
        let wave = 0.5 + 0.3 * (time / 9.0).sin() + 0.2 * (time / 23.0).cos();
        let rise = (wave * chart as f64) as u32 + 1;
        let top = height as i32 - rise as i32;
        picture
            .fill(Rect::new(x as i32, top, 1, rise), if full > 1 { full / 3 } else { x as u8 % 2 });
        picture.fill(Rect::new(x as i32, top, 1, 1), full);
    }
    let bounce = |step: usize, room: usize| (step % (2 * room).max(1)).abs_diff(room) as i32;
    let ball = Bitmap::from_fn(BALL, BALL, screen.depth(), |x, y| {
        let distance = x.abs_diff(BALL / 2).pow(2) + y.abs_diff(BALL / 2).pow(2);
        [full, full - full / 3, 0][usize::from(distance > 16) + usize::from(distance > 30)]
    });
    picture.blit(
        &ball,
        bounce(2 * frame, width.saturating_sub(BALL)),
        bounce(frame, height.saturating_sub(chart + BALL + 1)),
    );
    picture
}
