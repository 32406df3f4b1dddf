//! A font of any format, before its size is chosen.

use std::rc::Rc;

use anyhow::Result;

use super::bitmap::{self, BitmapFont};
use super::face::Face;
use super::opentype::{OpenType, Size};
use super::{bdf, pcf, psf, woff};
use crate::frame::Depth;
use crate::media::input;
use crate::text::{BuiltIn, encoding};

#[derive(Clone)]
pub enum Typeface {
    BuiltIn(BuiltIn),
    Bitmap(Rc<BitmapFont>),
    OpenType(OpenType),
}

impl Typeface {
    /// Reads the contents of a font file. Of several fonts in it, it takes the first.
    pub fn parse(bytes: Vec<u8>) -> Result<Self> {
        let bytes = input::gunzip(bytes, input::LARGEST_FILE)?;
        let head = encoding::decode(&bytes[..bytes.len().min(4096)]);
        let parse_bitmaps: fn(&[u8]) -> Result<BitmapFont> = match &bytes {
            pcf if pcf.starts_with(pcf::MAGIC) => pcf::parse,
            psf if psf.starts_with(psf::MAGIC_1) || psf.starts_with(psf::MAGIC_2) => psf::parse,
            _ if head.lines().any(|line| line.trim_start().starts_with("STARTFONT")) => {
                |bdf| bdf::parse(&encoding::decode(bdf))
            }
            _ => return OpenType::new(woff::unpack(bytes)?).map(Self::OpenType),
        };
        input::check_length(bytes.len() as u64, bitmap::LARGEST_FILE)?;
        Ok(Self::Bitmap(parse_bitmaps(&bytes)?.into()))
    }

    pub(super) fn face(&self, size: Size, depth: Depth) -> Result<Rc<dyn Face>> {
        Ok(match self {
            Self::BuiltIn(font) => Rc::new(*font),
            Self::Bitmap(font) => Rc::<BitmapFont>::clone(font),
            Self::OpenType(font) => font.face(size, depth)?,
        })
    }
}
