//! The fonts that are installed on this machine.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use fontdb::{Database, FaceInfo, Family, Query, Source, Stretch, Style, Weight};
use skrifa::{FontRef, MetadataProvider};

use super::opentype::{OpenType, has_outlines};

/// The directories that are searched: fontconfig's usual ones, and the console's.
const DIRECTORIES: [&str; 4] = [
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "/usr/share/consolefonts",
    "/usr/share/kbd/consolefonts",
];
const EXTENSIONS: [&str; 8] = ["ttf", "otf", "ttc", "otb", "bdf", "pcf", "psf", "psfu"];
/// The deepest directory that is searched, in case links form a loop.
const DEEPEST: usize = 6;
const MOST_FALLBACKS: usize = 8;

pub fn database() -> Database {
    let mut database = Database::new();
    database.load_system_fonts();
    if database.is_empty() {
        DIRECTORIES.iter().for_each(|directory| database.load_fonts_dir(directory));
    }
    let sans =
        Query { families: &[Family::Name("DejaVu Sans"), Family::SansSerif], ..Query::default() };
    let sans = database.query(&sans).and_then(|id| database.face(id)).or(database.faces().next());
    // This is what an SVG gets when it names no family that is here.
    if let Some((family, _)) = sans.and_then(|face| face.families.first()).cloned() {
        database.set_serif_family(family);
    }
    database
}

/// Finds a font by family, by family and style, or by file name. Case and spaces are ignored.
pub fn find(name: &str) -> Option<(PathBuf, u32)> {
    let plain = |name: &str| name.to_lowercase().replace([' ', '-', '_'], "");
    let wanted = plain(name);
    let database = database();
    let is_named = |face: &&FaceInfo| {
        plain(&face.post_script_name) == wanted
            || face.families.iter().any(|(it, _)| plain(it) == wanted)
    };
    if let Some(FaceInfo { source: Source::File(path), index, .. }) =
        database.faces().filter(is_named).min_by_key(|face| oddness(face))
    {
        return Some((path.clone(), *index));
    }
    let home = std::env::home_dir().unwrap_or_default();
    let own = [".local/share/fonts", ".fonts"].map(|directory| home.join(directory));
    let directories = own.into_iter().chain(DIRECTORIES.map(PathBuf::from));
    let mut files = directories.flat_map(|directory| files(&directory, DEEPEST));
    let file = files.find(|path| {
        let name = plain(&path.file_name().unwrap_or_default().to_string_lossy());
        let unpacked = name.trim_end_matches(".gz");
        let (stem, extension) = unpacked.rsplit_once('.').unwrap_or_default();
        EXTENSIONS.contains(&extension) && [stem, unpacked, &name].contains(&wanted.as_str())
    });
    file.map(|path| (path, 0))
}

/// A few fonts that between them have as many of `missing` as any do.
pub fn covering(mut missing: BTreeSet<char>) -> Vec<OpenType> {
    let mut fonts = Vec::new();
    if missing.is_empty() {
        return fonts;
    }
    let database = database();
    let coverage = |face: &FaceInfo| {
        database.with_face_data(face.id, |bytes, index| {
            let font = FontRef::from_index(bytes, index).ok()?;
            let charmap = font.charmap();
            let has: BTreeSet<char> =
                missing.iter().copied().filter(|&it| charmap.map(it).is_some()).collect();
            (!has.is_empty() && has_outlines(&font)).then_some(has)
        })?
    };
    let candidates: Vec<_> =
        database.faces().filter_map(|face| Some((face, coverage(face)?))).collect();
    for _ in 0..MOST_FALLBACKS {
        let gain = |has: &BTreeSet<char>| has.intersection(&missing).count();
        let useful = candidates.iter().filter(|(_, has)| gain(has) > 0);
        let best = useful.min_by_key(|(face, has)| (std::cmp::Reverse(gain(has)), oddness(face)));
        let Some((face, has)) = best else { break };
        missing.retain(|character| !has.contains(character));
        let font =
            database.with_face_data(face.id, |bytes, index| OpenType::new(bytes.to_vec(), index));
        fonts.extend(font.and_then(Result::ok));
    }
    fonts
}

/// A sort key for fallback fonts. It is lowest for an upright sans-serif of ordinary weight and
/// width, which reads best in few pixels.
fn oddness(face: &FaceInfo) -> impl Ord + use<> {
    let name = face.post_script_name.clone();
    let is_serif = name.contains("Serif") || name.contains("Mincho");
    let weight = face.weight.0.abs_diff(Weight::NORMAL.0);
    (face.style != Style::Normal, weight, face.stretch != Stretch::Normal, is_serif, name)
}

fn files(directory: &Path, depth: usize) -> Vec<PathBuf> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    let paths: BTreeSet<PathBuf> = entries.map(|entry| entry.path()).collect();
    let within = |path: PathBuf| {
        if path.is_dir() && depth > 0 { files(&path, depth - 1) } else { vec![path] }
    };
    paths.into_iter().flat_map(within).collect()
}
