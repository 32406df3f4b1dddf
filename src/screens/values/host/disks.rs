//! File systems: how full they are, and where they are mounted.

use std::ffi::OsString;
use std::fs;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rustix::fs::{major, minor, statvfs};

use super::Usage;

/// One line of mountinfo; see proc_pid_mountinfo(5).
#[derive(Debug, PartialEq, Eq)]
struct Mount {
    /// The device number, as "major:minor".
    device: String,
    point: PathBuf,
    source: PathBuf,
    /// Whether the file system itself is read-only. The service's sandbox makes every mount so.
    is_read_only: bool,
}

/// The use of the file system that has `path`, or that is on it if it is a block device.
pub fn usage(path: &Path) -> Result<Usage> {
    let shown = path.display();
    let found = fs::metadata(path).with_context(|| format!("cannot find {shown}"))?;
    let place = match found.file_type().is_block_device() {
        true => {
            mount_point_of(path, found.rdev()).with_context(|| format!("{shown} is not mounted"))?
        }
        false => path.into(),
    };
    let found = statvfs(&place).with_context(|| format!("cannot read {shown}"))?;
    let used = found.f_blocks.saturating_sub(found.f_bfree);
    Ok(Usage { used: used * found.f_frsize, free: found.f_bavail * found.f_frsize })
}

/// Whether another file system is mounted at `path`. A bind mount of its parent's does not count,
/// since the service's sandbox makes those.
pub fn is_mount_point(path: &Path) -> bool {
    let Ok(path) = path.canonicalize() else { return false };
    let device = |path: &Path| fs::metadata(path).ok().map(|found| found.dev());
    // An automount point has no blocks until something is mounted on it.
    statvfs(&path).is_ok_and(|found| found.f_blocks > 0)
        && path.parent().is_none_or(|parent| device(parent) != device(&path))
        && mounts().iter().any(|mount| mount.point == path)
}

pub fn is_root_read_only() -> bool {
    mounts().iter().rfind(|mount| mount.point == Path::new("/")).is_some_and(|it| it.is_read_only)
}

/// Where a block device is mounted. btrfs gives its mounts other numbers, so the name counts too.
fn mount_point_of(node: &Path, number: u64) -> Option<PathBuf> {
    let (device, node) =
        (format!("{}:{}", major(number), minor(number)), node.canonicalize().ok()?);
    let is_on_it = |mount: &Mount| {
        mount.device == device || mount.source.canonicalize().is_ok_and(|source| source == node)
    };
    mounts().into_iter().find(is_on_it).map(|mount| mount.point)
}

fn mounts() -> Vec<Mount> {
    let text = fs::read("/proc/self/mountinfo").unwrap_or_default();
    String::from_utf8_lossy(&text).lines().filter_map(parse).collect()
}

fn parse(line: &str) -> Option<Mount> {
    let (mount, file_system) = line.split_once(" - ")?;
    let (mut mount, mut file_system) = (mount.split(' '), file_system.split(' '));
    Some(Mount {
        device: mount.nth(2)?.into(),
        point: unescape(mount.nth(1)?)?,
        source: unescape(file_system.nth(1)?)?,
        is_read_only: file_system.next()?.split(',').any(|option| option == "ro"),
    })
}

/// Reads a path in which the kernel has written spaces and backslashes as three octal digits.
fn unescape(path: &str) -> Option<PathBuf> {
    let mut parts = path.split('\\');
    let mut bytes = parts.next()?.as_bytes().to_vec();
    for part in parts {
        bytes.push(u8::from_str_radix(part.get(..3)?, 8).ok()?);
        bytes.extend(part[3..].bytes());
    }
    Some(OsString::from_vec(bytes).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_file_systems_own_options_make_it_read_only() {
        let sandboxed = parse(
            r"25 1 8:1 / /mnt/My\040Disk ro,relatime shared:1 - ext4 /dev/sda1 rw,errors=remount-ro",
        );
        let (device, point, source) = ("8:1".into(), "/mnt/My Disk".into(), "/dev/sda1".into());
        assert_eq!(sandboxed, Some(Mount { device, point, source, is_read_only: false }));
        assert!(
            parse("20 1 7:0 / / ro - squashfs /dev/root ro,errors=continue").unwrap().is_read_only
        );
    }
}
