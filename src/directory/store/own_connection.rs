//! A request thread's own, read-only SQLite connection. Its reads wait for no pool, and keep their pages
//! in one core's cache.

use std::cell::{Cell, RefCell};

use diesel::connection::{AnsiTransactionManager as Transactions, SimpleConnection, TransactionManager};
use diesel::r2d2::R2D2Connection;

use super::{Conn, Store, pool};

thread_local! {
    /// Each request thread serves one store.
    static OWN: RefCell<Option<Box<Conn>>> = const { RefCell::new(None) };
    static HOLDS_MOMENT: Cell<bool> = const { Cell::new(false) };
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

/// Closes one that was left in a transaction, since it would go on reading an old moment.
pub(super) fn put_back(mut conn: Box<Conn>) {
    if HOLDS_MOMENT.get() || !conn.is_broken() {
        OWN.set(Some(conn));
    }
}

/// A read transaction on this thread's connection.
pub struct Moment(());

impl Moment {
    pub fn begin() -> Self {
        HOLDS_MOMENT.set(true);
        step(Transactions::begin_transaction);
        Self(())
    }
}

impl Drop for Moment {
    fn drop(&mut self) {
        HOLDS_MOMENT.set(false);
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

pub(super) fn is_in_moment() -> bool {
    HOLDS_MOMENT.get() && OWN.with_borrow(Option::is_some)
}
