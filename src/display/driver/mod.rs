//! Takes a chip from whatever state it is in to the wanted power, registers and picture.
//!
//! Most wirings cannot read the chip, so the driver keeps a belief about it, the `Phase`:
//!
//! ```text
//!           reset line              set_up            enter_low_power
//! Unknown -------------> JustReset --------> Running ----------------> LowPower
//!    |                                        ^ | ^                       |
//!    +-------- set_up, with no such line -----+ | +-------- set_up -------+
//!                                               update: only what changed
//! ```
//!
//! Any bus error, or a fault found by reading back, leads to `Unknown`. `set_up` always sends every
//! register. From a cold phase (`Unknown`, `JustReset` or sleep) it keeps the display off, brings
//! the supply up by stages and sends all the RAM. From standby, or with new settings, the RAM still
//! holds the old picture: it sends what changed, and leaves the rest to the slices of `upkeep`.

mod encoder;
mod stages;
mod upkeep;

use std::mem;
use std::sync::Arc;

use crate::display::bus::Pulse;
use crate::display::bus::{Error, Reset, Traffic, Transport, Wiring};
use crate::display::controller::{
    Chip, Controller, Extent, Glass, Icons, LowPower, Phase, Script, State,
};
use crate::frame::{Bitmap, Rotation};
pub use encoder::FrameEncoder;
use encoder::Layout;
use upkeep::Step;
pub use upkeep::{Slice, Upkeep};

/// A chip on its module and its bus.
#[derive(Clone, Debug)]
pub struct Setup {
    pub chip: &'static Chip,
    pub controller: Arc<dyn Controller>,
    pub glass: Glass,
    pub rotation: Rotation,
    pub wiring: Wiring,
    pub hardware_scroll: bool,
    /// The config's own instructions, which follow ours in every set-up. Nothing checks them.
    pub extra_setup: Vec<u8>,
}

#[derive(Clone, Copy, Debug)]
pub struct Wanted<'a> {
    pub low_power: Option<LowPower>,
    pub state: State,
    pub picture: &'a Bitmap,
    /// Whether the picture may have changed since the last call.
    pub redrawn: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Counters {
    pub all: Traffic,
    /// The part of `all` that went on changes to the picture.
    pub for_frames: Traffic,
    pub frames: u64,
    pub scrolls: u64,
    pub set_ups: u64,
}

#[derive(Debug)]
pub struct Driver {
    setup: Setup,
    encoder: FrameEncoder,
    phase: Phase,
    /// What the chip's registers hold, unless the phase is cold.
    state: State,
    /// The icons' states, one for each column of the glass.
    icons: Vec<bool>,
    icons_stale: bool,
    /// Whether the chip has yet to get the settings of the last `reconfigure`.
    settings_stale: bool,
    /// Whether the supply has new settings, which some chips take only with the display off.
    supply_stale: bool,
    next_pulse: Pulse,
    /// The next step of the refresh or read-back that is under way.
    next_step: Option<Step>,
    script: Script,
    counters: Counters,
}

impl Driver {
    pub fn new(setup: Setup) -> Self {
        let state = State::default();
        Self {
            encoder: FrameEncoder::new(&setup, state.extent),
            script: FrameEncoder::preallocated_script(setup.chip),
            setup,
            phase: Phase::Unknown,
            state,
            icons: Vec::new(),
            icons_stale: false,
            settings_stale: false,
            supply_stale: false,
            next_pulse: Pulse::Once,
            next_step: None,
            counters: Counters::default(),
        }
    }

    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// What it would take to send the whole picture.
    pub fn full_frame_bytes(&self) -> u64 {
        self.encoder.full_frame_bytes()
    }

    /// A warning, if the strip that is showing cannot get the voltage that its contrast needs.
    pub fn strip_problem(&self) -> Option<String> {
        let strip = self.setup.controller.strip().filter(|_| self.state.extent == Extent::Partial);
        strip?.problem(self.state.contrast)
    }

    /// Takes new settings for the same chip on the same wires.
    pub fn reconfigure(&mut self, setup: Setup) {
        let start_up = |setup: &Setup| {
            Script::of(|out| setup.controller.supply(Phase::Unknown, &self.state, out))
        };
        self.supply_stale |= start_up(&setup) != start_up(&self.setup);
        self.setup = setup;
        self.settings_stale = true;
    }

    /// Has the next `apply` start from a hardware reset.
    pub fn reset(&mut self) {
        (self.phase, self.next_pulse) = (Phase::Unknown, Pulse::Always);
    }

    pub fn set_icons(&mut self, icons: Vec<bool>) {
        (self.icons, self.icons_stale) = (icons, true);
    }

    /// Brings the chip to the wanted state. After an error the chip's state is unknown, and the
    /// next call starts from reset.
    pub fn apply(&mut self, transport: &mut Transport, wanted: Wanted<'_>) -> Result<(), Error> {
        self.try_apply(transport, wanted).inspect_err(|_| self.phase = Phase::Unknown)
    }

    /// Puts the chip to sleep, and waits until its supply may safely be cut.
    pub fn power_down(&mut self, transport: &mut Transport) -> Result<(), Error> {
        if self.phase.is_cold() {
            return Ok(());
        }
        self.enter_low_power(transport, LowPower::Sleep)?;
        let discharge = Script::of(|out| out.wait(self.setup.chip.timing.discharge));
        self.send(transport, &discharge)
    }

    fn try_apply(&mut self, transport: &mut Transport, wanted: Wanted<'_>) -> Result<(), Error> {
        let state = State { icons: self.icons.contains(&true), ..wanted.state };
        if transport.was_reset() {
            self.phase = Phase::Unknown;
        }
        let is_current = !self.settings_stale;
        match (self.phase, wanted.low_power) {
            (Phase::Running, None) if is_current && state.extent == self.state.extent => {
                self.update(transport, state, wanted)
            }
            (Phase::LowPower(now), Some(low_power)) if is_current && now == low_power => Ok(()),
            (Phase::Running | Phase::LowPower(LowPower::Standby), Some(low_power))
            | (Phase::LowPower(LowPower::Sleep), Some(low_power @ LowPower::Sleep)) => {
                self.enter_low_power(transport, low_power)
            }
            (_, low_power) => {
                self.set_up(transport, state, wanted)?;
                low_power.map_or(Ok(()), |low_power| self.enter_low_power(transport, low_power))
            }
        }
    }

    /// Sends only what changed.
    fn update(
        &mut self,
        transport: &mut Transport,
        state: State,
        wanted: Wanted<'_>,
    ) -> Result<(), Error> {
        let is_redrawn = wanted.redrawn || state.inverted != self.state.inverted;
        if state != self.state || self.icons_stale {
            let controller = &self.setup.controller;
            let settings = |state: &State| {
                Script::of(|out| {
                    controller.registers(state, out);
                    controller.display_on(state, out);
                })
            };
            let mut script = Script::default();
            if self.icons_stale {
                self.write_icons(&state, &mut script);
            }
            script.changes(&settings(&self.state), &settings(&state));
            self.send(transport, &script)?;
            (self.state, self.icons_stale) = (state, false);
        }
        if !is_redrawn {
            return Ok(());
        }
        self.script.clear();
        let scrolled = self.encoder.changes(wanted.picture, &state, &mut self.script);
        if !self.script.is_empty() {
            let sent = self.send_script(transport)?;
            self.encoder.commit();
            self.counters.for_frames += sent;
            self.counters.frames += 1;
            self.counters.scrolls += u64::from(scrolled);
        }
        Ok(())
    }

    /// Sends every register and the picture, and only then switches the display on.
    fn set_up(
        &mut self,
        transport: &mut Transport,
        state: State,
        wanted: Wanted<'_>,
    ) -> Result<(), Error> {
        let controller = Arc::clone(&self.setup.controller);
        // The duty changes only with the supply down (S6B0741, "partial duty changing").
        let new_duty = controller.scan(state.extent).lines != self.encoder.lines();
        if mem::take(&mut self.supply_stale) || new_duty {
            self.power_down(transport)?;
        }
        if self.phase == Phase::Unknown
            && transport.reset(&self.setup.chip.timing, self.next_pulse)? == Reset::Pulsed
        {
            self.phase = Phase::JustReset;
        }
        self.next_pulse = Pulse::Once;
        let from = self.phase;
        if from.is_cold() {
            // The OLED datasheets' order: reset, VCC, display on; and display off, then VCC.
            transport.raise_panel_supply()?;
        }
        transport.resynchronise()?;

        let mut script = Script::default();
        self.write_registers(&state, &mut script);
        if from.is_cold() && self.setup.wiring.can_read() {
            self.send(transport, &script)?;
            script.clear();
            self.probe(transport)?;
        }

        self.setup.wiring.adopt_clock(transport.clock_hz());
        let layout = self.encoder.adapt(&self.setup, state.extent);
        let keeps_ram = layout == Layout::Same && !from.is_cold();
        if keeps_ram {
            self.encoder.commit_page_mode();
            self.encoder.start_line(&state, &mut script);
            self.encoder.changes(wanted.picture, &state, &mut script);
        } else {
            self.encoder.everything(wanted.picture, &state, from == Phase::Running, &mut script);
        }
        if self.icons_stale || (!keeps_ram && (from != Phase::Running || self.shows_icons(&state)))
        {
            self.write_icons(&state, &mut script);
        }
        if wanted.low_power.is_none() {
            controller.display_on(&state, &mut script);
            if from != Phase::Running {
                script.wait(controller.lighting_time());
            }
        }
        self.send(transport, &script)?;
        self.encoder.commit();
        (self.phase, self.state) = (Phase::Running, state);
        (self.settings_stale, self.icons_stale) = (false, false);
        self.next_step = keeps_ram.then_some(Step::WritePage(0));
        self.counters.set_ups += 1;
        Ok(())
    }

    fn enter_low_power(
        &mut self,
        transport: &mut Transport,
        low_power: LowPower,
    ) -> Result<(), Error> {
        let mut script = Script::default();
        if self.phase == Phase::Running {
            self.setup.controller.display_off(&mut script);
        }
        self.setup.controller.enter_low_power(low_power, &mut script);
        self.send(transport, &script)?;
        if low_power == LowPower::Sleep {
            transport.cut_panel_supply()?;
        }
        // Waking sends the settings and heals the RAM in any case.
        (self.phase, self.settings_stale, self.next_step) =
            (Phase::LowPower(low_power), false, None);
        Ok(())
    }

    /// Appends all but the RAM, the start line and display-on. It leaves the chip in page mode.
    fn write_registers(&self, state: &State, out: &mut Script) {
        let Setup { controller, extra_setup, .. } = &self.setup;
        controller.wake_up(self.phase, out);
        if self.phase.is_cold() {
            controller.display_off(out);
        }
        controller.registers(state, out);
        controller.supply(self.phase, state, out);
        controller.extra_setup(extra_setup, out);
    }

    /// Whether the icon row is shown. If it is not, writing it would show it for a moment.
    fn shows_icons(&self, state: &State) -> bool {
        state.icons || self.setup.chip.icons == Icons::AlwaysOn
    }

    fn write_icons(&self, state: &State, out: &mut Script) {
        let Setup { chip, controller, .. } = &self.setup;
        let mut row = vec![0; chip.columns * chip.depth.bits()];
        let columns = row.chunks_exact_mut(chip.depth.bits()).skip(self.encoder.first_column());
        columns.zip(&self.icons).for_each(|(bytes, &on)| bytes.fill(on.into()));
        controller.icon_row(&row, state, out);
    }

    fn send(&mut self, transport: &mut Transport, script: &Script) -> Result<(), Error> {
        transport.send(script, &mut self.counters.all)
    }

    /// Sends `self.script`, and returns what that took.
    fn send_script(&mut self, transport: &mut Transport) -> Result<Traffic, Error> {
        let mut sent = Traffic::default();
        let outcome = transport.send(&self.script, &mut sent);
        self.counters.all += sent;
        outcome.map(|()| sent)
    }
}
