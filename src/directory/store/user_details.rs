//! What most calls do not need of a user: profile, history, groups, catalogue entries and factors.

use std::collections::HashMap;

use diesel::prelude::*;

use super::engine::sql::among;
use super::schema::users;
use super::{Conn, Result, StoreError, catalog, factors, from_json, groups, stamp_from, to_json};
use crate::model::{Profile, Time, User, UserDetails};

fn profile_from(stored: Option<String>) -> Result<Profile> {
    stored.as_deref().map_or_else(|| Ok(Profile::default()), from_json)
}

pub fn profile(conn: &mut Conn, id: i64) -> Result<Profile> {
    profile_from(users::table.find(id).select(users::profile).get_result(conn)?)
}

pub fn set_profile(conn: &mut Conn, id: i64, profile: &Profile) -> Result<()> {
    diesel::update(users::table.find(id)).set(users::profile.eq(to_json(profile)?)).execute(conn)?;
    Ok(())
}

#[derive(Queryable, Selectable)]
#[diesel(table_name = users)]
struct History {
    id: i64,
    profile: Option<String>,
    created_at: i64,
    created_by: Option<String>,
    modified_at: i64,
    modified_by: Option<String>,
    last_login_at: Option<i64>,
    last_translation_at: Option<i64>,
}

/// Adds the details to at most a batch of users. It must run in a snapshot or a write.
pub fn describe(conn: &mut Conn, found: Vec<User>) -> Result<Vec<UserDetails>> {
    let ids: Vec<i64> = found.iter().map(|user| user.id).collect();
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    let histories = users::table.filter(among("users.id", &ids)).select(History::as_select()).load(conn)?;
    let mut histories: HashMap<i64, History> =
        histories.into_iter().map(|history: History| (history.id, history)).collect();
    let mut groups = groups::of_users(conn, &ids)?;
    let mut entries = catalog::of_users(conn, &ids)?;
    let mut factors = factors::of_users(conn, &ids)?;
    let details = |user: User| {
        let history =
            histories.remove(&user.id).ok_or_else(|| StoreError::Defect("a user vanished within a snapshot".into()))?;
        Ok(UserDetails {
            profile: profile_from(history.profile)?,
            created: stamp_from(history.created_at, history.created_by)?,
            modified: stamp_from(history.modified_at, history.modified_by)?,
            last_login: history.last_login_at.map(Time),
            last_translation: history.last_translation_at.map(Time),
            groups: groups.remove(&user.id).unwrap_or_default(),
            catalog: entries.remove(&user.id).unwrap_or_default(),
            factors: factors.remove(&user.id).unwrap_or_default(),
            user,
        })
    };
    found.into_iter().map(details).collect()
}
