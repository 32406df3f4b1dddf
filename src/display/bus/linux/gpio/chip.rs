//! Finding GPIO chips, and which interface each answers to.

use std::error::Error as _;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use super::super::Node;
use super::{Error, Interface, v1, v2};
use crate::settings::or_list;

pub(super) struct Chip {
    pub path: PathBuf,
    pub label: String,
    pub lines: u32,
    pub interface: Box<dyn Interface>,
}

impl Chip {
    /// The chip at a path, those with a label, or all of them.
    pub fn all(wanted: Option<&str>) -> Result<Vec<Arc<Self>>, Error> {
        if let Some(path) = wanted.filter(|wanted| wanted.starts_with('/')) {
            return Ok(vec![Self::open(Path::new(path))?]);
        }
        // A Pi 5 keeps its old chip number as a link, which must not count as a second chip.
        let nodes = fs::read_dir("/dev").into_iter().flatten().flatten().filter(|entry| {
            entry.file_name().as_encoded_bytes().starts_with(b"gpiochip")
                && entry.file_type().is_ok_and(|kind| !kind.is_symlink())
        });
        let mut paths: Vec<PathBuf> = nodes.map(|entry| entry.path()).collect();
        paths.sort();
        let (mut chips, mut others, mut failure) = (Vec::new(), Vec::new(), None);
        for path in paths {
            match Self::open(&path) {
                Ok(chip) if wanted.is_none_or(|label| chip.label == label) => chips.push(chip),
                Ok(chip) => others.push(format!("{:?}", chip.label)),
                Err(error) => failure = Some(error),
            }
        }
        match (wanted, failure) {
            _ if !chips.is_empty() => Ok(chips),
            (_, Some(error)) => Err(error),
            (Some(label), _) if !others.is_empty() => Err(Error::new(format!(
                "gpio_chip = {label:?}: no chip has that label; use {}",
                or_list(others)
            ))),
            _ => Err(Error::new("there is no /dev/gpiochip*; the kernel needs CONFIG_GPIO_CDEV")),
        }
    }

    pub fn place(&self, offset: u32) -> String {
        format!("line {offset} of {}", self.path.display())
    }

    fn open(given: &Path) -> Result<Arc<Self>, Error> {
        let path = fs::canonicalize(given).unwrap_or_else(|_| given.into());
        // The call that describes a chip belongs to both interfaces.
        let chip = gpio_cdev::Chip::new(&path).map_err(|error| {
            match error.source().and_then(|cause| cause.downcast_ref::<io::Error>()) {
                Some(cause) => Node::Gpio.explain(given, cause),
                None => Error::new(format!("{} is not a GPIO chip: {error}", given.display())),
            }
        })?;
        let (label, lines) = (chip.label().to_owned(), chip.num_lines());
        let mut interface: Box<dyn Interface> = Box::new(v1::Chip::new(chip));
        if lines > 0 && interface.describe(0).is_err() {
            let chip = v2::Chip::open(&path).and_then(|chip| chip.describe(0).map(|_| chip));
            interface = Box::new(chip.map_err(|error| {
                let path = given.display();
                Error::new(format!(
                    "{path} supports neither version of the GPIO interface: {error}; see the kernel log"
                ))
            })?);
        }
        Ok(Arc::new(Self { path, label, lines, interface }))
    }
}
