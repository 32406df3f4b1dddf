//! A panel's published state. Reading a property uses this, and so never waits for SPI or I2C.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use crate::daemon::config::PanelConfig;
use crate::daemon::policy::{Hold, Power, Preferences};
use crate::daemon::update_policy::Budget;
use crate::daemon::warning::Warning;
use crate::display::controller::State;
use crate::display::driver::Counters;

#[derive(Clone, Debug)]
pub struct Status {
    /// The settings in force, tuning included.
    pub config: Arc<PanelConfig>,
    pub framebuffer: PathBuf,
    /// A copy of the policy's preferences, which only the panel's thread changes.
    pub preferences: Preferences,
    /// What the config file asks for, which `preferences` started from.
    pub configured: Preferences,
    pub hold: Hold,
    pub power: Power,
    pub fault: Option<String>,
    /// Whether the glass shows the newest picture.
    pub is_up_to_date: bool,
    /// The warnings of the panel's thread.
    pub thread_warnings: Vec<Warning>,
    /// Why `preferences` cannot be saved.
    pub saver_warning: Option<Warning>,
    pub thread_state: ThreadState,
    /// Counters and readings. A change to them sends no notification.
    pub metrics: Metrics,
}

/// The life cycle of the panel's thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ThreadState {
    Running,
    Stopping,
    /// The thread has ended, and another panel may take its devices and files.
    Ended,
}

impl Status {
    /// Why the panel cannot draw.
    pub fn trouble(&self) -> Option<&str> {
        match self.thread_state {
            ThreadState::Running => self.fault.as_deref(),
            ThreadState::Stopping | ThreadState::Ended => Some(
                "the panel is being stopped or replaced; if this continues, its SPI or I2C bus is stuck",
            ),
        }
    }

    pub fn warnings(&self) -> impl Iterator<Item = &Warning> {
        self.thread_warnings.iter().chain(&self.saver_warning)
    }

    pub fn has_ended(&self) -> bool {
        self.thread_state == ThreadState::Ended
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Metrics {
    pub counters: Counters,
    pub full_frame_bytes: u64,
    pub errors: u64,
    /// From an emulator: breaches of the datasheet, and microseconds of bus time.
    pub emulated: Option<(u64, u64)>,
    /// What the driver is asked for.
    pub state: State,
    /// The temperature at which the voltage guard holds.
    pub guarded_celsius: Option<f64>,
    pub celsius: Option<f64>,
    pub i2c_address: Option<u8>,
    pub i2c_hz: Option<u32>,
    pub updates: Option<Updates>,
}

/// The metrics of e-paper.
#[derive(Clone, Copy, Debug)]
pub struct Updates {
    pub full: u64,
    pub partial: u64,
    pub budget: Budget,
    /// When the next update starts, or has started, if the glass is behind.
    pub next_at: Option<Instant>,
}
