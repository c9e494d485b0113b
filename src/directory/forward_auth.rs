//! Tells a proxy whether a caller may pass to another service.

use std::collections::HashMap;

use parking_lot::Mutex;

use super::store::{Lane, groups, users};
use super::{Caller, Directory, Error, Result};
use crate::model::{Group, MINUTE, Permission, Role, RoleChoice, Time, text};

pub enum Requirement {
    Permission(Permission),
    /// Any one of these. A Super Admin is an Admin too.
    Role(Vec<Role>),
    /// A group's name or id.
    Group(String),
}

impl Requirement {
    fn is_met(&self, caller: &Caller, role: Role, groups: &[Group]) -> bool {
        match self {
            Self::Permission(permission) => caller.may(*permission),
            Self::Role(roles) => roles
                .iter()
                .flat_map(|role| RoleChoice::from(*role).matches())
                .any(|wanted| wanted == role || (wanted, role) == (Role::Admin, Role::SuperAdmin)),
            Self::Group(wanted) => {
                groups.iter().any(|group| group.id == *wanted || text::fold(&group.name) == text::fold(wanted))
            }
        }
    }
}

/// Who translated in the last minute, and which of those times a worker has yet to store.
#[derive(Default)]
pub(super) struct Translations(Mutex<HashMap<i64, Translation>>);

struct Translation {
    at: Time,
    is_stored: bool,
}

impl Directory {
    /// Admits the users of one account who meet every requirement, and returns their groups.
    pub fn verify(&self, caller: &Caller, account_id: i64, requirements: &[Requirement]) -> Result<Vec<Group>> {
        let user = caller.user()?;
        if user.account_id != account_id {
            return Err(Error::Forbidden("the user belongs to another account".into()));
        }
        let groups = self.read(|conn| Ok(groups::of_user(conn, user.id)?))?;
        if !requirements.iter().all(|requirement| requirement.is_met(caller, user.role, &groups)) {
            return Err(Error::Forbidden("the user lacks a required permission, role or group".into()));
        }
        if requirements.iter().any(|requirement| matches!(requirement, Requirement::Permission(Permission::Translate)))
        {
            let now = self.now();
            let mut recent = self.translations.0.lock();
            if recent.get(&user.id).is_none_or(|last| last.at <= now.minus(MINUTE)) {
                recent.insert(user.id, Translation { at: now, is_stored: false });
            }
        }
        Ok(groups)
    }

    pub(super) fn store_translation_dates(&self) -> Result<()> {
        let unstored: Vec<(i64, Time)> = {
            let horizon = self.now().minus(MINUTE);
            let mut recent = self.translations.0.lock();
            recent.retain(|_, last| !last.is_stored || last.at > horizon);
            recent.iter().filter(|(_, last)| !last.is_stored).map(|(id, last)| (*id, last.at)).collect()
        };
        if unstored.is_empty() {
            return Ok(());
        }
        self.store.write(Lane::Upkeep, |conn| {
            unstored.iter().try_for_each(|(id, at)| users::set_last_translation(conn, *id, *at))
        })?;
        let mut recent = self.translations.0.lock();
        for (id, at) in unstored {
            recent.entry(id).and_modify(|last| last.is_stored = last.at == at);
        }
        Ok(())
    }
}
