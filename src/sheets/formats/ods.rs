//! OpenDocument spreadsheets. calamine would expand repeated cells past the limits, and drops merged and hidden ones.

use std::collections::HashSet;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};

use super::source::Source;
use super::workbook::{Archive, attribute, damaged, each_event};
use crate::sheets::grid::{Cell, Grid, Kind};
use crate::sheets::limits::{MOST_COLUMNS, too_many_columns};

#[derive(Default)]
struct RowCell {
    column: usize,
    repeats: usize,
    rows_spanned: usize,
    kind: Kind,
    text: String,
    /// Its value is in an attribute, and its paragraphs only show that.
    is_typed: bool,
}

#[derive(Default)]
struct Reading {
    grids: Vec<Grid>,
    /// `None` in a sheet that is not wanted.
    grid: Option<Grid>,
    style: String,
    hidden_styles: HashSet<String>,
    /// For each open group of rows, whether it or one round it is collapsed.
    groups: Vec<bool>,
    rows_ended: usize,
    row_repeats: usize,
    is_hidden: bool,
    column: usize,
    cells: Vec<RowCell>,
    cell: Option<RowCell>,
    /// Open elements whose text is not the cell's, such as a comment.
    asides: usize,
    paragraphs: usize,
}

pub fn read(mut archive: Archive<'_>, source: &Source<'_>) -> Result<Vec<Grid>, String> {
    let mut reading = Reading::default();
    each_event(&mut archive, "content.xml", |event| {
        match event {
            Event::Start(element) => reading.start(&element, source)?,
            Event::End(element) => reading.end(element.local_name().as_ref())?,
            Event::Text(text) => reading.write(&text.xml10_content()),
            Event::CData(text) => reading.write(&text.xml10_content()),
            Event::GeneralRef(entity) => match entity.resolve_char_ref().map_err(damaged)? {
                Some(c) => reading.write(c.encode_utf8(&mut [0; 4])),
                None => reading.write(resolve_xml_entity(&entity).ok_or_else(|| damaged("it has an unknown entity"))?),
            },
            _ => {}
        }
        Ok(())
    })?;
    if reading.grid.is_some() { Err(damaged("it ends in the middle of a sheet")) } else { Ok(reading.grids) }
}

fn count(element: &BytesStart<'_>, name: &str) -> usize {
    attribute(element, name).and_then(|count| count.parse::<u32>().ok()).map_or(1, |count| count as usize)
}

impl Reading {
    fn start(&mut self, element: &BytesStart<'_>, source: &Source<'_>) -> Result<(), String> {
        let text = |name: &str| attribute(element, name).unwrap_or_default();
        let is_in_hidden_group = self.groups.last() == Some(&true);
        match element.local_name().as_ref() {
            "annotation" | "frame" | "shapes" => self.asides += 1,
            _ if self.asides > 0 => {}
            "style" => self.style = text("name").into_owned(),
            "table-properties" if text("display") == "false" => drop(self.hidden_styles.insert(self.style.clone())),
            "table" => {
                let is_wanted = source.wants(&text("name"), !self.hidden_styles.contains(text("style-name").as_ref()));
                self.grid = is_wanted.then(|| source.next_sheet(&text("name"), &self.grids)).transpose()?;
                self.rows_ended = 0;
            }
            "table-row-group" => self.groups.push(is_in_hidden_group || text("display") == "false"),
            "table-row" => {
                self.is_hidden = is_in_hidden_group || matches!(text("visibility").as_ref(), "collapse" | "filter");
                (self.row_repeats, self.column) = (count(element, "number-rows-repeated"), 0);
            }
            name @ ("table-cell" | "covered-table-cell") => {
                let (column, repeats) = (self.column, count(element, "number-columns-repeated"));
                self.column = column.saturating_add(repeats);
                // A covered cell may keep a value that the sheet does not show.
                if name == "table-cell" && self.grid.is_some() {
                    let rows_spanned = count(element, "number-rows-spanned");
                    self.cell = Some(RowCell { column, repeats, rows_spanned, ..typed_value(element) });
                }
            }
            "p" | "h" => {
                self.paragraphs += 1;
                self.write("\n");
            }
            "line-break" => self.write("\n"),
            "s" | "tab" => self.write(" "),
            _ => {}
        }
        Ok(())
    }

    fn write(&mut self, text: &str) {
        if let Some(cell) = self.cell.as_mut().filter(|cell| !cell.is_typed && self.asides == 0 && self.paragraphs > 0)
        {
            cell.text.push_str(text);
        }
    }

    fn end(&mut self, name: &str) -> Result<(), String> {
        match name {
            "annotation" | "frame" | "shapes" => self.asides = self.asides.saturating_sub(1),
            _ if self.asides > 0 => {}
            "p" | "h" => self.paragraphs = self.paragraphs.saturating_sub(1),
            "table-row-group" => drop(self.groups.pop()),
            "table" => self.grids.extend(self.grid.take()),
            "table-cell" if self.cells.len() > MOST_COLUMNS => return Err(too_many_columns()),
            "table-cell" => self.cells.extend(self.cell.take().filter(RowCell::is_filled)),
            "table-row" => self.end_row()?,
            _ => {}
        }
        Ok(())
    }

    fn end_row(&mut self) -> Result<(), String> {
        let (cells, first) = (std::mem::take(&mut self.cells), self.rows_ended + 1);
        self.rows_ended += self.row_repeats;
        let Some(grid) = self.grid.as_mut().filter(|_| !cells.is_empty()) else { return Ok(()) };
        for number in first..=self.rows_ended {
            for RowCell { column, repeats, rows_spanned, kind, text, .. } in &cells {
                let cell = Cell { kind: *kind, text };
                let last_row = if *rows_spanned > 1 { number + rows_spanned - 1 } else { 0 };
                (*column..column + repeats).try_for_each(|column| grid.push_merged(column, cell, last_row))?;
            }
            grid.end_row(number, self.is_hidden)?;
        }
        Ok(())
    }
}

impl RowCell {
    fn is_filled(&self) -> bool {
        self.repeats > 0 && !Cell::text(&self.text).is_blank()
    }
}

fn typed_value(element: &BytesStart<'_>) -> RowCell {
    let typed = |kind: Kind, text: &str| RowCell { kind, text: text.to_owned(), is_typed: true, ..RowCell::default() };
    let of = |kind: Kind, name: &str| attribute(element, name).map(|text| typed(kind, &text));
    if element.try_get_attribute("calcext:value-type").ok().flatten().is_some_and(|kind| kind.value == "error") {
        return typed(Kind::Error, Cell::ERROR.text);
    }
    let value = match attribute(element, "value-type").as_deref() {
        Some("boolean") => of(Kind::Text, "boolean-value"),
        Some("float" | "percentage" | "currency") => of(Kind::Text, "value"),
        Some("date") => of(Kind::Date, "date-value"),
        Some(_) => None,
        // A formula that gives empty text has no type either.
        None => attribute(element, "formula")
            .filter(|formula| !formula.contains("\"\""))
            .map(|_| typed(Kind::Formula, Cell::FORMULA.text)),
    };
    value.unwrap_or_default()
}
