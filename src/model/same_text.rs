//! When two texts are the same. It is computed here so that both databases agree.

use icu_casemap::CaseMapperBorrowed;
use icu_properties::CodePointSetData;
use icu_properties::props::{DefaultIgnorableCodePoint, GraphemeExtend, JoinControl};
use unicode_normalization::UnicodeNormalization;

pub fn is_invisible(c: char) -> bool {
    !c.is_ascii() && CodePointSetData::new::<DefaultIgnorableCodePoint>().contains(c)
}

/// Unicode's NFKC_Casefold, which drops default-ignorable characters, with each run of white space as one space.
/// Stored keys come from this, so a change takes a new version in `store/refold.rs`.
pub fn fold(text: &str) -> String {
    let folded = if text.is_ascii() {
        text.to_ascii_lowercase()
    } else {
        let fold_case = |text: String| CaseMapperBorrowed::new().fold_string(&text).into_owned();
        let once = fold_case(text.chars().filter(|c| !is_invisible(*c)).nfd().collect());
        fold_case(once.nfkd().collect()).nfkc().collect()
    };
    if folded.contains(char::is_whitespace) { folded.split_whitespace().collect::<Vec<_>>().join(" ") } else { folded }
}

/// What the first release compared. It tells apart the names that it let in and `fold` makes one.
pub fn fold_as_released(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    text.nfc().flat_map(char::to_lowercase).map(|c| if c == 'ς' { 'σ' } else { c }).nfc().collect()
}

/// Without the white space and invisible characters that pasting brings along. Joiners and variation selectors
/// stay after a character that they may shape, as in an emoji.
pub fn trim(text: &str) -> &str {
    let is_blank = |c: char| c.is_whitespace() || is_invisible(c);
    let shapes = |c: char| {
        CodePointSetData::new::<GraphemeExtend>().contains(c) || CodePointSetData::new::<JoinControl>().contains(c)
    };
    let text = text.trim_start_matches(is_blank);
    let (visible, tail) = text.split_at(text.trim_end_matches(is_blank).len());
    let kept =
        if visible.ends_with(|c: char| c.is_ascii()) { 0 } else { tail.len() - tail.trim_start_matches(shapes).len() };
    &text[..visible.len() + kept]
}

/// How to find a name among stored keys. Of names that the first release told apart and that are now the
/// same, one has the common key and the others keep their earlier ones.
#[derive(Clone, Debug, Default)]
pub struct NameKey {
    pub common: String,
    earlier: Option<String>,
}

impl NameKey {
    pub fn new(common: String, earlier: String) -> Self {
        Self { earlier: (earlier != common).then_some(earlier), common }
    }

    pub fn of_text(name: &str) -> Self {
        Self::new(fold(name), fold_as_released(name.trim()))
    }

    /// The key that only this spelling has, and then the common one.
    pub fn candidates(&self) -> impl Iterator<Item = &str> {
        self.earlier.as_deref().into_iter().chain([self.common.as_str()])
    }

    pub fn exact(&self) -> &str {
        self.earlier.as_deref().unwrap_or(&self.common)
    }

    /// The first thing that `find` gives for a candidate.
    pub fn find<T, E>(&self, mut find: impl FnMut(&str) -> Result<Option<T>, E>) -> Result<Option<T>, E> {
        self.candidates().find_map(|key| find(key).transpose()).transpose()
    }
}

#[cfg(test)]
#[test]
fn folding_is_stable_and_agrees_with_the_first_release_on_what_it_called_the_same() {
    let holds = |text: &str| {
        let folded = fold(text);
        assert_eq!(fold(&folded), folded, "{text:?}");
        assert_eq!(fold(&fold_as_released(text)), folded, "{text:?}");
        assert_eq!(fold(trim(text)), folded, "{text:?}");
    };
    ('\0'..='\u{33ff}').chain('\u{fb00}'..='\u{ffef}').for_each(|c| holds(&format!("a{c}")));
    use rand::{SeedableRng, rngs::StdRng, seq::IndexedRandom};
    let mut random = StdRng::seed_from_u64(15);
    let pool: Vec<char> =
        "aEßẞςΣİıǰ \u{a0}\u{3000}\u{200b}\u{200d}\u{34f}\u{301}\u{323}\u{fe0f}\u{ad}ｶﾞ한ﬁ№".chars().collect();
    (0..3_000).for_each(|_| holds(&(0..6).map(|_| *pool.choose(&mut random).unwrap()).collect::<String>()));
}
