//! The index over `users.search_text`. It only narrows the candidates: the same `LIKE` decides on
//! both databases.
//!
//! Postgres keeps its own trigram index. On SQLite, each place in each word is indexed by the five
//! characters that start there. Far fewer users share those than share a trigram, so a search takes
//! about as long among a million users as among a thousand.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use diesel::prelude::*;
use diesel::sql_types::{BigInt, Bool};

use super::sql::Sql;
use crate::directory::store::rows::BATCH;
use crate::directory::store::schema::users;
use crate::directory::store::{Conn, Result};
use crate::model::SearchTerm;

/// Removing a user names the terms that were added, so a change to these takes a migration.
const LONGEST_TERM: usize = 5;
const SHORTEST_TERM: usize = 3;

/// Above this many new users, the index and the planner's statistics are worth tidying.
const MANY: i64 = 5_000;

/// The word's terms in order. The last ones are shorter, and the very last are left out.
fn terms_of(word: &str) -> Vec<&str> {
    let edges: Vec<usize> = word.char_indices().map(|(at, _)| at).chain([word.len()]).collect();
    let length = edges.len() - 1;
    (0..(length + 1).saturating_sub(SHORTEST_TERM))
        .map(|start| &word[edges[start]..edges[length.min(start + LONGEST_TERM)]])
        .collect()
}

/// Runs `statement` with the id and terms of each user in `ids`, as they are stored now.
fn for_each_user(conn: &mut Conn, ids: RangeInclusive<i64>, statement: &'static str) -> Result<()> {
    for first in ids.clone().step_by(BATCH) {
        let batch = users::table.filter(users::id.between(first, (first + BATCH as i64 - 1).min(*ids.end())));
        for (id, text) in batch.order(users::id).select((users::id, users::search_text)).load::<(i64, String)>(conn)? {
            let terms: Vec<&str> = text.split_ascii_whitespace().flat_map(terms_of).collect();
            Sql::<BigInt>::new(statement).bind(id).bind(terms.join(" ")).execute(conn)?;
        }
    }
    Ok(())
}

/// Call it after the users have been inserted or changed.
pub fn add(conn: &mut Conn, ids: RangeInclusive<i64>) -> Result<()> {
    let added = ids.end() - ids.start() + 1;
    let tidying = match conn {
        Conn::Postgres(_) => (added > MANY).then_some("ANALYZE users"),
        Conn::Sqlite(_) => {
            for_each_user(conn, ids.clone(), "INSERT INTO user_search (rowid, terms) VALUES (?, ?)")?;
            // Merging rewrites the whole index, so it is left to loads that are much of it.
            (added > MANY && added * 4 > *ids.end())
                .then_some("INSERT INTO user_search (user_search) VALUES ('optimize')")
        }
    };
    if let Some(statement) = tidying {
        Sql::<BigInt>::new(statement).execute(conn)?;
    }
    Ok(())
}

/// Call it before the user is changed or purged.
pub fn remove(conn: &mut Conn, id: i64) -> Result<()> {
    match conn {
        Conn::Postgres(_) => Ok(()),
        Conn::Sqlite(_) => {
            for_each_user(conn, id..=id, "INSERT INTO user_search (user_search, rowid, terms) VALUES ('delete', ?, ?)")
        }
    }
}

/// Narrows `condition` to the users who may hold one term from each of `alternatives`.
/// Returns whether the index can serve, which takes words of three characters or more.
pub fn narrow(conn: &Conn, condition: &mut Sql<Bool>, alternatives: &[&[SearchTerm]]) -> bool {
    let any_of = |terms: &&[SearchTerm]| {
        let queries = terms.iter().map(query_for).collect::<Option<Vec<_>>>().filter(|queries| !queries.is_empty())?;
        Some(format!("({})", queries.join(" OR ")))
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

/// An FTS5 query for enough of the index's terms to cover `wanted`. A short word is the start of a term.
fn query_for(wanted: &SearchTerm) -> Option<String> {
    let quoted = |term: &str| format!("\"{}\"", term.replace('"', "\"\""));
    let mut parts = BTreeSet::new();
    for word in wanted.as_str().split_ascii_whitespace() {
        let terms = terms_of(word);
        match word.chars().count().checked_sub(LONGEST_TERM) {
            Some(last) => parts.extend((0..last).step_by(3).chain([last]).map(|start| quoted(terms[start]))),
            None => parts.extend(terms.first().map(|term| format!("{}*", quoted(term)))),
        }
    }
    (!parts.is_empty()).then(|| format!("({})", Vec::from_iter(parts).join(" AND ")))
}
