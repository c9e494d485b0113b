//! What one cell of a status column says.

use chrono::NaiveDate;

use super::cells::split_names;
use super::dates::{self, End};
use super::field::{Field, Status};
use super::mapping::Mapping;
use super::table::Values;
use super::vocabulary::{self, Word};

/// `ACCOUNTDISABLE` in Active Directory's `userAccountControl`.
const ACCOUNT_DISABLED: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Says {
    Nothing,
    /// Enabled until a day that has not come.
    LeavesLater,
    Is(Status),
}

pub struct StatusColumn {
    field: Field,
    /// Among other codes, 1 or T need not mean yes: T is often "terminated".
    has_codes: bool,
    /// The header says what yes means, so a mapping of 1 or 0 is meant for another column.
    is_question: bool,
    today: NaiveDate,
}

impl StatusColumn {
    pub fn new(field: Field, title: &str, values: &Values<'_>, today: NaiveDate) -> Self {
        let has = |code: &str| values.texts().any(|text| text == code);
        let is_code = |text: &str| is_short(text) && vocabulary::word(text).is_none();
        let is_question = field != Field::Status && vocabulary::key(title) != "status";
        let has_codes = matches!(field, Field::Active | Field::Status | Field::Disabled)
            && (values.texts().any(is_code) || (!is_question && has("T") && !has("F")));
        Self { field, has_codes, is_question, today }
    }

    /// `None` if the value is not understood.
    pub fn read(&self, cell: &str, mapping: &Mapping) -> Option<Says> {
        let word = vocabulary::word(cell).filter(|_| !(self.has_codes && is_short(cell)));
        let is_answer = self.is_question && matches!(word, Some(Word::Yes | Word::No));
        if let Some(status) = mapping.status(cell).filter(|_| !is_answer) {
            return Some(Says::Is(status));
        }
        let when = |is_gone: bool| match (is_gone, self.field) {
            (true, Field::Deleted) => Says::Is(Status::LeftOut),
            (false, Field::Deleted | Field::EndDate) => Says::Nothing,
            (true, _) => Says::Is(Status::Disabled),
            (false, _) => Says::Is(Status::Enabled),
        };
        let on = |end: End| if end == End::Future { Says::LeavesLater } else { when(end == End::Past) };
        match (self.field, word) {
            (Field::ObjectClass, _) => {
                let is_no_person = |class: &String| vocabulary::word(class) == Some(Word::NoPerson);
                let classes = split_names(cell).unwrap_or_default();
                Some(if classes.iter().any(is_no_person) { Says::Is(Status::LeftOut) } else { Says::Nothing })
            }
            (Field::AccountControl, _) => account_control(cell).map(when),
            (_, Some(Word::Enabled)) => Some(when(false)),
            (_, Some(Word::Member)) => (!self.is_question).then(|| when(false)),
            (_, Some(Word::Disabled)) => Some(when(true)),
            (_, Some(Word::NoPerson)) => Some(Says::Is(Status::LeftOut)),
            (Field::Active, Some(flag @ (Word::Yes | Word::No))) => Some(when(flag == Word::No)),
            (Field::Active | Field::Status, _) => None,
            (_, Some(Word::Never)) => Some(Says::Nothing),
            (_, Some(flag)) => Some(when(flag == Word::Yes)),
            (Field::EndDate, None) => dates::end_or_count(cell, self.today).map(on),
            (_, None) => dates::end(cell, self.today).map(on),
        }
    }

    /// Whether an empty cell is a gap. Where only leavers are marked, it is how everyone else is written.
    pub fn needs_value(&self, values: &Values<'_>, mapping: &Mapping, is_directory: bool) -> bool {
        let enables = |text: &str| self.read(text, mapping) == Some(Says::Is(Status::Enabled));
        // A directory leaves out what its reader may not see.
        matches!(self.field, Field::Active | Field::Status | Field::AccountControl)
            && (values.texts().any(enables) || (is_directory && self.field != Field::Status))
    }

    pub fn expected(&self) -> &'static str {
        match self.field {
            Field::EndDate => "a date that reads only one way, such as 2026-01-31",
            Field::AccountControl => "a number",
            Field::Status => "a known status",
            _ => "yes, no or a known status",
        }
    }
}

fn is_short(text: &str) -> bool {
    text.len() == 1 || (text.len() == 2 && text.parse::<i8>().is_ok_and(|number| number > 0))
}

/// Whether it says disabled.
fn account_control(cell: &str) -> Option<bool> {
    let number = cell.strip_prefix("0x").map_or_else(|| cell.parse().ok(), |hex| u32::from_str_radix(hex, 16).ok());
    let flags = vocabulary::key(cell);
    let by_name = || flags.contains("normalaccount").then(|| flags.contains("accountdisable"));
    number.map(|number| number & ACCOUNT_DISABLED != 0).or_else(by_name)
}
