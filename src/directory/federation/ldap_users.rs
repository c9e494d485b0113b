//! Which user an LDAP entry stands for, and keeping that user in step with it.

use crate::directory::store::tokens::Ending;
use crate::directory::store::users::{self, NewRecord};
use crate::directory::store::{Conn, secrets};
use crate::directory::tx::Tx;
use crate::directory::{Caller, Error, Result};
use crate::ldap::Entry;
use crate::model::{Action, AuthType, Change, Email, FactorEvent, Interface, Names, Permission, Role, TokenKind, User};

pub enum Match {
    Linked(User),
    /// Created by an admin, and not yet signed in.
    Awaited(User),
    Newcomer,
    /// With the reason.
    Barred(&'static str),
}

impl Match {
    pub fn user(&self) -> Option<&User> {
        match self {
            Self::Linked(user) | Self::Awaited(user) => Some(user),
            Self::Newcomer | Self::Barred(_) => None,
        }
    }
}

pub fn match_for(conn: &mut Conn, entry: &Entry) -> Result<Match> {
    if let Some(user) = users::by_ldap_id(conn, &entry.id)? {
        return Ok(Match::Linked(user));
    }
    let Some(name) = entry.email.as_ref().map(Email::name_key) else {
        return Ok(Match::Barred("the entry has no valid e-mail address"));
    };
    let key = &name.common;
    Ok(match users::by_name(conn, &name)? {
        Some(user)
            if user.auth_type == AuthType::Ldap
                && user.email.key() == *key
                && secrets::ldap_id(conn, user.id)?.is_none() =>
        {
            Match::Awaited(user)
        }
        Some(_) => Match::Barred("its e-mail address is a local user's, or linked to another entry"),
        None if secrets::has_tombstone(conn, &entry.id)? || secrets::has_tombstone(conn, key)? => {
            Match::Barred("an admin deleted this user")
        }
        None => Match::Newcomer,
    })
}

pub fn is_in_step(user: &User, entry: &Entry, role: Role) -> bool {
    role == user.role && !user.suspended && entry.email.as_ref().is_none_or(|email| email.key() == user.email.key())
}

impl Tx<'_> {
    /// Creates, links or updates the entry's user, and returns their id.
    pub fn adopt(&mut self, entry: &Entry, role: Role) -> Result<Option<i64>> {
        let settings = &self.directory.settings.ldap;
        let user = match (match_for(self.conn, entry)?, &entry.email) {
            (Match::Linked(user) | Match::Awaited(user), _) => user,
            (Match::Newcomer, Some(email)) if settings.create_users => {
                Caller::operator(Interface::Service).enter(self.conn, settings.account, Permission::ManageUsers)?;
                let names =
                    if entry.names.display.is_empty() { Names::standing_in_for(email) } else { entry.names.clone() };
                let user =
                    User { role, auth_type: AuthType::Ldap, ..User::new(settings.account, email.clone(), names) };
                self.create_user(NewRecord { user, password: None })?
            }
            _ => return Ok(None),
        };
        secrets::set_ldap_id(self.conn, user.id, &entry.id)?;
        let mut after = User { role, ..user.clone() };
        if let Some(email) = &entry.email
            && users::holder_of(self.conn, &email.key())?.is_none()
        {
            after.email = email.clone();
        }
        self.save_user(&user, &after, Vec::new())?;
        self.suspend(&after, None)?;
        if role == Role::SuperAdmin && user.role != Role::SuperAdmin {
            // An Admin could have come by tokens, factors or a key while the user was still theirs to manage.
            self.reset_factors(&after, FactorEvent::Promoted)?;
            self.end(Ending::OfKind(user.id, TokenKind::Reset))?;
            if secrets::key_digest(self.conn, user.id)?.is_some() {
                self.withdraw_key(&after)?;
            }
        }
        Ok(Some(user.id))
    }

    /// Refuses the user's key and tokens for a `cause`, or with `None` takes them again.
    pub fn suspend(&mut self, user: &User, cause: Option<&str>) -> Result<()> {
        if user.suspended == cause.is_some() {
            return Ok(());
        }
        users::set_suspended(self.conn, user.id, cause.map(|_| self.now))?;
        match cause {
            Some(cause) => self.audit(Action::UserSuspend, user, vec![Change::set("cause", cause)]),
            None => self.audit(Action::UserResume, user, Vec::new()),
        }
        Ok(())
    }

    /// Keeps a sign-in from creating a deleted user again.
    pub fn bar_from_ldap(&mut self, user: &User) -> Result<()> {
        let identity = secrets::ldap_id(self.conn, user.id)?.unwrap_or_else(|| user.email.key());
        Ok(secrets::add_tombstone(self.conn, &identity)?)
    }
}

pub fn require_local_password(user: &User) -> Result<()> {
    match user.auth_type {
        AuthType::Local => Ok(()),
        AuthType::Ldap => Err(Error::Refused(format!(
            "{} signs in through LDAP and has no password here; change it in that directory",
            user.email
        ))),
    }
}
