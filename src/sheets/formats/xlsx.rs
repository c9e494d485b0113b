//! XLSX. Cells are read one by one, so a sheet's claimed size allocates nothing.

use std::collections::{HashMap, HashSet};
use std::io::Cursor;

use calamine::{Data, Reader, SheetType, SheetVisible, Xlsx};
use quick_xml::events::Event;

use super::source::Source;
use super::workbook::{Archive, attribute, damaged, each_event, text_of};
use crate::sheets::grid::{Cell, Grid};

/// What calamine does not tell of a workbook.
#[derive(Default)]
struct Contents {
    paths_by_sheet: HashMap<String, String>,
    /// Its writer computed no formula, and stored 0 for each.
    is_uncalculated: bool,
}

/// Rows are numbered from 1.
#[derive(Default)]
struct Layout {
    hidden_rows: HashSet<usize>,
    /// The last row of each merged cell, by its row and column.
    merges: HashMap<(usize, usize), usize>,
}

pub fn read(mut archive: Archive<'_>, source: &Source<'_>) -> Result<Vec<Grid>, String> {
    let mut workbook = Xlsx::new(Cursor::new(source.bytes)).map_err(damaged)?;
    let (contents, mut grids) = (contents(&mut archive)?, Vec::new());
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ != SheetType::WorkSheet || !source.wants(&sheet.name, sheet.visible == SheetVisible::Visible) {
            continue;
        }
        let path = contents.paths_by_sheet.get(&sheet.name).ok_or_else(|| damaged("a sheet is missing"))?;
        let (layout, mut grid) = (layout(&mut archive, path)?, source.next_sheet(&sheet.name, &grids)?);
        let (mut cells, mut row) = (workbook.worksheet_cells_reader(&sheet.name).map_err(damaged)?, 0);
        while let Some(found) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            let (number, column) = (found.pos.0 as usize + 1, found.pos.1 as usize);
            if number != row {
                grid.end_row(row, layout.hidden_rows.contains(&row))?;
                row = number;
            }
            let value = Data::from(found.value);
            let (kind, text) = text_of(&value);
            let is_unsaved =
                found.formula.is_some() && (value == Data::Empty || (contents.is_uncalculated && text == "0"));
            let cell = if is_unsaved { Cell::FORMULA } else { Cell { kind, text: &text } };
            grid.push_merged(column, cell, layout.merges.get(&(row, column)).copied().unwrap_or(0))?;
        }
        grid.end_row(row, layout.hidden_rows.contains(&row))?;
        grids.push(grid);
    }
    Ok(grids)
}

fn is_true(value: Option<impl AsRef<str>>) -> bool {
    value.is_some_and(|value| matches!(value.as_ref(), "1" | "true"))
}

fn contents(archive: &mut Archive<'_>) -> Result<Contents, String> {
    let (mut paths_by_id, mut contents) = (HashMap::new(), Contents::default());
    each_event(archive, "xl/_rels/workbook.xml.rels", |event| {
        if let Event::Start(element) = &event
            && let (Some(id), Some(target)) = (attribute(element, "Id"), attribute(element, "Target"))
        {
            let path = target.trim_start_matches('/').trim_start_matches("xl/");
            paths_by_id.insert(id.into_owned(), format!("xl/{path}"));
        }
        Ok(())
    })?;
    each_event(archive, "xl/workbook.xml", |event| {
        if let Event::Start(element) = &event {
            contents.is_uncalculated |= is_true(attribute(element, "fullCalcOnLoad"));
            // Taken, so that many sheets cannot have one large file read again and again.
            let path = attribute(element, "id").and_then(|id| paths_by_id.remove(id.as_ref()));
            contents.paths_by_sheet.extend(attribute(element, "name").map(String::from).zip(path));
        }
        Ok(())
    })?;
    Ok(contents)
}

fn layout(archive: &mut Archive<'_>, path: &str) -> Result<Layout, String> {
    let (mut layout, mut row) = (Layout::default(), 0_usize);
    each_event(archive, path, |event| {
        let Event::Start(element) = &event else { return Ok(()) };
        match element.local_name().as_ref() {
            "row" => {
                row = attribute(element, "r").and_then(|number| number.parse().ok()).unwrap_or(row.saturating_add(1));
                layout.hidden_rows.extend(is_true(attribute(element, "hidden")).then_some(row));
            }
            "mergeCell" => {
                let range = attribute(element, "ref").unwrap_or_default();
                let corners =
                    range.split_once(':').and_then(|(first, last)| Some((position(first)?, position(last)?.0)));
                layout.merges.extend(corners);
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(layout)
}

/// The row's number and the column's place, of a name such as `D2`.
fn position(name: &str) -> Option<(usize, usize)> {
    let (letters, digits) = name.split_at(name.bytes().take_while(u8::is_ascii_uppercase).take(3).count());
    let column = letters.bytes().fold(0, |sum, letter| sum * 26 + usize::from(letter - b'A') + 1);
    Some((digits.parse().ok()?, column.checked_sub(1)?))
}
