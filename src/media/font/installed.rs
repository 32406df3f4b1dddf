//! The fonts that are installed on this machine, and which characters each has.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

use fontdb::{Database, FaceInfo, ID, Source, Stretch, Style, Weight};
use skrifa::{FontRef, MetadataProvider};

use super::files;
use super::opentype::{OpenType, has_outlines};
use super::typeface::Typeface;

/// The directories that are searched: fontconfig's usual ones, and the console's.
pub const DIRECTORIES: [&str; 4] = [
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "/usr/share/consolefonts",
    "/usr/share/kbd/consolefonts",
];
/// The most installed fonts that one text borrows from.
const MOST_FALLBACKS: usize = 8;
/// The most characters whose fonts are remembered.
const KEPT_CHARACTERS: usize = 8192;

thread_local! {
    static DATABASE: RefCell<Option<Arc<Database>>> = const { RefCell::new(None) };
    /// The faces that have each character that has been asked for.
    static HOLDERS: RefCell<HashMap<char, Vec<ID>>> = RefCell::default();
}

/// The installed fonts. They are listed when they are first needed.
pub fn database() -> Arc<Database> {
    DATABASE.with_borrow_mut(|database| Arc::clone(database.get_or_insert_with(|| list().into())))
}

/// Forgets the list, since a font may have been installed after it was made.
pub fn forget() {
    DATABASE.take();
    HOLDERS.take();
}

fn list() -> Database {
    let mut database = Database::new();
    database.load_system_fonts();
    if database.is_empty() {
        DIRECTORIES.iter().for_each(|directory| database.load_fonts_dir(directory));
    }
    let family = |kind: Generic| Some(kind.face(&database)?.families.first()?.0.clone());
    if let (Some(sans), monospace) = (family(Generic::Sans), family(Generic::Monospace)) {
        database.set_monospace_family(monospace.as_ref().unwrap_or(&sans));
        database.set_sans_serif_family(&sans);
        // This is what an SVG gets when it names no family that is here.
        database.set_serif_family(sans);
    }
    database
}

/// A kind of font, as CSS and fontconfig name it.
#[derive(Clone, Copy)]
pub enum Generic {
    Sans,
    Serif,
    Monospace,
}

impl Generic {
    /// The best face of this kind for few pixels. DejaVu is hinted for them.
    pub fn face(self, database: &Database) -> Option<&FaceInfo> {
        let is_of_kind = |face: &&FaceInfo| match self {
            Self::Sans => !face.monospaced,
            Self::Serif => face.post_script_name.contains("Serif"),
            Self::Monospace => face.monospaced,
        };
        let rank = |face: &&FaceInfo| {
            // A family for one script adds that script's name.
            let length = face.families.first().map(|(family, _)| family.len());
            let name = &face.post_script_name;
            (
                !name.starts_with("DejaVu"),
                name.contains("Serif"),
                !name.contains("Sans"),
                length,
                oddness(face),
            )
        };
        database.faces().filter(is_of_kind).min_by_key(rank)
    }
}

/// A few fonts that between them have as many of `missing` as any do.
pub fn covering(mut missing: BTreeSet<char>) -> Vec<OpenType> {
    let mut fonts = Vec::new();
    if missing.is_empty() {
        return fonts;
    }
    let database = database();
    HOLDERS.with_borrow_mut(|holders| {
        find_holders(&database, &missing, holders);
        for _ in 0..MOST_FALLBACKS {
            let mut gains = HashMap::<ID, usize>::new();
            missing
                .iter()
                .flat_map(|it| &holders[it])
                .for_each(|id| *gains.entry(*id).or_default() += 1);
            let useful = database.faces().filter(|face| gains.contains_key(&face.id));
            let best = useful.min_by_key(|face| (Reverse(gains[&face.id]), oddness(face)));
            let Some(face) = best else { break };
            missing.retain(|character| !holders[character].contains(&face.id));
            if let Some(Ok(Typeface::OpenType(font))) = path_of(face).map(files::load) {
                fonts.extend(font.select(face.index, None).ok());
            }
        }
    });
    fonts
}

/// Searches every font, once, for those of `wanted` that have not been searched for yet.
fn find_holders(
    database: &Database,
    wanted: &BTreeSet<char>,
    holders: &mut HashMap<char, Vec<ID>>,
) {
    if holders.len() > KEPT_CHARACTERS {
        holders.clear();
    }
    let new: Vec<char> = wanted.iter().copied().filter(|it| !holders.contains_key(it)).collect();
    holders.extend(new.iter().map(|&character| (character, Vec::new())));
    for face in database.faces().filter(|_| !new.is_empty()) {
        let has = database.with_face_data(face.id, |bytes, index| {
            let font = FontRef::from_index(bytes, index).ok()?;
            let charmap = font.charmap();
            let has: Vec<char> =
                new.iter().copied().filter(|&it| charmap.map(it).is_some()).collect();
            (!has.is_empty() && has_outlines(&font)).then_some(has)
        });
        for character in has.flatten().into_iter().flatten() {
            holders.entry(character).or_default().push(face.id);
        }
    }
}

pub fn path_of(face: &FaceInfo) -> Option<&Path> {
    if let Source::File(path) = &face.source { Some(path) } else { None }
}

/// A sort key for fallback fonts. It is lowest for an upright sans-serif of ordinary weight and
/// width, which reads best in few pixels.
pub fn oddness(face: &FaceInfo) -> impl Ord + use<> {
    let name = face.post_script_name.clone();
    let is_serif = name.contains("Serif") || name.contains("Mincho");
    let weight = face.weight.0.abs_diff(Weight::NORMAL.0);
    (face.style != Style::Normal, weight, face.stretch != Stretch::Normal, is_serif, name)
}
