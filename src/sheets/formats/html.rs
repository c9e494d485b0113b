//! HTML tables, which many reporting tools save under a name that ends in .xls.

use html5gum::{DefaultEmitter, StartTag, Token, Tokenizer};

use super::source::Source;
use crate::sheets::grid::{Cell, Grid};
use crate::sheets::limits::MOST_COLUMNS;

pub fn is_markup(text: &str) -> bool {
    let opening: String = text.trim_start().chars().take(10).collect::<String>().to_ascii_lowercase();
    ["<!", "<?xml", "<html", "<head", "<meta", "<style", "<body", "<div", "<table", "<h1", "<h2", "<p>"]
        .iter()
        .any(|tag| opening.starts_with(tag))
}

/// The encoding that a page declares. Bytes that are valid UTF-8 are that, whatever it says.
pub fn charset(bytes: &[u8]) -> Option<&str> {
    let head = &bytes[..bytes.len().min(2_048)];
    if !head.trim_ascii_start().starts_with(b"<") || str::from_utf8(bytes).is_ok() {
        return None;
    }
    let rest = &head[head.windows(8).position(|word| word.eq_ignore_ascii_case(b"charset="))? + 8..];
    let name =
        rest.split(|byte| !byte.is_ascii_alphanumeric() && !b"-_".contains(byte)).find(|name| !name.is_empty())?;
    str::from_utf8(name).ok()
}

struct OpenCell {
    columns: usize,
    last_row: usize,
    text: String,
}

struct OpenTable {
    grid: Grid,
    row: usize,
    is_hidden: bool,
    column: usize,
    /// For each column, the last row that a cell above reaches.
    taken_until: Vec<usize>,
    cell: Option<OpenCell>,
}

pub fn read(text: &str, source: &Source<'_>) -> Result<Vec<Grid>, String> {
    let mut emitter = DefaultEmitter::default();
    emitter.naively_switch_states(true);
    let (mut grids, mut table, mut tables_seen, mut is_code) = (Vec::new(), None::<OpenTable>, 0, false);
    for token in Tokenizer::new_with_emitter(text, emitter).flatten() {
        match (&token, &mut table) {
            (Token::StartTag(tag), _) if tag.name.as_slice() == b"workbook" => {
                return Err("this is Excel's XML Spreadsheet 2003 format; save it as XLSX or CSV".into());
            }
            (Token::StartTag(tag), _) if matches!(tag.name.as_slice(), b"script" | b"style") => is_code = true,
            (Token::EndTag(_), _) if is_code => is_code = false,
            // A table within a table is taken to be the list within a page's layout.
            (Token::StartTag(tag), _) if tag.name.as_slice() == b"table" => {
                grids.extend(table.take().map(OpenTable::finish).transpose()?);
                tables_seen += 1;
                let name = format!("table {tables_seen}");
                table = source
                    .wants(&name, true)
                    .then(|| source.next_sheet(&name, &grids))
                    .transpose()?
                    .map(OpenTable::new);
            }
            (Token::EndTag(tag), _) if tag.name.as_slice() == b"table" => {
                grids.extend(table.take().map(OpenTable::finish).transpose()?);
            }
            (Token::StartTag(tag), Some(table)) => table.start(tag)?,
            (Token::EndTag(tag), Some(table)) if matches!(tag.name.as_slice(), b"td" | b"th") => table.end_cell()?,
            (Token::String(text), Some(OpenTable { cell: Some(cell), .. })) if !is_code => {
                cell.text.extend(
                    String::from_utf8_lossy(text).chars().map(|c| if c.is_ascii_whitespace() { ' ' } else { c }),
                );
            }
            _ => {}
        }
    }
    match (table, tables_seen) {
        (Some(_), _) => Err("the HTML ends in the middle of a table".into()),
        (_, 0) => Err("the file is HTML or XML with no table in it; save the list as CSV or XLSX".into()),
        _ => Ok(grids),
    }
}

fn attribute(tag: &StartTag<()>, name: &str) -> Option<String> {
    tag.attributes.get(name.as_bytes()).map(|value| String::from_utf8_lossy(value).replace(' ', "").to_lowercase())
}

impl OpenTable {
    fn new(grid: Grid) -> Self {
        Self { grid, row: 0, is_hidden: false, column: 0, taken_until: vec![0; MOST_COLUMNS], cell: None }
    }

    fn start(&mut self, tag: &StartTag<()>) -> Result<(), String> {
        let span = |name: &str| {
            attribute(tag, name).and_then(|span| span.parse::<u16>().ok()).map_or(1, |span| usize::from(span).max(1))
        };
        match tag.name.as_slice() {
            b"tr" => {
                self.end_row()?;
                (self.row, self.column) = (self.row + 1, 0);
                self.is_hidden = attribute(tag, "hidden").is_some()
                    || attribute(tag, "style").is_some_and(|style| style.contains("display:none"));
            }
            b"td" | b"th" => {
                self.end_cell()?;
                self.row = self.row.max(1);
                self.column += self.taken_until.iter().skip(self.column).take_while(|last| **last >= self.row).count();
                self.cell = Some(OpenCell {
                    columns: span("colspan"),
                    last_row: self.row + span("rowspan") - 1,
                    text: String::new(),
                });
            }
            b"br" | b"p" | b"div" | b"li" => self.cell.iter_mut().for_each(|cell| cell.text.push('\n')),
            _ => {}
        }
        Ok(())
    }

    fn end_cell(&mut self) -> Result<(), String> {
        let Some(OpenCell { columns, last_row, text }) = self.cell.take() else { return Ok(()) };
        let shown = text.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        self.grid.push_merged(self.column, Cell::text(&shown), if last_row > self.row { last_row } else { 0 })?;
        self.taken_until.iter_mut().skip(self.column).take(columns).for_each(|last| *last = last_row);
        self.column += columns;
        Ok(())
    }

    fn end_row(&mut self) -> Result<(), String> {
        self.end_cell()?;
        self.grid.end_row(self.row, self.is_hidden)
    }

    fn finish(mut self) -> Result<Grid, String> {
        self.end_row()?;
        Ok(self.grid)
    }
}
