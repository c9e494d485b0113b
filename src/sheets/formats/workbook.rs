//! What the workbook formats share.

use std::borrow::Cow;
use std::io::{BufRead, BufReader, Cursor, Read};

use calamine::Data;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use zip::ZipArchive;

use super::source::Source;
use crate::sheets::grid::{Cell, Kind};

pub type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub fn damaged(error: impl std::fmt::Display) -> String {
    format!("the file is not a readable XLSX, XLS or ODS workbook: {error}")
}

/// Checks the size that the archive declares, which is quick, and then the one it unpacks to, which is true.
pub fn open<'a>(source: &Source<'a>) -> Result<Archive<'a>, String> {
    let mut archive = ZipArchive::new(Cursor::new(source.bytes)).map_err(damaged)?;
    let mut allowed = source.limits.unpacked_bytes as u64;
    if archive.decompressed_size().is_some_and(|declared| declared > allowed.into()) {
        return Err(source.limits.too_many_rows());
    }
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        let size = std::io::copy(&mut entry.take(allowed + 1), &mut std::io::sink()).map_err(damaged)?;
        allowed = allowed.checked_sub(size).ok_or_else(|| source.limits.too_many_rows())?;
    }
    Ok(archive)
}

/// Hands over the XML events of one of the archive's files. An empty element comes as a start and an end.
pub fn each_event(
    archive: &mut Archive<'_>,
    path: &str,
    handle: impl FnMut(Event<'_>) -> Result<(), String>,
) -> Result<(), String> {
    let is_wanted = |at: &usize| {
        archive
            .name_for_index(*at)
            .and_then(Result::ok)
            .is_some_and(|name| name.replace('\\', "/").eq_ignore_ascii_case(path))
    };
    let index = (0..archive.len()).find(is_wanted).ok_or_else(|| damaged(format_args!("it has no {path}")))?;
    events(BufReader::new(archive.by_index(index).map_err(damaged)?), handle)
}

fn events(xml: impl BufRead, mut handle: impl FnMut(Event<'_>) -> Result<(), String>) -> Result<(), String> {
    let (mut reader, mut buffer) = (Reader::from_reader(xml), Vec::new());
    reader.config_mut().expand_empty_elements = true;
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Eof => return Ok(()),
            event => handle(event)?,
        }
    }
}

/// By its name without a namespace prefix.
pub fn attribute<'a>(element: &'a BytesStart<'_>, name: &str) -> Option<Cow<'a, str>> {
    let mut attributes = element.attributes();
    let found =
        attributes.with_checks(false).flatten().find(|attribute| attribute.key.local_name().as_ref() == name)?;
    found.normalized_value(XmlVersion::Implicit1_0).ok()
}

pub fn text_of(value: &Data) -> (Kind, Cow<'_, str>) {
    match value {
        Data::Empty => (Kind::Text, "".into()),
        Data::String(text) => (Kind::Text, text.into()),
        Data::Bool(flag) => (Kind::Text, flag.to_string().into()),
        Data::Int(number) => (Kind::Text, number.to_string().into()),
        Data::Float(number) => (Kind::Text, number.to_string().into()),
        Data::DateTime(time) if (0.0..3e6).contains(&time.as_f64()) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            (Kind::Date, format!("{year:04}-{month:02}-{day:02}").into())
        }
        Data::DateTimeIso(time) => (Kind::Date, time.into()),
        Data::DateTime(_) | Data::DurationIso(_) | Data::Error(_) => (Kind::Error, Cell::ERROR.text.into()),
    }
}
