//! Changing a password. `reset_links` holds the way without the old one.

use super::throttle::SecretKind;
use crate::crypto::{PasswordHash, Verdict};
use crate::directory::federation::ldap_users::require_local_password;
use crate::directory::store::secrets;
use crate::directory::store::tokens::Ending;
use crate::directory::tx::Tx;
use crate::directory::{Caller, Directory, Error, Result, UserRef};
use crate::model::{Action, Change, Password, Rejection, User};

impl Directory {
    pub fn change_password(&self, caller: &Caller, who: &UserRef, old: &Password, new: &Password) -> Result<User> {
        caller.require_in_person()?;
        let (user, stored) = self.read(|conn| {
            let user = who.own_or_managed(conn, caller)?;
            let stored = secrets::password(conn, user.id)?;
            Ok((user, stored))
        })?;
        require_local_password(&user)?;
        new.check_strong().map_err(|rejection| rejection.of("newPassword"))?;

        let attempt = self.attempt(SecretKind::Password, Some(&user), "", caller.origin)?;
        self.admit(&attempt)?;
        let is_right = !matches!(self.hasher.slot()?.verify(old, stored.as_ref())?, Verdict::Wrong);
        self.record_attempt(&attempt, |_| Ok(is_right.then_some(()))).map_err(|error| match error {
            Error::Unauthenticated(_) => Rejection::invalid("is not the current password").of("oldPassword").into(),
            other => other,
        })?;

        let hash = self.hash(new)?;
        let outcome = self.change(caller, |tx| {
            let user = who.own_or_managed(tx.conn, caller)?;
            if secrets::password(tx.conn, user.id)? != stored {
                return Err(Error::HashChanged);
            }
            tx.set_password(&user, &hash, caller.token_id())?;
            Ok(user)
        });
        match outcome {
            Err(Error::HashChanged) => self.change_password(caller, who, old, new),
            decided => decided,
        }
    }

    pub(in crate::directory) fn hash(&self, password: &Password) -> Result<PasswordHash> {
        Ok(self.hasher.slot()?.hash(password)?)
    }

    /// Applies the rule for changes to the password that came as `field`.
    pub(in crate::directory) fn hash_new(&self, password: &Password, field: &str) -> Result<PasswordHash> {
        password.check_strong().map_err(|rejection| rejection.of(field))?;
        self.hash(password)
    }
}

impl Tx<'_> {
    /// Ends the user's links and every token but `kept_token`, and lifts their throttles.
    pub fn set_password(&mut self, user: &User, hash: &PasswordHash, kept_token: Option<&str>) -> Result<()> {
        secrets::set_password(self.conn, user.id, hash)?;
        self.end(Ending::OfUser { user_id: user.id, except: kept_token })?;
        self.forget_failures(user)?;
        self.audit(Action::PasswordChange, user, vec![Change::unshown("password")]);
        Ok(())
    }
}
