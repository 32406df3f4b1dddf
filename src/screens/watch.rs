//! Notices that the screens file has been saved, that a picture has changed, or that the clock has
//! been set.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{io, thread};

use jiff::Timestamp;
use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};

use crate::alarm::Alarm;
use std::task::Waker;

/// A directory's watch, and a name in that directory.
type Entry = (i32, OsString);

pub struct Watch {
    inotify: Arc<OwnedFd>,
    state: Arc<Mutex<State>>,
    waker: Waker,
}

#[derive(Default)]
struct State {
    screens: BTreeSet<Entry>,
    is_saved: bool,
    picture_paths: Vec<PathBuf>,
    pictures: BTreeSet<Entry>,
}

impl Watch {
    /// Starts the thread that wakes `waker` for each change.
    pub fn start(file: Option<&Path>, waker: Waker) -> io::Result<Self> {
        let inotify = Arc::new(inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK)?);
        let watch = Self { inotify, state: Arc::default(), waker };
        watch.state().screens = file.map(|file| watch.add(file)).transpose()?.unwrap_or_default();
        let (inotify, state, waker) =
            (Arc::clone(&watch.inotify), Arc::clone(&watch.state), watch.waker.clone());
        let (own, clock) = (Self { inotify, state, waker }, Alarm::new()?);
        thread::Builder::new().name("watch".into()).spawn(move || own.run(&clock))?;
        Ok(watch)
    }

    /// Whether the screens file has been saved since the last call.
    pub fn take_save(&self) -> bool {
        std::mem::take(&mut self.state().is_saved)
    }

    /// Follows these pictures, in place of those before. Call it before they are read.
    pub fn follow<'a>(&self, paths: impl Iterator<Item = &'a PathBuf>) {
        let (paths, mut state) = (paths.cloned().collect::<Vec<_>>(), self.state());
        if state.picture_paths != paths {
            let entries = paths.iter().filter_map(|path| self.add(path).ok()).flatten().collect();
            let old = std::mem::replace(&mut state.pictures, entries);
            let is_in_use =
                |watch: i32| state.pictures.iter().chain(&state.screens).any(|it| it.0 == watch);
            for (watch, _) in old.into_iter().filter(|it| !is_in_use(it.0)) {
                let _ = inotify::remove_watch(&*self.inotify, watch);
            }
            state.picture_paths = paths;
        }
    }

    /// Watches the directory of a file, since editors save by renaming, and that of a link's target.
    /// If the directory is missing, it watches for that to appear.
    fn add(&self, file: &Path) -> io::Result<BTreeSet<Entry>> {
        let events =
            WatchFlags::CLOSE_WRITE | WatchFlags::MOVE | WatchFlags::CREATE | WatchFlags::DELETE;
        let mut entries = BTreeSet::new();
        for path in [std::path::absolute(file)?].into_iter().chain(file.canonicalize()) {
            let nearest = path.ancestors().find(|it| it.parent().is_some_and(Path::is_dir));
            if let Some((directory, name)) = nearest.and_then(|it| it.parent().zip(it.file_name()))
            {
                entries
                    .insert((inotify::add_watch(&*self.inotify, directory, events)?, name.into()));
            }
        }
        Ok(entries)
    }

    fn run(&self, clock: &Alarm) -> io::Result<()> {
        // Linux refuses a time beyond the year 2262. The alarm also rings when the clock is set.
        let never = Timestamp::from_second(7_000_000_000).ok();
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let mut reader = inotify::Reader::new(&*self.inotify, &mut buffer);
        clock.set(never)?;
        loop {
            let mut fds =
                [PollFd::new(clock, PollFlags::IN), PollFd::new(&*self.inotify, PollFlags::IN)];
            let _ = poll(&mut fds, None);
            if !fds[0].revents().is_empty() {
                clock.set(never)?;
                self.waker.wake_by_ref();
            }
            while let Ok(event) = reader.next() {
                let Some(name) = event.file_name() else { continue };
                self.note(
                    &(event.wd(), std::ffi::OsStr::from_bytes(name.to_bytes()).into()),
                    event.events(),
                );
            }
        }
    }

    fn note(&self, entry: &Entry, events: ReadFlags) {
        let mut state = self.state();
        if state.screens.contains(entry)
            && events.intersects(ReadFlags::CLOSE_WRITE | ReadFlags::MOVED_TO)
        {
            state.is_saved = true;
            self.waker.wake_by_ref();
        }
        // A regular file that has just been created is still being written.
        let is_link = |path: &PathBuf| path.file_name() == Some(&entry.1) && path.is_symlink();
        let is_whole = events != ReadFlags::CREATE || state.picture_paths.iter().any(is_link);
        if state.pictures.contains(entry) && is_whole {
            // A link or a directory may have changed, so `follow` must look again.
            state.picture_paths.clear();
            self.waker.wake_by_ref();
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
