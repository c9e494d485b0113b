//! Finds a person's entry.

use ldap3::{Scope, ldap_escape};

use super::entry::{ATTRIBUTES, Attributes, escape_hex};
use super::status::RULES;
use super::{Entry, Ldap, LdapOutage, Roles, Session, Status};
use crate::model::{Email, Time, text};
use crate::settings::LdapFlavor;

pub enum Found {
    One(Box<Entry>),
    Several,
    /// Still there and enabled, but outside `ldap.user_filter`.
    Excluded(Box<Entry>),
    Nobody,
}

impl Ldap {
    pub(super) fn user_attributes(&self) -> Vec<&str> {
        let named = [self.email_attribute.as_str(), &self.id_attribute];
        ATTRIBUTES.into_iter().chain(RULES.map(|(name, _)| name)).chain(named).collect()
    }
}

impl Session<'_> {
    /// By address or login attribute, or else by a Windows logon name.
    pub fn by_name(&mut self, name: &str, now: Time) -> Result<Found, LdapOutage> {
        let ldap = self.ldap;
        let attributes = ldap.login_attributes.iter().chain([&ldap.email_attribute]);
        let any: String = attributes.map(|attribute| format!("({attribute}={})", ldap_escape(name))).collect();
        let mut found = self.users(&format!("(|{any})"))?;
        if found.is_empty()
            && ldap.login_attributes.iter().any(|attribute| attribute.eq_ignore_ascii_case("sAMAccountName"))
            && let Some(account) = self.account_name(name)?.filter(|account| !account.is_empty())
        {
            found = self.users(&format!("(sAMAccountName={})", ldap_escape(account)))?;
        }
        self.only(found, now)
    }

    pub fn by_id(&mut self, id: &str, now: Time) -> Result<Found, LdapOutage> {
        let has_id = format!("({}={})", self.ldap.id_attribute, escape_hex(id));
        let found = self.users(&has_id)?;
        if !found.is_empty() {
            return self.only(found, now);
        }
        // Filters often leave out disabled accounts, which must not pass for a changed filter.
        let unfiltered = self.entries(&has_id)?;
        Ok(match self.only(unfiltered, now)? {
            Found::One(entry) if !matches!(entry.status, Status::Disabled(_)) => Found::Excluded(entry),
            other => other,
        })
    }

    /// Only if so does a missing entry mean that someone has left.
    pub fn require_users(&mut self) -> Result<(), LdapOutage> {
        if self.users(&format!("({}=*)", self.ldap.id_attribute))?.is_empty() {
            return Err(LdapOutage::new(
                "the server shows no users; check ldap.flavor, ldap.base_dn, ldap.user_filter and what ldap.bind_dn \
                 may read",
            ));
        }
        Ok(())
    }

    fn users(&mut self, filter: &str) -> Result<Vec<Attributes>, LdapOutage> {
        self.entries(&format!("(&{}{filter})", self.ldap.user_filter))
    }

    fn entries(&mut self, filter: &str) -> Result<Vec<Attributes>, LdapOutage> {
        let ldap = self.ldap;
        self.search(&ldap.settings.base_dn, Scope::Subtree, filter, &ldap.user_attributes())
    }

    fn only(&mut self, found: Vec<Attributes>, now: Time) -> Result<Found, LdapOutage> {
        let person = match &found[..] {
            [] => return Ok(Found::Nobody),
            [person] => person,
            _ => return Ok(Found::Several),
        };
        let status = match self.status_in_attributes(person, now) {
            disabled @ Status::Disabled(_) => disabled,
            status => Some(self.status_by_filter(person)?).filter(|other| *other != Status::Enabled).unwrap_or(status),
        };
        Ok(Found::One(Box::new(Entry {
            id: self.id_of(person).map_err(LdapOutage::new)?,
            email: person.first(&self.ldap.email_attribute).and_then(|address| Email::parse(address).ok()),
            names: person.names(),
            roles: if matches!(status, Status::Disabled(_)) { Roles::default() } else { self.roles(person) },
            status,
            dn: person.dn().to_owned(),
        })))
    }

    pub(super) fn id_of(&self, person: &Attributes) -> Result<String, String> {
        let name = &self.ldap.id_attribute;
        let id = person.bytes(name).filter(|id| !id.is_empty()).map(text::hex);
        id.ok_or_else(|| format!("an entry has no {name}; check ldap.flavor and ldap.id_attribute"))
    }

    pub(super) fn status_in_attributes(&self, person: &Attributes, now: Time) -> Status {
        let required: &[&str] = match (&self.domain, self.ldap.settings.flavor) {
            (Some(_), _) => &["userAccountControl", "accountExpires"],
            (None, LdapFlavor::ActiveDirectory) => &["userAccountControl"],
            (None, LdapFlavor::Openldap) => &[],
        };
        Status::of(person, required, now)
    }

    /// A filter on an unknown or withheld attribute is neither true nor false (RFC 4511, 4.5.1.7).
    pub(super) fn status_by_filter(&mut self, person: &Attributes) -> Result<Status, LdapOutage> {
        let Some(filter) = &self.ldap.settings.disabled_filter else { return Ok(Status::Enabled) };
        Ok(if self.matches(person.dn(), filter)? {
            Status::Disabled("ldap.disabled_filter matches".to_owned())
        } else if self.matches(person.dn(), &format!("(!{filter})"))? {
            Status::Enabled
        } else {
            let advice = "check its attribute names, and that ldap.bind_dn may read them";
            Status::Unknown(format!("the server cannot decide ldap.disabled_filter; {advice}"))
        })
    }
}
