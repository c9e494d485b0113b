//! Decodes text as people save it, and refuses to pick between code pages that read differently.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::model::text;

const ADVICE: &str = "Save it as UTF-8, or name its encoding (--encoding)";

/// The text, and a note if the file did not say what it is.
pub fn decode<'a>(bytes: &'a [u8], chosen: Option<&str>) -> Result<(Cow<'a, str>, Option<String>), String> {
    let strictly = |encoding: &'static Encoding, bytes: &'a [u8]| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        match text.ok_or_else(|| format!("the file is not valid {}. {ADVICE}", encoding.name()))? {
            text if text.contains('\0') => Err(format!(
                "the file holds NUL characters, so it is no CSV, TSV, XLSX or JSON in a known encoding. {ADVICE}"
            )),
            text => Ok(text),
        }
    };
    if let Some((marked, length)) = Encoding::for_bom(bytes) {
        return Ok((strictly(marked, &bytes[length..])?, None));
    }
    let chosen = chosen.map(|label| {
        Encoding::for_label(label.as_bytes())
            .ok_or_else(|| format!("\"{}\" is not a known encoding", text::excerpt(label)))
    });
    if let Some(encoding) =
        chosen.transpose()?.or_else(|| unmarked_utf16(bytes)).or_else(|| str::from_utf8(bytes).is_ok().then_some(UTF_8))
    {
        return Ok((strictly(encoding, bytes)?, None));
    }
    let western = strictly(WINDOWS_1252, bytes)?;
    require_western(bytes, &western)?;
    let note = format!("The file is not UTF-8 and was read as Windows-1252, which gives \"{}\".", odd_word(&western));
    Ok((western, Some(note)))
}

/// The first cell that is not plain ASCII.
fn odd_word(text: &str) -> String {
    text.split([',', ';', '\t', '|', '\r', '\n']).find(|cell| !cell.is_ascii()).map(text::excerpt).unwrap_or_default()
}

/// Separators and addresses are ASCII, so every other byte of them is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(500);
    let is_often_zero = |at: usize| pairs().filter(|pair| pair[at] == 0).count() * 3 > pairs().count();
    match (is_often_zero(0), is_often_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

fn require_western(bytes: &[u8], western: &str) -> Result<(), String> {
    let lines = || {
        (1..)
            .zip(bytes.split(|byte| matches!(byte, b'\n')).zip(western.split('\n')))
            .filter(|(_, (raw, _))| !raw.is_ascii())
    };
    if let Some((number, _)) = lines().find(|(_, (raw, _))| str::from_utf8(raw).is_ok()) {
        return Err(format!("line {number} is UTF-8 and other lines are not. Save the whole file as UTF-8"));
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    for (number, (raw, as_western)) in lines() {
        let (as_guessed, _) = guess.decode_without_bom_handling(raw);
        if as_guessed != as_western {
            let (western, guessed) = (odd_word(as_western), odd_word(&as_guessed));
            return Err(format!(
                "the encoding is unclear: line {number} has \"{western}\" in windows-1252 but \"{guessed}\" \
                 in {}. {ADVICE}",
                guess.name()
            ));
        }
        if has_sign_inside_word(as_western) {
            return Err(format!(
                "the encoding is unclear: line {number} has \"{}\" in windows-1252, which looks wrong. {ADVICE}",
                odd_word(as_western)
            ));
        }
    }
    Ok(())
}

/// What another code page's letters tend to become, as in `JŸrgen` or `Micha³`.
fn has_sign_inside_word(line: &str) -> bool {
    let is_odd = |c: char| {
        !c.is_ascii() && (!c.is_alphabetic() || matches!(c, 'Ÿ' | 'ƒ' | 'ˆ')) && !"’‘“”–—…´·°®™«»\u{a0}".contains(c)
    };
    line.chars().zip(line.chars().skip(1)).any(|(before, c)| {
        before.is_alphabetic() && (is_odd(c) || (before.is_lowercase() && !c.is_ascii() && c.is_uppercase()))
    })
}
