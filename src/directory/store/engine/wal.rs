//! Keeps SQLite's write-ahead log short. SQLite starts it over only at a moment with no reader, and
//! overlapping searches leave none.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use diesel::connection::SimpleConnection;

use crate::directory::store::{Conn, Result, WRITE_WAIT};

const MOST_BYTES: u64 = 16 * 1_024 * 1_024;
const READERS_WAIT: Duration = Duration::from_secs(5);
/// One long try can wait on a lock that newer readers keep sharing. The next try sees that they are no hindrance.
const TRY_MS: u32 = 100;

/// The length at which the log could last not be emptied, as during a backup.
#[derive(Default)]
pub struct Wal(AtomicU64);

impl Wal {
    /// For a writer, after its commit. It keeps other writers waiting until the present readers have ended.
    pub fn truncate_if_long(&self, conn: &mut Conn, database: &Path) -> Result<()> {
        let length = || std::fs::metadata(database.with_file_name(log_name(database))).map_or(0, |log| log.len());
        let now = length();
        if now <= self.0.fetch_min(now, Ordering::Relaxed) + MOST_BYTES {
            return Ok(());
        }
        let began = Instant::now();
        let mut truncated = conn.batch_execute(&format!("PRAGMA busy_timeout = {TRY_MS}"));
        while truncated.is_ok() && length() >= now && began.elapsed() < READERS_WAIT {
            truncated = conn.batch_execute("PRAGMA wal_checkpoint(TRUNCATE)");
        }
        self.0.store(length(), Ordering::Relaxed);
        conn.batch_execute(&format!("PRAGMA busy_timeout = {}", WRITE_WAIT.as_millis()))?;
        Ok(truncated?)
    }
}

fn log_name(database: &Path) -> std::ffi::OsString {
    let mut name = database.file_name().unwrap_or_default().to_owned();
    name.push("-wal");
    name
}
