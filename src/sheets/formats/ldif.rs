//! LDIF (RFC 2849), as ldifde, ldapsearch and slapcat write it.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::model::text;
use crate::sheets::cells::join_names;
use crate::sheets::field::Field;
use crate::sheets::grid::{Cell, Grid};
use crate::sheets::limits::{MOST_COLUMNS, ReadLimits, too_many_columns};
use crate::sheets::vocabulary::{self, Header};

/// An attribute's name and values.
type Attribute = (String, Vec<String>);

pub fn is_ldif(text: &str) -> bool {
    let lines = lines(text).filter(|(_, line)| !line.is_empty());
    lines.take(2).any(|(_, line)| line.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("dn:")))
}

/// Unfolded, without comments, each with its number.
fn lines(text: &str) -> impl Iterator<Item = (usize, Cow<'_, str>)> {
    let mut physical = (1..).zip(text.lines().map(|line| line.trim_end_matches('\r'))).peekable();
    let unfolded = std::iter::from_fn(move || {
        let (number, first) = physical.next()?;
        let mut line = Cow::from(first);
        while let Some((_, more)) =
            physical.next_if(|(_, next)| !first.is_empty() && next.starts_with(' ') && next.len() > 1)
        {
            line.to_mut().push_str(&more[1..]);
        }
        Some((number, if line.trim().is_empty() { "".into() } else { line }))
    });
    unfolded.filter(|(_, line)| !line.starts_with('#'))
}

pub fn read(text: &str, limits: ReadLimits) -> Result<Grid, String> {
    let (mut grid, mut entry, mut titles) = (Grid::new(limits), Vec::<Attribute>::new(), Titles::default());
    for (number, line) in lines(text).chain([(0, "".into())]) {
        if line.is_empty() {
            end_entry(&mut grid, &mut titles, std::mem::take(&mut entry))?;
            continue;
        }
        let (name, value) = attribute(&line).map_err(|cause| format!("line {number} of the LDIF {cause}"))?;
        match (name.to_ascii_lowercase().as_str(), entry.is_empty()) {
            ("dn", false) => {
                return Err(format!("line {number} of the LDIF starts an entry with no empty line before it"));
            }
            ("dn", true) => entry.push((name.to_owned(), vec![value])),
            // ldapsearch ends with the result of the search.
            ("result", true) if !value.starts_with('0') => {
                grid.notes.push(format!(
                    "Warning: the search ended with \"{}\", so people may be missing.",
                    text::excerpt(&value)
                ));
            }
            ("version" | "search" | "result" | "ref" | "control" | "pagedresults" | "text" | "matcheddn", true) => {}
            (_, true) => return Err(format!("line {number} of the LDIF belongs to no entry: each starts with dn")),
            ("changetype", _) if value.eq_ignore_ascii_case("add") => {}
            ("changetype", _) => {
                return Err(format!("line {number} of the LDIF changes an entry; export the entries themselves"));
            }
            _ => match entry.iter().position(|(own, _)| own.eq_ignore_ascii_case(name)) {
                Some(at) => entry[at].1.push(value),
                None if entry.len() == MOST_COLUMNS => return Err(too_many_columns()),
                None => entry.push((name.to_owned(), vec![value])),
            },
        }
    }
    Ok(grid)
}

fn attribute(line: &str) -> Result<(&str, String), &'static str> {
    let (name, rest) = line.split_once(':').ok_or("has no colon")?;
    let value = match rest.strip_prefix(':') {
        Some(encoded) => {
            let bytes = STANDARD.decode(encoded.trim()).map_err(|_| "is not valid base64")?;
            String::from_utf8(bytes).unwrap_or_else(|_| "\u{fffd}".into())
        }
        // Another file, which is never opened.
        None if rest.starts_with('<') => "\u{fffd}".into(),
        None => rest.trim().to_owned(),
    };
    Ok((name.trim(), value))
}

/// Each attribute's first spelling, and whether only its first value counts, by its name in lower case.
type Titles = std::collections::HashMap<String, (String, bool)>;

fn end_entry(grid: &mut Grid, titles: &mut Titles, entry: Vec<Attribute>) -> Result<(), String> {
    for (name, values) in entry {
        let (title, takes_first) = titles.entry(name.to_ascii_lowercase()).or_insert_with(|| {
            let header = vocabulary::header(&name).map(|known| known.header);
            let is_list =
                |header: Header| matches!(header, Header::Is(field) if field.is_status() || field == Field::Groups);
            (name, header.is_some_and(|header| !is_list(header)))
        });
        match &values[..] {
            [first, others @ ..] if *takes_first || others.is_empty() => grid.push_named(title, Cell::text(first))?,
            _ => grid.push_named(title, Cell::text(&join_names(values.iter().map(String::as_str))))?,
        }
    }
    grid.end_row(grid.rows.len() + 1, false)
}
