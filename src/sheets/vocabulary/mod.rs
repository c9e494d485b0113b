//! The headers and status words that the import knows. To teach it more, add to `english.rs` or `languages.rs`.

mod english;
mod languages;

use std::collections::HashMap;
use std::sync::LazyLock;

use unicode_normalization::UnicodeNormalization;

use super::field::Field;
use crate::model::text;

/// Each list is separated by commas. Case, accents, spacing and punctuation do not count.
struct Language {
    /// The better header first.
    headers: &'static [(Header, &'static str)],
    words: &'static [(Word, &'static str)],
    /// Words within a header. A `*` at either end stands for more letters.
    hints: &'static [(Hint, &'static str)],
    last_name_first: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Header {
    Is(Field),
    /// The whole name, or the part that no other column holds.
    AnyName,
    /// A status, or a part of a postal address.
    State,
    /// A password hash, if its values are.
    Password,
    /// Only a directory's export has it.
    Directory,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Yes,
    No,
    Enabled,
    /// Enabled under a header such as "status". Elsewhere it is a role or a kind of contract.
    Member,
    Disabled,
    /// A kind of entry that is no person.
    NoPerson,
    /// What stands in place of a date.
    Never,
}

/// What an unknown header is about. Of several, the earliest variant holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hint {
    /// Its values are never shown.
    Secret,
    /// Not this person's access, whatever else it says: "marital status", "manager's e-mail".
    Unrelated,
    Leaving,
    Status,
    Staying,
    /// Known to say nothing of who has left.
    Ordinary,
}

#[derive(Clone, Copy)]
pub struct Known {
    pub header: Header,
    /// Lower is better.
    pub rank: usize,
    pub is_english: bool,
    pub last_name_first: bool,
}

fn languages() -> impl Iterator<Item = &'static Language> {
    std::iter::once(&english::ENGLISH).chain(languages::LANGUAGES)
}

fn entries<T: Copy>(lists: &'static [(T, &'static str)]) -> impl Iterator<Item = (T, &'static str)> {
    lists.iter().flat_map(|(meaning, list)| list.split(',').map(|entry| (*meaning, entry.trim())))
}

static HEADERS: LazyLock<HashMap<String, Known>> = LazyLock::new(|| {
    let mut known = HashMap::new();
    for (at, language) in languages().enumerate() {
        for (header, title) in entries(language.headers) {
            let (rank, last_name_first) = (known.len(), language.last_name_first);
            known.entry(key(title)).or_insert(Known { header, rank, is_english: at == 0, last_name_first });
        }
    }
    known
});

static WORDS: LazyLock<HashMap<String, Word>> = LazyLock::new(|| {
    languages().flat_map(|language| entries(language.words)).map(|(word, text)| (word_key(text), word)).collect()
});

static HINTS: LazyLock<Vec<(Hint, String)>> = LazyLock::new(|| {
    let pattern = |entry: &str| {
        let edge = |is_open: bool| if is_open { "" } else { " " };
        format!("{}{}{}", edge(entry.starts_with('*')), words(entry).join(" "), edge(entry.ends_with('*')))
    };
    languages().flat_map(|language| entries(language.hints)).map(|(hint, entry)| (hint, pattern(entry))).collect()
});

/// Letters and digits only, without case or Latin accents.
pub fn key(title: &str) -> String {
    text::fold(title)
        .nfd()
        .filter(|c| !('\u{300}'..='\u{36f}').contains(c))
        .nfc()
        .filter(|c| c.is_alphanumeric())
        .collect()
}

/// A mark or a number is compared whole: -1 is not 1.
pub fn word_key(word: &str) -> String {
    if word.contains(char::is_alphabetic) { key(word) } else { text::fold(word) }
}

/// Split at punctuation, and where camel case starts a word.
pub fn words(title: &str) -> Vec<String> {
    let (mut spaced, letters) = (String::new(), title.nfc().collect::<Vec<_>>());
    for (at, c) in letters.iter().enumerate() {
        let before = at.checked_sub(1).map_or(' ', |at| letters[at]);
        let ends_capitals = before.is_uppercase() && letters.get(at + 1).is_some_and(|next| next.is_lowercase());
        if c.is_uppercase() && (before.is_lowercase() || ends_capitals) {
            spaced.push(' ');
        }
        spaced.push(*c);
    }
    spaced.split(|c: char| !c.is_alphanumeric()).map(key).filter(|word| !word.is_empty()).collect()
}

pub fn word(cell: &str) -> Option<Word> {
    WORDS.get(&word_key(cell)).copied()
}

pub fn is_foreign_word(cell: &str) -> bool {
    word(cell).is_some() && entries(english::ENGLISH.words).all(|(_, english)| word_key(english) != word_key(cell))
}

pub fn hint(title: &str) -> Option<Hint> {
    let spaced = format!(" {} ", words(title).join(" "));
    HINTS.iter().filter(|(_, pattern)| spaced.contains(pattern)).map(|(hint, _)| *hint).min()
}

/// A header as it stands, or else without what vendors put round it.
pub fn header(title: &str) -> Option<Known> {
    if title.len() > 200 {
        return None;
    }
    let exact = |title: &str| HEADERS.get(&key(title)).copied();
    let inexact = || {
        let is_unrelated = hint(title) == Some(Hint::Unrelated);
        let mut known = without_wrapper(title).and_then(exact).or_else(|| {
            let (outside, inside) = split_brackets(title)?;
            // Entra's template, in every language, asks "Block sign in?" and names the opposite property.
            let inside = if key(inside) == "accountenabled" && !outside.trim().is_empty() { "blocked" } else { inside };
            exact(outside).or_else(|| exact(inside))
        })?;
        known.rank += HEADERS.len();
        let grants_access = matches!(known.header, Header::Is(Field::Role | Field::CloudRole | Field::AuthType));
        (!is_unrelated && !grants_access).then_some(known)
    };
    exact(title).or_else(inexact)
}

/// `firstName` of `profile.firstName`.
fn without_wrapper(title: &str) -> Option<&str> {
    let (path, last) = title.rsplit_once('.')?;
    path.split('.').all(|part| english::WRAPPERS.contains(&key(part).as_str())).then_some(last)
}

/// What stands before any bracket, and what stands in square ones.
fn split_brackets(title: &str) -> Option<(&str, &str)> {
    let (outside, _) = title.split_once(['[', '(', '（'])?;
    Some((outside, title.split_once('[').and_then(|(_, rest)| rest.split_once(']')).map_or("", |(inside, _)| inside)))
}

#[cfg(test)]
#[test]
fn no_entry_is_empty_or_has_two_meanings() {
    for language in languages() {
        for (meaning, title) in entries(language.headers) {
            assert!(!key(title).is_empty());
            assert_eq!(header(title).unwrap().header, meaning, "{title}");
        }
        for (meaning, text) in entries(language.words) {
            assert!(!text.is_empty());
            assert_eq!(word(text), Some(meaning), "{text}");
        }
    }
    assert!(HINTS.iter().all(|(_, pattern)| !pattern.trim().is_empty()));
}
