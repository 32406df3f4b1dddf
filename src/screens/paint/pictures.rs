//! The pictures of `image` widgets, which follow their files.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::frame::Bitmap;
use crate::media::input;
use crate::media::picture::Options;
use crate::media::picture::{Screen, Treatment, decode};
use crate::screens::file::picture::Picture;

/// Draws a file to fill `room`. If that fails, the place is blank and the reason is logged once.
pub fn draw(picture: &Picture, path: &Path, room: &Screen) -> Bitmap {
    load(picture, path, room).unwrap_or_else(|error| {
        let is_missing = error
            .downcast_ref()
            .is_some_and(|it: &std::io::Error| it.kind() == ErrorKind::NotFound);
        let cause = if is_missing { "it is not there".into() } else { format!("{error:#}") };
        picture.name.source.log(format_args!("{} shows as blank: {cause}", path.display()));
        room.blank.clone()
    })
}

fn load(picture: &Picture, path: &Path, room: &Screen) -> Result<Bitmap> {
    ensure!(fs::metadata(path)?.is_file(), "it is not a regular file");
    picture.check_links(path)?;
    let options = Options { style: picture.style, ..Options::default() };
    let source = decode(input::seekable(fs::File::open(path)?, &[])?, room.size(), options.fit)?;
    if let Some(loss) = &source.loss {
        picture.name.source.log(format_args!("{}: {loss}", path.display()));
    }
    Ok(Treatment::for_still(&source, room, options).render(&source, room))
}
