//! One reader a format. The content decides which, since names and extensions lie.

mod delimited;
mod encoding;
mod html;
mod json;
mod keycloak;
mod ldif;
mod ods;
#[cfg(test)]
mod properties;
mod source;
mod workbook;
mod xls;
mod xlsx;

pub use source::Source;

use super::grid::Grid;

/// The sheets that may list users: the visible ones, or the one that was named.
pub fn read(source: &Source<'_>) -> Result<Vec<Grid>, String> {
    if source.bytes.starts_with(b"PK\x03\x04") {
        let archive = workbook::open(source)?;
        let is_ods = archive.index_for_name("content.xml").is_some();
        return if is_ods { ods::read(archive, source) } else { xlsx::read(archive, source) };
    }
    if source.bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return xls::read(source);
    }
    let (text, note) = encoding::decode(source.bytes, source.encoding.or_else(|| html::charset(source.bytes)))?;
    // Old Mac programs end a line with a carriage return alone.
    let text = if text.contains('\n') { text } else { text.replace('\r', "\n").into() };
    let opening: String = text.chars().filter(|c| !c.is_whitespace()).take(2).collect();
    let mut grids = match opening.as_str() {
        "" => return Err("the file is empty".into()),
        "{\"" | "[{" | "[]" | "{}" => vec![json::read(&text, source.limits)?],
        _ if html::is_markup(&text) => html::read(&text, source)?,
        _ if ldif::is_ldif(&text) => vec![ldif::read(&text, source.limits)?],
        _ => vec![delimited::read(&text, source)?],
    };
    grids.iter_mut().for_each(|grid| grid.notes.extend(note.clone()));
    Ok(grids)
}
