//! Arabic for bitmap fonts, which have no shaping tables but a glyph for each presentation form.

use std::collections::HashMap;
use std::sync::LazyLock;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

const LAM: char = '\u{644}';
const TATWEEL: char = '\u{640}';

/// The presentation forms of each letter. Unicode lists a letter's forms in the order isolated,
/// final, initial, medial. A letter that has only the first two joins on one side. The keys of two
/// letters are the ligatures of lam and alef.
static FORMS: LazyLock<HashMap<String, Vec<char>>> = LazyLock::new(|| {
    let mut forms = HashMap::<String, Vec<char>>::new();
    for form in
        ('\u{FE80}'..='\u{FEFC}').chain('\u{FB50}'..='\u{FBE9}').chain('\u{FBFC}'..='\u{FBFF}')
    {
        forms.entry(form.nfkc().collect()).or_default().push(form);
    }
    forms
});

/// The characters of `run` with their indices, each in the form that its neighbours call for.
pub fn join(run: &str, has: impl Fn(char) -> bool) -> Vec<(usize, char)> {
    let forms =
        |letters: &[char]| FORMS.get(&String::from_iter(letters)).map_or(&[][..], Vec::as_slice);
    let (mut joined, mut follows_a_join) = (Vec::new(), false);
    let mut rest = run.char_indices().peekable();
    while let Some((at, letter)) = rest.next() {
        if is_combining_mark(letter) {
            joined.push((at, letter));
            continue;
        }
        let alef = rest.next_if(|&(_, next)| {
            letter == LAM && forms(&[LAM, next]).first().is_some_and(|&ligature| has(ligature))
        });
        let own = alef.map_or_else(|| forms(&[letter]), |(_, alef)| forms(&[LAM, alef]));
        let next = rest.clone().map(|(_, next)| next).find(|&next| !is_combining_mark(next));
        let joins_on =
            own.len() == 4 && next.is_some_and(|next| next == TATWEEL || forms(&[next]).len() > 1);
        let form = own.get(usize::from(follows_a_join) + 2 * usize::from(joins_on));
        joined.push((at, form.copied().filter(|&form| has(form)).unwrap_or(letter)));
        follows_a_join = own.len() == 4 || letter == TATWEEL;
    }
    joined
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letters_take_the_forms_that_their_neighbours_call_for() {
        let joined =
            |run| join(run, |_| true).into_iter().map(|(_, form)| form).collect::<String>();
        assert_eq!(joined("سلام"), "\u{FEB3}\u{FEFC}\u{FEE1}");
        assert_eq!(joined("بَيت x"), "\u{FE91}\u{64E}\u{FEF4}\u{FE96} x");
    }
}
