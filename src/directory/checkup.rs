//! Tries each part that the service depends on, changing nothing.

use super::store::migrate::Schema;
use super::store::{meta, secrets};
use super::{Caller, Directory, Error, Result, secret_key};
use crate::model::Finding;

impl Directory {
    pub fn check_up(&self, caller: &Caller) -> Result<Vec<Finding>> {
        caller.require_operator()?;
        let schema =
            self.store.inspect().and_then(|schema| self.store.check_writable().map(|()| schema)).map_err(Error::from);
        let database = match &schema {
            Ok(Schema::Absent) => Ok("empty; the first start sets it up".to_owned()),
            Ok(Schema::Older) => Ok("reached; the next start migrates it".to_owned()),
            Ok(Schema::Current) => Ok("reached, and up to date".to_owned()),
            Err(error @ Error::Unavailable(_)) => {
                Err(format!("{error}. Check database_url, and that the server runs and admits this user"))
            }
            Err(error) => Err(error.to_string()),
        };
        let key = match &schema {
            Ok(Schema::Absent) => secret_key::find(&self.settings)
                .map(|found| if found.is_some() { "set" } else { "the first start generates it" }),
            Ok(_) => self.check_secret_key(),
            Err(_) => Ok("not tried, as the database is needed"),
        };
        let smtp = match &self.mailer {
            Some(mailer) => mailer
                .check()
                .map(|()| "the relay answers; `selvedge mail test ADDRESS` sends a mail")
                .map_err(|error| error.cause),
            None => Ok("not set, so no mail is sent"),
        };
        let mut findings =
            vec![Finding::of("database", database), Finding::of("secret key", key), Finding::of("smtp", smtp)];
        let is_current = matches!(schema, Ok(Schema::Current));
        findings.extend(self.check_ldap(is_current)?);
        findings.extend(self.check_gates(is_current)?);
        Ok(findings)
    }

    fn check_ldap(&self, can_read: bool) -> Result<Vec<Finding>> {
        let throttle = &self.settings.throttle;
        let mut findings = match &self.ldap {
            Some(ldap) => ldap.check(throttle.per_name_and_address.max(throttle.per_name), self.now()),
            None => vec![Finding::ok("ldap", "not set")],
        };
        let linked = if can_read { self.store.read(secrets::linked_users)? } else { Vec::new() };
        let suspended = linked.iter().filter(|(user, _)| user.suspended).count();
        if self.ldap.is_none() && !linked.is_empty() {
            let cause =
                format!("{} LDAP users keep their keys, and nothing checks whether they have left", linked.len());
            findings.push(Finding::warning("ldap", cause));
        } else if suspended > 0 {
            let cause = format!("{suspended} users are suspended until a periodic check can read their entries");
            findings.push(Finding::warning("ldap", cause));
        }
        Ok(findings)
    }

    fn check_secret_key(&self) -> Result<&'static str> {
        match self.store.read(meta::fingerprint)? {
            Some(fingerprint) => secret_key::obtain(&self.settings, Some(&fingerprint)).map(|_| "matches the database"),
            None => Ok("the first start sets it"),
        }
    }
}
