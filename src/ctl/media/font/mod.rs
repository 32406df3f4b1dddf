//! Fonts by name or from files, and the fonts that fill their gaps.

mod bdf;
mod bitmap;
mod charset;
mod face;
pub mod installed;
mod joining;
mod opentype;
mod pcf;
mod pixel_grid;
mod psf;
mod raster;
mod stack;

use std::cell::OnceCell;
use std::path::Path;

use anyhow::{Context, Result, anyhow};

use crate::ctl::input;
use crate::frame::Depth;
use crate::settings::or_list;
use crate::text::{self, BuiltIn, Font, encoding};
use bitmap::BitmapFont;
use face::Face;
use opentype::OpenType;
pub use opentype::Size;
pub use stack::Stack;

/// The smallest em of a fallback font. A smaller Chinese character is unreadable.
const LEAST_FALLBACK_EM: i32 = 12;
/// The tallest line in which the built-in fonts fill gaps. In a taller one they look too small.
const TALLEST_FOR_BUILT_IN: i32 = 24;

pub fn fixed_width(name: &str) -> Result<BuiltIn> {
    let found = BuiltIn::FIXED.iter().find(|(known, _)| *known == name).map(|(_, font)| *font);
    let names = or_list(BuiltIn::FIXED.map(|(name, _)| name));
    found.ok_or_else(|| anyhow!("there is no font {name:?} of fixed width; use {names}"))
}

pub enum Typeface {
    BuiltIn(BuiltIn),
    Bitmap(BitmapFont),
    OpenType(OpenType),
}

impl Typeface {
    /// Opens a built-in font, or else a file, or else an installed font.
    pub fn open(name: &Path) -> Result<Self> {
        if let Some(font) = name.to_str().and_then(BuiltIn::named) {
            return Ok(Self::BuiltIn(font));
        }
        let installed = name.to_str().filter(|_| !name.exists()).and_then(installed::find);
        let (path, index) = installed.unwrap_or((name.into(), 0));
        let bytes = input::read(&path).with_context(|| {
            let built_in = or_list(BuiltIn::ALL.map(|(name, _)| name));
            format!("--font takes a font file, the name of an installed font, or {built_in}")
        })?;
        Self::parse(bytes, index).with_context(|| format!("font {}", path.display()))
    }

    pub fn parse(bytes: Vec<u8>, index: u32) -> Result<Self> {
        let bytes = input::gunzip(bytes)?;
        let head = encoding::decode(&bytes[..bytes.len().min(4096)]);
        Ok(match &bytes {
            pcf if pcf.starts_with(pcf::MAGIC) => Self::Bitmap(pcf::parse(pcf)?),
            psf if psf.starts_with(psf::MAGIC_1) || psf.starts_with(psf::MAGIC_2) => {
                Self::Bitmap(psf::parse(psf)?)
            }
            bdf if head.lines().any(|line| line.trim_start().starts_with("STARTFONT")) => {
                Self::Bitmap(bdf::parse(&encoding::decode(bdf))?)
            }
            _ => Self::OpenType(OpenType::new(bytes, index)?),
        })
    }

    fn face(&self, size: Size, depth: Depth) -> Result<Box<dyn Face + '_>> {
        Ok(match self {
            Self::BuiltIn(font) => Box::new(*font),
            Self::Bitmap(font) => Box::new(font),
            Self::OpenType(font) => font.face(size, depth)?,
        })
    }
}

/// Makes fonts that can show one text. The installed fonts are searched once at most.
pub struct Typesetter {
    text: String,
    depth: Depth,
    installed: OnceCell<Vec<OpenType>>,
}

impl Typesetter {
    pub fn new(text: &str, depth: Depth) -> Self {
        Self { text: text::tidy(text), depth, installed: OnceCell::new() }
    }

    pub fn normal_font(&self) -> Result<Stack<'_>> {
        self.font(&Typeface::BuiltIn(BuiltIn::NORMAL), Size::Unspecified)
    }

    pub fn font<'a>(&'a self, typeface: &'a Typeface, size: Size) -> Result<Stack<'a>> {
        let first = typeface.face(size, self.depth)?;
        let height = first.extent().0 + first.extent().1;
        let fitting = BuiltIn::FIXED.iter().rfind(|(_, font)| font.line_height() as i32 <= height);
        let built_in = fitting.map_or(BuiltIn::SMALL, |(_, font)| *font);
        let prefers_built_in = height <= TALLEST_FOR_BUILT_IN;

        let is_missing = |&character: &char| {
            // The mark for a bad byte is not worth a search, and stays a box.
            let is_shapeless = character.is_control()
                || character.is_whitespace()
                || character == char::REPLACEMENT_CHARACTER
                || text::steers_shaping(character);
            !(is_shapeless || first.has(character) || (prefers_built_in && built_in.has(character)))
        };
        let missing: std::collections::BTreeSet<char> =
            self.text.chars().filter(is_missing).collect();
        let installed = match missing.is_empty() {
            true => &[][..],
            false => self.installed.get_or_init(|| installed::covering(missing)),
        };
        let em = Size::RoughEm((height * 5 / 6).max(LEAST_FALLBACK_EM) as u16);
        let mut others: Vec<_> =
            installed.iter().filter_map(|font| font.face(em, self.depth).ok()).collect();
        others.insert(if prefers_built_in { 0 } else { others.len() }, Box::new(built_in));

        let mut stack = Stack::new(first, others);
        // Bitmap fonts often understate their height, and --size promises an outline font's.
        stack.make_room(&self.text, !matches!(typeface, Typeface::OpenType(_)));
        Ok(stack)
    }
}
