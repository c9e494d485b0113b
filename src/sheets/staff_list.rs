//! What reading a file gives, whatever its format.

use serde::Serialize;

use super::columns::Field;
use crate::crypto::PasswordHash;
use crate::model::{AuthType, Email, GroupName, Login, Name, RoleChoice};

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
    pub(super) header: Vec<(Option<Field>, String)>,
}

impl StaffList {
    pub(super) fn position(&self, field: Field) -> Option<usize> {
        self.header.iter().position(|(own, _)| *own == Some(field))
    }

    pub fn problem(&self, row: usize, field: Field, cause: impl ToString) -> RowProblem {
        let column = self.header.iter().find(|(own, _)| own.is_some_and(|own| own.meaning() == field.meaning()));
        RowProblem { row, column: column.map(|(_, title)| title.clone()).unwrap_or_default(), cause: cause.to_string() }
    }
}
