//! XLSX. Cells are read one by one, so a sheet's claimed size allocates nothing.

use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::StaffList;
use super::read::{ReadLimits, ReadOptions};
use super::row::NOT_TEXT;
use super::table::{MOST_COLUMNS, Table};
use crate::model::{Dialect, text};

fn damaged(error: impl std::fmt::Display) -> String {
    format!("the file is not a readable XLSX workbook: {error}")
}

pub fn read(bytes: &[u8], options: &ReadOptions) -> Result<StaffList, String> {
    check_unpacked_size(bytes, options.limits)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = workbook.sheets_metadata().iter().filter(|sheet| match &options.sheet {
        Some(wanted) => text::fold(&sheet.name) == text::fold(wanted),
        None => sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible,
    });
    let names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    if let (Some(wanted), []) = (&options.sheet, &names[..]) {
        return Err(format!("the workbook has no sheet \"{}\"", text::excerpt(wanted)));
    }

    let mut found: Option<(&String, Table)> = None;
    for name in &names {
        let table = read_sheet(&mut workbook, name, options.limits)?;
        match &found {
            _ if !table.has_header() => {}
            Some((first, _)) => {
                let (first, name) = (text::excerpt(first), text::excerpt(name));
                return Err(format!(
                    "the sheets \"{first}\" and \"{name}\" both list users; name the one to import (--sheet)"
                ));
            }
            None => found = Some((name, table)),
        }
    }
    let (name, table) =
        found.map_or_else(|| (None, Table::new(options.limits, Dialect::Edge)), |(name, table)| (Some(name), table));
    let mut list = table.finish()?;
    list.notes.extend(
        name.filter(|_| names.len() > 1).map(|name| format!("Only the sheet \"{}\" lists users.", text::excerpt(name))),
    );
    Ok(list)
}

/// By the sizes that the archive declares, which is quick, and then by unpacking it, which is true.
fn check_unpacked_size(bytes: &[u8], limits: ReadLimits) -> Result<(), String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut allowed = limits.unpacked_bytes as u64;
    if archive.decompressed_size().is_some_and(|declared| declared > allowed.into()) {
        return Err(limits.too_many_rows());
    }
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        let size = std::io::copy(&mut entry.take(allowed + 1), &mut std::io::sink()).map_err(damaged)?;
        allowed = allowed.checked_sub(size).ok_or_else(|| limits.too_many_rows())?;
    }
    Ok(())
}

fn read_sheet(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str, limits: ReadLimits) -> Result<Table, String> {
    let mut table = Table::new(limits, Dialect::Edge);
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let (mut row, mut values) = (0, Vec::<String>::new());
    while !table.is_hopeless() {
        let cell = cells.next_cell().map_err(damaged)?;
        if cell.as_ref().is_none_or(|cell| cell.get_position().0 != row) {
            table.feed(row as usize + 1, &values.iter().map(String::as_str).collect::<Vec<_>>())?;
            values.clear();
        }
        let Some(cell) = cell else { break };
        row = cell.get_position().0;
        let (column, value) = (cell.get_position().1 as usize, text_of(cell.get_value()));
        if !value.is_empty() {
            if column >= MOST_COLUMNS {
                return Err(format!("the sheet has more than {MOST_COLUMNS} columns"));
            }
            values.resize(values.len().max(column + 1), String::new());
            values[column] = value;
        }
    }
    Ok(table)
}

fn text_of(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) => text.clone(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        // No imported column holds dates or errors: such a cell has lost what was typed into it.
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) | DataRef::Error(_) => {
            NOT_TEXT.to_owned()
        }
    }
}
