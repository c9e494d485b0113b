//! Whether a column that was not understood may say that someone has left.

use chrono::NaiveDate;

use super::columns::Column;
use super::dates::{self, End};
use super::grid::Kind;
use super::table::Values;
use super::vocabulary::{self, Header, Hint, Word};

/// A status is one of a few words. A column with more is free text.
const FEW: usize = 20;

/// What the rest of the file tells about a column whose own header is not known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    English,
    Known,
    Unknown,
}

/// `enabled` has the column's values for the people who would come in enabled: what it says of others is harmless.
pub fn doubt(column: &Column<'_>, enabled: &Values<'_>, language: Language, today: NaiveDate) -> Option<&'static str> {
    const LEFT: &str = "looks as if it says who has left, and is not understood";
    let has =
        |wanted: &[Word]| enabled.texts().any(|text| vocabulary::word(text).is_some_and(|word| wanted.contains(&word)));
    let has_other_than = |harmless: &[Word]| {
        let is_harmless = |text: &str| vocabulary::word(text).is_some_and(|word| harmless.contains(&word));
        enabled
            .texts()
            .any(|text| !is_harmless(text) && !matches!(dates::end(text, today), Some(End::Never | End::Future)))
    };
    let all = &column.values;
    let are_few = all.filled.len() <= FEW;
    let are_dates = all.mostly(dates::is_date);
    let are_flags = are_yes_or_no(all);
    let are_codes = are_few && all.mostly(|text| text.len() == 1);
    let are_unsaved = all.filled.iter().any(|cell| cell.kind == Kind::Formula);
    let tells_people_apart = enabled.filled.len() + usize::from(enabled.has_empty) > 1;

    let may_tell = match column.hint {
        Some(Hint::Secret | Hint::Unrelated) => false,
        _ if column.known.is_some_and(|known| known.header == Header::Directory) => false,
        _ if has(&[Word::Disabled]) && !all.are_many() => true,
        hint if hint != Some(Hint::Ordinary) && are_few && enabled.texts().any(opens_with_leaving) => true,
        // With no status word in it, "state" is a part of an address. Elsewhere only abbreviations show that.
        _ if let Some(known) = column.known.filter(|known| known.header == Header::State) => {
            let is_region = known.is_english || !are_few || all.texts().all(|text| text.len() == 2);
            (are_flags || are_codes || are_unsaved || !is_region) && !enabled.filled.is_empty()
        }
        Some(Hint::Leaving) => has_other_than(&[Word::No, Word::Enabled, Word::Never]),
        Some(Hint::Status) => are_few && !are_dates && has_other_than(&[Word::Enabled, Word::Member, Word::Never]),
        Some(Hint::Staying) if are_flags || are_unsaved => {
            has_other_than(&[Word::Yes, Word::Enabled]) || enabled.has_empty
        }
        Some(Hint::Staying) => are_codes && tells_people_apart && !all.mostly(|text| text.parse::<u8>().is_ok()),
        Some(Hint::Ordinary) => false,
        // "Active" beside words that are not known.
        None if are_few && has(&[Word::Enabled]) => has_other_than(&[Word::Enabled, Word::Member]),
        None if language == Language::Unknown => {
            let are_ids = all
                .mostly(|text| text.contains('@') || (text.len() > 1 && text.contains(|c: char| c.is_ascii_digit())));
            let may_matter = !all.filled.is_empty() && (are_dates || !are_ids);
            return may_matter.then_some("has a header that is not known, and may hold names or say who has left");
        }
        None if language == Language::Known || (are_flags && all.texts().any(vocabulary::is_foreign_word)) => {
            (are_flags && tells_people_apart) || (are_dates && enabled.has_empty && has_other_than(&[]))
        }
        None => false,
    };
    may_tell.then_some(LEFT)
}

/// Such as "Terminated (voluntary)".
fn opens_with_leaving(text: &str) -> bool {
    let first = text.split(|c: char| !c.is_alphabetic()).find(|word| !word.is_empty());
    !text.contains('@') && first.is_some_and(|word| word.len() < 40 && vocabulary::word(word) == Some(Word::Disabled))
}

pub fn are_yes_or_no(values: &Values<'_>) -> bool {
    values.filled.len() <= FEW && values.mostly(|text| matches!(vocabulary::word(text), Some(Word::Yes | Word::No)))
}
