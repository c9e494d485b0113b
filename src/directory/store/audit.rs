//! The audit trail.

use diesel::prelude::*;
use diesel::sql_types::{BigInt, Bool, Text};

use super::engine::sql::{Sql, escape_like};
use super::rows::{AuditRow, BATCH, Row};
use super::schema::audit;
use super::{Conn, Result, decode, from_json, meta, to_json};
use crate::model::{Action, AuditFilter, AuditRecord, Interface, Time, text};

pub(super) fn search_text(actor: &str, target: &str) -> String {
    format!("{}\t{}", text::fold(actor), text::fold(target))
}

/// Numbers the records and stores them. The counter stays locked until the commit, so ids become
/// visible in order and a reader who follows them misses none.
pub fn append(conn: &mut Conn, records: Vec<AuditRecord>) -> Result<()> {
    if records.is_empty() {
        return Ok(());
    }
    let mut numbered = meta::take_ids(conn, "audit", records.len())?.zip(records).peekable();
    while numbered.peek().is_some() {
        let rows = numbered.by_ref().take(BATCH).map(|(id, record)| {
            Ok(AuditRow {
                id,
                at: record.at.0,
                account_id: record.account_id,
                search_text: search_text(&record.actor, &record.target),
                actor: record.actor,
                acting_as: record.acting_as,
                address: record.address,
                interface: record.interface.name().to_owned(),
                action: record.action.name().to_owned(),
                target_id: record.target_id,
                target: record.target,
                changes: to_json(&record.changes)?,
            })
        });
        AuditRow::insert_all(conn, &rows.collect::<Result<Vec<_>>>()?)?;
    }
    Ok(())
}

pub fn list(conn: &mut Conn, account_id: Option<i64>, filter: &AuditFilter, limit: i64) -> Result<Vec<AuditRecord>> {
    const FOUND_BY: &str = r"search_text LIKE ? ESCAPE '\'";
    let mut condition = Sql::<Bool>::new("1 = 1");
    condition.and_any("account_id = ?", account_id);
    condition.and_any(FOUND_BY, filter.actor.iter().map(|actor| format!("%{}%\t%", escape_like(actor.as_str()))));
    condition.and_any(FOUND_BY, filter.target.iter().map(|target| format!("%\t%{}%", escape_like(target.as_str()))));
    condition.and_any("action = ?", filter.action.map(Action::name));
    condition.and_any("at >= ?", filter.period.start.map(|time| time.0));
    condition.and_any("at < ?", filter.period.end.map(|time| time.0));
    condition.and_any(if filter.newest_first { "id < ?" } else { "id > ?" }, filter.cursor);
    let order = Sql::<Text>::new(if filter.newest_first { "id DESC" } else { "id" });
    let rows: Vec<AuditRow> = audit::table.filter(condition).order(order).limit(limit).load(conn)?;
    let record = |row: AuditRow| {
        Ok(AuditRecord {
            id: row.id,
            at: Time(row.at),
            account_id: row.account_id,
            actor: row.actor,
            acting_as: row.acting_as,
            address: row.address,
            interface: decode(&row.interface, Interface::named)?,
            action: decode(&row.action, Action::named)?,
            target_id: row.target_id,
            target: row.target,
            changes: from_json(&row.changes)?,
        })
    };
    rows.into_iter().map(record).collect()
}

/// The start of each day from `since` on which `action` happened, and how often it did.
pub fn per_day(conn: &mut Conn, account_id: Option<i64>, action: Action, since: Time) -> Result<Vec<(i64, i64)>> {
    let sql = "SELECT at / 86400000 * 86400000, count(*) FROM audit WHERE at >= ? AND action = ?";
    let mut sql = Sql::<(BigInt, BigInt)>::new(sql).bind(since.0).bind(action.name());
    sql.and_any("account_id + 0 = ?", account_id);
    sql.push(" GROUP BY 1");
    Ok(sql.load(conn)?)
}

/// Removes a bounded number of old records, so that no write waits long. Returns how many.
pub fn prune(conn: &mut Conn, before: Time) -> Result<usize> {
    let sql = "DELETE FROM audit WHERE id IN (SELECT id FROM audit WHERE at < ? LIMIT 10000)";
    Ok(Sql::<BigInt>::new(sql).bind(before.0).execute(conn)?)
}
