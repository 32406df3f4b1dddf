//! How a panel is connected, as its config says, and what a transfer costs on that connection.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use super::Traffic;
use crate::display::controller::{Chip, Interface, Kind, Strobe};
use crate::settings::{self, FaultKind, Reader, ValueKind};

const DEFAULT_SPI_HZ: u32 = 4_000_000;
/// The estimated rate of transfers. One system call and GPIO write take about 20 us on a Pi, as
/// long as 10 bytes at 4 MHz.
const TRANSFERS_PER_SECOND: u32 = 50_000;
/// The default wait after an OLED's reset. OLED chips are ready within microseconds, but their
/// modules' supplies are not. u8g2, Waveshare and Pimoroni all wait this long.
const OLED_RESET_WAIT: Duration = Duration::from_millis(100);
const LONGEST_RESET_WAIT: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wiring {
    pub port: Port,
    pub reset: Option<LineId>,
    /// The time from the end of a reset pulse to the first byte.
    pub reset_wait: Duration,
    /// The GPIO chip's path or label.
    pub gpio_chip: Option<String>,
    /// The cost of one more transfer in bytes, if the config gives it.
    pub transfer_cost: Option<u32>,
    pub emulation: Option<Emulation>,
}

/// What a control line does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    DataCommand,
    Reset,
    ChipSelect,
    /// /WR and /RD of the 8080 bus.
    Write,
    Read,
    /// E and R/W of the 6800 bus.
    Enable,
    ReadWrite,
}

impl Role {
    /// The config key that names the line.
    pub fn key(self) -> &'static str {
        match self {
            Self::DataCommand => "dc",
            Self::Reset => "reset",
            Self::ChipSelect => "cs",
            Self::Write => "wr",
            Self::Read => "rd",
            Self::Enable => "enable",
            Self::ReadWrite => "rw",
        }
    }

    pub fn idles_high(self) -> bool {
        matches!(self, Self::Reset | Self::ChipSelect | Self::Write | Self::Read)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emulation {
    Instant,
    /// The bus and the waits take as long as real ones.
    Paced,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Port {
    Spi(Spi),
    I2c(I2c),
    Parallel(Parallel),
}

impl Port {
    /// The config's name for this interface.
    pub fn interface_name(&self) -> &'static str {
        let interface = match self {
            Self::Spi(Spi { framing: SpiFraming::DataCommand(_), .. }) => Interface::Spi4,
            Self::Spi(_) => Interface::Spi3StartByte,
            Self::I2c(_) => Interface::I2c(&[]),
            Self::Parallel(port) => Interface::Parallel(port.strobe),
        };
        interface.name()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spi {
    pub device: PathBuf,
    pub speed_hz: u32,
    /// The SPI mode, 0 or 3. Every chip here samples on the rising edge.
    pub mode: u8,
    pub framing: SpiFraming,
    pub chip_select: Option<LineId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SpiFraming {
    DataCommand(LineId),
    Length { opcode: u8 },
    StartByte { id: u8 },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct I2c {
    pub device: PathBuf,
    /// The clock that transfer times are estimated from. Only the device tree sets the real one.
    pub speed_hz: u32,
    pub address: u8,
    /// The addresses to try in turn if `address` does not answer.
    pub other_addresses: Vec<u8>,
    pub max_burst: usize,
    pub ignore_nak: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parallel {
    pub strobe: Strobe,
    pub data: Vec<LineId>,
    pub data_command: LineId,
    /// /WR or E.
    pub clock: LineId,
    /// /RD or R/W.
    pub read: Option<LineId>,
    pub chip_select: Option<LineId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LineId {
    Offset(u32),
    Name(String),
}

impl LineId {
    const ALLOWED: &str = "a line's offset, or its name such as \"GPIO24\"";

    pub fn read(reader: &mut Reader, key: &str) -> Option<Self> {
        let is_no_line =
            |line: &Self| matches!(line, Self::Name(name) if name.eq_ignore_ascii_case("none"));
        reader.read(key, Self::ALLOWED, Self::parse).filter(|line| !is_no_line(line))
    }

    /// One spelling for "gpio24", "BCM 24" and "GPIO24", and for "p9.2" and "P9_02".
    pub fn canonical(name: &str) -> String {
        let name = name.to_ascii_uppercase().replacen("BCM", "GPIO", 1);
        let is_separator = |character: char| !character.is_ascii_alphanumeric();
        let name = match name.strip_prefix("GPIO") {
            Some(number) => format!("GPIO_{number}"),
            None => name,
        };
        let parts = name.split(is_separator).filter(|part| !part.is_empty());
        parts.map(|part| part.trim_start_matches('0')).collect::<Vec<_>>().join("_")
    }

    /// The n of a name such as "GPIOn", in any of its spellings.
    pub fn gpio_number(name: &str) -> Option<u32> {
        // The canonical form has no leading zeros, so that of GPIO0 has no digit.
        format!("0{}", Self::canonical(name).strip_prefix("GPIO_")?).parse().ok()
    }

    pub fn parse(value: &ValueKind) -> Option<Self> {
        let Some(name) = settings::string(value) else {
            return settings::integer(value).map(Self::Offset);
        };
        let named = || (!name.is_empty()).then(|| Self::Name(name.into()));
        name.parse().ok().map(Self::Offset).or_else(named)
    }
}

impl fmt::Display for LineId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Offset(offset) => write!(f, "{offset}"),
            Self::Name(name) => write!(f, "{name:?}"),
        }
    }
}

impl I2c {
    /// The fastest I2C clock that every chip here allows.
    pub const FASTEST_HZ: u32 = 400_000;
}

impl Parallel {
    /// The roles of `clock` and `read`.
    pub fn roles(strobe: Strobe) -> (Role, Role) {
        match strobe {
            Strobe::Intel8080 => (Role::Write, Role::Read),
            Strobe::Motorola6800 => (Role::Enable, Role::ReadWrite),
        }
    }
}

impl Wiring {
    pub fn read(chip: &Chip, interface: Interface, supply_volts: f64, reader: &mut Reader) -> Self {
        let (emulate, paced) =
            (reader.flag("emulate", false), reader.flag("emulate_timing", false));
        let emulation =
            emulate.then_some(if paced { Emulation::Paced } else { Emulation::Instant });
        let mut ports = PortReader { chip, reader, emulate };
        let port = match interface {
            Interface::Spi4 => {
                let line = ports.needed_line(Role::DataCommand);
                ports.spi(SpiFraming::DataCommand(line), supply_volts)
            }
            Interface::Spi3Length(opcode) => ports.spi(SpiFraming::Length { opcode }, supply_volts),
            Interface::Spi3StartByte => {
                let id = ports.reader.int("id", 0..=1, 0);
                ports.spi(SpiFraming::StartByte { id }, supply_volts)
            }
            Interface::I2c(addresses) => ports.i2c(addresses),
            Interface::Parallel(strobe) => ports.parallel(strobe),
        };
        let gpio_chip = reader.text("gpio_chip");
        if gpio_chip.as_deref().is_some_and(counts_banks) {
            let message = "this label counts the banks in the order that the kernel finds them, \
                which changed after Linux 5.10, so it may name another bank; give the lines by name";
            reader.warn("gpio_chip", message);
        }
        let wiring = Self {
            port,
            reset: LineId::read(reader, Role::Reset.key()),
            reset_wait: read_reset_wait(chip, reader),
            gpio_chip,
            transfer_cost: reader.optional_int("transfer_cost", 0..=10_000),
            emulation,
        };
        reader.settle_int("transfer_cost", wiring.transfer_cost());
        wiring
    }

    /// What one more transfer costs, in bytes.
    pub fn transfer_cost(&self) -> u32 {
        self.transfer_cost.unwrap_or(match &self.port {
            Port::Spi(spi) => (spi.speed_hz / 8).div_ceil(TRANSFERS_PER_SECOND),
            Port::I2c(i2c) => (i2c.speed_hz / 9).div_ceil(TRANSFERS_PER_SECOND),
            Port::Parallel(_) => 1,
        })
    }

    pub fn i2c(&self) -> Option<&I2c> {
        if let Port::I2c(port) = &self.port { Some(port) } else { None }
    }

    /// Replaces the config's I2C clock with the adapter's real one, where that is known.
    pub fn adopt_clock(&mut self, real_hz: Option<u32>) {
        if let (Port::I2c(port), Some(hz)) = (&mut self.port, real_hz) {
            port.speed_hz = hz;
        }
    }

    pub fn can_read(&self) -> bool {
        matches!(&self.port, Port::Parallel(Parallel { read: Some(_), .. }))
    }

    pub fn device(&self) -> Option<&PathBuf> {
        match &self.port {
            Port::Spi(Spi { device, .. }) | Port::I2c(I2c { device, .. }) => Some(device),
            Port::Parallel(_) => None,
        }
    }

    /// Every line, with the key that names it.
    pub fn lines(&self) -> Vec<(&'static str, &LineId)> {
        let mut lines = vec![(Role::Reset.key(), self.reset.as_ref())];
        match &self.port {
            Port::Spi(spi) => {
                lines.push((Role::ChipSelect.key(), spi.chip_select.as_ref()));
                if let SpiFraming::DataCommand(line) = &spi.framing {
                    lines.push((Role::DataCommand.key(), Some(line)));
                }
            }
            Port::I2c(_) => {}
            Port::Parallel(port) => {
                let (clock, read) = Parallel::roles(port.strobe);
                lines.extend([
                    (Role::ChipSelect.key(), port.chip_select.as_ref()),
                    (Role::DataCommand.key(), Some(&port.data_command)),
                    (clock.key(), Some(&port.clock)),
                    (read.key(), port.read.as_ref()),
                ]);
                lines.extend(port.data.iter().map(|line| ("data", Some(line))));
            }
        }
        lines.into_iter().filter_map(|(key, line)| Some((key, line?))).collect()
    }

    /// How long `traffic` takes on a board, erring on the slow side.
    pub fn time_for(&self, traffic: Traffic) -> Duration {
        let call = Duration::from_secs(1) / TRANSFERS_PER_SECOND;
        let byte = match &self.port {
            // The ninth clock is I2C's acknowledge, and the pause that a Pi's SPI makes.
            Port::Spi(Spi { speed_hz, .. }) | Port::I2c(I2c { speed_hz, .. }) => {
                Duration::from_secs(9) / *speed_hz
            }
            // Each cycle sets the data lines, and moves the strobe twice.
            Port::Parallel(port) => call * 3 * (8 / port.data.len() as u32),
        };
        byte * traffic.bytes as u32 + call * traffic.transfers as u32
    }

    /// What framing adds to one run of instructions or of data.
    pub fn overhead(&self, kind: Kind) -> Traffic {
        match &self.port {
            // A whole frame is one transfer, however many spans it has.
            Port::Spi(Spi { framing: SpiFraming::Length { .. }, .. }) => {
                Traffic { bytes: if kind == Kind::Data { 2 } else { 0 }, transfers: 0 }
            }
            Port::Spi(Spi { framing: SpiFraming::StartByte { .. }, .. }) => Traffic::transfer(1),
            // The address and the control byte.
            Port::I2c(_) => Traffic::transfer(2),
            Port::Spi(_) | Port::Parallel(_) => Traffic::transfer(0),
        }
    }
}

fn read_reset_wait(chip: &Chip, reader: &mut Reader) -> Duration {
    let least = chip.timing.reset_recovery;
    let usual = if chip.emits_light { OLED_RESET_WAIT } else { least };
    let wait = reader.duration("reset_wait", Some(usual)).unwrap_or_default();
    if !(least..=LONGEST_RESET_WAIT).contains(&wait) {
        let least = humantime::format_duration(least);
        let message = format!("use a time from \"{least}\", which the chip needs, to \"1s\"");
        reader.refuse(FaultKind::Invalid, "reset_wait", message);
    }
    wait
}

/// Whether a label is like "gpio-32-63", as the BeagleBone's gpio-omap.c makes them.
fn counts_banks(label: &str) -> bool {
    let range = label.strip_prefix("gpio-").and_then(|range| range.split_once('-'));
    range.is_some_and(|(first, last)| first.parse::<u32>().is_ok() && last.parse::<u32>().is_ok())
}

struct PortReader<'a> {
    chip: &'a Chip,
    reader: &'a mut Reader,
    emulate: bool,
}

impl PortReader<'_> {
    fn spi(&mut self, framing: SpiFraming, supply_volts: f64) -> Port {
        let timing = &self.chip.timing;
        let fastest = timing.max_spi_hz.iter().find(|(least, _)| supply_volts >= *least);
        let speeds = timing.min_spi_hz.max(1_000)..=fastest.map_or(DEFAULT_SPI_HZ, |&(_, hz)| hz);
        // The HD66729's idle level is not documented; most chips with its start byte idle high.
        let mode = if matches!(framing, SpiFraming::StartByte { .. }) { 3 } else { 0 };
        Port::Spi(Spi {
            device: self.device("/dev/spidev0.0"),
            speed_hz: self.reader.int("speed_hz", speeds, DEFAULT_SPI_HZ),
            mode: self.reader.one_of("spi_mode", &[0, 3], mode),
            framing,
            chip_select: LineId::read(self.reader, Role::ChipSelect.key()),
        })
    }

    fn i2c(&mut self, addresses: &[u8]) -> Port {
        let allowed = settings::or_list(addresses.iter().map(|address| format!("{address:#04X}")));
        let allowed = format!("{allowed}, in hexadecimal with its 0x, or a list of them to try");
        let one = |value: &ValueKind| {
            let hex = || {
                let text = settings::string(value)?.trim().to_lowercase();
                u8::from_str_radix(text.strip_prefix("0x").unwrap_or(&text), 16).ok()
            };
            let given: u8 = settings::integer(value).or_else(hex)?;
            // Modules are printed with the byte on the wire: the address, and a 0 for writing.
            addresses.iter().copied().find(|&address| given == address || given == address << 1)
        };
        let given = self.reader.read("address", allowed, |value| match settings::array(value) {
            Some(list) if !(1..=addresses.len()).contains(&list.len()) => None,
            Some(list) => list.iter().map(|item| one(&item.kind)).collect(),
            None => Some(vec![one(value)?]),
        });
        // An LCD's silence proves nothing, since it may be unable to acknowledge.
        let usual = if self.chip.emits_light { addresses } else { &addresses[..1] };
        let mut other_addresses = given.unwrap_or_else(|| usual.to_vec());
        let address = self.reader.settle_int("address", other_addresses.remove(0));
        Port::I2c(I2c {
            device: self.device("/dev/i2c-1"),
            speed_hz: self.reader.int("speed_hz", 10_000..=I2c::FASTEST_HZ, I2c::FASTEST_HZ),
            address,
            other_addresses,
            max_burst: self.reader.int("max_burst", 1..=4095, 4095),
            // An LCD's SDA runs over a track on its glass, which may be too weak to pull it low.
            ignore_nak: self.reader.flag("ignore_nak", !self.chip.emits_light),
        })
    }

    fn parallel(&mut self, strobe: Strobe) -> Port {
        let four_bits = self.chip.functions.contains(&"4-bit-bus");
        let allowed = match four_bits {
            true => "a list of 8 lines from DB0 to DB7, or of 4 from DB4 to DB7",
            false => "a list of 8 lines, from DB0 to DB7",
        };
        let data = self.reader.read("data", allowed, |value| {
            let lines =
                settings::array(value).filter(|l| l.len() == 8 || (four_bits && l.len() == 4))?;
            lines.iter().map(|line| LineId::parse(&line.kind)).collect()
        });
        let (clock, read) = Parallel::roles(strobe);
        Port::Parallel(Parallel {
            strobe,
            data: self.needed("data", allowed, data, vec![LineId::Offset(0); 8]),
            data_command: self.needed_line(Role::DataCommand),
            clock: self.needed_line(clock),
            read: LineId::read(self.reader, read.key()),
            chip_select: LineId::read(self.reader, Role::ChipSelect.key()),
        })
    }

    fn device(&mut self, example: &str) -> PathBuf {
        let device = self.reader.text("device");
        self.needed("device", &format!("a path such as \"{example}\""), device, example.into())
            .into()
    }

    fn needed_line(&mut self, role: Role) -> LineId {
        let line = LineId::read(self.reader, role.key());
        self.needed(role.key(), LineId::ALLOWED, line, LineId::Offset(0))
    }

    /// Reports a missing setting and returns `stand_in` for it. An emulated panel needs no device
    /// or line.
    fn needed<T>(&mut self, key: &str, allowed: &str, value: Option<T>, stand_in: T) -> T {
        if value.is_none() && !self.emulate {
            self.reader.refuse(FaultKind::Missing, key, format!("missing; set it to {allowed}"));
        }
        value.unwrap_or(stand_in)
    }
}
