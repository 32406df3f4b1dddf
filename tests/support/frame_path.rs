//! Pack, compare and plan, with no bus behind them.

use std::hint::black_box;

use pagefb::unstable::*;

pub type Step = Box<dyn FnMut(&Bitmap)>;

#[derive(Clone, Copy)]
pub struct Case {
    pub name: &'static str,
    /// `None` is the loop over pixels.
    keys: Option<&'static str>,
}

impl Case {
    pub const ALL: [Self; 11] = [
        Self { name: "per-pixel loop", keys: None },
        Self::new("1 bpp", "controller = 'st7565'\nhardware_scroll = false"),
        Self::new("1 bpp, scroll search", "controller = 'st7565'"),
        Self::new("windows, scroll search", "controller = 'ssd1306'"),
        Self::new("rotated 90", "controller = 'st7565'\nhardware_scroll = false\nrotate = 90"),
        Self::new("rotated 180", "controller = 'st7565'\nhardware_scroll = false\nrotate = 180"),
        Self::new("2 bpp, dithered", "controller = 'st7565'\nhardware_scroll = false\nbpp = 2"),
        Self::new("2 bpp, gray chip", "controller = 'st7571'\nhardware_scroll = false"),
        Self::new("SH1107, scroll search", "controller = 'sh1107'"),
        Self::new("256x64 gray, scroll search", "profile = 'ssd1322-256x64'"),
        Self::new("128x128 gray, scroll search", "profile = 'ssd1327-128x128'"),
    ];

    const fn new(name: &'static str, keys: &'static str) -> Self {
        Self { name, keys: Some(keys) }
    }

    pub fn step(self) -> Step {
        if self.keys.is_none() {
            return per_pixel();
        }
        let setup = self.config().paged().unwrap().setup.clone();
        let (mut encoder, mut script) = (
            FrameEncoder::new(&setup, Extent::Full),
            FrameEncoder::preallocated_script(setup.chip),
        );
        Box::new(move |frame| {
            script.clear();
            encoder.changes(frame, &State::default(), &mut script);
            encoder.commit();
            black_box(&script);
        })
    }

    /// The framebuffers that put these 128x64 pictures on the glass.
    pub fn adapt(self, frames: &[Bitmap]) -> Vec<Bitmap> {
        let config = self.config();
        if config.depth == Depth::Gray16 {
            return super::scenes::doubled(frames, &config.blank_framebuffer());
        }
        let adapt = |frame: &Bitmap| {
            let deep = Bitmap::from_fn(128, 64, config.depth, |x, y| {
                frame.get(x, y) * (1 + (x / 16 % 3) as u8)
            });
            config.rotation().undo(&deep)
        };
        frames.iter().map(adapt).collect()
    }

    fn config(self) -> PanelConfig {
        let keys = self.keys.unwrap_or("controller = 'st7565'");
        let size = if keys.starts_with("profile") { "" } else { "width = 128\nheight = 64" };
        super::panel_config(&format!("emulate = true\n{size}\n{keys}"))
    }
}

/// What a plain driver does: a pixel at a time into pages, then a column at a time into spans.
fn per_pixel() -> Step {
    const WIDEST_GAP: usize = 22;
    let (mut held, mut spans) = (vec![0_u8; 1024], Vec::<(usize, usize)>::with_capacity(1024));
    Box::new(move |frame| {
        let (width, height, stride, pixels) =
            (frame.width(), frame.height(), frame.stride(), frame.bytes());
        let mut pages = [0_u8; 1024];
        for y in 0..height {
            for x in 0..width {
                pages[y / 8 * width + x] |=
                    (pixels[y * stride + x / 8] >> (7 - x % 8) & 1) << (y % 8);
            }
        }
        spans.clear();
        for at in (0..pages.len()).filter(|&at| pages[at] != held[at]) {
            match spans.last_mut() {
                Some((start, end)) if *start / 128 == at / 128 && at - *end <= WIDEST_GAP => {
                    *end = at + 1
                }
                _ => spans.push((at, at + 1)),
            }
        }
        held.copy_from_slice(&pages);
        black_box(&spans);
    })
}
