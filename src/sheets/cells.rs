//! The conventions that the writer and the reader share, so that an export imports back unchanged.

use std::borrow::Cow;

use crate::model::{Parsed, Rejection};

fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@'])
}

/// A spreadsheet program would run such text from a CSV file. A leading apostrophe stops it.
pub fn disarm(text: &str) -> Cow<'_, str> {
    if looks_like_formula(text) { format!("'{text}").into() } else { text.into() }
}

pub fn undo_disarm(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(text)
}

const SEPARATORS: [char; 4] = [';', ',', '|', '\n'];

/// Several names in one cell. One that holds a separator is quoted.
pub fn join_names<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let quote = |name: &'a str| match name.contains(SEPARATORS) || name.contains('"') {
        true => Cow::from(format!("\"{}\"", name.replace('"', "\"\""))),
        false => name.into(),
    };
    names.map(quote).collect::<Vec<_>>().join("; ")
}

pub fn split_names(cell: &str) -> Parsed<Vec<String>> {
    let (mut names, mut name, mut is_quoted, mut separator) = (Vec::new(), String::new(), false, None);
    let mut characters = cell.chars().peekable();
    while let Some(c) = characters.next() {
        match c {
            '"' if is_quoted && characters.next_if_eq(&'"').is_some() => name.push('"'),
            '"' if is_quoted || name.trim().is_empty() => is_quoted = !is_quoted,
            _ if !is_quoted && SEPARATORS.contains(&c) => {
                if c != '\n' && *separator.get_or_insert(c) != c {
                    return Err(Rejection::invalid(
                        "mixes separators, so it is unclear where a name ends; put quotes round a name that holds one",
                    ));
                }
                names.push(std::mem::take(&mut name));
            }
            _ => name.push(c),
        }
    }
    if is_quoted {
        return Err(Rejection::invalid("has a quote that is never closed"));
    }
    names.push(name);
    names.retain(|name| !name.trim().is_empty());
    Ok(names)
}
