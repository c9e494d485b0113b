//! Recognises a file's format by its content, since names and extensions lie.

use super::{StaffList, delimited, encoding, saved_json, workbook};

const MIB: usize = 1_024 * 1_024;

#[derive(Clone, Copy)]
pub struct ReadLimits {
    pub file_bytes: usize,
    pub unpacked_bytes: usize,
    pub rows: usize,
}

impl ReadLimits {
    pub const COMMAND_LINE: Self = Self { file_bytes: 512 * MIB, unpacked_bytes: 2_048 * MIB, rows: 2_000_000 };
    /// Lower, because the service's own memory is at stake.
    pub const CONSOLE: Self = Self { file_bytes: 32 * MIB, unpacked_bytes: 256 * MIB, rows: 250_000 };

    pub fn check_size(&self, bytes: u64) -> Result<(), String> {
        if bytes > self.file_bytes as u64 {
            Err(format!("the file is larger than the limit of {} MiB", self.file_bytes / MIB))
        } else {
            Ok(())
        }
    }

    pub(super) fn too_many_rows(&self) -> String {
        format!("the file passes the limit of {} rows, or of {} MiB unpacked", self.rows, self.unpacked_bytes / MIB)
    }
}

/// `encoding` and `sheet` settle what a file leaves ambiguous.
pub struct ReadOptions {
    pub limits: ReadLimits,
    pub encoding: Option<String>,
    pub sheet: Option<String>,
}

pub fn read(bytes: &[u8], options: &ReadOptions) -> Result<StaffList, String> {
    options.limits.check_size(bytes.len() as u64)?;
    if bytes.starts_with(b"PK\x03\x04") {
        return workbook::read(bytes, options);
    }
    if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(
            "this is an old .xls workbook, or one with a password; save it as .xlsx or CSV, without a password".into(),
        );
    }
    let (text, note) = encoding::decode(bytes, options.encoding.as_deref())?;
    let opening: String = text.chars().filter(|c| !c.is_whitespace()).take(2).collect();
    let mut list = match opening.as_str() {
        "" => return Err("the file is empty".into()),
        "{\"" | "[{" | "[]" | "{}" => saved_json::read(&text, options.limits)?,
        _ => delimited::read(&text, options.limits)?,
    };
    list.notes.extend(note);
    Ok(list)
}
