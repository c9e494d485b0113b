//! The one reader of an operator's text: settings, secrets, certificates and templates.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

const MOST_BYTES: usize = 4 * 1_024 * 1_024;

pub fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MOST_BYTES { Err(io::Error::other("it is larger than 4 MiB")) } else { Ok(bytes) }
}

pub fn read_text(path: &Path) -> io::Result<String> {
    decode(&read_bytes(path)?).map(|text| tidy(&text))
}

/// UTF-8, or UTF-16 as PowerShell writes it. A byte-order mark stays in the text. Any other encoding
/// would be a guess.
pub fn decode(bytes: &[u8]) -> io::Result<String> {
    let encoding = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] => {
            return Err(io::Error::other("it is UTF-32 or binary; save it as UTF-8"));
        }
        _ if let Some((marked, _)) = Encoding::for_bom(bytes) => marked,
        [_, 0, ..] => UTF_16LE,
        [0, _, ..] => UTF_16BE,
        _ => UTF_8,
    };
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes).ok_or_else(|| {
        let sound = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        io::Error::other(match encoding == UTF_8 {
            true => format!("line {} is not UTF-8; save it as UTF-8", sound.matches('\n').count() + 1),
            false => "it is not whole UTF-16; save it as UTF-8".to_owned(),
        })
    })?;
    Ok(text.into_owned())
}

/// Without byte-order marks at the start of a line, as joining files leaves them, or DOS's end mark, and
/// with every line ending as `\n`.
pub fn tidy(text: &str) -> String {
    let text = text.trim_end_matches(['\u{1a}', '\0']).replace("\r\n", "\n").replace('\r', "\n");
    text.split_inclusive('\n').map(|line| line.trim_start_matches('\u{feff}')).collect()
}

/// The first line of standard input, without waiting for more.
pub fn read_line(input: impl io::BufRead) -> io::Result<String> {
    let (mut input, mut bytes) = (input.take(16_384), Vec::new());
    io::BufRead::read_until(&mut input, b'\n', &mut bytes)?;
    if matches!(bytes[..], [0xff, 0xfe, ..] | [_, 0, ..] | [0xfe, 0xff, ..]) {
        // In UTF-16, that byte need not end a line.
        input.read_to_end(&mut bytes)?;
    }
    Ok(tidy(&decode(&bytes)?).lines().next().unwrap_or_default().to_owned())
}
