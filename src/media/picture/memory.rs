//! Checks that there is enough memory before decoding, since a decoder would abort.

use anyhow::{Result, ensure};

/// The memory that is kept free for the steps after decoding.
const HEADROOM: u64 = 16 << 20;

pub fn check_room(bytes: u64) -> Result<()> {
    let (needed, mut probe) = (bytes + HEADROOM, Vec::<u8>::new());
    let granted =
        usize::try_from(needed).is_ok_and(|needed| probe.try_reserve_exact(needed).is_ok());
    // Otherwise the compiler may drop an allocation that nothing uses.
    std::hint::black_box(&probe);
    ensure!(
        granted,
        "the picture needs {} MiB of memory, which is not available; scale it down first",
        needed >> 20
    );
    Ok(())
}

/// Limits malloc to one arena. glibc reserves 64 MiB of address space for each thread that
/// allocates, which under `ulimit -v` would leave little for the picture. Call this before any
/// thread starts.
#[allow(unsafe_code)]
pub fn share_one_heap() {
    // SAFETY: mallopt takes two integers, and has no safe wrapper.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}
