//! The sizes of type that pages and menus choose from, and the fonts that they have in use.

use std::path::PathBuf;
use std::rc::Rc;

use super::font::{Size, Typeface};
use super::labels::{Labels, Weight};
use super::picture::Screen;
use crate::text::{BuiltIn, Font};

/// A size of the built-in proportional font. Its lines are 6, 8, 10, 13, 15 and 20 pixels high.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TypeSize {
    Tiny,
    Small,
    Normal,
    Medium,
    Large,
    Huge,
}

impl TypeSize {
    pub const ALL: [Self; 6] =
        [Self::Tiny, Self::Small, Self::Normal, Self::Medium, Self::Large, Self::Huge];

    /// This size and the smaller ones, from the largest.
    pub fn and_smaller(self) -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().rev().filter(move |&size| size <= self)
    }

    pub fn font(self) -> BuiltIn {
        BuiltIn::LADDER[self as usize]
    }

    pub fn line_height(self) -> usize {
        self.font().line_height()
    }

    /// The height of a capital letter.
    pub fn cap_height(self) -> usize {
        [5, 6, 7, 9, 10, 13][self as usize]
    }
}

/// A font that a file names.
#[derive(Debug, PartialEq)]
pub struct NamedFont {
    pub name: PathBuf,
    pub size: Size,
}

/// A font at one size and weight.
#[derive(Clone, Debug, PartialEq)]
pub enum Pen {
    BuiltIn(TypeSize, Weight),
    Named(Rc<NamedFont>, Weight),
}

impl From<TypeSize> for Pen {
    fn from(size: TypeSize) -> Self {
        Self::BuiltIn(size, Weight::Regular)
    }
}

/// The pens in use on one glass, each with its labels.
pub struct Pens {
    pub screen: Screen,
    open: Vec<(Pen, Labels)>,
}

impl Pens {
    pub fn new(screen: Screen) -> Self {
        Self { screen, open: Vec::new() }
    }

    pub fn labels(&mut self, pen: impl Into<Pen>) -> &mut Labels {
        let pen = pen.into();
        let at = self.open.iter().position(|(open, _)| *open == pen).unwrap_or_else(|| {
            let (typeface, size, weight) = match &pen {
                Pen::BuiltIn(size, weight) => {
                    (Typeface::BuiltIn(size.font()), Size::Unspecified, weight)
                }
                Pen::Named(font, weight) => {
                    // It could be opened when the file was checked.
                    let stand_in = Typeface::BuiltIn(BuiltIn::PROPORTIONAL);
                    (Typeface::open(&font.name).unwrap_or(stand_in), font.size, weight)
                }
            };
            self.open.push((pen.clone(), Labels::new(typeface, size, *weight, &self.screen)));
            self.open.len() - 1
        });
        &mut self.open[at].1
    }
}
