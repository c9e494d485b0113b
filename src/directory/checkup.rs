//! Tries each part that the service depends on, changing nothing.

use super::store::meta;
use super::store::migrate::Schema;
use super::{Caller, Directory, Error, Result, secret_key};

/// What was found, or what is wrong and how to mend it.
pub type Finding = std::result::Result<String, String>;

impl Directory {
    pub fn check_up(&self, caller: &Caller) -> Result<[(&'static str, Finding); 4]> {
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
        let key = match schema {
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
        let ldap = match &self.ldap {
            Some(ldap) => ldap
                .connect()
                .and_then(|mut session| session.check())
                .map(|()| "the server shows users and every mapped group"),
            None => Ok("not set"),
        };
        Ok([
            ("database", database),
            ("secret key", key.map(str::to_owned).map_err(|error| error.to_string())),
            ("smtp", smtp.map(str::to_owned)),
            ("ldap", ldap.map(str::to_owned).map_err(|error| error.to_string())),
        ])
    }

    fn check_secret_key(&self) -> Result<&'static str> {
        match self.store.read(meta::fingerprint)? {
            Some(fingerprint) => secret_key::obtain(&self.settings, Some(&fingerprint)).map(|_| "matches the database"),
            None => Ok("the first start sets it"),
        }
    }
}
