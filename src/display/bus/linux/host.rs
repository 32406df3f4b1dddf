//! Which kind of board this is, and what switches its buses on.

use std::fs::{self, File};
use std::path::Path;

use super::{Node, Pi};

/// The device tree in sysfs. `/proc/device-tree` links here, but is hidden from the service.
const DEVICE_TREE: &str = "/sys/firmware/devicetree/base";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Host {
    /// A Pi with the Raspberry Pi kernel, whose device trees take `dtparam` and `dtoverlay`.
    RaspberryPi(Pi),
    /// A Pi with a mainline kernel such as Debian's own, whose device trees take neither.
    MainlinePi,
    BeagleBone,
    Other,
}

impl Host {
    pub fn detect() -> Self {
        let tree = Path::new(DEVICE_TREE);
        let model = Self::model().unwrap_or_default();
        match model.starts_with("Raspberry Pi") {
            true if File::open(tree.join("__overrides__")).is_ok() => {
                Self::RaspberryPi(Pi::from_model(&model))
            }
            true => Self::MainlinePi,
            false if model.contains("Beagle") => Self::BeagleBone,
            false => Self::Other,
        }
    }

    /// The board's name in the device tree.
    pub fn model() -> Option<String> {
        let name = fs::read_to_string(Path::new(DEVICE_TREE).join("model")).ok()?;
        Some(name.trim_end_matches('\0').to_owned())
    }

    /// What makes the node at `path` appear.
    pub fn how_to_enable(self, node: Node, path: &Path) -> String {
        let advice = match (node, self) {
            (Node::Spi | Node::I2c, Self::RaspberryPi(pi)) => return pi.how_to_enable(node, path),
            (Node::Spi, Self::MainlinePi) => {
                "this kernel's device tree has no spidev node and takes no dtparam; use the \
                 Raspberry Pi kernel, or load an overlay of your own that adds the node"
            }
            (Node::Spi, Self::BeagleBone) => {
                "load the BB-SPIDEV0-00A0 overlay in /boot/uEnv.txt, reboot, and see `ls /dev/spidev*`"
            }
            (Node::Spi, Self::Other) => {
                "enable SPI with a spidev node in the board's device tree (on Raspberry Pi OS, \
                 `dtparam=spi=on`), reboot, and see `ls /dev/spidev*`"
            }
            (Node::I2c, Self::MainlinePi | Self::BeagleBone) => {
                "run `modprobe i2c-dev`, and see `ls /dev/i2c-*`, whose numbers differ between kernels"
            }
            (Node::I2c, Self::Other) => {
                "enable I2C in the board's device tree (on Raspberry Pi OS, `dtparam=i2c_arm=on`), \
                 load the i2c-dev module, and see `ls /dev/i2c-*`"
            }
            (Node::Gpio, _) => {
                "chip numbers move between kernels, so give the lines by name (see `gpioinfo`)"
            }
        };
        advice.into()
    }
}
