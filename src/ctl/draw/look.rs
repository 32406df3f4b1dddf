//! Turns the flags for a picture into the options of `media`.

use crate::cli::{self, PictureOptions};
use crate::media::picture::{Dither, Fit, Options, Style};

impl From<PictureOptions> for Options {
    fn from(flags: PictureOptions) -> Self {
        let PictureOptions { invert, no_stretch, no_clean, no_thin_lines, no_snap, .. } = flags;
        let fit = match flags.fit {
            cli::Fit::Whole => Fit::Whole,
            cli::Fit::Crop => Fit::Crop,
            cli::Fit::Center => Fit::Center,
        };
        let dither = flags.dither.map(|dither| match dither {
            cli::Dither::Diffuse => Dither::Diffuse,
            cli::Dither::Ordered => Dither::Ordered,
            cli::Dither::None => Dither::None,
        });
        let style = match flags.style {
            cli::Style::Auto => Style::Auto,
            cli::Style::Art => Style::Art,
            cli::Style::Photo => Style::Photo,
        };
        Self { fit, dither, invert, style, no_stretch, no_clean, no_thin_lines, no_snap }
    }
}
