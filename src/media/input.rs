//! Files and standard input, where `-` names the latter.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Context, Result, ensure};

/// The largest file that is held in memory.
pub const LARGEST_FILE: u64 = 128 << 20;

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn name(path: &Path) -> String {
    if is_standard(path) { "standard input".into() } else { path.display().to_string() }
}

pub fn open(path: &Path) -> Result<File> {
    let file = match is_standard(path) {
        true => io::stdin().as_fd().try_clone_to_owned().map(File::from),
        false => File::open(path),
    };
    file.with_context(|| format!("cannot open {}", name(path)))
}

/// A text that changes whenever the file does.
pub fn version(path: &Path) -> String {
    let found = path.metadata().map(|it| (it.ino(), it.len(), it.ctime(), it.ctime_nsec()));
    format!("{path:?} {:?}", found.ok())
}

pub trait Seekable: BufRead + Seek {}
impl<T: BufRead + Seek> Seekable for T {}

/// Makes `file` readable from its start, although `taken` has already been read. Only a pipe is
/// held in memory.
pub fn seekable(mut file: File, taken: &[u8]) -> Result<Box<dyn Seekable>> {
    if !file.metadata()?.is_file() || file.stream_position()? != taken.len() as u64 {
        return Ok(Box::new(Cursor::new(read_all(taken.chain(file), LARGEST_FILE)?)));
    }
    file.rewind()?;
    Ok(Box::new(BufReader::new(file)))
}

/// Reads a file of at most `most` bytes.
pub fn read(path: &Path, most: u64) -> Result<Vec<u8>> {
    let read = |file: File| {
        let length = file.metadata()?.len();
        check_length(length, most)?;
        read_into(Vec::with_capacity(length as usize), file, most)
    };
    read(open(path)?).with_context(|| format!("cannot read {}", name(path)))
}

/// Reads to the end, which must come within `most` bytes.
pub fn read_all(source: impl Read, most: u64) -> Result<Vec<u8>> {
    read_into(Vec::new(), source, most)
}

fn read_into(mut bytes: Vec<u8>, mut source: impl Read, most: u64) -> Result<Vec<u8>> {
    (&mut source).take(most).read_to_end(&mut bytes)?;
    check_length(bytes.len() as u64 + io::copy(&mut source.take(1), &mut io::sink())?, most)?;
    Ok(bytes)
}

pub fn check_length(length: u64, most: u64) -> Result<()> {
    ensure!(length <= most, "it is above the limit of {} MiB; use a smaller one", most >> 20);
    Ok(())
}

/// Unpacks `bytes` if gzip has packed them, to at most `most` bytes.
pub fn gunzip(bytes: Vec<u8>, most: u64) -> Result<Vec<u8>> {
    match bytes[..] {
        [0x1F, 0x8B, ..] => {
            read_all(flate2::read::GzDecoder::new(&bytes[..]), most).context("cannot unpack it")
        }
        _ => Ok(bytes),
    }
}
