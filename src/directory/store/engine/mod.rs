//! Connections, transactions, migrations, and all that differs between SQLite and Postgres but bulk insertion.

mod checks;
pub mod migrate;
pub mod own_connection;
pub(super) mod pool;
mod postgres;
pub(super) mod sql;
pub mod substring;
pub(super) mod transaction;
mod wal;
