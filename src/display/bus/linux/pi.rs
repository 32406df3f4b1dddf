//! The lines of a Raspberry Pi's `config.txt` that make each SPI and I2C node.

use std::path::Path;

use super::Node;

/// The generations whose buses differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pi {
    UpTo3,
    Four,
    Five,
}

/// A line of `config.txt` that switches a bus on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Directive {
    pub line: String,
    /// The parameter of that line that sets an I2C clock.
    pub clock_parameter: Option<&'static str>,
}

impl Pi {
    /// Finds the generation from the device tree's model, such as "Raspberry Pi 400 Rev 1.0".
    pub(super) fn from_model(model: &str) -> Self {
        let name = model.trim_start_matches("Raspberry Pi ").trim_start_matches("Compute Module ");
        match name.chars().next() {
            Some('4') => Self::Four,
            Some('5') => Self::Five,
            _ => Self::UpTo3,
        }
    }

    /// The line that makes the node at `path` on this model, or `None` if no stock overlay does.
    pub fn directive(self, path: &Path) -> Option<Directive> {
        let name = path.file_name()?.to_str()?;
        if let Some((bus, select)) = name.strip_prefix("spidev").and_then(|it| it.split_once('.')) {
            let line = self.spi(bus.parse().ok()?, select.parse().ok()?)?;
            return Some(Directive { line, clock_parameter: None });
        }
        let (line, clock_parameter) = match (name.strip_prefix("i2c-")?.parse::<u8>().ok()?, self) {
            (0, _) => ("dtparam=i2c_vc=on".into(), Some("i2c_vc_baudrate")),
            (1, _) => ("dtparam=i2c_arm=on".into(), Some("i2c_arm_baudrate")),
            (bus @ 3..=6, Self::Four) => (format!("dtoverlay=i2c{bus}"), Some("baudrate")),
            (bus @ 2..=3, Self::Five) => (format!("dtoverlay=i2c{bus}-pi5"), Some("baudrate")),
            // These have no more controllers, so the kernel moves two GPIO lines itself.
            (bus @ 3..=9, Self::UpTo3) => (format!("dtoverlay=i2c-gpio,bus={bus}"), None),
            _ => return None,
        };
        Some(Directive { line, clock_parameter })
    }

    pub(super) fn how_to_enable(self, node: Node, path: &Path) -> String {
        let (usual, line, pattern) = match node {
            Node::I2c => ("/dev/i2c-1", "dtparam=i2c_arm=on", "/dev/i2c-*"),
            _ => ("/dev/spidev0.0", "dtparam=spi=on", "/dev/spidev*"),
        };
        let steps = |line: &str| {
            format!("put `{line}` in /boot/firmware/config.txt, reboot, and see `ls {pattern}`")
        };
        let Some(Directive { line, .. }) = self.directive(path) else {
            return format!(
                "no stock overlay makes that node on this Pi; for {usual}, {}",
                steps(line)
            );
        };
        match line.strip_prefix("dtoverlay=").and_then(|rest| rest.split(',').next()) {
            Some(overlay) => format!("{} (`dtoverlay -h {overlay}` lists its pins)", steps(&line)),
            None => steps(&line),
        }
    }

    fn spi(self, bus: u8, select: u8) -> Option<String> {
        let suffix = match (bus, select, self) {
            (0, 0..=1, _) => return Some("dtparam=spi=on".into()),
            (1, 0..=2, _) | (3..=6, 0..=1, Self::Four) => "",
            (2 | 3 | 5, 0..=1, Self::Five) => "-pi5",
            _ => return None,
        };
        Some(format!("dtoverlay=spi{bus}-{}cs{suffix}", select + 1))
    }
}
