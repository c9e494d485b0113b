//! The trigram index over `users.search_text`. It only narrows the candidates: the same `LIKE`
//! decides on both databases.

use std::ops::RangeInclusive;

use diesel::prelude::*;
use diesel::sql_types::{BigInt, Bool};

use super::sql::Sql;
use super::{Conn, Result};
use crate::model::Needle;

/// Above this many new users, the index and the planner's statistics are worth tidying.
const MANY: i64 = 5_000;

/// Adds newly inserted users.
pub fn index(conn: &mut Conn, ids: RangeInclusive<i64>) -> Result<()> {
    let run = |conn: &mut Conn, sql: &'static str| Sql::<BigInt>::new(sql).execute(conn);
    let added = ids.end() - ids.start() + 1;
    match conn {
        Conn::Sqlite(_) => {
            let sql = "INSERT INTO user_search (rowid, search_text) SELECT id, search_text FROM users WHERE id BETWEEN ? AND ?";
            Sql::<BigInt>::new(sql).bind(*ids.start()).bind(*ids.end()).execute(conn)?;
            // Merging rewrites the whole index, so it is left to loads that are much of it.
            if added > MANY && added * 4 > *ids.end() {
                run(conn, "INSERT INTO user_search (user_search) VALUES ('optimize')")?;
            }
        }
        Conn::Postgres(_) if added > MANY => {
            run(conn, "ANALYZE users")?;
        }
        Conn::Postgres(_) => {}
    }
    Ok(())
}

/// Narrows `condition` to the users who may hold one needle from each of `alternatives`.
/// Returns whether the index can serve, which takes needles of three characters or more.
pub fn narrow(conn: &Conn, condition: &mut Sql<Bool>, alternatives: &[&[Needle]]) -> bool {
    let any_of = |needles: &&[Needle]| {
        let terms = needles.iter().map(trigrams).collect::<Option<Vec<_>>>().filter(|terms| !terms.is_empty())?;
        Some(format!("({})", terms.join(" OR ")))
    };
    let required: Vec<String> = alternatives.iter().filter_map(any_of).collect();
    if matches!(conn, Conn::Sqlite(_)) && !required.is_empty() {
        condition.push_bound(
            " AND users.id IN (SELECT rowid FROM user_search WHERE user_search MATCH ?)",
            required.join(" AND "),
        );
    }
    !required.is_empty()
}

/// An FTS5 query for enough of the needle's trigrams to cover it.
fn trigrams(needle: &Needle) -> Option<String> {
    let characters: Vec<char> = needle.as_str().chars().collect();
    let last = characters.len().checked_sub(3)?;
    let quoted =
        |start: usize| format!("\"{}\"", characters[start..start + 3].iter().collect::<String>().replace('"', "\"\""));
    Some(format!("({})", (0..last).step_by(2).chain([last]).map(quoted).collect::<Vec<_>>().join(" AND ")))
}
