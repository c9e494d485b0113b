//! One TLS connection to the server, bound as the service's own entry.

use std::time::Duration;

use ldap3::{LdapConn, LdapConnSettings, LdapError, Scope, SearchEntry, SearchOptions, ldap_escape};

use super::entry::{ATTRIBUTES, Attributes};
use super::{Entry, Ldap, LdapOutage};
use crate::model::{Email, Password, Role};
use crate::settings::LdapFlavor;

const SIZE_LIMIT_EXCEEDED: u32 = 4;
const NO_SUCH_OBJECT: u32 = 32;
const INVALID_CREDENTIALS: u32 = 49;
/// What servers answer for a locked, expired or password-less entry.
const OTHER_REFUSALS: [u32; 3] = [19, 48, 53];

pub struct Session<'a> {
    ldap: &'a Ldap,
    conn: LdapConn,
    _permit: tokio::sync::SemaphorePermit<'a>,
}

impl From<LdapError> for LdapOutage {
    fn from(error: LdapError) -> Self {
        let advice = match &error {
            LdapError::LdapResult { result } if result.rc == INVALID_CREDENTIALS => {
                "check ldap.bind_dn and ldap.bind_password"
            }
            LdapError::LdapResult { result } if result.rc == NO_SUCH_OBJECT => {
                "check ldap.base_dn, and that ldap.bind_dn may read it"
            }
            _ if error.to_string().contains("certificate") => {
                "ldap.url must use a name in the server's certificate, and a private CA belongs in ldap.ca_file"
            }
            _ => "check ldap.url (ldaps:// for port 636, ldap:// for StartTLS on 389)",
        };
        Self(format!("{error}; {advice}"))
    }
}

impl Ldap {
    fn timeout(&self) -> Duration {
        Duration::from_secs(self.settings.timeout_seconds.into())
    }

    pub fn connect(&self) -> Result<Session<'_>, LdapOutage> {
        let permit = self
            .sessions
            .try_acquire()
            .map_err(|_| LdapOutage("too many sign-ins are waiting for the server".into()))?;
        // StartTLS is asked for on every ldap:// URL, so no password crosses the network in clear.
        let options =
            LdapConnSettings::new().set_conn_timeout(self.timeout()).set_config(self.tls.clone()).set_starttls(true);
        let mut conn = LdapConn::with_settings(options, &self.settings.url)?;
        if let Some(password) = self.settings.bind_password.as_ref().filter(|_| !self.settings.bind_dn.is_empty()) {
            conn.with_timeout(self.timeout()).simple_bind(&self.settings.bind_dn, password.expose())?.success()?;
        }
        Ok(Session { ldap: self, conn, _permit: permit })
    }
}

impl Session<'_> {
    /// By address or login attribute. A name that fits two entries finds nobody.
    pub fn by_name(&mut self, name: &str) -> Result<Option<Entry>, LdapOutage> {
        let attributes = self.ldap.login_attributes.iter().chain([&self.ldap.email_attribute]);
        let any: String = attributes.map(|attribute| format!("({attribute}={})", ldap_escape(name))).collect();
        self.only(&format!("(|{any})"))
    }

    pub fn by_id(&mut self, id: &str) -> Result<Option<Entry>, LdapOutage> {
        let escaped: String =
            id.as_bytes().chunks(2).map(|pair| format!("\\{}", String::from_utf8_lossy(pair))).collect();
        self.only(&format!("({}={escaped})", self.ldap.id_attribute))
    }

    /// Fails unless users, their ids and every mapped group can be seen. Only then does a missing
    /// entry mean that someone has left.
    pub fn check(&mut self) -> Result<(), LdapOutage> {
        if self.users(&format!("({}=*)", self.ldap.id_attribute))?.is_empty() {
            return Err(LdapOutage(
                "the server shows no users; check ldap.base_dn, ldap.user_filter and what ldap.bind_dn may read".into(),
            ));
        }
        for group in self.ldap.settings.roles.values().flat_map(|groups| &groups.0) {
            if !self.entry_matches(group, "(objectClass=*)")? {
                return Err(LdapOutage(format!("the server shows no group {group}; check ldap.roles")));
            }
        }
        Ok(())
    }

    /// Ends the session, since it is then bound as the user.
    pub fn accepts(mut self, entry: &Entry, password: &Password) -> Result<bool, LdapOutage> {
        // A bind with no password is an anonymous one, and succeeds.
        if password.as_typed().is_empty() || password.as_typed().contains('\0') {
            return Ok(false);
        }
        let result = self.conn.with_timeout(self.ldap.timeout()).simple_bind(&entry.dn, password.as_typed())?;
        if result.rc == INVALID_CREDENTIALS || OTHER_REFUSALS.contains(&result.rc) {
            return Ok(false);
        }
        result.success()?;
        Ok(true)
    }

    /// At most two of the users who match.
    fn users(&mut self, filter: &str) -> Result<Vec<Attributes>, LdapOutage> {
        let ldap = self.ldap;
        let wanted: Vec<&str> =
            ATTRIBUTES.into_iter().chain([ldap.email_attribute.as_str(), &ldap.id_attribute]).collect();
        let conn = self.conn.with_timeout(ldap.timeout()).with_search_options(SearchOptions::new().sizelimit(2));
        let found =
            conn.search(&ldap.settings.base_dn, Scope::Subtree, &format!("(&{}{filter})", ldap.user_filter), wanted)?;
        let entries = if found.1.rc == SIZE_LIMIT_EXCEEDED { found.0 } else { found.success()?.0 };
        Ok(entries.into_iter().map(|entry| Attributes(SearchEntry::construct(entry))).collect())
    }

    fn only(&mut self, filter: &str) -> Result<Option<Entry>, LdapOutage> {
        let ldap = self.ldap;
        let Ok([person]) = <[Attributes; 1]>::try_from(self.users(filter)?) else {
            return Ok(None);
        };
        let id = person.hex(&ldap.id_attribute);
        let matches_disabled = match &ldap.settings.disabled_filter {
            Some(filter) => self.entry_matches(&person.0.dn, filter)?,
            None => false,
        };
        Ok(Some(Entry {
            id: id.ok_or_else(|| {
                LdapOutage(format!("an entry has no {}; check ldap.flavor and ldap.id_attribute", ldap.id_attribute))
            })?,
            email: person.first(&ldap.email_attribute).and_then(|address| Email::parse(address).ok()),
            names: person.names(),
            disabled: matches_disabled || person.is_disabled(),
            role: self.role(&person)?,
            dn: person.0.dn,
        }))
    }

    fn role(&mut self, person: &Attributes) -> Result<Option<Role>, LdapOutage> {
        for (role, groups) in &self.ldap.settings.roles {
            for group in &groups.0 {
                if person.all("memberOf").any(|dn| dn.eq_ignore_ascii_case(group)) || self.is_member(person, group)? {
                    return Ok(Some(*role));
                }
            }
        }
        Ok(self.ldap.settings.default_role)
    }

    fn is_member(&mut self, person: &Attributes, group: &str) -> Result<bool, LdapOutage> {
        let dn = ldap_escape(&person.0.dn);
        let filter = match self.ldap.settings.flavor {
            // This matching rule follows nested groups.
            LdapFlavor::ActiveDirectory => {
                format!("(|(member={dn})(member:1.2.840.113556.1.4.1941:={dn}))")
            }
            LdapFlavor::Openldap => {
                let posix =
                    person.first("uid").map(|uid| format!("(memberUid={})", ldap_escape(uid))).unwrap_or_default();
                format!("(|(member={dn})(uniqueMember={dn}){posix})")
            }
        };
        self.entry_matches(group, &filter)
    }

    fn entry_matches(&mut self, dn: &str, filter: &str) -> Result<bool, LdapOutage> {
        const NO_ATTRIBUTES: [&str; 1] = ["1.1"];
        let found = self.conn.with_timeout(self.ldap.timeout()).search(dn, Scope::Base, filter, NO_ATTRIBUTES)?;
        Ok(found.1.rc != NO_SUCH_OBJECT && !found.success()?.0.is_empty())
    }
}
