//! One TLS connection to one server, bound as the service's own entry.

use std::collections::HashMap;

use ldap3::{LdapConn, LdapConnSettings, Scope, SearchOptions};

use super::bind::bind;
use super::domain::Domain;
use super::entry::Attributes;
use super::error::{INSUFFICIENT_ACCESS, INVALID_DN, NO_SUCH_OBJECT, REFERRAL, SIZE_LIMIT_EXCEEDED};
use super::{Entry, Ldap, LdapOutage};
use crate::model::Password;

pub struct Session<'a> {
    pub(super) ldap: &'a Ldap,
    pub(super) conn: LdapConn,
    /// The server's place in `ldap.url`.
    pub(super) server: usize,
    /// Set when the server is Active Directory.
    pub(super) domain: Option<Domain>,
    /// Each one's DN, by SID.
    pub(super) primary_groups: HashMap<String, Option<String>>,
}

impl<'a> Session<'a> {
    pub(super) fn open(ldap: &'a Ldap, server: usize, url: &str) -> Result<Self, LdapOutage> {
        // StartTLS is asked for on every ldap:// URL, so no password crosses the network in clear.
        let options =
            LdapConnSettings::new().set_conn_timeout(ldap.timeout()).set_config(ldap.tls.clone()).set_starttls(true);
        let mut conn = LdapConn::with_settings(options, url)?;
        let settings = &ldap.settings;
        if let Some(password) = settings.bind_password.as_ref().filter(|_| !settings.bind_dn.is_empty())
            && let Some(reason) = bind(&mut conn, ldap.timeout(), &settings.bind_dn, password.expose())?
        {
            return Err(LdapOutage::new(format!(
                "the service's own bind was refused, as {reason}; check ldap.bind_dn and ldap.bind_password"
            )));
        }
        let mut session = Self { ldap, conn, server, domain: None, primary_groups: HashMap::new() };
        session.domain = session.find_domain()?;
        Ok(session)
    }

    /// `Some` is the reason. This ends the session, since it is then bound as the user. No other server is
    /// tried after a time-out: each try would count towards the account's lock-out.
    pub fn refuses(mut self, entry: &Entry, password: &Password) -> Result<Option<String>, LdapOutage> {
        bind(&mut self.conn, self.ldap.timeout(), &entry.dn, password.as_typed())
            .map_err(|outage| self.ldap.pass_over(self.server, outage))
    }

    /// At most two entries, which is enough to tell one from several.
    pub(super) fn search(
        &mut self,
        base: &str,
        scope: Scope,
        filter: &str,
        wanted: &[&str],
    ) -> Result<Vec<Attributes>, LdapOutage> {
        let conn = self.conn.with_timeout(self.ldap.timeout()).with_search_options(SearchOptions::new().sizelimit(2));
        let found = conn.search(base, scope, filter, wanted)?;
        let entries = if found.1.rc == SIZE_LIMIT_EXCEEDED && found.0.len() > 1 { found.0 } else { found.success()?.0 };
        entries.into_iter().map(Attributes::parse).collect()
    }

    /// One entry, if it is shown and matches.
    pub(super) fn read(&mut self, dn: &str, filter: &str, wanted: &[&str]) -> Result<Option<Attributes>, LdapOutage> {
        let found = self.conn.with_timeout(self.ldap.timeout()).search(dn, Scope::Base, filter, wanted)?;
        if [NO_SUCH_OBJECT, INVALID_DN, INSUFFICIENT_ACCESS, REFERRAL].contains(&found.1.rc) {
            return Ok(None);
        }
        found.success()?.0.pop().map(Attributes::parse).transpose()
    }

    pub(super) fn matches(&mut self, dn: &str, filter: &str) -> Result<bool, LdapOutage> {
        const NO_ATTRIBUTES: [&str; 1] = ["1.1"];
        Ok(self.read(dn, filter, &NO_ATTRIBUTES)?.is_some())
    }
}
