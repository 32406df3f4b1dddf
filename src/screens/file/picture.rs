//! The file that an `image` widget shows. Its name may be a template.

use std::path::{Component, Path, PathBuf};

use anyhow::{Result, ensure};

use crate::media::picture::Style;
use crate::screens::template::{Readings, Template};

#[derive(Debug)]
pub struct Picture {
    pub name: Template,
    pub style: Style,
    /// The directory of the screens file.
    directory: PathBuf,
    /// The directory that a template's fixed beginning names. The file must be inside it.
    confinement: Option<PathBuf>,
}

impl Picture {
    pub fn new(name: Template, style: Style, directory: &Path) -> Self {
        let text = &name.source.text;
        let fixed =
            ["{{", "{%"].iter().filter_map(|tag| text.find(tag)).min().map(|end| &text[..end]);
        let confinement = fixed.map(|fixed| directory.join(fixed.trim_end_matches(|c| c != '/')));
        Self { name, style, directory: directory.into(), confinement }
    }

    /// The file, if its name is not a template.
    pub fn fixed_path(&self) -> Option<PathBuf> {
        self.confinement.is_none().then(|| self.directory.join(&self.name.source.text))
    }

    /// The present file, or `None` if the name is unknown or is not allowed.
    pub fn path(&self, readings: &dyn Readings) -> Option<PathBuf> {
        let name = self.name.render_known(readings).ok().filter(|name| !name.is_empty())?;
        let path = self.directory.join(name);
        let is_inside = |directory: &PathBuf| {
            let is_name = |part| matches!(part, Component::Normal(_) | Component::CurDir);
            path.strip_prefix(directory).is_ok_and(|rest| rest.components().all(is_name))
        };
        if !self.confinement.as_ref().is_none_or(is_inside) {
            self.name
                .source
                .log(format_args!("{path:?} is outside the directory that the name begins with"));
            return None;
        }
        Some(path)
    }

    /// Checks that no symbolic link takes a templated name out of its directory.
    pub fn check_links(&self, path: &Path) -> Result<()> {
        let Some(directory) = &self.confinement else { return Ok(()) };
        let directory = Path::new(".").join(directory).canonicalize()?;
        ensure!(
            path.canonicalize()?.starts_with(&directory),
            "it is a link out of {}",
            directory.display()
        );
        Ok(())
    }
}
