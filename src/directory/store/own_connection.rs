//! A request thread's own, read-only SQLite connection. Its reads wait for no pool, and keep their pages
//! in one core's cache.

use std::cell::RefCell;

use diesel::connection::{AnsiTransactionManager as Transactions, SimpleConnection, TransactionManager};

use super::{Conn, Store, pool};

thread_local! {
    /// Each request thread serves one store.
    static OWN: RefCell<Option<Box<Conn>>> = const { RefCell::new(None) };
}

/// Gives this thread one if it has none yet, and says whether it has one.
pub fn open(store: &Store) -> bool {
    let connect = || {
        let mut conn = pool::connect(&store.url).ok()?;
        conn.batch_execute("PRAGMA query_only = ON; PRAGMA cache_size = -8192").ok()?;
        Some(Box::new(conn))
    };
    OWN.with_borrow_mut(|own| {
        if own.is_none() && store.is_sqlite() {
            *own = connect();
        }
        own.is_some()
    })
}

pub(super) fn take() -> Option<Box<Conn>> {
    OWN.take()
}

pub(super) fn put_back(conn: Box<Conn>) {
    OWN.set(Some(conn));
}

/// A read transaction on this thread's connection.
pub struct Moment(());

impl Moment {
    pub fn begin() -> Self {
        step(Transactions::begin_transaction);
        Self(())
    }
}

impl Drop for Moment {
    fn drop(&mut self) {
        step(Transactions::commit_transaction);
    }
}

/// A failure closes the connection, which must never stay on an old moment. The pool serves meanwhile.
fn step(run: fn(&mut diesel::SqliteConnection) -> diesel::QueryResult<()>) {
    if let Some(mut own) = take()
        && let Conn::Sqlite(conn) = &mut *own
        && run(conn).is_ok()
    {
        put_back(own);
    }
}

pub(super) fn holds_moment(conn: &mut Conn) -> bool {
    let Conn::Sqlite(conn) = conn else { return false };
    matches!(Transactions::transaction_manager_status_mut(conn).transaction_depth(), Ok(Some(_)))
}
