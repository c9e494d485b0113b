//! Finds what would fail the service later, changing nothing.

use super::migrate::Schema;
use super::{pool, postgres};
use crate::directory::store::rows::{Row, TableVisitor, visit_tables};
use crate::directory::store::{Result, Store};
use crate::settings::DatabaseUrl;

struct TableNames(Vec<&'static str>);

impl TableVisitor for TableNames {
    type Error = std::convert::Infallible;

    fn visit<R: Row>(&mut self) -> Result<(), Self::Error> {
        self.0.push(R::TABLE);
        Ok(())
    }
}

impl Store {
    /// Also returns how many connections a server allows.
    pub fn check(&self) -> Result<(Schema, Option<u32>)> {
        let DatabaseUrl::Postgres(url) = &self.url else {
            self.check_writable()?;
            return Ok((self.inspect()?, None));
        };
        postgres::require_sessions(url)?;
        let schema = self.inspect()?;
        let mut conn = postgres::connect(url)?;
        postgres::require_utf8(&mut conn)?;
        if schema == Schema::Current {
            let mut tables = TableNames(Vec::new());
            let Ok(()) = visit_tables(&mut tables);
            postgres::require_rights(&mut conn, &tables.0)?;
        } else {
            super::migrate::rehearse(&mut pool::connect(&self.url)?)?;
        }
        Ok((schema, postgres::connection_limit(&mut conn)?))
    }
}
