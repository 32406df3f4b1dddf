//! Replacing a system file without losing it.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::prompt::say;
use crate::media::input;
use crate::settings::file::LARGEST_FILE;
use crate::text::encoding;

/// Reads a file, and checks that it can be written before any question is asked. A missing file is
/// empty.
pub fn read_for_editing(path: &Path) -> Result<String> {
    let file = match File::options().read(true).write(true).open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(String::new()),
        file => file.with_context(|| cannot_change(path))?,
    };
    let bytes = input::read_all(file, LARGEST_FILE)
        .with_context(|| format!("cannot read {}", path.display()))?;
    Ok(encoding::decode(&bytes).into_owned())
}

/// Copies the old file to a backup of a new name, and then replaces it in one step.
pub fn save(path: &Path, text: &str) -> Result<()> {
    if fs::read(path).is_ok_and(|old| old == text.as_bytes()) {
        return say(format!("{} needs no change.", path.display()));
    }
    match replace(path, text).with_context(|| cannot_change(path))? {
        Some(backup) => {
            say(format!("Changed {}; the old version is in {}.", path.display(), backup.display()))
        }
        None => say(format!("Wrote {}.", path.display())),
    }
}

fn cannot_change(path: &Path) -> String {
    format!("cannot change {} (does this need sudo?)", path.display())
}

fn replace(link: &Path, text: &str) -> io::Result<Option<PathBuf>> {
    let path = fs::canonicalize(link).or_else(|_| std::path::absolute(link))?;
    let directory = path.parent().unwrap_or(Path::new("/"));
    fs::create_dir_all(directory)?;
    let mut draft = tempfile::NamedTempFile::new_in(directory)?;
    draft.write_all(text.as_bytes())?;
    let old = fs::metadata(&path).ok();
    // A Pi's boot partition is FAT, which has neither modes nor owners.
    let _ = draft.as_file().set_permissions(
        old.as_ref().map_or(Permissions::from_mode(0o644), fs::Metadata::permissions),
    );
    let _ = fchown(&draft, old.as_ref().map(MetadataExt::uid), old.as_ref().map(MetadataExt::gid));
    draft.as_file().sync_all()?;

    let mut names = (1..).map(|number| PathBuf::from(format!("{}.{number}.bak", path.display())));
    let backup = old.and_then(|_| names.find(|name| !name.exists()));
    if let Some(backup) = &backup {
        fs::copy(&path, backup)?;
        File::open(backup)?.sync_all()?;
    }
    draft.persist(&path)?;
    File::open(directory)?.sync_all()?;
    Ok(backup)
}
