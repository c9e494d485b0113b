//! Exchanging a password, a client secret or an admin's rights for a token.

use std::time::Duration;

use super::throttle::SecretKind;
use super::tokens::{Holder, IssuedToken};
use crate::crypto::{Purpose, Verdict, constant_time_eq};
use crate::directory::store::{WriteLock, clients, secrets, users};
use crate::directory::tx::{Actor, Target, Tx};
use crate::directory::{Caller, Directory, Error, Result, UserRef};
use crate::model::{Action, AuthType, DAY, HOUR, Interface, Login, Origin, Password, Permission, TokenKind, User};

pub struct SignedIn {
    pub user: User,
    pub token: IssuedToken,
}

fn token_for(interface: Interface) -> (TokenKind, Duration) {
    match interface {
        Interface::Edge => (TokenKind::Access, DAY * 30),
        Interface::Console => (TokenKind::Console, HOUR * 12),
        _ => (TokenKind::Access, DAY),
    }
}

impl Directory {
    /// An unknown name, a wrong password and a disabled user take the same time and fail alike.
    pub fn sign_in(&self, name: &Login, password: &Password, origin: Origin) -> Result<SignedIn> {
        let name_key = name.name_key();
        let (user, stored) = self.read(|conn| {
            let user = users::by_name(conn, &name_key)?;
            let stored = user.as_ref().map(|user| secrets::password(conn, user.id)).transpose()?;
            Ok((user, stored.flatten()))
        })?;
        let attempt = self.attempt(SecretKind::Password, user.as_ref(), &name_key.common, origin)?;
        self.admit(&attempt)?;
        if let Some(ldap) =
            self.ldap.as_ref().filter(|_| user.as_ref().is_none_or(|user| user.auth_type == AuthType::Ldap))
        {
            return self.sign_in_by_ldap(ldap, name, user, password, attempt, origin);
        }

        let verdict = self.hasher.slot()?.verify(password, stored.as_ref())?;
        let outcome = self.record_attempt(&attempt, |tx| {
            let Some(user) = user.filter(|_| !matches!(verdict, Verdict::Wrong)) else {
                return Ok(None);
            };
            users::lock(tx.conn, user.id)?;
            if secrets::password(tx.conn, user.id)? != stored {
                return Err(Error::HashChanged);
            }
            if let Verdict::Upgraded(hash) = &verdict {
                secrets::set_password(tx.conn, user.id, hash)?;
            }
            tx.begin_session(user.id)
        });
        match outcome {
            Err(Error::HashChanged) => self.sign_in(name, password, origin),
            decided => decided,
        }
    }

    pub fn sign_in_client(&self, client_id: &Login, secret: &Password, origin: Origin) -> Result<IssuedToken> {
        let id = client_id.as_str();
        let known = self.read(|conn| Ok(clients::find(conn, id)?))?;
        // Secrets are generated, so a right one is never throttled.
        if let Some(found) = &known
            && constant_time_eq(self.keys()?.open(Purpose::ClientSecret, id, &found.secret_sealed)?, secret.as_typed())
        {
            let granted = self.write(WriteLock::Activity, Actor::client(id, origin), |tx| {
                clients::lock(tx.conn, id)?;
                if clients::in_good_standing(tx.conn, id)?
                    .is_none_or(|current| current.secret_sealed != found.secret_sealed)
                {
                    return Ok(None);
                }
                tx.audit(Action::SignIn, &found.client, Vec::new());
                tx.issue(TokenKind::Client, Holder::Client(id), DAY).map(Some)
            })?;
            if let Some(token) = granted {
                return Ok(token);
            }
        }
        let target = known.map(|found| Target::from(&found.client)).unwrap_or_default();
        let attempt = self.attempt(SecretKind::Key, None, &format!("client {id}"), origin)?.about(target);
        self.admit(&attempt)?;
        self.record_attempt(&attempt, |_| Ok(None))
    }

    /// Lets an admin act as a user. The audit trail names the admin for all that the token does.
    pub fn impersonate(&self, caller: &Caller, who: &UserRef) -> Result<SignedIn> {
        caller.require_in_person()?;
        let admin_id = caller.user()?.id;
        self.change(caller, |tx| {
            let user = who.managed(tx.conn, caller, Permission::ManageUsers)?;
            if users::in_good_standing(tx.conn, user.id)?.is_none() {
                return Err(Error::Refused(
                    "userName names a user who is disabled or whose account is inactive".into(),
                ));
            }
            let token = tx.issue(TokenKind::Access, Holder::Impersonator { user_id: user.id, admin_id }, DAY)?;
            tx.audit(Action::Impersonate, &user, Vec::new());
            Ok(SignedIn { user, token })
        })
    }
}

impl Tx<'_> {
    /// For a user whose password was right and whose row is locked. `None` if they may not sign in.
    pub fn begin_session(&mut self, user_id: i64) -> Result<Option<SignedIn>> {
        let Some(user) = users::in_good_standing(self.conn, user_id)? else {
            return Ok(None);
        };
        users::set_last_login(self.conn, user.id, self.now)?;
        self.actor = Actor::user(&user, self.actor.origin);
        self.audit(Action::SignIn, &user, Vec::new());
        let (kind, lifetime) = token_for(self.actor.origin.interface);
        Ok(Some(SignedIn { token: self.issue(kind, Holder::User(user.id), lifetime)?, user }))
    }
}
