//! An alarm on the wall clock that also rings when the clock is set, as it is soon after a board
//! without a battery boots.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use jiff::Timestamp;
use rustix::time::{
    Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags, Timespec, timerfd_create,
    timerfd_settime,
};

pub struct Alarm(OwnedFd);

impl Alarm {
    pub fn new() -> io::Result<Self> {
        let flags = TimerfdFlags::CLOEXEC | TimerfdFlags::NONBLOCK;
        Ok(Self(timerfd_create(TimerfdClockId::Realtime, flags)?))
    }

    /// Silences the alarm and sets it again; `None` leaves it off.
    pub fn set(&self, at: Option<Timestamp>) -> io::Result<()> {
        // Reading fails after the clock was set, and that too clears the alarm.
        let _ = rustix::io::read(&self.0, &mut [0; 8]);
        let time = |at: Timestamp| Timespec {
            tv_sec: at.as_second(),
            tv_nsec: at.subsec_nanosecond().into(),
        };
        let setting = Itimerspec {
            it_interval: Timespec::default(),
            it_value: at.map(time).unwrap_or_default(),
        };
        let on_set = TimerfdTimerFlags::ABSTIME | TimerfdTimerFlags::CANCEL_ON_SET;
        let flags = if at.is_some() { on_set } else { TimerfdTimerFlags::empty() };
        timerfd_settime(&self.0, flags, &setting)?;
        Ok(())
    }
}

impl AsFd for Alarm {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
