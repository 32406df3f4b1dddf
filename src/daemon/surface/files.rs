//! Creates a panel's directory and files safely, in a place where any user can create names.
//!
//! Everything goes through directory descriptors and follows no link, so a name that is swapped
//! after it was checked leads nowhere.

use std::fs::{self, File, Metadata, Permissions, TryLockError};
use std::io::{self, Read, Write};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::{AtFlags, CWD, Mode, OFlags, mkdirat, openat, renameat, unlinkat};
use rustix::io::Errno;
use rustix::process::geteuid;
use tracing::warn;

use crate::daemon::disk;
use crate::frame::Bitmap;

pub const FRAMEBUFFER: &str = "fb";
pub const INFO: &str = "info";
const LOCK: &str = ".lock";
const DRAFT: &str = ".new";

const DIRECTORY_MODE: u32 = 0o755;
const FRAMEBUFFER_MODE: u32 = 0o660;
const OTHERS_MAY_WRITE: u32 = 0o002;
const STICKY: u32 = 0o1000;

#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct Error {
    path: PathBuf,
    problem: String,
}

impl Error {
    fn new(path: &Path, problem: impl Into<String>) -> Self {
        Self { path: path.into(), problem: problem.into() }
    }

    pub(super) fn io(path: &Path, error: impl Into<io::Error>) -> Self {
        let error = error.into();
        Self::new(path, format!("{error}; {}", disk::cure(&error, "shm_dir")))
    }
}

#[derive(Debug)]
pub struct Files {
    pub framebuffer: Arc<File>,
    path: PathBuf,
    lock: File,
    /// The contents of `info`.
    info: String,
}

/// What `Files::restore` had to do about the framebuffer.
pub enum Framebuffer {
    Intact,
    Recreated,
}

impl Files {
    /// Opens the panel's directory at `path`. A framebuffer of our own is kept if it has the
    /// geometry of `picture`, and is read into that; any other is replaced by `picture`.
    pub fn open(path: &Path, picture: &mut Bitmap, emits_light: bool) -> Result<Self, Error> {
        let directory = open_directory(path)?;
        let lock = take_lock(&directory, path)?;
        let framebuffer = match own_file(&directory, FRAMEBUFFER) {
            Some(file) if has_geometry(&directory, &file, picture) => {
                adopt(&file, picture).map(|()| file)
            }
            old => {
                // Cutting the old file would raise SIGBUS in an app that has it mapped.
                if old.is_some() {
                    report_new_file(path, picture);
                }
                replace(&directory, FRAMEBUFFER, FRAMEBUFFER_MODE, picture.bytes())
            }
        };
        let framebuffer = framebuffer.map_err(|error| Error::io(&path.join(FRAMEBUFFER), error))?;
        let info = format!("{}emits_light={}\n", geometry(picture), u8::from(emits_light));
        write_info(&directory, &info).map_err(|error| Error::io(&path.join(INFO), error))?;
        Ok(Self { framebuffer: framebuffer.into(), path: path.into(), lock, info })
    }

    /// Puts back whatever was deleted or replaced.
    pub fn restore(&mut self, picture: &Bitmap) -> Result<Framebuffer, Error> {
        let path = &self.path;
        let directory = open_directory(path)?;
        if !same_file(&self.lock, &path.join(LOCK)) {
            self.lock = take_lock(&directory, path)?;
        }
        write_info(&directory, &self.info).map_err(|error| Error::io(&path.join(INFO), error))?;
        let lost = !same_file(&self.framebuffer, &path.join(FRAMEBUFFER));
        if lost {
            self.framebuffer = replace(&directory, FRAMEBUFFER, FRAMEBUFFER_MODE, picture.bytes())
                .map_err(|error| Error::io(&path.join(FRAMEBUFFER), error))?
                .into();
        }
        Ok(if lost { Framebuffer::Recreated } else { Framebuffer::Intact })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn rewrite(&self, picture: &Bitmap) -> Result<(), Error> {
        rewrite(&self.framebuffer, picture).map_err(|error| Error::io(&self.path, error))
    }
}

/// A file in a panel's directory that only the daemon may read, since it may hold part of the
/// picture.
pub struct PrivateFile {
    directory: PathBuf,
    name: &'static str,
}

impl PrivateFile {
    pub fn new(directory: &Path, name: &'static str) -> Self {
        Self { directory: directory.into(), name }
    }

    pub fn read(&self) -> Option<String> {
        io::read_to_string(own_file(&open_directory(&self.directory).ok()?, self.name)?).ok()
    }

    pub fn write(&self, text: &str) -> Result<(), Error> {
        let saved = replace(&open_directory(&self.directory)?, self.name, 0o600, text.as_bytes());
        saved.map(drop).map_err(|error| Error::io(&self.directory.join(self.name), error))
    }
}

fn open_directory(path: &Path) -> Result<File, Error> {
    let (Some(top_path), Some(name)) = (path.parent(), path.file_name()) else {
        return Err(Error::new(path, "is not a panel's directory"));
    };
    if let Some(above) = top_path.parent() {
        fs::create_dir_all(above).map_err(|error| Error::io(above, error))?;
    }
    let (top, found) = make_directory(CWD, top_path, top_path)?;
    if found.uid() != 0 && !is_ours(&found) {
        return Err(stranger(top_path, &found));
    }
    if found.mode() & (OTHERS_MAY_WRITE | STICKY) == OTHERS_MAY_WRITE {
        return Err(Error::new(top_path, "anyone may write in this directory; `chmod o-w` it"));
    }
    let (directory, found) = make_directory(&top, Path::new(name), path)?;
    if !is_ours(&found) {
        return Err(stranger(path, &found));
    }
    if found.mode() & 0o777 != DIRECTORY_MODE {
        set_mode(&directory, DIRECTORY_MODE).map_err(|error| Error::io(path, error))?;
    }
    Ok(directory)
}

fn make_directory(
    parent: impl rustix::fd::AsFd,
    name: &Path,
    path: &Path,
) -> Result<(File, Metadata), Error> {
    let made = mkdirat(&parent, name, Mode::from_raw_mode(DIRECTORY_MODE));
    let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
    let directory =
        File::from(openat(&parent, name, flags, Mode::empty()).map_err(|error| match error {
            Errno::LOOP | Errno::NOTDIR => Error::new(
                path,
                "is a symbolic link or a file, not a directory; remove it, or set another shm_dir",
            ),
            Errno::NOENT => Error::io(path, made.err().unwrap_or(error)),
            _ => Error::io(path, error),
        })?);
    let describe = || {
        if made.is_ok() {
            // Whatever the umask is.
            set_mode(&directory, DIRECTORY_MODE)?;
        }
        directory.metadata()
    };
    let found = describe().map_err(|error| Error::io(path, error))?;
    Ok((directory, found))
}

fn stranger(path: &Path, found: &Metadata) -> Error {
    let (owner, us) = (found.uid(), geteuid().as_raw());
    Error::new(
        path,
        format!(
            "is owned by user {owner}, not by the daemon's user {us}; remove it, or set another shm_dir"
        ),
    )
}

fn take_lock(directory: &File, path: &Path) -> Result<File, Error> {
    let lock = own_file(directory, LOCK).map_or_else(|| replace(directory, LOCK, 0o600, &[]), Ok);
    let lock = lock.map_err(|error| Error::io(path, error))?;
    match lock.try_lock() {
        Err(TryLockError::WouldBlock) => Err(Error::new(
            path,
            "another pagefbd is already using it; stop that one, or set another shm_dir",
        )),
        _ => Ok(lock),
    }
}

/// Opens a regular file, if the daemon owns it and it has no other hard link.
fn own_file(directory: &File, name: &str) -> Option<File> {
    let flags = OFlags::RDWR | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let file = File::from(openat(directory, name, flags, Mode::empty()).ok()?);
    let found = file.metadata().ok()?;
    (found.is_file() && is_ours(&found) && found.nlink() == 1).then_some(file)
}

fn adopt(file: &File, picture: &mut Bitmap) -> io::Result<()> {
    set_mode(file, FRAMEBUFFER_MODE)?;
    if file.metadata()?.len() == picture.bytes().len() as u64 {
        file.read_exact_at(picture.bytes_mut(), 0)
    } else {
        rewrite(file, picture)
    }
}

fn rewrite(file: &File, picture: &Bitmap) -> io::Result<()> {
    file.write_all_at(picture.bytes(), 0)?;
    file.set_len(picture.bytes().len() as u64)
}

/// Replaces a file atomically.
fn replace(directory: &File, name: &str, mode: u32, contents: &[u8]) -> io::Result<File> {
    let _ = unlinkat(directory, DRAFT, AtFlags::empty());
    // A rename cannot replace a directory.
    let _ = unlinkat(directory, name, AtFlags::REMOVEDIR);
    let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
    let mut file = File::from(openat(directory, DRAFT, flags, Mode::RUSR | Mode::WUSR)?);
    file.write_all(contents)?;
    set_mode(&file, mode)?;
    renameat(directory, DRAFT, directory, name)?;
    Ok(file)
}

/// The lines of `info` that give the layout of the pixels.
fn geometry(picture: &Bitmap) -> String {
    let (width, height, bpp, stride) =
        (picture.width(), picture.height(), picture.depth().bits(), picture.stride());
    format!("width={width}\nheight={height}\nbpp={bpp}\nstride={stride}\n")
}

/// Whether an earlier panel's framebuffer has the geometry of `picture`. Without its `info`, only
/// the size can tell.
fn has_geometry(directory: &File, framebuffer: &File, picture: &Bitmap) -> bool {
    match read_info(directory) {
        Some(info) => info.starts_with(&geometry(picture)),
        None => framebuffer.metadata().is_ok_and(|it| it.len() == picture.bytes().len() as u64),
    }
}

fn report_new_file(directory: &Path, picture: &Bitmap) {
    let (width, height, bpp) = (picture.width(), picture.height(), picture.depth().bits());
    warn!(
        "the framebuffer is now {width}x{height} at {bpp} bpp, so {} is a new file; an app that has \
         the old one open or mapped is not shown until it opens the file again",
        directory.join(FRAMEBUFFER).display()
    );
}

fn read_info(directory: &File) -> Option<String> {
    io::read_to_string(own_file(directory, INFO)?.take(256)).ok()
}

fn write_info(directory: &File, wanted: &str) -> io::Result<()> {
    if read_info(directory).as_deref() != Some(wanted) {
        replace(directory, INFO, 0o644, wanted.as_bytes())?;
    }
    Ok(())
}

fn same_file(file: &File, path: &Path) -> bool {
    let identity = |found: io::Result<Metadata>| found.ok().map(|found| (found.dev(), found.ino()));
    identity(file.metadata()) == identity(fs::symlink_metadata(path))
}

fn is_ours(found: &Metadata) -> bool {
    found.uid() == geteuid().as_raw()
}

fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(mode))
}
