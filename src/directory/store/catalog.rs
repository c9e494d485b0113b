use std::collections::{BTreeSet, HashMap};

use diesel::prelude::*;

use super::engine::sql::among;
use super::rows::{CatalogChoiceRow, CatalogEntryRow, Row};
use super::schema::{catalog_choices as choices, catalog_entries as entries};
use super::{Conn, Result, decode, meta};
use crate::model::{CatalogEntry, CatalogKind, User};

fn entry(row: CatalogEntryRow) -> Result<CatalogEntry> {
    Ok(CatalogEntry {
        kind: decode(&row.kind, CatalogKind::named)?,
        id: row.id,
        name: row.name,
        abbreviation: row.abbreviation,
    })
}

pub fn all(conn: &mut Conn, account_id: i64) -> Result<Vec<CatalogEntry>> {
    let rows =
        entries::table.filter(entries::account_id.eq(account_id)).order((entries::kind, entries::id)).load(conn)?;
    rows.into_iter().map(entry).collect()
}

pub fn insert(
    conn: &mut Conn,
    account_id: i64,
    kind: CatalogKind,
    name: String,
    abbreviation: String,
) -> Result<CatalogEntry> {
    let id = meta::advance(conn, &format!("catalog {account_id} {}", kind.name()), 1)?;
    let row = CatalogEntryRow { account_id, kind: kind.name().to_owned(), id, name, abbreviation };
    row.clone().insert(conn)?;
    entry(row)
}

pub fn delete(conn: &mut Conn, account_id: i64, entry: &CatalogEntry) -> Result<()> {
    diesel::delete(entries::table.find((account_id, entry.kind.name(), entry.id))).execute(conn)?;
    Ok(())
}

pub fn of_users(conn: &mut Conn, user_ids: &[i64]) -> Result<HashMap<i64, Vec<CatalogEntry>>> {
    let chosen = entries::account_id
        .eq(choices::account_id)
        .and(entries::kind.eq(choices::kind))
        .and(entries::id.eq(choices::entry_id));
    let rows: Vec<(i64, CatalogEntryRow)> = choices::table
        .inner_join(entries::table.on(chosen))
        .filter(among("catalog_choices.user_id", user_ids))
        .order((choices::user_id, choices::kind, choices::entry_id))
        .select((choices::user_id, entries::all_columns))
        .load(conn)?;
    let mut found: HashMap<i64, Vec<CatalogEntry>> = HashMap::new();
    for (user_id, row) in rows {
        found.entry(user_id).or_default().push(entry(row)?);
    }
    Ok(found)
}

pub fn chosen(conn: &mut Conn, user_id: i64, kind: CatalogKind) -> Result<BTreeSet<i64>> {
    let of_kind = choices::table.filter(choices::user_id.eq(user_id).and(choices::kind.eq(kind.name())));
    Ok(of_kind.select(choices::entry_id).load::<i64>(conn)?.into_iter().collect())
}

pub fn choose(conn: &mut Conn, user: &User, kind: CatalogKind, ids: &BTreeSet<i64>) -> Result<()> {
    diesel::delete(choices::table.filter(choices::user_id.eq(user.id).and(choices::kind.eq(kind.name()))))
        .execute(conn)?;
    let row = |id: &i64| CatalogChoiceRow {
        user_id: user.id,
        account_id: user.account_id,
        kind: kind.name().to_owned(),
        entry_id: *id,
    };
    CatalogChoiceRow::insert_all(conn, &ids.iter().map(row).collect::<Vec<_>>())
}
