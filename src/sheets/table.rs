//! Turns rows of text, from a file of any format, into checked values.

use serde::Serialize;

use super::cells::split_names;
use super::columns::{Field, header_score};
use super::read::ReadLimits;
use crate::crypto::PasswordHash;
use crate::model::{AuthType, Dialect, Email, GroupName, Login, Name, Parsed, Rejection, Role, RoleChoice, text};

/// A title and notes may stand above the header, within this many filled rows.
pub const HEADER_WITHIN: usize = 50;
pub const MOST_COLUMNS: usize = 1_000;
/// Stands for a workbook cell that holds a date or an error.
pub const NOT_TEXT: &str = "\0";

/// A value is `None` when its column is absent or its cell is empty.
pub struct StaffRow {
    pub number: usize,
    pub email: Email,
    pub login: Option<Login>,
    pub display: Option<Name>,
    pub first: Option<Name>,
    /// Empty, not `None`, for an empty cell: many people have no middle name.
    pub middle: Option<Name>,
    pub last: Option<Name>,
    pub role: Option<RoleChoice>,
    pub disabled: Option<bool>,
    pub groups: Option<Vec<GroupName>>,
    pub password: Option<PasswordHash>,
    pub auth_type: Option<AuthType>,
}

#[derive(Clone, Debug, Serialize)]
pub struct RowProblem {
    /// As a spreadsheet program numbers it. In JSON, the user's place in the list.
    pub row: usize,
    pub column: String,
    pub cause: String,
}

#[derive(Default)]
pub struct StaffList {
    pub rows: Vec<StaffRow>,
    pub problems: Vec<RowProblem>,
    pub ignored_columns: Vec<String>,
    /// What was assumed about the file.
    pub notes: Vec<String>,
    header: Vec<(Option<Field>, String)>,
}

impl StaffList {
    fn position(&self, field: Field) -> Option<usize> {
        self.header.iter().position(|(own, _)| *own == Some(field))
    }

    pub fn problem(&self, row: usize, field: Field, cause: impl ToString) -> RowProblem {
        let column = self.header.iter().find(|(own, _)| own.is_some_and(|own| own.meaning() == field.meaning()));
        RowProblem { row, column: column.map(|(_, title)| title.clone()).unwrap_or_default(), cause: cause.to_string() }
    }
}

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
                    "the columns \"{twin}\" and \"{title}\" mean the same, so it is unclear which holds; remove or rename one"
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
            return Err("the column \"name\" may be the whole name or a part of it; call it display name, first name or last name".into());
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
        if row.read(Field::Deleted, yes_or_no) == Some(true) {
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

struct RowReader<'a> {
    list: &'a StaffList,
    number: usize,
    cells: &'a [&'a str],
    problems: Vec<RowProblem>,
}

impl RowReader<'_> {
    fn cell(&self, field: Field) -> Option<&str> {
        self.list.position(field).map(|at| self.cells.get(at).copied().unwrap_or_default())
    }

    fn read<T>(&mut self, field: Field, parse: impl FnOnce(&str) -> Parsed<T>) -> Option<T> {
        let parsed = match self.cell(field) {
            Some("") if field == Field::Email => Err(Rejection::missing()),
            Some("") if field != Field::MiddleName => return None,
            Some(NOT_TEXT) => Err(Rejection::invalid("holds a date or a formula error, not text")),
            Some(cell) if cell.contains('\u{fffd}') => {
                Err(Rejection::invalid("holds the mark \u{fffd} of a character that was lost in an earlier conversion"))
            }
            cell => parse(cell?),
        };
        parsed.map_err(|rejection| self.problems.push(self.list.problem(self.number, field, rejection))).ok()
    }

    fn staff(&mut self, dialect: Dialect) -> Option<StaffRow> {
        let email = self.read(Field::Email, address);
        let login = self.read(Field::Username, Login::parse);
        let display = self.read(Field::DisplayName, Name::parse);
        let first = self.read(Field::FirstName, Name::parse);
        let middle = self.read(Field::MiddleName, Name::parse_or_empty);
        let last = self.read(Field::LastName, Name::parse);
        let role = self
            .read(Field::Role, |word| role(word, dialect))
            .or(self.read(Field::CloudRole, |word| role(word, Dialect::Cloud)));
        let inactive =
            self.read(Field::Active, |word| state(word).map_or_else(|| yes_or_no(word).map(|active| !active), Ok));
        let disabled = self.read(Field::Disabled, |word| state(word).map_or_else(|| yes_or_no(word), Ok)).or(inactive);
        let groups =
            self.read(Field::Groups, |cell| split_names(cell)?.iter().map(|name| GroupName::parse(name)).collect());
        let password = self.read(Field::PasswordHash, PasswordHash::parse_imported);
        let auth_type = self.read(Field::AuthType, AuthType::parse);
        Some(StaffRow {
            number: self.number,
            email: email?,
            login,
            display,
            first,
            middle,
            last,
            role,
            disabled,
            groups,
            password,
            auth_type,
        })
    }
}

fn address(cell: &str) -> Parsed<Email> {
    // A form's advice about encoding a plus sign would mislead here.
    let not_one = |_| Rejection::invalid(format!("must be one e-mail address, not \"{}\"", text::excerpt(cell)));
    Email::parse(cell.strip_prefix("mailto:").unwrap_or(cell)).map_err(not_one)
}

fn role(word: &str, dialect: Dialect) -> Parsed<RoleChoice> {
    let other_words = [
        ("administrator", Role::Admin),
        ("superadministrator", Role::SuperAdmin),
        ("none", Role::Unassigned),
        ("norole", Role::Unassigned),
    ];
    let known =
        || Dialect::Legacy.parse(word).or_else(|_| text::choose(word, other_words.into_iter()).map(RoleChoice::from));
    dialect.parse(word).or_else(|_| Dialect::Edge.parse(word)).or_else(|rejection| known().map_err(|_| rejection))
}

/// Whether a word that names a state, whatever its column is called, means disabled.
fn state(word: &str) -> Option<bool> {
    match word.to_lowercase().as_str() {
        "active" | "enabled" => Some(false),
        "inactive" | "disabled" | "suspended" => Some(true),
        _ => None,
    }
}

/// Spreadsheet programs save TRUE and FALSE in their own language.
fn yes_or_no(word: &str) -> Parsed<bool> {
    match word.to_lowercase().as_str() {
        "y" | "t" | "1.0" | "wahr" | "ja" | "vrai" | "oui" | "verdadero" | "waar" => Ok(true),
        "n" | "f" | "0.0" | "falsch" | "nein" | "faux" | "non" | "falso" | "onwaar" => Ok(false),
        _ => text::boolean(word)
            .map_err(|_| Rejection::invalid(format!("must be yes or no, not \"{}\"", text::excerpt(word)))),
    }
}
