//! The widgets of a page, as the file gives them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::document::{Problem, items, section};
use crate::ctl::input;
use crate::ctl::media::font::{Size, Typeface};
use crate::ctl::media::picture;
use crate::ctl::screens::template::{Expression, Template};
use crate::ctl::screens::values::Specs;
use crate::settings::{self, FaultKind, Reader, Value, ValueKind, or_list, suggest};
use crate::text::{Align, icons};

pub const MOST_WIDGETS: usize = 64;
const LARGEST_SIDE: usize = 1024;
const KINDS: [&str; 9] = ["text", "large", "bar", "graph", "icon", "image", "qr", "rule", "rows"];
const USUAL_GRAPH_INTERVAL: Duration = Duration::from_secs(2);

pub type Row = Vec<Widget>;

pub struct Widget {
    pub kind: Kind,
    pub when: Option<Expression>,
    /// Its row is left out where there is no room.
    pub optional: bool,
    pub align: Option<Align>,
    /// With a place, it stands apart from the rows.
    pub place: Option<(i32, i32)>,
    pub width: Option<usize>,
    pub height: Option<usize>,
}

pub enum Kind {
    Text { text: Template, font: Option<Font>, invert: bool, overflow: Overflow },
    Large(Template),
    Bar { value: Expression, label: Option<Template>, figure: Option<Template>, range: (f64, f64) },
    Graph(Graph),
    Icon { name: Template, scale: usize },
    Image(PathBuf),
    Qr(Template),
    Rule,
    Column(Vec<Row>),
}

pub struct Graph {
    pub value: Expression,
    pub every: Duration,
    pub min: f64,
    /// By default, the highest point in view.
    pub max: Option<f64>,
}

#[derive(Clone, PartialEq)]
pub struct Font {
    pub name: PathBuf,
    pub size: Size,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Overflow {
    Cut,
    Wrap,
    Marquee,
}

/// Every widget, those in columns included.
pub fn all(rows: &[Row]) -> Vec<&Widget> {
    let mut widgets = Vec::new();
    for widget in rows.iter().flatten() {
        widgets.push(widget);
        if let Kind::Column(inner) = &widget.kind {
            widgets.extend(all(inner));
        }
    }
    widgets
}

/// Reads one page, and notes which values it needs.
pub struct WidgetReader<'a> {
    pub specs: &'a Specs,
    pub directory: &'a Path,
    pub needs: BTreeSet<String>,
}

impl WidgetReader<'_> {
    /// A row is a list of widgets, or one alone.
    pub fn rows(&mut self, rows: &[Value]) -> Result<Vec<Row>, Problem> {
        let mut row = |row: &Value| {
            let widgets = settings::array(&row.kind).unwrap_or(std::slice::from_ref(row));
            widgets.iter().map(|widget| self.widget(widget)).collect()
        };
        rows.iter().map(&mut row).collect()
    }

    pub fn expression(&mut self, reader: &mut Reader, key: &str) -> Option<Expression> {
        let new =
            if matches!(key, "when" | "alert") { Expression::condition } else { Expression::new };
        self.compile(reader, key, new, |it| &it.source.needs)
    }

    fn template(&mut self, reader: &mut Reader, key: &str) -> Option<Template> {
        self.compile(reader, key, Template::new, |it| &it.source.needs)
    }

    fn compile<T>(
        &mut self,
        reader: &mut Reader,
        key: &str,
        new: fn(&str, &str) -> Result<T, String>,
        needs: fn(&T) -> &Vec<String>,
    ) -> Option<T> {
        let source = reader
            .read(key, "some text in quotes", |it| settings::string(it).map(str::to_owned))?;
        let compiled = new(&source, reader.origin(key).unwrap_or("1"))
            .inspect_err(|error| reader.refuse(FaultKind::Invalid, key, error))
            .ok()?;
        if let Some(name) = needs(&compiled).iter().find(|name| !self.specs.contains_key(*name)) {
            let hint = suggest(name, self.specs.keys().map(String::as_str));
            let message =
                format!("there is no value {name:?}; {hint} If not, define it as [value.{name}]");
            reader.refuse(FaultKind::Invalid, key, message);
        }
        self.needs.extend(needs(&compiled).iter().cloned());
        Some(compiled)
    }

    fn widget(&mut self, value: &Value) -> Result<Widget, Problem> {
        if let ValueKind::String(_) = value.kind {
            let (table, line) =
                ([("text".to_owned(), value.clone())], value.origin().map(str::to_owned));
            return self.widget(&Value::new(line.as_ref(), ValueKind::Table(table.into())));
        }
        let what = "a text in quotes, or a widget such as { bar = \"cpu\" }";
        let (mut widget, inner) = section(value, what, |reader| {
            let kind = self.kind(reader).unwrap_or(Kind::Rule);
            let mut coordinate = |key: &str| reader.optional_int(key, -1024..=1024);
            let place = match (coordinate("x"), coordinate("y")) {
                (None, None) => None,
                (x, y) => Some((x.unwrap_or(0), y.unwrap_or(0))),
            };
            let alignments = "\"left\", \"center\" or \"right\"";
            let widget = Widget {
                when: self.expression(reader, "when"),
                optional: reader.flag("optional", false),
                align: reader.read("align", alignments, |it| Align::parse(settings::string(it)?)),
                width: reader.optional_int("width", 1..=LARGEST_SIDE),
                height: reader.optional_int("height", 1..=LARGEST_SIDE),
                place,
                kind,
            };
            (widget, items(reader, "rows", MOST_WIDGETS))
        })?;
        if let Kind::Column(rows) = &mut widget.kind {
            *rows = self.rows(&inner)?;
        }
        Ok(widget)
    }

    /// `None` after a fault. A bar may have a `text` of its own.
    fn kind(&mut self, reader: &mut Reader) -> Option<Kind> {
        let key = KINDS.into_iter().rfind(|key| reader.has(key));
        Some(match key {
            Some("text") => self.text(reader)?,
            Some("large") => Kind::Large(self.template(reader, "large")?),
            Some("bar") => {
                let ((min, max), label, figure) =
                    (range(reader), self.template(reader, "label"), self.template(reader, "text"));
                Kind::Bar {
                    value: self.expression(reader, "bar")?,
                    label,
                    figure,
                    range: (min, max.unwrap_or(100.0)),
                }
            }
            Some("graph") => {
                let ((min, max), every) = (range(reader), reader.duration("every", None));
                let value = self.expression(reader, "graph")?;
                let usual = value
                    .source
                    .needs
                    .iter()
                    .filter_map(|name| Some(self.specs.get(name)?.every))
                    .min();
                let every =
                    every.or(usual).unwrap_or(USUAL_GRAPH_INTERVAL).max(Duration::from_millis(100));
                Kind::Graph(Graph { value, every, min, max })
            }
            Some("icon") => self.icon(reader)?,
            Some("image") => {
                let path = self.directory.join(reader.text("image")?);
                let opened = input::open(&path).and_then(|file| input::seekable(file, &[]));
                if let Err(error) = opened.and_then(|file| picture::decode(file, Some((64, 64)))) {
                    reader.refuse(FaultKind::Invalid, "image", format!("{error:#}"));
                }
                Kind::Image(path)
            }
            Some("qr") => Kind::Qr(self.template(reader, "qr")?),
            Some("rule") => reader.flag("rule", true).then_some(Kind::Rule)?,
            Some(_) => Kind::Column(Vec::new()),
            None => {
                // Known to the reader, so that a misspelt one gets its suggestion.
                KINDS.iter().for_each(|kind| drop(reader.text(kind)));
                reader.refuse(
                    FaultKind::Missing,
                    "text",
                    format!("missing; a widget is one of {}", or_list(KINDS)),
                );
                return None;
            }
        })
    }

    fn text(&mut self, reader: &mut Reader) -> Option<Kind> {
        let size = reader.optional_int("size", 4..=256).map_or(Size::Unspecified, Size::Line);
        let font = reader.text("font").map(|name| {
            let file = Some(self.directory.join(&name)).filter(|file| file.is_file());
            Font { name: file.unwrap_or(name.into()), size }
        });
        if let Some(Err(error)) = font.as_ref().map(|font| Typeface::open(&font.name)) {
            reader.refuse(FaultKind::Invalid, "font", format!("{error:#}").replace("--font", "it"));
        }
        if font.is_none() && size != Size::Unspecified {
            reader.refuse(
                FaultKind::Invalid,
                "size",
                "it needs an outline font; or use font = \"large\"",
            );
        }
        let overflows =
            [("cut", Overflow::Cut), ("wrap", Overflow::Wrap), ("marquee", Overflow::Marquee)];
        let (invert, overflow) =
            (reader.flag("invert", false), reader.word("overflow", &overflows));
        Some(Kind::Text { text: self.template(reader, "text")?, font, invert, overflow })
    }

    fn icon(&mut self, reader: &mut Reader) -> Option<Kind> {
        let scale = reader.int("scale", 1..=8, 1);
        if let Some(name) = reader
            .text("icon")
            .filter(|name| !name.contains('{') && icons::named(name, 1).is_none())
        {
            let hint = suggest(&name, icons::NAMES.map(|(name, _)| name));
            reader.refuse(FaultKind::Invalid, "icon", format!("there is no icon {name:?}; {hint}"));
        }
        Some(Kind::Icon { name: self.template(reader, "icon")?, scale })
    }
}

fn range(reader: &mut Reader) -> (f64, Option<f64>) {
    let [min, max] = ["min", "max"].map(|key| reader.read(key, "a number", settings::number));
    if max.is_some_and(|max| max <= min.unwrap_or(0.0)) {
        reader.refuse(FaultKind::Invalid, "max", "it must be above min");
    }
    (min.unwrap_or(0.0), max)
}
