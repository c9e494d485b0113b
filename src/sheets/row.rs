//! Parses one row's cells, in the words that people and other systems use.

use super::cells::split_names;
use super::{Field, RowProblem, StaffList, StaffRow};
use crate::crypto::PasswordHash;
use crate::model::{AuthType, Dialect, Email, GroupName, Login, Name, Parsed, Rejection, Role, RoleChoice, text};

/// Stands for a workbook cell that holds a date or an error.
pub const NOT_TEXT: &str = "\0";

pub struct RowReader<'a> {
    pub list: &'a StaffList,
    pub number: usize,
    pub cells: &'a [&'a str],
    pub problems: Vec<RowProblem>,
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

    pub fn is_deleted(&mut self) -> bool {
        self.read(Field::Deleted, yes_or_no) == Some(true)
    }

    pub fn staff(&mut self, dialect: Dialect) -> Option<StaffRow> {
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
