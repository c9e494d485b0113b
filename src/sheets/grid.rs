//! A file's cells, whatever its format. Only filled ones take room, and all of it counts against the limits.

use std::collections::HashMap;

use super::limits::{MOST_COLUMNS, ReadLimits, too_many_columns};
use crate::model::Dialect;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Text,
    /// Written year first.
    Date,
    Error,
    /// A formula whose result the file does not hold.
    Formula,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cell<'a> {
    pub kind: Kind,
    pub text: &'a str,
}

impl<'a> Cell<'a> {
    pub const ERROR: Self = Self { kind: Kind::Error, text: "#ERROR" };
    pub const FORMULA: Self = Self { kind: Kind::Formula, text: "=" };

    pub fn text(text: &'a str) -> Self {
        Self { kind: Kind::Text, text }
    }

    pub fn is_blank(self) -> bool {
        self.text.chars().all(is_padding)
    }
}

#[derive(Clone, Copy)]
struct Stored {
    column: u16,
    kind: Kind,
    /// In `Grid::text`, where the next one starts.
    end: u32,
}

#[derive(Clone, Copy)]
pub struct Row {
    /// As a spreadsheet program numbers it. In JSON and LDIF, the entry's place.
    pub number: usize,
    pub is_hidden: bool,
    start: u32,
    end: u32,
}

/// A merged cell, which shows in the rows below it too.
struct Merge {
    cell: usize,
    last_row: usize,
}

pub struct Grid {
    pub name: String,
    /// The names of the fields, in a format that has no header row.
    pub titles: Vec<String>,
    /// The words that the file's roles are in, if it came from one of the APIs.
    pub dialect: Dialect,
    pub notes: Vec<String>,
    pub rows: Vec<Row>,
    limits: ReadLimits,
    bytes_before: usize,
    text: String,
    cells: Vec<Stored>,
    merges: Vec<Merge>,
    columns_by_title: HashMap<String, usize>,
}

impl Grid {
    pub fn new(limits: ReadLimits) -> Self {
        Self {
            name: String::new(),
            titles: Vec::new(),
            dialect: Dialect::Edge,
            notes: Vec::new(),
            rows: Vec::new(),
            limits,
            bytes_before: 0,
            text: String::new(),
            cells: Vec::new(),
            merges: Vec::new(),
            columns_by_title: HashMap::new(),
        }
    }

    /// A workbook's sheets share the limit on size.
    pub fn after(others: &[Self], limits: ReadLimits) -> Self {
        Self { bytes_before: others.last().map_or(0, Self::bytes), ..Self::new(limits) }
    }

    fn bytes(&self) -> usize {
        self.bytes_before + self.text.len() + self.cells.len() * size_of::<Stored>()
    }

    pub fn push(&mut self, column: usize, cell: Cell<'_>) -> Result<(), String> {
        self.push_merged(column, cell, 0)
    }

    /// A cell that reaches down to the row numbered `last_row`.
    pub fn push_merged(&mut self, column: usize, cell: Cell<'_>, last_row: usize) -> Result<(), String> {
        let text = cell.text.trim_matches(is_padding);
        if text.is_empty() {
            return Ok(());
        }
        let column = u16::try_from(column).ok().filter(|_| column < MOST_COLUMNS).ok_or_else(too_many_columns)?;
        let end = u32::try_from(self.text.len() + text.len()).ok();
        let end = end.filter(|_| self.bytes() + text.len() <= self.limits.unpacked_bytes);
        self.cells.push(Stored { column, kind: cell.kind, end: end.ok_or_else(|| self.limits.too_many_rows())? });
        self.text.push_str(text);
        if last_row > 0 {
            self.merges.retain(|merge| self.cells[merge.cell].column != column);
            self.merges.push(Merge { cell: self.cells.len() - 1, last_row });
        }
        Ok(())
    }

    /// For formats that name each value.
    pub fn push_named(&mut self, title: &str, cell: Cell<'_>) -> Result<(), String> {
        let column = self.columns_by_title.get(title).copied().unwrap_or(self.titles.len());
        if column == self.titles.len() {
            if column == MOST_COLUMNS {
                return Err(too_many_columns());
            }
            self.columns_by_title.insert(title.to_owned(), column);
            self.titles.push(title.to_owned());
        }
        self.push(column, cell)
    }

    /// A row with nothing of its own is dropped.
    pub fn end_row(&mut self, number: usize, is_hidden: bool) -> Result<(), String> {
        let start = self.rows.last().map_or(0, |row| row.end);
        if self.cells.len() == start as usize {
            return Ok(());
        }
        self.merges.retain(|merge| merge.last_row >= number);
        let above = self.merges.iter().map(|merge| merge.cell).filter(|cell| *cell < start as usize);
        for at in above.collect::<Vec<_>>() {
            let (column, Cell { kind, text }) = self.cell(at);
            let text = text.to_owned();
            self.push(column, Cell { kind, text: &text })?;
        }
        let end = u32::try_from(self.cells.len()).ok().filter(|_| self.rows.len() < self.limits.rows);
        self.rows.push(Row { number, is_hidden, start, end: end.ok_or_else(|| self.limits.too_many_rows())? });
        Ok(())
    }

    /// A row's filled cells, each with its column.
    pub fn cells(&self, row: &Row) -> impl Iterator<Item = (usize, Cell<'_>)> + use<'_> {
        (row.start..row.end).map(|at| self.cell(at as usize))
    }

    fn cell(&self, at: usize) -> (usize, Cell<'_>) {
        let (Stored { column, kind, end }, start) =
            (self.cells[at], at.checked_sub(1).map_or(0, |at| self.cells[at].end));
        (column.into(), Cell { kind, text: &self.text[start as usize..end as usize] })
    }
}

/// White space, and the invisible characters that come along with pasted text.
fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{1a}')
}

/// A cell's name in a spreadsheet program, such as `D2`.
pub fn cell_name(column: usize, row: usize) -> String {
    format!("{}{row}", rust_xlsxwriter::utility::column_number_to_name(u16::try_from(column).unwrap_or_default()))
}
