//! The pictures that are remembered for boot and for halt.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use tracing::warn;

use super::atomic;
use crate::cli::Moment;
use crate::daemon::disk;
use crate::frame::{Bitmap, Depth};
use crate::settings::file;
use crate::settings::{self, Reader};

const VERSION: u32 = 1;

#[derive(Clone, Debug)]
pub struct Pictures {
    /// The file name without its extension.
    path: PathBuf,
    /// Held while writing, so that two callers do not share a temporary file.
    writing: Arc<Mutex<()>>,
}

impl Pictures {
    pub fn new(state_dir: &Path, panel: &str) -> Self {
        Self { path: state_dir.join(panel), writing: Arc::default() }
    }

    /// Loads a picture. One that is damaged, or differs from `like` in size or depth, is logged and
    /// skipped.
    pub fn load(&self, moment: Moment, like: &Bitmap) -> Option<Bitmap> {
        let path = Some(self.path(moment)).filter(|path| path.exists())?;
        let problem = match read(&path) {
            Ok(picture) if describe(&picture) == describe(like) => return Some(picture),
            Ok(picture) => {
                format!("it is {}, and the panel {}", describe(&picture), describe(like))
            }
            Err(problem) => format!("it is damaged ({problem})"),
        };
        let cure = format!("`pagefbctl remember {}` replaces it", moment.name());
        warn!("{} is skipped: {problem}; {cure}", path.display());
        None
    }

    /// Stores a picture, or removes the stored one if given `None`.
    pub fn store(&self, moment: Moment, picture: Option<&Bitmap>) -> io::Result<()> {
        let _turn = self.writing.lock().unwrap_or_else(PoisonError::into_inner);
        let path = self.path(moment);
        let stored = match picture {
            Some(picture) => atomic::write(&path, &to_toml(picture)),
            None => atomic::remove(&path),
        };
        stored.map_err(|error| {
            let cure = disk::cure(&error, "state_dir");
            io::Error::other(format!("cannot change {}: {error}; {cure}", path.display()))
        })
    }

    fn path(&self, moment: Moment) -> PathBuf {
        self.path.with_extension(format!("{}.toml", moment.name()))
    }
}

fn describe(picture: &Bitmap) -> String {
    format!("{}x{} at {} bpp", picture.width(), picture.height(), picture.depth().bits())
}

fn crc32(picture: &Bitmap) -> u32 {
    crc32fast::hash(picture.bytes())
}

fn to_toml(picture: &Bitmap) -> String {
    format!(
        "version = {VERSION}\nwidth = {}\nheight = {}\nbpp = {}\ncrc32 = {}\npixels = \"{}\"\n",
        picture.width(),
        picture.height(),
        picture.depth().bits(),
        crc32(picture),
        picture.to_hex()
    )
}

fn read(path: &Path) -> Result<Bitmap, &'static str> {
    let table = file::read(path).map_err(|_| "it cannot be read as TOML")?;
    let mut reader = Reader::new(settings::flatten(table));
    reader.optional_int("version", VERSION..=VERSION).ok_or("its version is not 1")?;
    let mut picture = || {
        let [width, height] = ["width", "height"].map(|key| reader.optional_int(key, 1..=4096));
        let depth = Depth::from_bits(reader.optional_int("bpp", 1..=8)?)?;
        let picture = Bitmap::from_hex(width?, height?, depth, &reader.text("pixels")?)?;
        (reader.optional_int("crc32", 0..=u32::MAX)? == crc32(&picture)).then_some(picture)
    };
    picture().ok_or("its pixels do not match its size or its checksum")
}
