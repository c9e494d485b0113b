//! What the operator says about a file's columns and status words. It overrides the vocabulary.

use super::field::{Field, Status};
use super::vocabulary;
use crate::model::{Parsed, Rejection, text};

#[derive(Clone, Default)]
pub struct Mapping {
    pub columns: Vec<ColumnMapping>,
    pub words: Vec<WordMapping>,
}

#[derive(Clone)]
pub struct ColumnMapping {
    /// A header, or a place such as `column 3`.
    pub column: String,
    /// `None` ignores the column.
    pub field: Option<Field>,
}

#[derive(Clone)]
pub struct WordMapping {
    /// Empty for an empty cell.
    pub word: String,
    pub status: Status,
}

fn split<'a>(input: &'a str, example: &str) -> Parsed<(&'a str, &'a str)> {
    input.rsplit_once('=').ok_or_else(|| Rejection::invalid(format!("must be written as \"{example}\"")))
}

impl ColumnMapping {
    pub fn parse(input: &str) -> Parsed<Self> {
        let (column, name) = split(input, "Work mail=email")?;
        let field = match vocabulary::key(name).as_str() {
            "ignore" => None,
            "name" => Some(Field::DisplayName),
            "enabled" => Some(Field::Active),
            "login" | "loginname" => Some(Field::Username),
            _ => Some(Field::parse(name)?),
        };
        Ok(Self { column: column.to_owned(), field })
    }

    pub fn ignoring(column: &str) -> Parsed<Self> {
        Ok(Self { column: column.to_owned(), field: None })
    }

    pub(super) fn names(&self, at: usize, title: &str) -> bool {
        let wanted = vocabulary::word_key(&self.column);
        wanted == vocabulary::word_key(title) || wanted == format!("column{}", at + 1)
    }

    /// The columns that this is about. Punctuation decides between headers that differ in nothing else.
    pub(super) fn find(&self, titles: &[&str]) -> Vec<usize> {
        let exact: Vec<usize> = (0..titles.len()).filter(|at| titles[*at] == text::trim(&self.column)).collect();
        if exact.is_empty() { (0..titles.len()).filter(|at| self.names(*at, titles[*at])).collect() } else { exact }
    }
}

impl WordMapping {
    pub fn parse(input: &str) -> Parsed<Self> {
        let (word, status) = split(input, "On leave=disabled")?;
        Ok(Self { word: word.to_owned(), status: Status::parse(status)? })
    }
}

impl Mapping {
    pub(super) fn status(&self, word: &str) -> Option<Status> {
        let key = || vocabulary::word_key(word);
        self.words.iter().rev().find(|mapped| vocabulary::word_key(&mapped.word) == key()).map(|mapped| mapped.status)
    }
}
