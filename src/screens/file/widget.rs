//! The widgets of a page, as the file gives them.

use std::rc::Rc;
use std::time::Duration;

use super::picture::Picture;
use crate::media::font::{self, Size};
use crate::media::labels::Weight;
use crate::media::pens::NamedFont;
use crate::media::picture::Style;
use crate::screens::compiler::{Compiler, Range, check_name};
use crate::screens::template::{Expression, Template};
use crate::settings::document::{Problem, items, section};
use crate::settings::{self, FaultKind, Reader, Value, ValueKind, or_list, suggest};
use crate::text::{Align, icons};

pub const MOST_WIDGETS: usize = 64;
const LARGEST_SIDE: usize = 1024;
/// The settings that name a kind of widget. A later one wins, since a bar may also have a `text`.
const KINDS: [&str; 12] = [
    "text",
    "large",
    "bar",
    "bars",
    "graph",
    "icon",
    "image",
    "qr",
    "rule",
    "page_mark",
    "rows",
    "each",
];
const USUAL_GRAPH_INTERVAL: Duration = Duration::from_secs(2);
const SHORTEST_GRAPH_INTERVAL: Duration = Duration::from_millis(100);

pub type Row = Vec<Widget>;

pub struct Widget {
    pub kind: Kind,
    pub when: Option<Expression>,
    pub frame: Frame,
}

/// The settings that any widget may have.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame {
    /// Whether its row is left out where there is no room.
    pub optional: bool,
    pub dim: bool,
    pub align: Option<Align>,
    /// An exact place, which takes it out of its row.
    pub place: Option<(i32, i32)>,
    pub width: Option<usize>,
    pub height: Option<usize>,
}

impl Frame {
    /// The frame for one of a text's wrapped lines, which begin at the side where their script does.
    pub fn for_line(self, line: &str) -> Self {
        Self { align: self.align.or(font::is_right_to_left(line).then_some(Align::Right)), ..self }
    }
}

pub enum Kind {
    Text(Template, TextStyle),
    Large(Template),
    Bar {
        value: Expression,
        label: Option<Template>,
        figure: Option<Template>,
        range: Range,
    },
    Bars {
        values: Expression,
        range: Range,
    },
    Graph(Rc<Graph>),
    Icon {
        name: Template,
        scale: Option<usize>,
    },
    Image(Rc<Picture>),
    Qr(Rc<Template>),
    Rule,
    PageMark,
    Column(Vec<Row>),
    /// Rows that are repeated for each item of a list, which they know as `name`.
    Each {
        list: Expression,
        name: String,
        rows: Vec<Row>,
    },
}

#[derive(Clone, Debug, Default)]
pub struct TextStyle {
    pub font: Option<Rc<NamedFont>>,
    pub weight: Weight,
    pub invert: bool,
    /// What to do with a text that is too wide. By default, the layout decides.
    pub overflow: Option<Overflow>,
}

#[derive(Debug)]
pub struct Graph {
    pub value: Expression,
    pub every: Duration,
    /// Its `max` is by default the highest point in view.
    pub range: Range,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overflow {
    Cut,
    Wrap,
    Marquee,
}

/// Every widget, including those in columns and lists.
pub fn all(rows: &[Row]) -> Vec<&Widget> {
    let mut widgets = Vec::new();
    for widget in rows.iter().flatten() {
        widgets.push(widget);
        if let Kind::Column(inner) | Kind::Each { rows: inner, .. } = &widget.kind {
            widgets.extend(all(inner));
        }
    }
    widgets
}

/// The number of widgets in rows that are still unread, with those in columns and lists.
pub fn count(rows: &[Value]) -> usize {
    let inner = |widget: &Value| match &widget.kind {
        ValueKind::Table(settings) => settings.get("rows").map_or(0, |rows| count(as_list(rows))),
        _ => 0,
    };
    rows.iter().flat_map(as_list).map(|widget| 1 + inner(widget)).sum()
}

/// Reads rows. Each is a list of widgets, or one widget alone.
pub fn rows(rows: &[Value], compiler: &mut Compiler<'_>) -> Result<Vec<Row>, Problem> {
    let row = |row: &Value| as_list(row).iter().map(|value| widget(value, compiler)).collect();
    rows.iter().map(row).collect()
}

fn as_list(value: &Value) -> &[Value] {
    settings::array(&value.kind).unwrap_or(std::slice::from_ref(value))
}

fn widget(value: &Value, compiler: &mut Compiler<'_>) -> Result<Widget, Problem> {
    if let ValueKind::String(_) = value.kind {
        let (table, line) =
            ([("text".to_owned(), value.clone())], value.origin().map(str::to_owned));
        return widget(&Value::new(line.as_ref(), ValueKind::Table(table.into())), compiler);
    }
    let what = "a text in quotes, or a widget such as { bar = \"cpu\" }";
    let (mut widget, inner) = section(value, what, |reader| {
        let kind = kind(reader, compiler).unwrap_or(Kind::Rule);
        let widget =
            Widget { kind, when: compiler.condition(reader, "when"), frame: frame(reader) };
        (widget, items(reader, "rows", MOST_WIDGETS))
    })?;
    match &mut widget.kind {
        Kind::Column(own) => *own = rows(&inner, compiler)?,
        Kind::Each { name, rows: own, .. } => {
            compiler.item_names.push(name.clone());
            *own = rows(&inner, compiler)?;
            compiler.item_names.pop();
        }
        _ => {}
    }
    Ok(widget)
}

fn frame(reader: &mut Reader) -> Frame {
    let place = match ["x", "y"].map(|key| reader.optional_int(key, -1024..=1024)) {
        [None, None] => None,
        [x, y] => Some((x.unwrap_or(0), y.unwrap_or(0))),
    };
    let alignments = "\"left\", \"center\" or \"right\"";
    Frame {
        optional: reader.flag("optional", false),
        dim: reader.flag("dim", false),
        align: reader.read("align", alignments, |it| Align::parse(settings::string(it)?)),
        width: reader.optional_int("width", 1..=LARGEST_SIDE),
        height: reader.optional_int("height", 1..=LARGEST_SIDE),
        place,
    }
}

/// Reads what is particular to a kind of widget, or returns `None` after a fault.
fn kind(reader: &mut Reader, compiler: &mut Compiler<'_>) -> Option<Kind> {
    let Some(key) = KINDS.into_iter().rfind(|key| reader.has(key)) else {
        // Made known to the reader, so that a misspelt one gets its suggestion.
        KINDS.iter().for_each(|kind| drop(reader.text(kind)));
        let message = format!("missing; a widget is one of {}", or_list(KINDS));
        reader.refuse(FaultKind::Missing, "text", message);
        return None;
    };
    Some(match key {
        "text" => {
            let style = text_style(reader, compiler);
            Kind::Text(compiler.template(reader, key)?, style)
        }
        "large" => Kind::Large(compiler.template(reader, key)?),
        "bar" => Kind::Bar {
            range: compiler.range(reader),
            label: compiler.template(reader, "label"),
            figure: compiler.template(reader, "text"),
            value: compiler.expression(reader, key)?,
        },
        "bars" => {
            Kind::Bars { range: compiler.range(reader), values: compiler.expression(reader, key)? }
        }
        "graph" => Kind::Graph(graph(reader, compiler)?.into()),
        "icon" => icon(reader, compiler)?,
        "image" => {
            let styles = [("auto", Style::Auto), ("art", Style::Art), ("photo", Style::Photo)];
            let style = reader.word("style", &styles);
            Kind::Image(
                Picture::new(compiler.template(reader, key)?, style, compiler.directory).into(),
            )
        }
        "qr" => Kind::Qr(compiler.template(reader, key)?.into()),
        "rule" => reader.flag(key, true).then_some(Kind::Rule)?,
        "page_mark" => reader.flag(key, true).then_some(Kind::PageMark)?,
        "each" => each(reader, compiler)?,
        _ => Kind::Column(Vec::new()),
    })
}

fn text_style(reader: &mut Reader, compiler: &Compiler<'_>) -> TextStyle {
    let size = reader.optional_int("size", 4..=256).map_or(Size::Unspecified, Size::Line);
    let font = reader.text("font").map(|name| {
        let file = Some(compiler.directory.join(&name)).filter(|file| file.is_file());
        Rc::new(NamedFont { name: file.unwrap_or(name.into()), size })
    });
    if let Some(Err(error)) = font.as_ref().map(|named| font::open(&named.name)) {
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
    TextStyle {
        font,
        weight: if reader.flag("bold", false) { Weight::Bold } else { Weight::Regular },
        invert: reader.flag("invert", false),
        overflow: reader.optional_word("overflow", &overflows),
    }
}

fn graph(reader: &mut Reader, compiler: &mut Compiler<'_>) -> Option<Graph> {
    let (range, every) = (compiler.range(reader), reader.duration("every", None));
    let value = compiler.expression(reader, "graph")?;
    let needs = &value.source.needs;
    if needs.iter().any(|name| compiler.item_names.contains(name)) {
        reader.refuse(
            FaultKind::Invalid,
            "graph",
            "an item of a list has no history; use bar or bars",
        );
    }
    let usual = needs.iter().filter_map(|name| Some(compiler.specs.get(name)?.every)).min();
    let every = every.or(usual).unwrap_or(USUAL_GRAPH_INTERVAL).max(SHORTEST_GRAPH_INTERVAL);
    Some(Graph { value, every, range })
}

fn icon(reader: &mut Reader, compiler: &mut Compiler<'_>) -> Option<Kind> {
    let scale = reader.optional_int("scale", 1..=8);
    let is_wrong = |name: &String| !name.contains('{') && icons::named(name, 1).is_none();
    if let Some(name) = reader.text("icon").filter(is_wrong) {
        let hint = suggest(&name, icons::NAMES.map(|(name, _)| name));
        reader.refuse(FaultKind::Invalid, "icon", format!("there is no icon {name:?}; {hint}"));
    }
    Some(Kind::Icon { name: compiler.template(reader, "icon")?, scale })
}

fn each(reader: &mut Reader, compiler: &mut Compiler<'_>) -> Option<Kind> {
    let name = reader.text("as").unwrap_or("item".into());
    if let Err(problem) = check_name(&name) {
        reader.refuse(FaultKind::Invalid, "as", problem);
    }
    if !reader.has("rows") {
        let message = format!("missing; write it as in rows = [\"{{{{ {name} }}}}\"]");
        reader.refuse(FaultKind::Missing, "rows", message);
    }
    Some(Kind::Each { list: compiler.expression(reader, "each")?, name, rows: Vec::new() })
}
