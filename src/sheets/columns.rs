//! Decides what each column holds, from its header and its values together.

use super::field::Field;
use super::grid::Cell;
use super::mapping::Mapping;
use super::repair::{self, Writer};
use super::table::{Table, Values};
use super::vocabulary::{self, Header, Hint, Known, Word};
use super::write;
use crate::crypto::PasswordHash;
use crate::model::text;

/// Columns are compared with each other over this many rows.
const ROWS_COMPARED: usize = 200;

pub struct Column<'a> {
    pub field: Option<Field>,
    pub values: Values<'a>,
    pub known: Option<Known>,
    pub hint: Option<Hint>,
    /// The operator has said what it is.
    pub is_mapped: bool,
    /// Why the import cannot go on until the operator does.
    pub unclear: Option<String>,
}

impl Column<'_> {
    pub fn is_unknown(&self) -> bool {
        self.field.is_none() && !self.is_mapped && self.unclear.is_none()
    }

    fn is(&self, header: Header) -> bool {
        !self.is_mapped && self.known.is_some_and(|known| known.header == header)
    }
}

pub struct Columns<'a> {
    pub all: Vec<Column<'a>>,
    pub writer: Writer,
    /// A directory's export, where some entries are not people.
    pub is_directory: bool,
    pub last_name_first: bool,
    /// No name column has a known header, and the file is not known to be in English.
    pub is_unknown_language: bool,
    /// The places of each field's columns, the best first.
    places: Vec<Vec<usize>>,
}

impl<'a> Columns<'a> {
    pub fn recognise(table: &Table<'a>, mapping: &Mapping) -> Result<Self, String> {
        let mut columns = Self::by_header(table);
        for mapped in &mapping.columns {
            let places = mapped.find(&table.titles);
            if places.is_empty() {
                let titles: Vec<String> = (0..table.titles.len()).map(|at| table.title(at)).collect();
                let wanted = text::excerpt(&mapped.column);
                return Err(format!("the file has no column \"{wanted}\"; it has {}", titles.join(", ")));
            }
            for at in places {
                (columns.all[at].field, columns.all[at].is_mapped) = (mapped.field, true);
            }
        }
        columns.gather_values(table);
        columns.settle_by_own_values();
        columns.settle_address();
        columns.settle_names(table);
        columns.question_twins(table);
        columns.rank();
        Ok(columns)
    }

    pub fn of(&self, field: Field) -> &[usize] {
        &self.places[field as usize]
    }

    fn by_header(table: &Table<'a>) -> Self {
        let column = |title: &&str| {
            let known = vocabulary::header(title);
            let field = known.and_then(|known| if let Header::Is(field) = known.header { Some(field) } else { None });
            let (values, hint) = (Values::default(), vocabulary::hint(&text::excerpt(title)));
            Column { field, values, known, hint, is_mapped: false, unclear: None }
        };
        let all: Vec<Column<'a>> = table.titles.iter().map(column).collect();
        let is_of_directory = |column: &Column<'_>| {
            column.is(Header::Directory) || matches!(column.field, Some(Field::AccountControl | Field::ObjectClass))
        };
        Self {
            is_directory: all.iter().any(is_of_directory),
            writer: Writer { is_selvedge: write::is_own_header(&table.titles), adds_apostrophes: false },
            last_name_first: false,
            is_unknown_language: false,
            places: Vec::new(),
            all,
        }
    }

    fn gather_values(&mut self, table: &Table<'a>) {
        let first_cells = table.rows.iter().take(ROWS_COMPARED).flat_map(|row| table.grid.cells(row));
        let mut addresses =
            first_cells.filter(|(at, _)| self.all.get(*at).is_some_and(|column| column.field == Some(Field::Email)));
        self.writer.adds_apostrophes = !self.writer.is_selvedge
            && addresses.next().is_some_and(|(_, cell)| cell.text.starts_with('\''))
            && addresses.all(|(_, cell)| cell.text.starts_with('\''));
        for (at, cell) in table.rows.iter().flat_map(|row| table.grid.cells(row)) {
            if let Some(column) = self.all.get_mut(at) {
                column.values.add(self.writer.unwrap(cell));
            }
        }
    }

    fn settle_by_own_values(&mut self) {
        for column in &mut self.all {
            let mut words = column.values.texts().map(vocabulary::word);
            if column.is(Header::State) && words.any(|word| matches!(word, Some(Word::Enabled | Word::Disabled))) {
                column.field = Some(Field::Status);
            }
            let is_hash = |text: &str| text.len() > 30 && matches!(PasswordHash::parse_imported(text), Ok(Some(_)));
            if column.is(Header::Password) && column.values.texts().any(is_hash) {
                column.field = Some(Field::PasswordHash);
            }
        }
    }

    fn with(&mut self, field: Field) -> impl Iterator<Item = &mut Column<'a>> {
        self.all.iter_mut().filter(move |column| column.field == Some(field))
    }

    fn has(&self, field: Field) -> bool {
        self.all.iter().any(|column| column.field == Some(field))
    }

    fn settle_address(&mut self) {
        let holds_addresses = |column: &Column<'_>| column.values.texts().any(|text| text.contains('@'));
        let is_named = |column: &Column<'_>| column.field.is_some_and(Field::is_address);
        if self.all.iter().any(|column| is_named(column) && holds_addresses(column)) {
            // Such as "Mail: yes", beside the real address.
            let is_other = |column: &&mut Column<'_>| {
                !column.is_mapped
                    && !holds_addresses(column)
                    && column.values.mostly(|text| vocabulary::word(text).is_some())
            };
            self.with(Field::Email).filter(is_other).for_each(|column| column.field = None);
        } else if !self.has(Field::Email) {
            let is_candidate = |column: &&mut Column<'_>| {
                column.is_unknown()
                    && column.hint != Some(Hint::Unrelated)
                    && column.values.mostly(|text| repair::address(text).is_ok())
            };
            match &mut self.all.iter_mut().filter(is_candidate).collect::<Vec<_>>()[..] {
                [only] => only.field = Some(Field::Email),
                several => several.iter_mut().for_each(|column| {
                    column.unclear = Some("is one of several columns of addresses".into());
                }),
            }
        }
        if !self.has(Field::Email) {
            self.with(Field::Username).for_each(|column| column.field = Some(Field::Email));
        }
    }

    fn settle_names(&mut self, table: &Table<'a>) {
        let place = |field: Field| self.all.iter().position(|column| column.field == Some(field));
        let (first, last, email) = (place(Field::FirstName), place(Field::LastName), place(Field::Email));
        for at in 0..self.all.len() {
            if !self.all[at].is(Header::AnyName) {
                continue;
            }
            let (other, part) = match (first, last) {
                (Some(first), None) => (first, Field::LastName),
                (None, Some(last)) => (last, Field::FirstName),
                _ => {
                    self.all[at].field = Some(Field::DisplayName);
                    continue;
                }
            };
            let holds_other = |name: &str, other: &str| {
                let (words, others) = (vocabulary::words(name), vocabulary::words(other));
                let is_run_together = !name.contains(|c: char| c.is_ascii_alphabetic()) && name.contains(other);
                name != other
                    && (is_run_together || (words.len() > 1 && others.iter().any(|word| words.contains(word))))
            };
            let column = &mut self.all[at];
            match share(table, at, other, holds_other) {
                None | Some(0..=20) => column.field = Some(part),
                Some(50..) => column.field = Some(Field::DisplayName),
                Some(_) => column.unclear = Some("may be the whole name or a part of it".into()),
            }
        }

        let names = || self.all.iter().filter(|column| column.field.is_some_and(Field::is_name));
        self.last_name_first = names().any(|column| column.known.is_some_and(|known| known.last_name_first));
        let (has_names, has_known_names) = (names().next().is_some(), names().any(|column| column.known.is_some()));
        let is_complete = self.has(Field::DisplayName) || (self.has(Field::FirstName) && self.has(Field::LastName));
        let is_foreign = |(title, column): (&&str, &Column<'_>)| match column.field {
            Some(Field::Email) => !column.known.is_some_and(|known| known.is_english),
            _ => column.is_unknown() && title.contains(|c: char| c.is_alphabetic() && !c.is_ascii()),
        };
        self.is_unknown_language = !has_known_names && table.titles.iter().zip(&self.all).any(is_foreign);
        let Some(email) = email.filter(|_| !is_complete) else { return };

        // People's addresses are mostly made of their names.
        let is_in_address = |name: &str, address: &str| {
            let local = vocabulary::key(address.split('@').next().unwrap_or_default());
            name.starts_with(char::is_uppercase)
                && !name.contains(|c: char| c.is_ascii_digit() || "@=\\/".contains(c))
                && vocabulary::words(name).iter().any(|word| word.len() > 2 && local.contains(word))
        };
        let is_candidate = |at: &usize| {
            self.all[*at].is_unknown()
                && self.all[*at].known.is_none()
                && share(table, *at, email, is_in_address) >= Some(50)
        };
        let candidates: Vec<usize> = (0..self.all.len()).filter(is_candidate).collect();
        for at in &candidates {
            let column = &mut self.all[*at];
            if !has_names && candidates.len() == 1 && column.values.mostly(|name| name.contains(' ')) {
                column.field = Some(Field::DisplayName);
            } else {
                column.unclear = Some("looks like people's names, or a part of them".into());
            }
            self.is_unknown_language |= !has_known_names && column.hint.is_none();
        }
    }

    /// Of two columns with one header, the second may well be someone else's, such as a manager's.
    fn question_twins(&mut self, table: &Table<'a>) {
        for at in 0..self.all.len() {
            let Column { field: Some(field), is_mapped: false, .. } = self.all[at] else { continue };
            let is_twin = |other: &usize| {
                self.all[*other].field == Some(field)
                    && text::fold(table.titles[*other]) == text::fold(table.titles[at])
            };
            let differs =
                |twin: &usize| share(table, at, *twin, |own, other| own == other).is_some_and(|same| same < 100);
            if let Some(twin) = (0..at).filter(is_twin).find(differs).filter(|_| !field.is_status()) {
                self.all[at].field = None;
                self.all[at].unclear = Some(format!("has the same header as column {}, but other values", twin + 1));
            }
        }
    }

    fn rank(&mut self) {
        let places = |field: &Field| {
            let mut places: Vec<usize> = (0..self.all.len()).filter(|at| self.all[*at].field == Some(*field)).collect();
            places.sort_by_key(|at| (!self.all[*at].is_mapped, self.all[*at].known.map(|known| known.rank)));
            places
        };
        self.places = Field::ALL.iter().map(places).collect();
    }
}

/// Of the rows that fill both columns, the percentage in which `holds`.
fn share(table: &Table<'_>, own: usize, other: usize, holds: impl Fn(&str, &str) -> bool) -> Option<usize> {
    let (mut cells, mut compared, mut held) = (Vec::<Cell<'_>>::new(), 0, 0);
    for row in table.rows.iter().take(ROWS_COMPARED) {
        table.spread(row, &mut cells);
        if !cells[own].text.is_empty() && !cells[other].text.is_empty() {
            compared += 1;
            held += usize::from(holds(&text::excerpt(cells[own].text), &text::excerpt(cells[other].text)));
        }
    }
    (held * 100_usize).checked_div(compared)
}
