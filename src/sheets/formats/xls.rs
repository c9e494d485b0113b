//! Excel 97 to 2003. calamine reads the cells; the records that it passes over are read here ([MS-XLS] 2.4).

use std::collections::{HashMap, HashSet};
use std::io::{Cursor, Read};

use calamine::{Data, Reader, SheetType, SheetVisible, Xls, XlsError, XlsOptions};

use super::source::Source;
use super::workbook::{damaged, text_of};
use crate::sheets::grid::{Cell, Grid};

const BOF: u16 = 0x809;
const EOF: u16 = 0x0a;
const BOUND_SHEET: u16 = 0x85;
const CONTINUE: u16 = 0x3c;
const LABEL_SST: u16 = 0xfd;
const ROW: u16 = 0x208;
const SST: u16 = 0xfc;
const ROW_HIDDEN: u16 = 0x20;
const HAS_PASSWORD: &str = "the workbook has a password; save it without one";

pub fn read(source: &Source<'_>) -> Result<Vec<Grid>, String> {
    let stream = workbook_stream(source.bytes)?;
    let hidden_rows = survey(&stream, source)?;
    let mut options = XlsOptions::default();
    options.max_cells = source.limits.unpacked_bytes / size_of::<Data>();
    let mut workbook = Xls::new_with_options(Cursor::new(source.bytes), options).map_err(|error| match error {
        XlsError::Password => HAS_PASSWORD.into(),
        XlsError::CellLimitExceeded { .. } => source.limits.too_many_rows(),
        other => damaged(other),
    })?;

    let mut grids = Vec::new();
    for (sheet, hidden_rows) in workbook.sheets_metadata().to_vec().into_iter().zip(hidden_rows) {
        if sheet.typ != SheetType::WorkSheet || !source.wants(&sheet.name, sheet.visible == SheetVisible::Visible) {
            continue;
        }
        let merges = workbook.merge_cells_by_sheet_name(&sheet.name).map_err(damaged)?;
        let last_rows: HashMap<_, _> = merges.iter().map(|merge| (merge.start, merge.end.0 as usize + 1)).collect();
        let formulas = workbook.worksheet_formula(&sheet.name).map_err(damaged)?;
        let range = workbook.worksheet_range(&sheet.name).map_err(damaged)?;
        let ((top, left), mut grid) = (range.start().unwrap_or_default(), source.next_sheet(&sheet.name, &grids)?);
        for (row, values) in (top..).zip(range.rows()) {
            for (column, value) in (left..).zip(values) {
                let (kind, text) = text_of(value);
                // Libraries that compute nothing store empty text, which cannot be told from an empty result.
                let is_unsaved = text.is_empty()
                    && formulas
                        .get_value((row, column))
                        .is_some_and(|formula| !formula.is_empty() && !formula.contains("\"\""));
                let cell = if is_unsaved { Cell::FORMULA } else { Cell { kind, text: &text } };
                grid.push_merged(column as usize, cell, last_rows.get(&(row, column)).copied().unwrap_or(0))?;
            }
            grid.end_row(row as usize + 1, hidden_rows.contains(&row))?;
        }
        grids.push(grid);
    }
    Ok(grids)
}

fn workbook_stream(bytes: &[u8]) -> Result<Vec<u8>, String> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    if file.exists("EncryptedPackage") {
        return Err(HAS_PASSWORD.into());
    }
    let name = if file.exists("Workbook") { "Workbook" } else { "Book" };
    let mut stream = Vec::new();
    file.open_stream(name)
        .and_then(|found| found.take(bytes.len() as u64).read_to_end(&mut stream))
        .map_err(damaged)?;
    Ok(stream)
}

fn u16_at(data: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*data.get(at..)?.first_chunk()?))
}

fn u32_at(data: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*data.get(at..)?.first_chunk()?) as usize)
}

/// The type and data of each record, up to the end of the part that starts here.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    let mut depth = 0;
    std::iter::from_fn(move || {
        let kind = u16_at(stream, 0)?;
        let (data, rest) = stream.get(4..)?.split_at_checked(u16_at(stream, 2)?.into())?;
        depth += i64::from(kind == BOF) - i64::from(kind == EOF);
        stream = rest;
        (kind != EOF || depth > 0).then_some((kind, data))
    })
}

/// Each sheet's hidden rows. It also checks the size of the text, as calamine copies a shared string into every
/// cell that names it.
fn survey(stream: &[u8], source: &Source<'_>) -> Result<Vec<HashSet<u32>>, String> {
    let (lengths, mut bytes) = (shared_string_lengths(stream), 0);
    let mut sheets = Vec::new();
    for (_, data) in records(stream).filter(|(kind, _)| *kind == BOUND_SHEET) {
        let mut hidden_rows = HashSet::new();
        for (kind, data) in records(u32_at(data, 0).and_then(|start| stream.get(start..)).unwrap_or_default()) {
            if kind == ROW && u16_at(data, 12).is_some_and(|flags| flags & ROW_HIDDEN != 0) {
                hidden_rows.extend(u16_at(data, 0).map(u32::from));
            }
            let shared = u32_at(data, 6).filter(|_| kind == LABEL_SST).and_then(|index| lengths.get(index));
            bytes += 4 + data.len() + shared.copied().unwrap_or(0);
            if bytes > source.limits.unpacked_bytes {
                return Err(source.limits.too_many_rows());
            }
        }
        sheets.push(hidden_rows);
    }
    Ok(sheets)
}

/// A string may go on in the next record, which then says again whether its characters take one byte or two.
fn shared_string_lengths(stream: &[u8]) -> Vec<usize> {
    let mut records = records(stream).skip_while(|(kind, _)| *kind != SST);
    let mut data = records.next().and_then(|(_, data)| data.get(8..)).unwrap_or_default();
    let mut continued = records.take_while(|(kind, _)| *kind == CONTINUE).map(|(_, data)| data);
    let next_length = || {
        if data.is_empty() {
            data = continued.next()?;
        }
        let (length, flags) = (usize::from(u16_at(data, 0)?), *data.get(2)?);
        let (runs_size, phonetic_size) = (usize::from(flags & 8 != 0) * 2, usize::from(flags & 4 != 0) * 4);
        let runs = if runs_size > 0 { usize::from(u16_at(data, 3)?) } else { 0 };
        let mut trailing = runs * 4 + if phonetic_size > 0 { u32_at(data, 3 + runs_size)? } else { 0 };
        data = data.get(3 + runs_size + phonetic_size..)?;
        let (mut left, mut width) = (length, 1 + usize::from(flags & 1));
        while left * width > data.len() {
            left -= data.len() / width;
            let (flags, rest) = continued.next()?.split_first()?;
            (data, width) = (rest, 1 + usize::from(flags & 1));
        }
        data = &data[left * width..];
        while trailing > data.len() {
            trailing -= data.len();
            data = continued.next()?;
        }
        data = &data[trailing..];
        Some(length)
    };
    std::iter::from_fn(next_length).collect()
}
