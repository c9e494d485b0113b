//! CSV and TSV.

use super::StaffList;
use super::cells::undo_disarm;
use super::columns::header_score;
use super::read::ReadLimits;
use super::table::{HEADER_WITHIN, Table};
use crate::model::Dialect;

pub fn read(text: &str, limits: ReadLimits) -> Result<StaffList, String> {
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    let (declared, text) = declared_separator(&text);
    let separator = declared.unwrap_or_else(|| likeliest_separator(text));
    let (text, row_starts) = tidy(text, separator, limits)?;

    let mut table = Table::new(limits, Dialect::Edge);
    let (mut reader, mut record) = (reader(&text, separator), csv::StringRecord::new());
    while reader.read_record(&mut record).map_err(|error| error.to_string())? && !table.is_hopeless() {
        let last_byte = usize::try_from(reader.position().byte()).unwrap_or(usize::MAX) - 1;
        let number = row_starts.partition_point(|start| *start <= last_byte);
        table.feed(number, &record.iter().map(|cell| undo_disarm(cell.trim())).collect::<Vec<_>>())?;
    }
    table.finish()
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// Excel's `sep=;` line, which it does not count as a row.
fn declared_separator(text: &str) -> (Option<u8>, &str) {
    let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
    match first.trim_matches('"').to_ascii_lowercase().strip_prefix("sep=").map(str::as_bytes) {
        Some([separator, ..]) if separator.is_ascii() && *separator != b'"' => (Some(*separator), rest),
        _ => (None, text),
    }
}

/// The one under which a header names the most columns.
fn likeliest_separator(text: &str) -> u8 {
    let score = |separator: &u8| {
        let lines = text.lines().filter(|line| line.chars().any(char::is_alphanumeric)).take(HEADER_WITHIN);
        lines.filter_map(|line| header_score(line.split(char::from(*separator)))).next()
    };
    // Of equals, the last wins.
    [b'|', b'\t', b';', b','].into_iter().max_by_key(score).unwrap_or(b',')
}

/// Drops the spaces before an opening quote, which would keep it from counting, and finds where each
/// row starts, empty ones included. A quote left open would swallow rows, so it is an error.
fn tidy(text: &str, separator: u8, limits: ReadLimits) -> Result<(String, Vec<usize>), String> {
    let separator = char::from(separator);
    let (mut tidied, mut row_starts) = (String::with_capacity(text.len()), vec![0]);
    let (mut cell_start, mut is_quoted) = (0, false);
    let mut characters = text.chars().peekable();
    while let Some(c) = characters.next() {
        match c {
            '"' if is_quoted && characters.next_if_eq(&'"').is_some() => tidied.push('"'),
            '"' if is_quoted => {
                is_quoted = false;
                let ends_cell =
                    characters.clone().find(|next| *next != ' ').is_none_or(|next| next == separator || next == '\n');
                if !ends_cell && tidied[cell_start..].contains('\n') {
                    return Err(unclosed(row_starts.len()));
                }
            }
            '"' if tidied[cell_start..].bytes().all(|byte| byte == b' ') => {
                tidied.truncate(cell_start);
                is_quoted = true;
            }
            _ => {}
        }
        tidied.push(c);
        if !is_quoted && (c == separator || c == '\n') {
            cell_start = tidied.len();
            row_starts.extend((c == '\n').then_some(cell_start));
            // Empty rows cost little, so they have a looser limit of their own.
            if row_starts.len() > limits.rows * 2 + 1_048_576 {
                return Err(limits.too_many_rows());
            }
        }
    }
    if is_quoted { Err(unclosed(row_starts.len())) } else { Ok((tidied, row_starts)) }
}

fn unclosed(row: usize) -> String {
    format!("row {row} has a quote that is never closed")
}
