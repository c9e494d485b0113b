const MIB: usize = 1_024 * 1_024;
pub const MOST_COLUMNS: usize = 1_000;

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

pub fn too_many_columns() -> String {
    format!("the file has more than {MOST_COLUMNS} columns")
}
