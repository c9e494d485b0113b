//! Users whose password and role the site's LDAP server decides.

use super::store::users::NewRecord;
use super::store::{Conn, Lane, secrets, users};
use super::throttle::{Attempt, SecretKind};
use super::tx::{Actor, Tx};
use super::{Caller, Directory, Error, Result, SignedIn};
use crate::ldap::{Entry, Ldap};
use crate::model::{AuthType, Interface, Login, Names, Origin, Password, Permission, Role, User};

/// What an entry stands for here.
enum Match {
    Linked(User),
    /// Created by an admin, and not yet signed in.
    Awaited(User),
    Newcomer,
    /// The address is a local user's or another entry's, or an admin deleted this person.
    Barred,
}

fn match_for(conn: &mut Conn, entry: &Entry) -> Result<Match> {
    if let Some(user) = users::by_ldap_id(conn, &entry.id)? {
        return Ok(Match::Linked(user));
    }
    let Some(key) = entry.email.as_ref().map(|email| email.key()) else {
        return Ok(Match::Barred);
    };
    Ok(match users::by_name(conn, &key)? {
        Some(user)
            if user.auth_type == AuthType::Ldap
                && user.email.key() == key
                && secrets::ldap_id(conn, user.id)?.is_none() =>
        {
            Match::Awaited(user)
        }
        Some(_) => Match::Barred,
        None if secrets::has_tombstone(conn, &entry.id)? || secrets::has_tombstone(conn, &key)? => Match::Barred,
        None => Match::Newcomer,
    })
}

impl Directory {
    pub(super) fn sign_in_by_ldap(
        &self,
        ldap: &Ldap,
        name: &Login,
        named: Option<User>,
        password: &Password,
        by_name: Attempt,
        origin: Origin,
    ) -> Result<SignedIn> {
        let linked_id =
            self.read(|conn| Ok(named.as_ref().map(|user| secrets::ldap_id(conn, user.id)).transpose()?.flatten()))?;
        let mut session = ldap.connect()?;
        let entry = match linked_id {
            Some(id) => session.by_id(&id)?,
            None => session.by_name(named.as_ref().map_or(name.as_str(), |user| user.email.as_str()))?,
        };
        let Some(entry) = entry else {
            return self.fail_slowly(&by_name, password);
        };

        // The server takes many spellings of one name, so failures count against the person.
        let found = self.read(|conn| match_for(conn, &entry))?;
        let user = match &found {
            Match::Linked(user) | Match::Awaited(user) => Some(user),
            Match::Newcomer | Match::Barred => None,
        };
        let attempt = self.attempt(SecretKind::Password, user, &format!("ldap {}", entry.id), origin)?;
        self.admit(&attempt)?;
        let may_enter =
            !entry.disabled && (user.is_some() || matches!(found, Match::Newcomer) && self.settings.ldap.create_users);
        let role = match entry.role.filter(|_| may_enter) {
            Some(role) if session.accepts(&entry, password)? => role,
            _ => return self.fail_slowly(&attempt, password),
        };

        let user_id = match found {
            Match::Linked(user) if is_in_step(&user, &entry) => Some(user.id),
            _ => self.write(Lane::Directory, service(), |tx| tx.adopt(&entry, role))?,
        };
        self.judge(&attempt, |tx| {
            let Some(user_id) = user_id else {
                return Ok(None);
            };
            users::lock(tx.conn, user_id)?;
            tx.begin_session(user_id)
        })
    }

    /// Takes a hash's time, as a local user's wrong password does.
    fn fail_slowly(&self, attempt: &Attempt, password: &Password) -> Result<SignedIn> {
        self.hasher.slot()?.verify(password, None)?;
        self.judge(attempt, |_| Ok(None))
    }

    /// Disables the users who have left or been disabled on the server, and follows role changes.
    pub(super) fn reconcile_with_ldap(&self) -> Result<()> {
        let Some(ldap) = &self.ldap else {
            return Ok(());
        };
        let linked = self.read(|conn| Ok(secrets::linked_users(conn)?))?;
        if linked.is_empty() {
            return Ok(());
        }
        let mut session = ldap.connect()?;
        session.check()?;
        let (mut disabled, mut lost, mut moved) = (Vec::new(), Vec::new(), Vec::new());
        for (user, id) in &linked {
            match session.by_id(id)? {
                Some(entry) if entry.disabled => disabled.push(user.id),
                Some(entry) if is_in_step(user, &entry) => {}
                Some(entry @ Entry { role: Some(role), .. }) => moved.push((user, entry, role)),
                _ => lost.push(user.id),
            }
        }
        // So many at once is more likely a changed access rule or filter than a mass departure.
        if (lost.len() > 1 && lost.len() == linked.len()) || (lost.len() > 10 && lost.len() * 2 > linked.len()) {
            tracing::error!(
                missing = lost.len(),
                of = linked.len(),
                "too many LDAP users have vanished at once; none of them was disabled"
            );
            lost.clear();
        }
        disabled.into_iter().chain(lost).try_for_each(|id| self.disable_ldap_user(id))?;
        for (user, entry, role) in moved {
            match self.write(Lane::Directory, service(), |tx| tx.adopt(&entry, role)) {
                Err(error @ Error::LimitReached(_)) => {
                    tracing::warn!(%error, user = user.id, "an LDAP user's role could not be changed");
                    // They must not keep rights that the server has taken away.
                    if user.role.permissions().iter().any(|held| !role.permissions().contains(held)) {
                        self.disable_ldap_user(user.id)?;
                    }
                }
                outcome => drop(outcome?),
            }
        }
        Ok(())
    }

    fn disable_ldap_user(&self, id: i64) -> Result<()> {
        self.write(Lane::Directory, service(), |tx| {
            match users::by_id(tx.conn, id)?.filter(|user| user.deleted_at.is_none()) {
                Some(user) => tx.save_user(&user, &User { disabled: true, ..user.clone() }, Vec::new()),
                None => Ok(()),
            }
        })
    }
}

fn service() -> Actor {
    Actor::of(&Caller::operator(Interface::Service))
}

fn is_in_step(user: &User, entry: &Entry) -> bool {
    entry.role == Some(user.role) && entry.email.as_ref().is_none_or(|email| email.key() == user.email.key())
}

impl Tx<'_> {
    /// Creates, links or updates the entry's user, and returns their id.
    fn adopt(&mut self, entry: &Entry, role: Role) -> Result<Option<i64>> {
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
            && users::by_name(self.conn, &email.key())?.is_none()
        {
            after.email = email.clone();
        }
        self.save_user(&user, &after, Vec::new())?;
        Ok(Some(user.id))
    }

    /// Keeps a sign-in from creating a deleted user again.
    pub fn bar_from_ldap(&mut self, user: &User) -> Result<()> {
        let identity = secrets::ldap_id(self.conn, user.id)?.unwrap_or_else(|| user.email.key());
        Ok(secrets::add_tombstone(self.conn, &identity)?)
    }
}

pub(super) fn require_local_password(user: &User) -> Result<()> {
    match user.auth_type {
        AuthType::Local => Ok(()),
        AuthType::Ldap => Err(Error::Refused(format!(
            "{} signs in through LDAP and has no password here; change it in that directory",
            user.email
        ))),
    }
}
