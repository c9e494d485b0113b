use std::collections::HashMap;

use diesel::prelude::*;
use diesel::sql_types::{BigInt, Bool, Text};

use super::engine::sql::{Sql, among, containing};
use super::rows::{GroupRow, MembershipRow, Row};
use super::schema::{memberships, user_groups};
use super::{Conn, Result};
use crate::model::{Group, GroupName, Page, Paged, SearchTerm};

fn group(row: GroupRow) -> Group {
    Group { id: row.id, account_id: row.account_id, name: row.name, key: row.name_key }
}

pub fn find(conn: &mut Conn, account_id: i64, id: &str) -> Result<Option<Group>> {
    Ok(user_groups::table
        .find(id)
        .filter(user_groups::account_id.eq(account_id))
        .get_result(conn)
        .optional()?
        .map(group))
}

pub fn by_key(conn: &mut Conn, account_id: i64, key: &str) -> Result<Option<Group>> {
    let matching = user_groups::table.filter(user_groups::account_id.eq(account_id).and(user_groups::name_key.eq(key)));
    Ok(matching.get_result(conn).optional()?.map(group))
}

pub fn named(conn: &mut Conn, account_id: i64, name: &GroupName) -> Result<Option<Group>> {
    name.name_key().find(|key| by_key(conn, account_id, key))
}

pub fn page(conn: &mut Conn, account_id: i64, term: Option<&SearchTerm>, page: Page) -> Result<Paged<Group>> {
    let mut condition = Sql::<Bool>::new("account_id = ?").bind(account_id);
    condition.and_any(r"name_key LIKE ? ESCAPE '\'", term.map(|term| containing(term.as_str())));
    let matching = || user_groups::table.filter(condition.clone());
    let rows = matching().order(user_groups::name_key).limit(page.size).offset(page.offset()).load(conn)?;
    Ok(Paged { items: rows.into_iter().map(group).collect(), total: matching().count().get_result(conn)? })
}

pub fn insert(conn: &mut Conn, account_id: i64, name: &GroupName) -> Result<Group> {
    let row = GroupRow {
        id: uuid::Uuid::new_v4().to_string(),
        account_id,
        name: name.as_str().to_owned(),
        name_key: name.key(),
    };
    row.clone().insert(conn)?;
    Ok(group(row))
}

pub fn rename(conn: &mut Conn, id: &str, name: &GroupName) -> Result<()> {
    let values = (user_groups::name.eq(name.as_str()), user_groups::name_key.eq(name.key()));
    diesel::update(user_groups::table.find(id)).set(values).execute(conn)?;
    Ok(())
}

pub fn delete(conn: &mut Conn, id: &str) -> Result<()> {
    diesel::delete(user_groups::table.find(id)).execute(conn)?;
    Ok(())
}

/// Deleted members are counted apart and subtracted, which spares reading every member's row.
pub fn with_sizes(conn: &mut Conn, account_id: i64, groups: Vec<Group>) -> Result<Vec<(Group, i64)>> {
    let sql = "SELECT group_id, count(*) FROM memberships
        WHERE user_id IN (SELECT id FROM users WHERE account_id = ? AND deleted_at IS NOT NULL) GROUP BY group_id";
    let deleted: Vec<(String, i64)> = Sql::<(Text, BigInt)>::new(sql).bind(account_id).load(conn)?;
    let deleted: HashMap<String, i64> = deleted.into_iter().collect();
    let with_size = |group: Group| {
        let all: i64 = memberships::table.filter(memberships::group_id.eq(&group.id)).count().get_result(conn)?;
        let size = all - deleted.get(&group.id).unwrap_or(&0);
        Ok((group, size))
    };
    groups.into_iter().map(with_size).collect()
}

/// Each user's groups, by name.
pub fn of_users(conn: &mut Conn, user_ids: &[i64]) -> Result<HashMap<i64, Vec<Group>>> {
    let rows: Vec<(i64, GroupRow)> = memberships::table
        .inner_join(user_groups::table)
        .filter(among("memberships.user_id", user_ids))
        .order(user_groups::name_key)
        .select((memberships::user_id, user_groups::all_columns))
        .load(conn)?;
    let mut groups: HashMap<i64, Vec<Group>> = HashMap::new();
    for (user_id, row) in rows {
        groups.entry(user_id).or_default().push(group(row));
    }
    Ok(groups)
}

pub fn of_user(conn: &mut Conn, user_id: i64) -> Result<Vec<Group>> {
    let rows = memberships::table.inner_join(user_groups::table).filter(memberships::user_id.eq(user_id));
    let mut rows: Vec<GroupRow> = directly!(conn, rows.select(user_groups::all_columns).load(conn))?;
    // Sorted here, since SQLite would build a temporary table for these few rows on a hot path.
    rows.sort_by(|left, right| left.name_key.cmp(&right.name_key));
    Ok(rows.into_iter().map(group).collect())
}

/// Returns whether the user was not a member before.
pub fn join(conn: &mut Conn, user_id: i64, group_id: &str) -> Result<bool> {
    let sql = "INSERT INTO memberships (user_id, group_id) VALUES (?, ?) ON CONFLICT DO NOTHING";
    Ok(Sql::<BigInt>::new(sql).bind(user_id).bind(group_id).execute(conn)? > 0)
}

/// For pairs of user and group that are known to be new.
pub fn join_all(conn: &mut Conn, pairs: impl Iterator<Item = (i64, String)>) -> Result<()> {
    MembershipRow::insert_all(
        conn,
        &pairs.map(|(user_id, group_id)| MembershipRow { user_id, group_id }).collect::<Vec<_>>(),
    )
}

/// Returns whether the user was a member.
pub fn leave(conn: &mut Conn, user_id: i64, group_id: &str) -> Result<bool> {
    Ok(diesel::delete(memberships::table.find((user_id, group_id))).execute(conn)? > 0)
}
