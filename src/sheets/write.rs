//! Writes users as CSV or XLSX, a batch at a time.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use rust_xlsxwriter::{ExcelDateTime, Workbook, XlsxError};

use super::cells::{disarm, join_names};
use crate::files;
use crate::model::{Dialect, Login, Stamp, Time, UserDetails};

named_enum! {
    Format { Csv = "csv", Xlsx = "xlsx" }
}

impl Format {
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Csv => "text/csv; charset=utf-8",
            Self::Xlsx => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum WriteError<E> {
    #[error("{0}")]
    Source(E),
    #[error("{0}")]
    TooLarge(String),
    #[error("{0}")]
    Io(#[from] io::Error),
}

impl<E> From<XlsxError> for WriteError<E> {
    fn from(error: XlsxError) -> Self {
        match error {
            XlsxError::RowColumnLimitError => {
                Self::TooLarge("a sheet holds at most 1,048,575 users; filter them, or export CSV".into())
            }
            XlsxError::MaxStringLengthExceeded => {
                Self::TooLarge("a user's groups do not fit in one cell; export CSV".into())
            }
            other => Self::Io(io::Error::other(other)),
        }
    }
}

enum Cell<'a> {
    Text(Cow<'a, str>),
    Number(i64),
    Date(Option<Time>),
}

const COLUMNS: usize = 17;

/// With each column's width. The Cloud API's header tells the importer that its `admin` may be a Super Admin.
fn headers(dialect: Dialect) -> [(&'static str, u8); COLUMNS] {
    [
        ("Email", 34),
        ("Display name", 26),
        ("First name", 16),
        ("Middle name", 14),
        ("Last name", 18),
        (if dialect == Dialect::Cloud { "User role" } else { "Role" }, 12),
        ("Active", 8),
        ("Groups", 26),
        ("Login name", 16),
        ("Authentication", 15),
        ("User id", 9),
        ("Created", 20),
        ("Created by", 26),
        ("Modified", 20),
        ("Modified by", 26),
        ("Last login", 20),
        ("Last translation", 20),
    ]
}

/// Whether a file's header is that of an export.
pub fn is_own_header(titles: &[&str]) -> bool {
    let is_own = |dialect: Dialect| titles.iter().copied().eq(headers(dialect).map(|(title, _)| title));
    is_own(Dialect::Edge) || is_own(Dialect::Cloud)
}

fn cells(details: &UserDetails, dialect: Dialect) -> [Cell<'_>; COLUMNS] {
    fn text(text: &str) -> Cell<'_> {
        Cell::Text(text.into())
    }
    fn author(stamp: &Stamp) -> Cell<'_> {
        text(stamp.by.as_ref().map_or("", |author| &author.email))
    }
    let (user, names) = (&details.user, &details.user.names);
    [
        text(user.email.as_str()),
        text(&names.display),
        text(&names.first),
        text(&names.middle),
        text(&names.last),
        text(dialect.show(user.role)),
        text(if user.disabled { "no" } else { "yes" }),
        Cell::Text(join_names(details.groups.iter().map(|group| group.name.as_str())).into()),
        text(user.login.as_ref().map_or("", Login::as_str)),
        text(user.auth_type.name()),
        Cell::Number(user.id),
        Cell::Date(Some(details.created.at)),
        author(&details.created),
        Cell::Date(Some(details.modified.at)),
        author(&details.modified),
        Cell::Date(details.last_login),
        Cell::Date(details.last_translation),
    ]
}

/// `next_batch` gives an empty batch at the end. Returns how many users were written.
pub fn write<E>(
    out: impl Write + Send,
    format: Format,
    dialect: Dialect,
    data_dir: &Path,
    mut next_batch: impl FnMut() -> Result<Vec<UserDetails>, E>,
) -> Result<usize, WriteError<E>> {
    let mut written = 0;
    let batches = std::iter::from_fn(|| match next_batch() {
        Ok(batch) if batch.is_empty() => None,
        other => Some(other.inspect(|batch| written += batch.len()).map_err(WriteError::Source)),
    });
    match format {
        Format::Csv => write_csv(out, dialect, batches)?,
        Format::Xlsx => write_xlsx(out, dialect, data_dir, batches)?,
    }
    Ok(written)
}

type Batch<E> = Result<Vec<UserDetails>, WriteError<E>>;

fn write_csv<E>(
    mut out: impl Write,
    dialect: Dialect,
    batches: impl Iterator<Item = Batch<E>>,
) -> Result<(), WriteError<E>> {
    // Without the mark, Excel reads UTF-8 as the local code page.
    out.write_all("\u{feff}".as_bytes())?;
    let mut csv = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(out);
    let io_error = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    };
    csv.write_record(headers(dialect).map(|(title, _)| title)).map_err(io_error)?;
    for batch in batches {
        for details in batch? {
            let fields = cells(&details, dialect).map(|cell| match cell {
                Cell::Text(text) => disarm(&text).into_owned(),
                Cell::Number(number) => number.to_string(),
                Cell::Date(time) => time.map(|time| time.format("%Y-%m-%d %H:%M:%S")).unwrap_or_default(),
            });
            csv.write_record(fields).map_err(io_error)?;
        }
    }
    Ok(csv.flush()?)
}

fn write_xlsx<E>(
    out: impl Write + Send,
    dialect: Dialect,
    data_dir: &Path,
    batches: impl Iterator<Item = Batch<E>>,
) -> Result<(), WriteError<E>> {
    let (bold, date) = (
        rust_xlsxwriter::Format::new().set_bold(),
        rust_xlsxwriter::Format::new().set_num_format("yyyy-mm-dd hh:mm:ss"),
    );
    let mut workbook = Workbook::new();
    workbook.set_tempdir(files::scratch_folder(data_dir).map_err(io::Error::other)?)?;
    let sheet = workbook.add_worksheet_with_constant_memory()?.set_name("Users")?.set_freeze_panes(1, 0)?;
    for (column, (title, width)) in (0..).zip(headers(dialect)) {
        sheet.set_column_width(column, width)?.write_string_with_format(0, column, title, &bold)?;
    }
    let mut row = 0;
    for batch in batches {
        for details in batch? {
            row += 1;
            for (column, cell) in (0..).zip(cells(&details, dialect)) {
                match cell {
                    Cell::Text(text) => sheet.write_string(row, column, text)?,
                    Cell::Number(number) => sheet.write_number(row, column, number as f64)?,
                    Cell::Date(Some(time)) => sheet.write_datetime_with_format(
                        row,
                        column,
                        ExcelDateTime::from_timestamp(time.seconds())?,
                        &date,
                    )?,
                    Cell::Date(None) => continue,
                };
            }
        }
    }
    Ok(workbook.save_to_writer(out)?)
}
