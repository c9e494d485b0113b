//! The value that was meant, where another program wrapped or damaged it.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;

use super::cells::split_names;
use super::grid::Cell;
use crate::model::{Email, GroupName, Parsed, Rejection, text};

/// What the program that wrote a file does to all its cells.
#[derive(Clone, Copy, Default)]
pub struct Writer {
    /// Selvedge writes each value as it is, even a name such as `NULL`.
    pub is_selvedge: bool,
    /// Auth0 starts all text with an apostrophe.
    pub adds_apostrophes: bool,
}

impl Writer {
    pub fn unwrap(self, cell: Cell<'_>) -> Cell<'_> {
        let text = cell.text.strip_prefix('\'').filter(|_| self.adds_apostrophes).unwrap_or(cell.text);
        let is_null = !self.is_selvedge && matches!(text, "NULL" | "null" | "\\N" | "(null)" | "<null>" | "[NULL]");
        if is_null { Cell::default() } else { Cell { text, ..cell } }
    }
}

/// Also from `Ann Lee <ann@example.com>`, and behind `mailto:` or Exchange's `SMTP:`.
pub fn address(cell: &str) -> Parsed<Email> {
    let bare = name_and_address(cell).map_or(cell, |(_, address)| address);
    let is_scheme = |scheme: &str| ["mailto", "smtp"].iter().any(|known| known.eq_ignore_ascii_case(scheme));
    let bare = bare.split_once(':').filter(|(scheme, _)| is_scheme(scheme)).map_or(bare, |(_, address)| address);
    // A form's advice about encoding a plus sign would mislead here.
    Email::parse(bare)
        .map_err(|_| Rejection::invalid(format!("must be one e-mail address, not \"{}\"", text::excerpt(cell))))
}

pub fn name_and_address(cell: &str) -> Option<(&str, &str)> {
    let (name, address) = cell.strip_suffix('>')?.split_once('<')?;
    let name = name.trim().trim_matches('"');
    // Any other address before the bracket is a second person's.
    if name.contains('@') { (name == address).then_some(("", address)) } else { Some((name, address)) }
}

/// A distinguished name, as in `memberOf`, gives its first part.
pub fn groups(cell: &str) -> Parsed<Vec<GroupName>> {
    let is_dn = |name: &str| name.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("cn=")) && name.contains(',');
    let names = if is_dn(cell) { cell.split([';', '\n']).map(str::to_owned).collect() } else { split_names(cell)? };
    let group = |name: &String| match name.trim() {
        dn if is_dn(dn) => {
            let kept = dn[3..].replace("\\,", "\0");
            GroupName::parse(&kept.split(',').next().unwrap_or_default().replace('\0', ",").replace('\\', ""))
        }
        name => GroupName::parse(name),
    };
    names.iter().filter(|name| !name.trim().is_empty()).map(group).collect()
}

/// csvde writes what is not ASCII as `X'…'`: UTF-8 in hexadecimal.
pub fn from_hex(cell: &str) -> Option<String> {
    String::from_utf8(text::unhex(cell.strip_prefix("X'")?.strip_suffix('\'')?)?).ok()
}

/// Undoes UTF-8 that was read as Windows-1252 and saved again, once or twice: `JÃ¶rg`.
pub fn from_mojibake(cell: &str) -> Option<String> {
    let undo = |text: &str| {
        let (bytes, _, is_lossy) = WINDOWS_1252.encode(text);
        String::from_utf8(Cow::into_owned(bytes)).ok().filter(|_| !is_lossy)
    };
    let once = Some(cell).filter(|cell| !cell.is_ascii()).and_then(undo)?;
    let repaired = undo(&once).unwrap_or(once);
    // A capital or ß before a curly quote, as in `RENÉ’S`, decodes by chance to letters that no name has.
    let is_by_chance = |c: char| matches!(c, '\u{80}'..='\u{9f}' | '\u{250}'..='\u{2af}' | '\u{700}'..='\u{7ff}');
    Some(repaired).filter(|text| !text.contains(is_by_chance))
}

/// Damage that cannot be undone: `J?rg`, or mojibake that has lost a byte.
pub fn looks_damaged(name: &str) -> bool {
    let mut pairs = name.chars().zip(name.chars().skip(1));
    pairs.any(|pair| match pair {
        ('?', next) => next.is_alphabetic() || next == '?',
        (before, '?') => before.is_alphabetic(),
        ('Ã' | 'Â' | 'Å' | 'Ä', next) => !next.is_ascii() && !next.is_alphabetic(),
        _ => false,
    })
}
