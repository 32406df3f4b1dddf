//! From a file of screens to pages, values and menu entries, checked as far as is possible
//! without running anything.

pub mod compiler;
mod document;
pub mod picture;
pub mod widget;

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};

use super::template::Expression;
use super::values::{self, Source, Spec, Specs};
use crate::daemon::config::file;
use crate::settings::{FaultKind, Value, ValueKind};
use compiler::{Compiler, check_name};
use document::{Problem, items, section};
use widget::{Graph, Kind, MOST_WIDGETS, Row};

pub const STOCK: &str = include_str!("../../../../config/screens.toml");
const SYSTEM_FILE: &str = "/etc/pagefb/screens.toml";
const MOST_PAGES: usize = 32;
const MOST_VALUES: usize = 64;
const MOST_ENTRIES: usize = 32;
const USUAL_TURN: Duration = Duration::from_secs(8);
const USUAL_YIELD: Duration = Duration::from_secs(30);
const USUAL_ENTRY_TIMEOUT: Duration = Duration::from_secs(30);

pub struct Screens {
    pub values: Specs,
    pub pages: Vec<Page>,
    pub menu: Vec<Entry>,
    /// How long drawing on the framebuffer shows in their place.
    pub yield_for: Option<Duration>,
    /// The rows at the top of the glass that are for a header, or 0.
    pub header_rows: usize,
}

pub struct Page {
    pub name: Option<String>,
    pub rows: Vec<Row>,
    pub when: Option<Expression>,
    pub alert: Option<Expression>,
    pub turn_after: Option<Duration>,
    /// The values that it needs while it is in view.
    pub needs: BTreeSet<String>,
}

#[derive(Clone)]
pub struct Entry {
    pub label: String,
    pub command: String,
    pub confirm: bool,
    pub timeout: Duration,
}

/// Where the screens come from. By default they are the stock ones.
#[derive(Default)]
pub struct Origin {
    pub file: Option<PathBuf>,
    /// While the file is not there, the stock screens stand in.
    is_optional: bool,
    /// The texts that `--set` gives to values.
    fixed: Vec<(String, String)>,
}

impl Origin {
    /// `settings` are NAME=TEXT.
    pub fn new(file: Option<&Path>, settings: &[String]) -> Result<Self> {
        let fixed = settings.iter().map(|setting| {
            let (name, text) =
                setting.split_once('=').with_context(|| format!("{setting:?} is not NAME=TEXT"))?;
            Ok((name.to_owned(), text.to_owned()))
        });
        Ok(Self {
            file: Some(file.unwrap_or(Path::new(SYSTEM_FILE)).into()),
            is_optional: file.is_none(),
            fixed: fixed.collect::<Result<_>>()?,
        })
    }

    pub fn load(&self) -> Result<Screens> {
        let path = self.in_use().unwrap_or(Path::new("stock"));
        let text = match self.in_use() {
            Some(path) if !path.exists() => {
                return Err(anyhow!(
                    "{} is not there; `pagefbctl screens --stock` prints one to start from",
                    path.display()
                ));
            }
            Some(path) => file::with_plain_line_ends(&file::read_text(path)?),
            None => STOCK.into(),
        };
        // The config's own parser also names what a word processor has put into a line.
        let top = document::parse(&text).map_err(|error| {
            file::parse(path, &text).err().unwrap_or(file::Error::new(path, error))
        })?;
        let directory = path.parent().unwrap_or(Path::new(""));
        document::check_encoding(&top)
            .and_then(|()| Screens::read(&top, directory, &self.fixed))
            .map_err(|problem| anyhow!("{self}, {problem}"))
    }

    fn in_use(&self) -> Option<&Path> {
        self.file.as_deref().filter(|file| !self.is_optional || file.exists())
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.in_use() {
            Some(path) => path.display().fmt(f),
            None => f.write_str("the stock file"),
        }
    }
}

impl Screens {
    /// The streams that some page uses.
    pub fn streams(&self) -> impl Iterator<Item = &String> {
        let is_stream = |name: &&String| matches!(self.values[*name].source, Source::Stream { .. });
        self.pages.iter().flat_map(|page| &page.needs).filter(is_stream)
    }

    pub fn graphs(&self) -> impl Iterator<Item = &Graph> {
        let widgets = self.pages.iter().flat_map(|page| widget::all(&page.rows));
        widgets.filter_map(|widget| {
            if let Kind::Graph(graph) = &widget.kind { Some(&**graph) } else { None }
        })
    }

    fn read(top: &Value, directory: &Path, fixed: &[(String, String)]) -> Result<Self, Problem> {
        let (turn_after, yield_for, header_rows, own, pages, menu) =
            section(top, "a table", |reader| {
                let own = reader.read(
                    "value",
                    format!("up to {MOST_VALUES} sections such as [value.NAME]"),
                    |kind| match kind {
                        ValueKind::Table(own) if own.len() <= MOST_VALUES => Some(own.clone()),
                        _ => None,
                    },
                );
                let pages = items(reader, "page", MOST_PAGES);
                if pages.is_empty() {
                    reader.refuse(FaultKind::Missing, "page", "missing; add a [[page]] with rows");
                }
                (
                    reader.duration("turn_after", Some(USUAL_TURN)),
                    reader.duration("yield_for", Some(USUAL_YIELD)),
                    reader.int("header_rows", 0..=64, 0),
                    own.unwrap_or_default(),
                    pages,
                    items(reader, "menu", MOST_ENTRIES),
                )
            })?;
        let mut values = values::built_in();
        for (name, value) in own {
            check_name(&name).map_err(|problem| Problem::at(&value, problem))?;
            let what = "a section, as in [value.NAME] and then command = \"date\"";
            let spec =
                section(&value, what, |reader| Spec::read(reader, values.get(&name), directory))?;
            values.insert(name, spec);
        }
        for (name, text) in fixed {
            values.insert(name.clone(), Spec::fixed(text, values.get(name)));
        }
        let pages = pages
            .iter()
            .map(|page| Page::read(page, Compiler::new(&values, directory), turn_after));
        Ok(Self {
            pages: pages.collect::<Result<_, _>>()?,
            menu: menu.iter().map(Entry::read).collect::<Result<_, _>>()?,
            values,
            yield_for,
            header_rows,
        })
    }
}

impl Page {
    fn read(
        value: &Value,
        mut compiler: Compiler<'_>,
        turn_after: Option<Duration>,
    ) -> Result<Self, Problem> {
        let (name, rows, when, alert, turn_after) =
            section(value, "a [[page]] section", |reader| {
                if !reader.has("rows") {
                    reader.refuse(
                        FaultKind::Missing,
                        "rows",
                        "missing; write it as in rows = [\"{{ time }}\"]",
                    );
                }
                let (when, alert) =
                    (compiler.condition(reader, "when"), compiler.condition(reader, "alert"));
                (
                    reader.text("name"),
                    items(reader, "rows", MOST_WIDGETS),
                    when,
                    alert,
                    reader.duration("turn_after", turn_after),
                )
            })?;
        let rows = widget::rows(&rows, &mut compiler)?;
        if widget::all(&rows).len() > MOST_WIDGETS {
            return Err(Problem::at(
                value,
                format!("a page has {MOST_WIDGETS} widgets at most; split it"),
            ));
        }
        Ok(Self { name, rows, when, alert, turn_after, needs: compiler.needs })
    }
}

impl Entry {
    fn read(value: &Value) -> Result<Self, Problem> {
        section(value, "a [[menu]] section", |reader| {
            let [label, command] = ["label", "command"].map(|key| {
                reader.text(key).unwrap_or_else(|| {
                    reader.refuse(
                        FaultKind::Missing,
                        key,
                        "missing; a menu entry has a label and a command",
                    );
                    String::new()
                })
            });
            let timeout =
                reader.duration("timeout", Some(USUAL_ENTRY_TIMEOUT)).unwrap_or_else(|| {
                    reader.refuse(
                        FaultKind::Invalid,
                        "timeout",
                        "a command needs a limit; use a long one, such as \"1h\"",
                    );
                    USUAL_ENTRY_TIMEOUT
                });
            Self { label, command, confirm: reader.flag("confirm", false), timeout }
        })
    }
}
