//! A request thread's own, read-only SQLite connection. Its reads wait for no pool, and keep their pages
//! in one core's cache.

use std::cell::{Cell, RefCell};

use diesel::connection::{AnsiTransactionManager as Transactions, SimpleConnection, TransactionManager};
use diesel::r2d2::R2D2Connection;

use super::pool;
use crate::directory::store::Conn;
use crate::settings::DatabaseUrl;

thread_local! {
    /// Each request thread serves one store.
    static OWN: RefCell<Option<Box<Conn>>> = const { RefCell::new(None) };
    static IN_TRANSACTION: Cell<bool> = const { Cell::new(false) };
}

/// Gives this thread one if it has none yet, and says whether it has one.
pub(super) fn open(url: &DatabaseUrl) -> bool {
    let connect = || {
        let mut conn = pool::connect(url).ok()?;
        conn.batch_execute("PRAGMA query_only = ON; PRAGMA cache_size = -8192").ok()?;
        Some(Box::new(conn))
    };
    OWN.with_borrow_mut(|own| {
        if own.is_none() && matches!(url, DatabaseUrl::Sqlite(_)) {
            *own = connect();
        }
        own.is_some()
    })
}

pub(super) fn take() -> Option<Box<Conn>> {
    OWN.take()
}

/// Closes one that was left in a transaction, since it would go on reading an old moment.
pub(super) fn put_back(mut conn: Box<Conn>) {
    if IN_TRANSACTION.get() || !conn.is_broken() {
        OWN.set(Some(conn));
    }
}

/// A read transaction on this thread's connection.
pub struct ReadTransaction(());

impl ReadTransaction {
    pub fn begin() -> Self {
        IN_TRANSACTION.set(true);
        step(Transactions::begin_transaction);
        Self(())
    }
}

impl Drop for ReadTransaction {
    fn drop(&mut self) {
        IN_TRANSACTION.set(false);
        step(Transactions::commit_transaction);
    }
}

/// A failure closes the connection, and the pool serves until it is opened again.
fn step(run: fn(&mut diesel::SqliteConnection) -> diesel::QueryResult<()>) {
    if let Some(mut own) = take()
        && let Conn::Sqlite(conn) = &mut *own
        && run(conn).is_ok()
    {
        put_back(own);
    }
}

pub(super) fn is_in_transaction() -> bool {
    IN_TRANSACTION.get() && OWN.with_borrow(Option::is_some)
}
