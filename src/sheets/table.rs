//! Finds the header among a file's rows of text, and gathers the rows below it.

use super::columns::{Field, header_score};
use super::read::ReadLimits;
use super::row::RowReader;
use super::{RowProblem, StaffList};
use crate::model::{Dialect, Email, text};

/// A title and notes may stand above the header, within this many filled rows.
pub const HEADER_WITHIN: usize = 50;
pub const MOST_COLUMNS: usize = 1_000;

pub struct Table {
    list: StaffList,
    limits: ReadLimits,
    /// The words that the file's roles are in, if it came from one of the APIs.
    dialect: Dialect,
    rows_seen: usize,
    text_seen: usize,
    deleted_rows: usize,
}

impl Table {
    pub fn new(limits: ReadLimits, dialect: Dialect) -> Self {
        Self { list: StaffList::default(), limits, dialect, rows_seen: 0, text_seen: 0, deleted_rows: 0 }
    }

    pub fn has_header(&self) -> bool {
        !self.list.header.is_empty()
    }

    /// Whether the header is past looking for.
    pub fn is_hopeless(&self) -> bool {
        !self.has_header() && self.rows_seen >= HEADER_WITHIN
    }

    /// An error is one of the whole file. A row's own problems are collected.
    pub fn feed(&mut self, number: usize, cells: &[&str]) -> Result<(), String> {
        let cells: Vec<&str> = cells.iter().map(|cell| cell.trim_matches(is_padding)).collect();
        if cells.iter().all(|cell| cell.is_empty()) || self.is_hopeless() {
            return Ok(());
        }
        self.rows_seen += 1;
        self.text_seen += cells.iter().map(|cell| cell.len()).sum::<usize>();
        if self.rows_seen > self.limits.rows || self.text_seen > self.limits.unpacked_bytes {
            return Err(self.limits.too_many_rows());
        }
        if self.has_header() {
            self.read_row(number, &cells);
        } else if header_score(cells.iter().copied()).is_some() {
            self.read_header(&cells)?;
        } else if let Some(address) = cells.iter().find(|cell| Email::parse(cell).is_ok()) {
            self.list
                .notes
                .push(format!("Row {number} holds {address} but stands above the header, so it is not imported."));
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<StaffList, String> {
        if !self.has_header() {
            return Err(format!(
                "found no header: one of the first {HEADER_WITHIN} rows must name a column email or username"
            ));
        }
        if self.deleted_rows > 0 {
            self.list.notes.push(format!("Rows marked as deleted are left out: {}.", self.deleted_rows));
        }
        Ok(self.list)
    }

    fn read_header(&mut self, cells: &[&str]) -> Result<(), String> {
        let list = &mut self.list;
        let width = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        if width > MOST_COLUMNS {
            return Err(format!("the file has more than {MOST_COLUMNS} columns"));
        }
        for title in &cells[..width] {
            let (field, title) = (Field::of_header(title), text::excerpt(title));
            let twin = list
                .header
                .iter()
                .find(|(own, _)| own.is_some() && own.map(Field::meaning) == field.map(Field::meaning));
            if let Some((_, twin)) = twin {
                return Err(format!(
                    "the columns \"{twin}\" and \"{title}\" mean the same, so it is unclear which holds; \
                     remove or rename one"
                ));
            }
            if field.is_none() && !title.is_empty() {
                list.ignored_columns.push(title.clone());
            }
            list.header.push((field, title));
        }
        let has = |field: Field| list.position(field).is_some();
        if has(Field::DisplayName)
            && has(Field::FirstName) != has(Field::LastName)
            && list.header.iter().any(|(_, title)| title.eq_ignore_ascii_case("name"))
        {
            return Err(
                "the column \"name\" may be the whole name or a part of it; call it display name, first name or \
                 last name"
                    .into(),
            );
        }
        if let (None, Some(username)) = (list.position(Field::Email), list.position(Field::Username)) {
            list.header[username].0 = Some(Field::Email);
        }
        Ok(())
    }

    fn read_row(&mut self, number: usize, cells: &[&str]) {
        let mut problems = Vec::new();
        for at in (0..cells.len()).filter(|at| !cells[*at].is_empty()) {
            let column = || format!("column {}", at + 1);
            match self.list.header.get_mut(at) {
                Some((_, title)) if title.is_empty() => {
                    *title = column();
                    self.list.ignored_columns.push(column());
                }
                Some(_) => {}
                None => {
                    let cause =
                        "has a value but no header; a value that holds the separator needs quotes round it".to_owned();
                    problems.push(RowProblem { row: number, column: column(), cause });
                    break;
                }
            }
        }
        let mut row = RowReader { list: &self.list, number, cells, problems };
        if row.is_deleted() {
            self.deleted_rows += 1;
            return;
        }
        let staff = row.staff(self.dialect);
        let problems = row.problems;
        self.list.rows.extend(staff.filter(|_| problems.is_empty()));
        self.list.problems.extend(problems);
    }
}

/// White space, and the invisible characters that come along with pasted text.
fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{1a}')
}
