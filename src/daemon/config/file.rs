//! From a file to TOML tables.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use config::{FileFormat, Format, Map, Value};

use crate::text::encoding;

const LARGEST_FILE: u64 = 1 << 20;

#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct Error {
    pub path: PathBuf,
    pub problem: String,
}

impl Error {
    pub fn new(path: &Path, problem: impl ToString) -> Self {
        Self { path: path.into(), problem: problem.to_string() }
    }
}

pub fn read(path: &Path) -> Result<Map<String, Value>, Error> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
    match read {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            Err(Error::new(path, format!("{error}; create it, or name another with --config")))
        }
        Err(error) => Err(Error::new(path, format!("cannot read it: {error}"))),
        Ok(size) if size as u64 > LARGEST_FILE => {
            Err(Error::new(path, "too large for a config file"))
        }
        Ok(_) => parse(path, &encoding::decode(&bytes)),
    }
}

pub fn parse(path: &Path, text: &str) -> Result<Map<String, Value>, Error> {
    // TOML takes CRLF, but not the lone CR of an old Mac.
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    FileFormat::Toml
        .parse(None, &text)
        .map_err(|error| Error::new(path, error.to_string().trim_end()))
}
