//! Draws SVG files. No file or address that one names is ever opened.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, ensure};
use image::{DynamicImage, RgbaImage};
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{FontdbResolver, ImageHrefResolver, Options, Resolvers, Tree};
use signal_hook::consts::SIGABRT;

use super::memory::check_room;
use super::source::Source;
use crate::ctl::media::font::installed;

/// How many times larger than the panel an SVG is drawn, so that its thin lines can be found and
/// kept.
const OVERSAMPLING: f32 = 8.0;
const LONGEST_SIDE: f32 = 2048.0;
/// Memory for each byte of the file, and for the layers of groups and filters.
const TREE_BYTES: u64 = 16;
const LAYER_BYTES: u64 = 64 << 20;

pub fn draw(text: &str, room: Option<(u32, u32)>) -> Result<Source> {
    check_room(TREE_BYTES * text.len() as u64 + LAYER_BYTES)?;
    // References and filters let a small file ask for any amount of memory. Rust then says that an
    // allocation failed, and this makes an ordinary failure of the abort that follows.
    signal_hook::flag::register_conditional_shutdown(SIGABRT, 1, Arc::new(true.into()))?;

    let holds_a_bitmap = AtomicBool::new(false);
    let image_href = ImageHrefResolver {
        resolve_data: Box::new(|_, _, _, _| {
            holds_a_bitmap.store(true, Ordering::Relaxed);
            None
        }),
        resolve_string: Box::new(|_, _, _| None),
    };
    let resolvers = Resolvers { image_href, font: &FontdbResolver::new(installed::database) };
    let tree = Tree::from_str(text, &Options::default(), &resolvers)
        .context("the SVG is damaged or cut short")?;
    ensure!(
        !holds_a_bitmap.load(Ordering::Relaxed),
        "the SVG has another picture inside it; export it as a PNG"
    );

    let (width, height) = (tree.size().width(), tree.size().height());
    let filling = |(across, down): (u32, u32)| (across as f32 / width).max(down as f32 / height);
    let scale =
        room.map_or(1.0, |room| OVERSAMPLING * filling(room)).min(LONGEST_SIDE / width.max(height));
    let [width, height] = [width, height].map(|side| ((side * scale).round() as u32).max(1));
    let mut pixmap = Pixmap::new(width, height).context("the SVG has no size")?;
    resvg::render(&tree, Transform::from_scale(scale, scale), &mut pixmap.as_mut());
    let image = RgbaImage::from_raw(width, height, pixmap.take_demultiplied())
        .context("the SVG has no size")?;
    Ok(DynamicImage::from(image).into())
}
