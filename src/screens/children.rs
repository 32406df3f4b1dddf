//! The commands that are running, so that none outlives this program.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fs, io, thread};

use rustix::process::{Pid, Signal, kill_process_group};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// The commands' process groups, or `None` once the program is ending.
static GROUPS: Mutex<Option<Vec<Pid>>> = Mutex::new(Some(Vec::new()));

/// A command in a process group of its own. If it still runs when this is dropped, the group is killed.
pub struct Running(pub Child);

impl Running {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        let mut groups = groups();
        let groups = groups.as_mut().ok_or(io::ErrorKind::Interrupted)?;
        let child = command.process_group(0).spawn()?;
        groups.push(Pid::from_child(&child));
        Ok(Self(child))
    }

    /// Kills the command with all that it has started.
    pub fn kill(&self) {
        let _ = kill_process_group(Pid::from_child(&self.0), Signal::KILL);
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let group = Pid::from_child(&self.0);
        groups().iter_mut().for_each(|all| all.retain(|other| *other != group));
        if matches!(self.0.try_wait(), Ok(None)) {
            self.kill();
            let _ = self.0.wait();
        }
    }
}

/// Kills every command when it is dropped.
pub struct Supervisor;

impl Supervisor {
    /// Makes a supervisor that also acts on a fatal signal, which the groups do not receive.
    pub fn catching_signals() -> io::Result<Self> {
        let fatal = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
        let mut signals = Signals::new(fatal)?;
        thread::Builder::new().name("signals".into()).spawn(move || {
            for signal in &mut signals {
                drop(Self);
                let _ = emulate_default_handler(signal);
            }
        })?;
        Ok(Self)
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        for group in groups().take().into_iter().flatten() {
            let _ = kill_process_group(group, Signal::KILL);
        }
    }
}

/// Whether a signal is ignored, as under `nohup`. proc(5) describes the mask.
fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

fn groups() -> MutexGuard<'static, Option<Vec<Pid>>> {
    GROUPS.lock().unwrap_or_else(PoisonError::into_inner)
}
