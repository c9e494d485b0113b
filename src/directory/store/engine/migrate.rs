//! Brings the schema up to date, under a lock, in one transaction.

use std::path::Path;

use diesel::backend::Backend;
use diesel::migration::MigrationSource;
use diesel::prelude::*;
use diesel::sql_types::{BigInt, Text};
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};

use super::sql::Sql;
use super::transaction::transaction;
use super::{pool, postgres};
use crate::directory::store::{Conn, Result, Store, StoreError, meta};
use crate::files::{self, Draft};
use crate::settings::DatabaseUrl;

const SQLITE: EmbeddedMigrations = embed_migrations!("migrations/sqlite");
const POSTGRES: EmbeddedMigrations = embed_migrations!("migrations/postgres");

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Schema {
    Absent,
    Older,
    Current,
}

impl Store {
    /// Changes nothing. A schema newer than this binary is an error.
    pub fn inspect(&self) -> Result<Schema> {
        if matches!(&self.url, DatabaseUrl::Sqlite(path) if matches!(path.try_exists(), Ok(false))) {
            return Ok(Schema::Absent);
        }
        inspect(&mut pool::connect(&self.url)?)
    }

    /// Whether a first start, a restore or a copy has filled the database.
    pub fn holds_directory(&self) -> Result<bool> {
        Ok(self.inspect()? != Schema::Absent && self.read(meta::fingerprint)?.is_some())
    }

    /// Whether this user could write the SQLite file, or create it.
    pub fn check_writable(&self) -> Result<()> {
        let DatabaseUrl::Sqlite(path) = &self.url else { return Ok(()) };
        files::check_writable(path).map_err(StoreError::Unusable)
    }

    /// Writes nothing to a database that is up to date, which may be read-only.
    pub fn migrate(&self) -> Result<()> {
        if let DatabaseUrl::Sqlite(path) = &self.url {
            create_file(path).map_err(|error| StoreError::Unusable(files::explain(path, &error)))?;
        }
        let conn = &mut pool::connect(&self.url)?;
        let schema = inspect(conn)?;
        if schema == Schema::Current {
            return Ok(());
        }
        if let (Schema::Absent, Conn::Postgres(conn)) = (schema, &mut *conn) {
            postgres::require_utf8(conn)?;
        }
        if let DatabaseUrl::Sqlite(path) = &self.url
            && has_tables(conn)?
        {
            snapshot(conn, path)?;
        }
        transaction(conn, "BEGIN IMMEDIATE", "BEGIN", run_pending)
    }
}

fn run_pending(conn: &mut Conn) -> Result<()> {
    let applied = match conn {
        Conn::Sqlite(conn) => conn.run_pending_migrations(SQLITE).map(drop),
        Conn::Postgres(conn) => {
            postgres::begin_migration(conn)?;
            conn.run_pending_migrations(POSTGRES).map(drop)
        }
    };
    applied.map_err(|error| {
        let advice = match error.to_string() {
            said if said.contains("trgm") => {
                ". Have an administrator run CREATE EXTENSION pg_trgm in this database, \
                 in a schema that this user may use"
            }
            said if said.contains("schema") || said.contains("owner") => {
                ". The user of database_url must own the database"
            }
            _ => "",
        };
        StoreError::Unusable(format!("cannot migrate the database: {error}{advice}"))
    })
}

/// Runs the migrations and takes them back, which tries every right that they need.
pub(super) fn rehearse(conn: &mut Conn) -> Result<()> {
    let mut outcome = Ok(());
    let undone: Result<()> = transaction(conn, "BEGIN IMMEDIATE", "BEGIN", |conn| {
        outcome = run_pending(conn);
        Err(StoreError::Defect(String::new()))
    });
    match undone {
        Err(unbegun @ StoreError::Unavailable(_)) => Err(unbegun),
        _ => outcome,
    }
}

/// SQLite would create the file readable by all, and gives its journal the file's mode and owner.
fn create_file(path: &Path) -> std::io::Result<()> {
    if path.try_exists()? {
        return Ok(());
    }
    path.parent().map_or(Ok(()), files::create_private_dir)?;
    let draft = Draft::for_service(path, "")?;
    // Two processes cannot both switch one file to WAL, so it is switched before it appears.
    pool::connect(&DatabaseUrl::Sqlite(draft.temporary_path().to_owned())).map_err(std::io::Error::other)?;
    draft.keep_unless_present()
}

fn inspect(conn: &mut Conn) -> Result<Schema> {
    let (has_history, known) = match conn {
        Conn::Sqlite(_) => (
            "SELECT count(*) FROM sqlite_master WHERE name = '__diesel_schema_migrations'",
            versions::<diesel::sqlite::Sqlite>(&SQLITE)?,
        ),
        Conn::Postgres(_) => {
            ("SELECT count(to_regclass('__diesel_schema_migrations'))", versions::<diesel::pg::Pg>(&POSTGRES)?)
        }
    };
    let applied: Vec<String> = match Sql::<BigInt>::new(has_history).get_result::<i64>(conn)? {
        0 => Vec::new(),
        _ => Sql::<Text>::new("SELECT CAST(version AS TEXT) FROM __diesel_schema_migrations").load(conn)?,
    };
    if let Some(unknown) = applied.iter().find(|version| !known.contains(version)) {
        return Err(StoreError::Unusable(format!(
            "the database is newer than this Selvedge (it has migration {unknown}) and was left untouched. \
             Run the newer release, or restore a backup"
        )));
    }
    Ok(match applied.len() {
        0 => Schema::Absent,
        count if count < known.len() => Schema::Older,
        _ => Schema::Current,
    })
}

fn versions<B: Backend>(source: &EmbeddedMigrations) -> Result<Vec<String>> {
    let migrations = MigrationSource::<B>::migrations(source).map_err(|error| StoreError::Defect(error.to_string()))?;
    Ok(migrations.iter().map(|migration| migration.name().version().to_string()).collect())
}

fn has_tables(sqlite: &mut Conn) -> Result<bool> {
    Ok(Sql::<BigInt>::new("SELECT count(*) FROM sqlite_master").get_result::<i64>(sqlite)? > 0)
}

/// Keeps the database as it was beside itself, so that an upgrade can be undone.
fn snapshot(conn: &mut Conn, database: &Path) -> Result<()> {
    let path = database.with_extension(format!("before-{}.db", env!("CARGO_PKG_VERSION")));
    let failed = |error: std::io::Error| StoreError::Unusable(files::explain(&path, &error));
    let draft = Draft::for_service(&path, "").map_err(failed)?;
    Sql::<BigInt>::new("VACUUM INTO ?").bind(&*draft.temporary_path().to_string_lossy()).execute(conn)?;
    // A second process may get here after the first has migrated.
    if inspect(conn)? != Schema::Current {
        draft.replace().map_err(failed)?;
        tracing::info!(path = %path.display(), "saved a snapshot of the database before migrating it");
    }
    Ok(())
}
