//! Finds the header among a file's rows, and what the columns below it hold.

use super::grid::{Cell, Grid, Row};
use super::mapping::Mapping;
use super::repair;
use super::vocabulary::{self, Header};
use crate::model::text;

/// A title and notes may stand above the header, within this many filled rows.
pub const HEADER_WITHIN: usize = 50;

pub struct Table<'a> {
    pub grid: &'a Grid,
    pub header_number: usize,
    /// Empty for a column that has none.
    pub titles: Vec<&'a str>,
    pub above: &'a [Row],
    pub rows: &'a [Row],
}

/// How many columns a row would name if it were the header, which it is only if it names the address.
pub fn header_score<'a>(cells: impl Iterator<Item = &'a str>, mapping: &Mapping) -> Option<usize> {
    let (mut score, mut names_address) = (0, false);
    for title in cells.filter(|cell| !cell.is_empty() && cell.len() <= 200 && !cell.contains('@')) {
        let mapped =
            mapping.columns.iter().find(|mapped| vocabulary::word_key(&mapped.column) == vocabulary::word_key(title));
        let header =
            mapped.and_then(|mapped| mapped.field).map(Header::Is).or_else(|| Some(vocabulary::header(title)?.header));
        score += usize::from(header.is_some());
        names_address |= matches!(header, Some(Header::Is(field)) if field.is_address());
    }
    names_address.then_some(score)
}

impl<'a> Table<'a> {
    /// Under a header that names the address.
    pub fn by_header(grid: &'a Grid, mapping: &Mapping) -> Option<Self> {
        if !grid.titles.is_empty() {
            let titles = grid.titles.iter().map(String::as_str).collect();
            return Some(Self { grid, header_number: 0, titles, above: &[], rows: &grid.rows });
        }
        let score = |row: &Row| header_score(grid.cells(row).map(|(_, cell)| cell.text), mapping);
        let first = grid.rows.iter().take(HEADER_WITHIN).position(|row| score(row).is_some())?;
        // A title such as "E-mail (all staff)" may stand above the real header.
        let next = grid.rows.get(first + 1).filter(|next| !has_address(grid, next));
        let is_title = next.is_some_and(|next| score(next) > score(&grid.rows[first]));
        Some(Self::under(grid, first + usize::from(is_title)))
    }

    /// Under the widest row above the first address, for headers in words that are not known.
    pub fn by_values(grid: &'a Grid) -> Option<Self> {
        let width = |at: &usize| grid.cells(&grid.rows[*at]).count();
        let first = grid.rows.iter().take(HEADER_WITHIN).position(|row| has_address(grid, row))?;
        let header = (0..first).rev().max_by_key(width).filter(|at| width(at) >= width(&first))?;
        Some(Self::under(grid, header))
    }

    fn under(grid: &'a Grid, at: usize) -> Self {
        let mut titles = Vec::new();
        for (column, cell) in grid.cells(&grid.rows[at]) {
            titles.resize(titles.len().max(column + 1), "");
            titles[column] = cell.text;
        }
        Self { grid, header_number: grid.rows[at].number, titles, above: &grid.rows[..at], rows: &grid.rows[at + 1..] }
    }

    /// As messages and `--map` call it.
    pub fn title(&self, at: usize) -> String {
        match self.titles.get(at) {
            Some(title) if !title.is_empty() => text::excerpt(title),
            _ => format!("column {}", at + 1),
        }
    }

    /// Puts each of a row's cells in its column's place. Returns the first column that lies past the header.
    pub fn spread(&self, row: &Row, cells: &mut Vec<Cell<'a>>) -> Option<usize> {
        cells.clear();
        cells.resize(self.titles.len(), Cell::default());
        let mut stray = None;
        for (column, cell) in self.grid.cells(row) {
            match cells.get_mut(column) {
                Some(place) => *place = cell,
                None => stray = stray.or(Some(column)),
            }
        }
        stray
    }
}

fn has_address(grid: &Grid, row: &Row) -> bool {
    grid.cells(row).any(|(_, cell)| cell.text.contains('@') && repair::address(cell.text).is_ok())
}

/// A column's different values, in the order of the file, up to a number that no list of status words reaches.
#[derive(Clone, Default)]
pub struct Values<'a> {
    pub filled: Vec<Cell<'a>>,
    pub has_empty: bool,
}

impl<'a> Values<'a> {
    const MOST: usize = 64;

    pub fn add(&mut self, cell: Cell<'a>) {
        if cell.text.is_empty() {
            self.has_empty = true;
        } else if !self.are_many() && self.filled.iter().all(|seen| seen.text != cell.text) {
            self.filled.push(cell);
        }
    }

    pub fn are_many(&self) -> bool {
        self.filled.len() == Self::MOST
    }

    pub fn texts(&self) -> impl Iterator<Item = &'a str> + Clone {
        self.filled.iter().map(|cell| cell.text)
    }

    pub fn mostly(&self, holds: impl Fn(&str) -> bool) -> bool {
        self.texts().filter(|text| holds(text)).count() * 2 > self.filled.len()
    }
}
