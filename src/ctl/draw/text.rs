//! `text`: renders text in any font, and sends it to the daemon as pixels.

use std::collections::HashMap;

use anyhow::{Result, ensure};

use crate::cli::{Text, VerticalAlign};
use crate::client::{Panel, wait};
use crate::ctl::glass::screen_of;
use crate::ctl::words;
use crate::frame::{Bitmap, Depth, Rect};
use crate::media::font::{self, Size, Stack, Typeface, Typesetter};
use crate::media::picture::Screen;
use crate::text::{Align, Block, BuiltIn};
use crate::warn::warn;

const SMALLEST_SIZE: u16 = 4;

/// The part of the picture that the text may use.
struct Area {
    width: usize,
    height: usize,
    wrap_at: Option<usize>,
}

pub fn run(panel: &Panel, options: &Text) -> Result<()> {
    let Screen { blank, shades, .. } = screen_of(panel)?;
    let (x, y) = (options.x.unwrap_or(0), options.y.unwrap_or(0));
    let to_edge =
        |side: usize, from: i32| (side as i64 - i64::from(from)).clamp(0, 2 * side as i64) as usize;
    let width = to_edge(blank.width(), x);
    let wrap_at = (!options.no_wrap && !options.marquee).then_some(width);
    let area = Area { width, height: to_edge(blank.height(), y), wrap_at };

    let typefaces = match &options.font {
        Some(name) => vec![font::open(name)?],
        None if options.fit => {
            BuiltIn::ALL.iter().rev().map(|(_, font)| Typeface::BuiltIn(*font)).collect()
        }
        None => vec![Typeface::BuiltIn(BuiltIn::NORMAL)],
    };
    let sizing = options.size.map(|_| "--size").or(options.em.map(|_| "--em"));
    if let (Some(flag), [Typeface::BuiltIn(_) | Typeface::Bitmap(_)]) = (sizing, &typefaces[..]) {
        warn(format_args!(
            "{flag} has no effect on a font of one size; choose another, as in --font large, or an \
             outline font, as in --font 'DejaVu Sans'"
        ));
    }
    let mut text = words::text(&options.words)?;
    if options.marquee {
        text = text.trim_end().replace(['\r', '\n'], " ");
    }
    let font = choose(&typefaces, &text, &area, shades, options)?;
    let block = Block::new(&text, &font, wrap_at);

    // Without a place, the text replaces the whole picture.
    let takes_all = (options.x, options.y) == (None, None) || options.valign != VerticalAlign::Top;
    let height = if takes_all { area.height } else { block.height().min(2 * blank.height()) };
    let slack = height.saturating_sub(block.height());
    let top = match options.valign {
        VerticalAlign::Top => 0,
        VerticalAlign::Middle => slack / 2,
        VerticalAlign::Bottom => slack,
    };
    let render = |width: usize, align: Align| {
        let mut picture = Bitmap::new(width, height, blank.depth());
        picture.blit(&block.render(width, height - top, blank.depth(), align), 0, top as i32);
        if options.invert {
            picture.invert();
        }
        picture
    };
    if !options.marquee || block.width() <= width || width * height == 0 {
        return Ok(panel.write(
            x,
            y,
            &render(width, options.align.as_deref().and_then(Align::parse).unwrap_or_default()),
        )?);
    }
    ensure!(
        block.width() <= u16::MAX.into(),
        "the text is too long for a marquee in this font; shorten it"
    );
    let (strip, place) = (render(block.width(), Align::Left), (x, y, width as u32, height as u32));
    let flags = [("invert", options.invert), ("reverse", font::is_right_to_left(&text))];
    let style: HashMap<_, _> =
        flags.into_iter().filter(|it| it.1).map(|it| (it.0, true.into())).collect();
    wait(panel.proxy()?.draw_marquee(place, strip.width() as u32, strip.bytes(), style))?;
    panel.warn_if_hidden(Rect::new(x, y, width as u32, height as u32));
    Ok(())
}

/// Chooses the first font and size that fits, of those that the options allow, or else the last.
fn choose(
    typefaces: &[Typeface],
    text: &str,
    area: &Area,
    shades: Depth,
    options: &Text,
) -> Result<Stack> {
    let asked =
        options.em.map(Size::Em).or(options.size.map(Size::Line)).unwrap_or(Size::Unspecified);
    let mut candidates = Vec::new();
    for typeface in typefaces {
        match typeface {
            Typeface::OpenType(_) if options.fit => {
                let sizes = SMALLEST_SIZE..=(area.height as u16).max(SMALLEST_SIZE);
                candidates.extend(sizes.rev().map(|line| (typeface, Size::Line(line))));
            }
            Typeface::BuiltIn(digits) if typefaces.len() > 1 && !digits.has_letters() => {
                let has_all = text.chars().all(|it| it == '\n' || digits.glyph(it).is_some());
                candidates.extend(has_all.then_some((typeface, asked)));
            }
            _ => candidates.push((typeface, asked)),
        }
    }
    let (last, last_size) = candidates.pop().unwrap_or((&typefaces[0], asked));
    let width = if options.marquee { usize::MAX } else { area.width };
    for (typeface, size) in candidates {
        let font = Typesetter::new(typeface, size, shades)?.font(text);
        if Block::new(text, &font, area.wrap_at).fits(width, area.height) {
            return Ok(font);
        }
    }
    Ok(Typesetter::new(last, last_size, shades)?.font(text))
}
