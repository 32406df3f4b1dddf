//! Noticing that the file has been saved.

use std::mem::MaybeUninit;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{io, thread};

use rustix::fs::inotify::{self, CreateFlags, WatchFlags};

use crate::ctl::interact::front::Waker;

#[derive(Default)]
pub struct Watch(Arc<AtomicBool>);

impl Watch {
    /// The directory is watched, since editors save by renaming. So is that of a link's target.
    pub fn start(file: &Path, waker: Waker) -> io::Result<Self> {
        let events = inotify::init(CreateFlags::CLOEXEC)?;
        let mut names = Vec::new();
        for path in [std::path::absolute(file)?].into_iter().chain(file.canonicalize()) {
            let directory = path.parent().unwrap_or(Path::new("/"));
            inotify::add_watch(&events, directory, WatchFlags::CLOSE_WRITE | WatchFlags::MOVED_TO)?;
            names.extend(path.file_name().map(|name| name.as_encoded_bytes().to_vec()));
        }
        let saved = Arc::<AtomicBool>::default();
        let watch = Self(Arc::clone(&saved));
        thread::Builder::new().name("watch".into()).spawn(move || {
            let mut buffer = [MaybeUninit::uninit(); 4096];
            let mut reader = inotify::Reader::new(&events, &mut buffer);
            while let Ok(event) = reader.next() {
                if event
                    .file_name()
                    .is_some_and(|name| names.iter().any(|it| it == name.to_bytes()))
                {
                    saved.store(true, Ordering::Release);
                    waker.wake();
                }
            }
        })?;
        Ok(watch)
    }

    /// Whether it has been saved since the last call.
    pub fn take(&self) -> bool {
        self.0.swap(false, Ordering::Acquire)
    }
}
