use std::path::Path;

use diesel::connection::SimpleConnection;
use diesel::prelude::*;

/// An empty database of a test's own.
#[derive(Clone)]
pub struct Database {
    pub url: String,
}

#[derive(QueryableByName)]
struct Line {
    #[diesel(sql_type = diesel::sql_types::Text)]
    line: String,
}

impl Database {
    pub fn sqlite(folder: &Path) -> Self {
        Self { url: format!("sqlite://{}/data/selvedge.db", folder.display()) }
    }

    pub fn on_server(url: &str) -> Self {
        let name = format!("test_{}", rand::random::<u64>());
        PgConnection::establish(url).unwrap().batch_execute(&format!("CREATE DATABASE {name}")).unwrap();
        Self { url: format!("{}/{name}", url.rsplit_once('/').unwrap().0) }
    }

    pub fn file(&self) -> Option<&str> {
        self.url.strip_prefix("sqlite://")
    }

    fn connect(&self) -> Box<dyn SimpleConnection> {
        let Some(path) = self.file() else { return Box::new(PgConnection::establish(&self.url).unwrap()) };
        let mut conn = SqliteConnection::establish(path).unwrap();
        conn.batch_execute("PRAGMA busy_timeout = 30000").unwrap();
        Box::new(conn)
    }

    pub fn execute(&self, sql: &str) {
        self.connect().batch_execute(sql).unwrap();
    }

    /// Keeps every write waiting while `meanwhile` runs.
    pub fn locked(&self, meanwhile: impl FnOnce()) {
        let mut conn = self.connect();
        conn.batch_execute("BEGIN; UPDATE counters SET value = value").unwrap();
        meanwhile();
    }

    /// The text column `line` of a query.
    pub fn lines(&self, sql: &str) -> Vec<String> {
        let rows: Vec<Line> = match self.file() {
            Some(path) => diesel::sql_query(sql).load(&mut SqliteConnection::establish(path).unwrap()).unwrap(),
            None => diesel::sql_query(sql).load(&mut PgConnection::establish(&self.url).unwrap()).unwrap(),
        };
        rows.into_iter().map(|row| row.line).collect()
    }

    /// Everything that a thief of the database would have.
    pub fn contents(&self) -> String {
        let Some(path) = self.file() else {
            let tables =
                self.lines("SELECT CAST(tablename AS text) AS line FROM pg_tables WHERE schemaname = 'public'");
            return tables
                .iter()
                .flat_map(|table| self.lines(&format!("SELECT CAST(whole AS text) AS line FROM {table} whole")))
                .collect();
        };
        ["", "-wal"]
            .map(|ending| {
                String::from_utf8_lossy(&std::fs::read(format!("{path}{ending}")).unwrap_or_default()).into_owned()
            })
            .concat()
    }
}
