//! Second factors: what a user has, and taking them away.

pub mod code_throttle;
pub mod codes;
pub mod enrolment;
pub mod passkeys;

use crate::directory::store::tokens::Ending;
use crate::directory::store::{code_failures, factors, recovery_codes, users};
use crate::directory::tx::Tx;
use crate::directory::{Caller, Directory, Entity, Error, Result, UserRef, accounts};
use crate::model::{
    Action, Change, Factor, FactorEvent, FactorKind, Finding, Interface, MailContent, MailKind, Password, Permission,
    User,
};

impl Directory {
    /// Ends the user's other sign-ins, as the thief of a factor may have used it.
    pub fn remove_factor(&self, caller: &Caller, id: &str, password: &Password) -> Result<()> {
        self.confirm_password(caller, password)?;
        let user = caller.user()?;
        self.change(caller, |tx| {
            let held = tx.factors_to_change(caller)?;
            let factor = held.iter().find(|factor| factor.id == id).ok_or_else(|| Entity::Factor.missing(id))?;
            if held.len() == 1 {
                if accounts::find(tx.conn, user.account_id)?.factor_policy.covers(user.role) {
                    return Err(Error::Refused("your account requires a second factor, so add another first".into()));
                }
                recovery_codes::replace(tx.conn, user.id, Vec::new())?;
            } else if self.works(factor) && !held.iter().any(|other| other.id != id && self.works(other)) {
                return Err(Error::Refused("none of your other factors works any more, so remove those first".into()));
            }
            factors::remove(tx.conn, id)?;
            tx.end(Ending::SignInsOf { user_id: user.id, except: caller.token_id() })?;
            tx.audit(Action::FactorRemove, user, vec![Change::unset("factor", label(factor.kind, &factor.name))]);
            let is_app = factor.kind == FactorKind::Totp;
            tx.tell_of(user, if is_app { FactorEvent::AppRemoved } else { FactorEvent::PasskeyRemoved });
            Ok(())
        })
    }

    fn works(&self, factor: &Factor) -> bool {
        let is_for_here = |host: &String| self.relying_party.as_ref().is_ok_and(|party| party.host == *host);
        !factor.is_lost && factor.host.as_ref().is_none_or(is_for_here)
    }

    /// Not through an API, where a key needs no factor.
    pub fn reset_factors(&self, caller: &Caller, who: &UserRef) -> Result<User> {
        if caller.origin.interface != Interface::Console {
            caller.require_operator()?;
        }
        self.change(caller, |tx| {
            let user = who.managed(tx.conn, caller, Permission::ManageUsers)?;
            if caller.is(&user) {
                return Err(Error::Forbidden("only another admin, or the command line, can reset your factors".into()));
            }
            tx.reset_factors(&user, FactorEvent::Reset)?;
            Ok(user)
        })
    }

    pub(in crate::directory) fn check_factors(&self, can_read: bool) -> Result<Vec<Finding>> {
        let (offered, host) = match &self.relying_party {
            Ok(party) => (format!("codes, and passkeys for {}", party.host), party.host.as_str()),
            Err(cause) => (format!("codes only, as {cause}"), ""),
        };
        let (lost, moved) =
            if can_read { self.store.read(|conn| factors::count_unusable(conn, host))? } else { (0, 0) };
        let advice = "Their users need another factor, a recovery code or `selvedge user reset-factors`";
        let faults = [
            (lost, "authenticator apps that were lost with an earlier secret key"),
            (moved, "passkeys that were made for another host than that of public_url"),
        ];
        let faults = faults.into_iter().filter(|(count, _)| *count > 0);
        let warnings = faults.map(|(count, what)| Finding::warning("factors", format!("{what}: {count}. {advice}")));
        Ok([Finding::ok("factors", offered)].into_iter().chain(warnings).collect())
    }
}

/// For the audit trail.
fn label(kind: FactorKind, name: &str) -> String {
    format!("{} {name}", kind.name()).trim_end().to_owned()
}

impl Tx<'_> {
    /// Ends every sign-in too.
    pub fn reset_factors(&mut self, user: &User, cause: FactorEvent) -> Result<()> {
        users::lock(self.conn, user.id)?;
        self.end(Ending::SignInsOf { user_id: user.id, except: None })?;
        code_failures::forget(self.conn, user.id)?;
        let held = factors::of_user(self.conn, user.id)?;
        if !held.is_empty() {
            held.iter().try_for_each(|factor| factors::remove(self.conn, &factor.id))?;
            recovery_codes::replace(self.conn, user.id, Vec::new())?;
            let removed = held.iter().map(|factor| Change::unset("factor", label(factor.kind, &factor.name)));
            self.audit(Action::FactorReset, user, removed.collect());
            self.tell_of(user, cause);
        }
        Ok(())
    }

    /// Locks the caller's row, and returns their factors. Whoever has one must have shown one, or a
    /// password with a key or a half-finished sign-in could replace it.
    fn factors_to_change(&mut self, caller: &Caller) -> Result<Vec<Factor>> {
        caller.require_in_person()?;
        users::lock(self.conn, caller.user()?.id)?;
        let held = factors::of_user(self.conn, caller.user()?.id)?;
        if !held.is_empty() && !caller.methods().include_factor() {
            return Err(Error::Forbidden("sign in with your second factor to change your factors".into()));
        }
        Ok(held)
    }

    fn tell_of(&mut self, user: &User, event: FactorEvent) {
        if self.directory.sends_mail() {
            self.mail(
                user,
                MailKind::SecondFactor,
                MailContent { event: event.name().to_owned(), ..MailContent::default() },
            );
        }
    }
}
