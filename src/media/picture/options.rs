//! The choices in how a picture is shown.

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub fit: Fit,
    /// By default, diffuse for a still picture and ordered for a film.
    pub dither: Option<Dither>,
    pub invert: bool,
    pub style: Style,
    pub no_stretch: bool,
    pub no_clean: bool,
    pub no_thin_lines: bool,
    pub no_snap: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fit {
    #[default]
    Whole,
    Crop,
    Center,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dither {
    Diffuse,
    Ordered,
    None,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    #[default]
    Auto,
    Art,
    Photo,
}
