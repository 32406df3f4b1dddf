//! The refresh and the read-back, done in slices so that frames can go between them.
//!
//! ```text
//! refresh     oscillator, registers, page 0 ... last page, icons, display on
//! read-back   status, page 0 ... last page
//! ```
//!
//! A slice is one of these steps, or as many pages as fit its time. Pages come from the shadow RAM,
//! which every frame keeps up to date, so a slice changes nothing on a chip that is well. The
//! display goes on last, so that a chip which has reset itself never shows its undefined RAM.

use std::time::Duration;

use super::Driver;
use crate::display::bus::{Error, Traffic, Transport};
use crate::display::controller::{Kind, Phase, Script, Seek};

/// The longest that a frame waits behind a slice, unless one step takes longer.
const SLICE_TIME: Duration = Duration::from_millis(10);

/// A pattern that is written and read back, to tell a chip from floating lines. Its length is even,
/// for chips with two bytes a column.
const PROBE: [u8; 4] = [0xA5, 0x5A, 0x3C, 0xC3];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Upkeep {
    /// Sends every register and all the RAM again.
    Refresh,
    /// Compares the chip's status and RAM with what they should be.
    ReadBack,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    StartOscillator,
    SendRegisters,
    WritePage(usize),
    WriteIcons,
    DisplayOn,
    ReadStatus,
    ReadPage(usize),
}

/// The result of sending a slice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Slice {
    /// The next slice, if there is one, may follow at once.
    Sent,
    /// The next slice must wait this long. Frames need not.
    Pause(Duration),
    /// What reading back found wrong. The next `apply` heals it.
    Corrupted(String),
}

impl Driver {
    /// Begins a refresh or a read-back, in place of any that is under way.
    pub fn begin(&mut self, upkeep: Upkeep) {
        self.next_step = Some(match upkeep {
            Upkeep::Refresh => Step::StartOscillator,
            Upkeep::ReadBack => Step::ReadStatus,
        });
    }

    pub fn has_slices_left(&self) -> bool {
        self.next_step.is_some()
    }

    /// Sends the next slice. It must follow an `apply`, which may also have left slices to send.
    pub fn send_slice(&mut self, transport: &mut Transport) -> Result<Slice, Error> {
        let slice = match (self.next_step.take(), self.phase) {
            _ if transport.was_reset() => Ok(Slice::Sent),
            (Some(step), Phase::Running) => self.take_step(transport, step),
            (Some(Step::StartOscillator), Phase::LowPower(low_power)) => {
                self.enter_low_power(transport, low_power).map(|()| Slice::Sent)
            }
            _ => Ok(Slice::Sent),
        };
        // Only a start from reset probes, and so can tell that the chip is gone.
        if matches!(slice, Err(_) | Ok(Slice::Corrupted(_))) {
            (self.phase, self.next_step) = (Phase::Unknown, None);
        }
        slice
    }

    /// Checks that a chip is there, on a wiring that can read.
    pub(super) fn probe(&mut self, transport: &mut Transport) -> Result<(), Error> {
        let script = Script::of(|out| {
            self.setup.controller.address(0, Seek::PageAndColumn, 0, out);
            out.data(&PROBE);
        });
        self.send(transport, &script)?;
        match self.read_ram(transport, 0, 0, PROBE.len())? {
            read if read == PROBE => Ok(()),
            read => Err(Error::new(format!(
                "the chip does not answer: wrote {PROBE:02X?} and read back {read:02X?}; check \
                 its supply, its mode pins and the data lines"
            ))),
        }
    }

    fn take_step(&mut self, transport: &mut Transport, step: Step) -> Result<Slice, Error> {
        let (controller, state) = (&self.setup.controller, self.state);
        let (mut script, mut slice) = (Script::default(), Slice::Sent);
        self.next_step = match step {
            Step::StartOscillator => {
                slice = Slice::Pause(controller.start_oscillator(&mut script));
                transport.resynchronise()?;
                Some(Step::SendRegisters)
            }
            // In one piece, since `extra_setup` may overrule what goes before it.
            Step::SendRegisters => {
                self.write_registers(&state, &mut script);
                self.encoder.start_line(&state, &mut script);
                transport.resynchronise()?;
                self.encoder.commit_page_mode();
                self.counters.set_ups += 1;
                Some(Step::WritePage(0))
            }
            Step::WritePage(first) => {
                Some(self.write_pages(transport, first)?.map_or(Step::WriteIcons, Step::WritePage))
            }
            Step::WriteIcons => {
                if self.shows_icons(&state) {
                    self.write_icons(&state, &mut script);
                }
                Some(Step::DisplayOn)
            }
            Step::DisplayOn => {
                controller.display_on(&state, &mut script);
                None
            }
            Step::ReadStatus => return self.read_status(transport),
            Step::ReadPage(first) => return self.read_pages(transport, first),
        };
        self.send(transport, &script)?;
        Ok(slice)
    }

    /// Writes the pages that fit one slice, and returns the next if any is left.
    fn write_pages(
        &mut self,
        transport: &mut Transport,
        first: usize,
    ) -> Result<Option<usize>, Error> {
        let mut budget = Budget::default();
        for page in first..self.encoder.pages() {
            if budget.is_spent() {
                return Ok(Some(page));
            }
            self.script.clear();
            self.encoder.page_mode(&mut self.script);
            self.encoder.whole_page(page, first, &mut self.script);
            let sent = self.send_script(transport)?;
            self.encoder.commit_page_mode();
            budget.spend(self.setup.wiring.time_for(sent));
        }
        Ok(None)
    }

    fn read_status(&mut self, transport: &mut Transport) -> Result<Slice, Error> {
        self.next_step = Some(Step::ReadPage(0));
        let Some(expected) = self.setup.controller.running_status() else { return Ok(Slice::Sent) };
        let mut status = [0];
        transport.read(Kind::Command, &mut status)?;
        Ok(match status {
            [status] if status == expected => Slice::Sent,
            [status] => Slice::Corrupted(format!("its status is {status:02X}, not {expected:02X}")),
        })
    }

    /// Compares the pages that fit one slice.
    fn read_pages(&mut self, transport: &mut Transport, first: usize) -> Result<Slice, Error> {
        let mut budget = Budget::default();
        for page in first..self.encoder.pages() {
            if budget.is_spent() {
                self.next_step = Some(Step::ReadPage(page));
                break;
            }
            let (column, length) = (self.encoder.first_column(), self.encoder.page(page).len());
            if self.read_ram(transport, page, column, length)? != self.encoder.page(page) {
                return Ok(Slice::Corrupted(format!("page {page} of its RAM has changed")));
            }
            // With three bytes of address and the dummy.
            let traffic = Traffic { bytes: length as u64 + 4, transfers: 2 };
            budget.spend(self.setup.wiring.time_for(traffic));
        }
        Ok(Slice::Sent)
    }

    fn read_ram(
        &mut self,
        transport: &mut Transport,
        page: usize,
        column: usize,
        length: usize,
    ) -> Result<Vec<u8>, Error> {
        let address =
            Script::of(|out| self.setup.controller.address(page, Seek::PageAndColumn, column, out));
        self.send(transport, &address)?;
        // The first byte after an address is a dummy.
        let mut bytes = vec![0; 1 + length];
        transport.read(Kind::Data, &mut bytes)?;
        Ok(bytes.split_off(1))
    }
}

/// The bus time of one slice. No page takes longer than the one before it.
#[derive(Default)]
struct Budget {
    spent: Duration,
    last_page: Duration,
}

impl Budget {
    fn spend(&mut self, page: Duration) {
        (self.spent, self.last_page) = (self.spent + page, page);
    }

    fn is_spent(&self) -> bool {
        self.spent + self.last_page > SLICE_TIME
    }
}
