//! The files that commands write, where `-` names standard output.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};

use crate::media::input::is_standard;

pub fn create(path: &Path) -> Result<Box<dyn Write>> {
    Ok(match is_standard(path) {
        true => Box::new(io::stdout()),
        false => Box::new(File::create(path).with_context(|| cannot_write(path))?),
    })
}

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}
