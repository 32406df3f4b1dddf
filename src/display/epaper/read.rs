//! Reads the settings of an e-paper module.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::ssd168x::{HARMLESS, PROGRAMMING, TIMING, WAVEFORM_PARTS};
use super::{Chip, Setup};
use crate::display::bus::Wiring;
use crate::display::controller::{Glass, Interface, read_extra_setup};
use crate::frame::{Bitmap, Depth, Rotation};
use crate::settings::{self, FaultKind, Reader, or_list};

/// The fewest gate lines that the chips can scan (section 8.1).
const FEWEST_ROWS: usize = 16;
/// The slowest black-and-white glass that is known takes 4.1 s in a warm room.
const USUAL_TIMEOUT: Duration = Duration::from_secs(10);
/// Two of the longest must fit in the service's `TimeoutStopSec`.
const TIMEOUTS: RangeInclusive<Duration> = Duration::from_secs(1)..=Duration::from_secs(120);

impl Chip {
    pub const INTERFACES: &[Interface] = &[Interface::Spi4];
}

impl Setup {
    pub fn read(chip: &'static Chip, rotation: Rotation, reader: &mut Reader) -> Self {
        reader.word("interface", &[(Interface::Spi4.name(), ())]);
        let first_source = match chip.can_start_at_source_8 {
            true => reader.one_of("first_source", &[0, 8], 0),
            false => 0,
        };
        // The chip leaves out as many source lines at the other end.
        let glass = Glass::read_within(chip.columns - 2 * first_source, chip.rows, reader);
        if glass.row_offset + glass.height < FEWEST_ROWS {
            let message = format!("the {} scans {FEWEST_ROWS} rows at least", chip.name);
            reader.refuse(FaultKind::Invalid, "height", message);
        }
        let mut waveform = |key| chip.takes_waveforms.then(|| read_waveform(reader, key)).flatten();
        Self {
            full_waveform: waveform("epaper.full_waveform"),
            partial_waveform: waveform("epaper.partial_waveform"),
            timeout: read_timeout(reader),
            wiring: Wiring::read_epaper(&TIMING, reader),
            extra_setup: harmless_instructions(&read_extra_setup(reader)).unwrap_or_else(
                |problem| {
                    reader.refuse(FaultKind::Invalid, "extra_setup", problem);
                    Vec::new()
                },
            ),
            chip,
            glass,
            first_source,
            rotation,
        }
    }
}

fn read_timeout(reader: &mut Reader) -> Duration {
    let timeout = reader.duration("epaper.timeout", Some(USUAL_TIMEOUT));
    timeout.filter(|time| TIMEOUTS.contains(time)).unwrap_or_else(|| {
        reader.refuse(FaultKind::Invalid, "epaper.timeout", "use a time from \"1s\" to \"2m\"");
        USUAL_TIMEOUT
    })
}

/// Reads a waveform setting. "none" asks for the chip's own, in place of a profile's.
fn read_waveform(reader: &mut Reader, key: &str) -> Option<Vec<u8>> {
    let length: usize = WAVEFORM_PARTS.iter().map(|(_, length)| length).sum();
    let allowed = format!("the maker's {length} bytes, as text in hexadecimal, or \"none\"");
    let waveform = reader.read(key, allowed, |value| {
        let text: String = settings::string(value)?.split_whitespace().collect();
        if text.eq_ignore_ascii_case("none") {
            return Some(None);
        }
        Some(Some(Bitmap::from_hex(8, length, Depth::Mono, &text)?.bytes().into()))
    });
    waveform.flatten()
}

/// Splits bytes into instructions, or says why they may not be sent.
fn harmless_instructions(mut bytes: &[u8]) -> Result<Vec<Vec<u8>>, String> {
    let mut instructions = Vec::new();
    while let Some(opcode) = bytes.first() {
        let Some((_, count)) = HARMLESS.iter().find(|(harmless, _)| harmless == opcode) else {
            let reason = match PROGRAMMING.contains(opcode) {
                true => "would program the chip's one-time memory",
                false => "is not allowed on e-paper",
            };
            let allowed = or_list(HARMLESS.map(|(opcode, _)| format!("{opcode:#04X}")));
            return Err(format!("instruction {opcode:#04X} {reason}; use only {allowed}"));
        };
        let whole = bytes.split_off(..1 + count);
        let too_short = || format!("instruction {opcode:#04X} must be followed by {count} bytes");
        instructions.push(whole.ok_or_else(too_short)?.into());
    }
    Ok(instructions)
}
