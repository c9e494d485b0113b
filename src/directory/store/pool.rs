//! Opens connections. The backend is chosen by the URL's scheme: diesel's own `establish` would
//! answer a Postgres outage by creating a SQLite file.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use diesel::connection::SimpleConnection;
use diesel::r2d2::R2D2Connection;
use diesel::{Connection, PgConnection, SqliteConnection};

use super::transaction::WRITE_WAIT;
use super::{Conn, Result, StoreError};
use crate::settings::DatabaseUrl;

pub const SQLITE_CACHE_KIB: u32 = 1_024;
const CONNECTION_WAIT: Duration = Duration::from_secs(3);

/// Applied unless the URL sets them. With several hosts, libpq picks the one that takes writes.
const POSTGRES_DEFAULTS: [(&str, &str); 6] = [
    ("connect_timeout", "2"),
    ("target_session_attrs", "read-write"),
    ("keepalives_idle", "10"),
    ("keepalives_interval", "5"),
    ("tcp_user_timeout", "20000"),
    ("application_name", "selvedge"),
];

pub struct Pooled {
    pub conn: Conn,
    checked_at: Instant,
    failures_seen: u64,
}

pub struct Manager {
    url: DatabaseUrl,
    failures: Arc<AtomicU64>,
}

pub struct Pool {
    connections: r2d2::Pool<Manager>,
    failures: Arc<AtomicU64>,
}

impl Pool {
    pub fn new(url: DatabaseUrl, size: u32) -> Self {
        let failures = Arc::default();
        let connections = r2d2::Pool::builder()
            .max_size(size)
            .min_idle(Some(0))
            .connection_timeout(CONNECTION_WAIT)
            .error_handler(Box::new(r2d2::NopErrorHandler))
            .build_unchecked(Manager { url, failures: Arc::clone(&failures) });
        Self { connections, failures }
    }

    pub fn get(&self) -> Result<r2d2::PooledConnection<Manager>> {
        self.connections.get().map_err(|error| StoreError::Unavailable(error.to_string()))
    }

    /// A connection that is open and free right now.
    pub fn try_get(&self) -> Option<r2d2::PooledConnection<Manager>> {
        self.connections.try_get()
    }

    /// One connection's failure makes the others suspect, so each is tried before its next use.
    pub fn note_failure(&self) {
        self.failures.fetch_add(1, Ordering::Relaxed);
    }

    /// How many connections are open, and how many of them are idle.
    pub fn load(&self) -> (u32, u32) {
        let state = self.connections.state();
        (state.connections, state.idle_connections)
    }
}

impl r2d2::ManageConnection for Manager {
    type Connection = Pooled;
    type Error = StoreError;

    fn connect(&self) -> Result<Pooled> {
        let failures_seen = self.failures.load(Ordering::Relaxed);
        Ok(Pooled { conn: connect(&self.url)?, checked_at: Instant::now(), failures_seen })
    }

    fn is_valid(&self, pooled: &mut Pooled) -> Result<()> {
        let failures = self.failures.load(Ordering::Relaxed);
        let is_suspect = pooled.failures_seen != failures;
        match &mut pooled.conn {
            // A file that was opened read-only stays so until it is opened again.
            Conn::Sqlite(_) if is_suspect => {
                return Err(StoreError::Unavailable("reopening the database".into()));
            }
            Conn::Postgres(conn) if is_suspect || pooled.checked_at.elapsed() > Duration::from_millis(250) => {
                conn.batch_execute("SELECT 1")?;
                (pooled.checked_at, pooled.failures_seen) = (Instant::now(), failures);
            }
            _ => {}
        }
        Ok(())
    }

    fn has_broken(&self, pooled: &mut Pooled) -> bool {
        std::thread::panicking() || pooled.conn.is_broken()
    }
}

pub fn connect(url: &DatabaseUrl) -> Result<Conn> {
    match url {
        DatabaseUrl::Sqlite(path) => connect_sqlite(path),
        DatabaseUrl::Postgres(url) => connect_postgres(url.expose()),
    }
}

fn connect_sqlite(path: &Path) -> Result<Conn> {
    // mode=rw: a file that has gone missing is an error, not a new empty directory.
    let escaped =
        percent_encoding::percent_encode(path.as_os_str().as_encoded_bytes(), percent_encoding::NON_ALPHANUMERIC);
    let mut conn = SqliteConnection::establish(&format!("file:{escaped}?mode=rw"))
        .map_err(|error| StoreError::Unavailable(format!("cannot open {}: {error}", path.display())))?;
    conn.batch_execute(&format!(
        "PRAGMA busy_timeout = {}; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;
         PRAGMA cache_size = -{SQLITE_CACHE_KIB}; PRAGMA secure_delete = FAST; PRAGMA journal_size_limit = 67108864;",
        WRITE_WAIT.as_millis()
    ))?;
    Ok(Conn::Sqlite(conn))
}

fn connect_postgres(url: &str) -> Result<Conn> {
    let mut full = url.to_owned();
    for (name, value) in POSTGRES_DEFAULTS.iter().filter(|(name, _)| !url.contains(&format!("{name}="))) {
        full = format!("{full}{}{name}={value}", if full.contains('?') { '&' } else { '?' });
    }
    let mut conn = PgConnection::establish(&full)
        .map_err(|error| StoreError::Unavailable(without_passwords(&error.to_string(), url)))?;
    // The second limit frees the write lock of a node that froze while holding it. The last keeps
    // short the unsorted part of the search index, which every search reads whole.
    conn.batch_execute(&format!(
        "SET lock_timeout = {0}; SET idle_in_transaction_session_timeout = {0}; SET jit = off;
         SET default_transaction_isolation = 'read committed'; SET gin_pending_list_limit = '128kB'",
        WRITE_WAIT.as_millis()
    ))?;
    Ok(Conn::Postgres(conn))
}

/// libpq quotes a URL that it cannot parse.
fn without_passwords(message: &str, url: &str) -> String {
    let sign_in = url.split_once("://").and_then(|(_, rest)| rest.rsplit_once('@')).map(|(sign_in, _)| sign_in);
    let in_authority = sign_in.and_then(|sign_in| sign_in.split_once(':')).map(|(_, password)| password);
    let in_query = url.split(['?', '&']).filter_map(|pair| Some(pair.split_once("password=")?.1));
    let passwords = in_query.chain(in_authority).filter(|password| !password.is_empty());
    let message = passwords.fold(message.to_owned(), |message, password| message.replace(password, "***"));
    message.split_whitespace().collect::<Vec<_>>().join(" ")
}
