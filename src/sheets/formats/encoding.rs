//! Decodes text as people save it, and refuses to pick between code pages that read differently.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1251, WINDOWS_1252,
};

use crate::model::text;
use crate::sheets::vocabulary;

const ADVICE: &str = "Save it as UTF-8, or name its encoding (--encoding)";

/// The text, and a note if the file did not say what it is.
pub fn decode<'a>(bytes: &'a [u8], chosen: Option<&str>) -> Result<(Cow<'a, str>, Option<String>), String> {
    let strictly = |encoding: &'static Encoding, bytes: &'a [u8]| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        match text.ok_or_else(|| format!("the file is not valid {}. {ADVICE}", encoding.name()))? {
            text if text.contains('\0') => Err(format!(
                "the file holds NUL characters, so it is no workbook, nor text in a known encoding. {ADVICE}"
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
    if let Some(encoding) = by_header(bytes) {
        return Ok((
            strictly(encoding, bytes)?,
            Some(format!("The file is not UTF-8 and was read as {}.", encoding.name())),
        ));
    }
    let western = strictly(WINDOWS_1252, bytes)?;
    require_western(bytes, &western)?;
    let note = format!("The file is not UTF-8 and was read as Windows-1252, which gives \"{}\".", odd_word(&western));
    Ok((western, Some(note)))
}

/// The encoding of another script, if a known header appears in it.
fn by_header(bytes: &[u8]) -> Option<&'static Encoding> {
    let is_known = |cell: &str| {
        cell.chars().filter(|c| *c > '\u{3ff}' && c.is_alphabetic()).count() > 1 && vocabulary::header(cell).is_some()
    };
    [SHIFT_JIS, EUC_JP, GBK, BIG5, EUC_KR, WINDOWS_1251].into_iter().find(|encoding| {
        let (opening, _) = encoding.decode_without_bom_handling(&bytes[..bytes.len().min(4_096)]);
        opening.split([',', ';', '\t', '|', '\r', '\n']).take_while(|cell| !cell.contains('@')).any(is_known)
    })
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
        if as_guessed != as_western && !is_spelt_western(as_western, guess.is_single_byte().then_some(&as_guessed)) {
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

/// A few names give the detector too little to go on. But another code page's letters rarely land just where
/// Western spelling puts them: `Benoît` is French, and `Dvoøák` is nothing.
fn is_spelt_western(line: &str, letter_for_letter: Option<&str>) -> bool {
    let letters: Vec<char> = format!(" {line}  ").chars().collect();
    let mut guessed = letter_for_letter.map(str::chars);
    letters.windows(4).all(|window| {
        let &[before, c, next, then] = window else { return true };
        let is_vowel = |c: char| "aeiouyAEIOUY".contains(c);
        let is_consonant = |c: char| c.is_ascii_alphabetic() && !is_vowel(c);
        let ends_word = |c: char| !c.is_alphabetic();
        match guessed.as_mut().and_then(Iterator::next) {
            same if c.is_ascii() || same == Some(c) => true,
            None if "áäéíóöôúüßÁÄÉÖÜ".contains(c) => {
                before.is_ascii_alphabetic() || next.is_ascii_alphabetic()
            }
            _ => match c {
                'î' | 'û' => "ao".contains(before) && is_consonant(next),
                'ë' | 'ï' => is_vowel(before),
                'ç' => "aouã".contains(next),
                'è' => {
                    is_consonant(before)
                        && is_consonant(next)
                        && ("erl".contains(then) || (next == 's' && ends_word(then)))
                }
                'â' | 'ê' => is_consonant(before) && next == 't',
                'ñ' => is_vowel(before) && is_vowel(next),
                'ã' => next == 'o',
                'ø' | 'å' => is_consonant(before) && is_consonant(next),
                'à' | 'ò' => is_consonant(before) && ends_word(next),
                _ => false,
            },
        }
    })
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
