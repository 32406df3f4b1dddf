//! The sizes of type that pages and menus choose from, and the fonts that they have in use.

use std::path::PathBuf;
use std::rc::Rc;

use super::font::{self, Size, Typesetter};
use super::labels::{Labels, Weight};
use super::picture::Screen;
use crate::text::{BuiltIn, Font};

/// The most bytes of labels that all the pens keep together.
const CACHE_SIZE: usize = 64 << 20;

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
        if self.open.iter().map(|(_, labels)| labels.cached_bytes()).sum::<usize>() > CACHE_SIZE {
            self.open.iter_mut().for_each(|(_, labels)| labels.empty_cache());
        }
        let pen = pen.into();
        let at = self.open.iter().position(|(open, _)| *open == pen).unwrap_or_else(|| {
            let Screen { ref blank, shades, .. } = self.screen;
            let built_in = |size: TypeSize| Typesetter::built_in(size.font(), shades);
            let (typesetter, weight) = match &pen {
                Pen::BuiltIn(size, weight) => (built_in(*size), weight),
                Pen::Named(named, weight) => {
                    // It could be opened when the file was checked.
                    let own = font::open(&named.name)
                        .and_then(|it| Typesetter::new(&it, named.size, shades));
                    (own.unwrap_or_else(|_| built_in(TypeSize::Normal)), weight)
                }
            };
            self.open.push((pen.clone(), Labels::new(typesetter, *weight, blank.depth())));
            self.open.len() - 1
        });
        &mut self.open[at].1
    }
}
