//! Reads, snapshots and write locks.

use diesel::connection::{AnsiTransactionManager, TransactionManager};
use diesel::{PgConnection, SqliteConnection};
use parking_lot::{Mutex, MutexGuard};

use super::own_connection;
use super::pool::Pool;
use super::wal::Wal;
use crate::directory::store::{Conn, Result, StoreError, WRITE_WAIT, meta};
use crate::settings::DatabaseUrl;

/// SQLite has one writer. Postgres has a second for `Activity`, so sign-ins go on during an import.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WriteLock {
    /// Changes to users, groups and accounts. They run one at a time across all nodes, which is
    /// what keeps every invariant true without further locks.
    Directory,
    /// Writes to many rows that no import's plan depends on. They take the directory's lock, since two
    /// writers that each lock many rows could deadlock, but leave its revision as it is.
    Upkeep,
    /// Sign-ins, throttles and mail delivery, on which no invariant depends.
    Activity,
}

pub struct Store {
    pub(super) url: DatabaseUrl,
    pool: Pool,
    /// Writers queue here, in order and without holding a connection that a read could use.
    queues: [Mutex<()>; 2],
    wal: Wal,
}

impl Store {
    pub fn new(url: DatabaseUrl, connections: u32) -> Self {
        Self { pool: Pool::new(url.clone(), connections), url, queues: Default::default(), wal: Wal::default() }
    }

    pub fn is_sqlite(&self) -> bool {
        matches!(self.url, DatabaseUrl::Sqlite(_))
    }

    pub fn open_own_connection(&self) -> bool {
        own_connection::open(&self.url)
    }

    pub fn pool_load(&self) -> (u32, u32) {
        self.pool.load()
    }

    pub fn read<T, E: Outage>(&self, work: impl FnOnce(&mut Conn) -> Result<T, E>) -> Result<T, E> {
        if let Some(mut own) = own_connection::take() {
            let outcome = work(&mut own);
            if !outcome.as_ref().is_err_and(E::is_outage) {
                own_connection::put_back(own);
            }
            return outcome;
        }
        let mut pooled = self.pool.try_get().map_or_else(|| self.pool.get(), Ok)?;
        work(&mut pooled.conn).inspect_err(|error| {
            if error.is_outage() {
                self.pool.note_failure();
            }
        })
    }

    /// Reads that all see one moment.
    pub fn snapshot<T, E: Outage>(&self, work: impl FnOnce(&mut Conn) -> Result<T, E>) -> Result<T, E> {
        if own_connection::is_in_transaction() {
            return self.read(work);
        }
        self.read(|conn| transaction(conn, "BEGIN", "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", work))
    }

    pub fn write<T, E: Outage>(&self, lock: WriteLock, work: impl FnOnce(&mut Conn) -> Result<T, E>) -> Result<T, E> {
        let queue = &self.queues[usize::from(lock == WriteLock::Activity && !self.is_sqlite())];
        let turn = queue
            .try_lock_for(WRITE_WAIT)
            .ok_or_else(|| StoreError::Unavailable("another write has held the database for a minute".into()))?;
        let outcome = self.read(|conn| {
            let value = transaction(conn, "BEGIN IMMEDIATE", "BEGIN", |conn| {
                if lock != WriteLock::Activity {
                    // On Postgres, this row is the lock.
                    meta::advance(conn, meta::REVISION, (lock == WriteLock::Directory).into())?;
                }
                work(conn)
            })?;
            if let DatabaseUrl::Sqlite(path) = &self.url
                && let Err(error) = self.wal.truncate_if_long(conn, path)
            {
                tracing::warn!(%error, "could not empty the write-ahead log");
            }
            Ok(value)
        });
        MutexGuard::unlock_fair(turn);
        outcome
    }
}

/// An error that may have come from the database.
pub trait Outage: From<StoreError> {
    fn is_outage(&self) -> bool;
}

impl Outage for StoreError {
    fn is_outage(&self) -> bool {
        matches!(self, Self::Unavailable(_))
    }
}

pub(super) fn transaction<T, E: From<StoreError>>(
    conn: &mut Conn,
    on_sqlite: &str,
    on_postgres: &str,
    work: impl FnOnce(&mut Conn) -> Result<T, E>,
) -> Result<T, E> {
    match conn {
        Conn::Sqlite(conn) => AnsiTransactionManager::begin_transaction_sql::<SqliteConnection>(conn, on_sqlite),
        Conn::Postgres(conn) => AnsiTransactionManager::begin_transaction_sql::<PgConnection>(conn, on_postgres),
    }
    .map_err(StoreError::from)?;
    type Manager = <Conn as diesel::Connection>::TransactionManager;
    match work(conn) {
        Ok(value) => {
            Manager::commit_transaction(conn).map_err(StoreError::from)?;
            Ok(value)
        }
        Err(error) => {
            // If this fails too, the connection is closed for being in a transaction still.
            let _ = Manager::rollback_transaction(conn);
            Err(error)
        }
    }
}
