//! Looks people up in the site's LDAP or Active Directory server, and checks their passwords.

mod bind;
mod check;
mod domain;
mod entry;
mod error;
mod people;
mod roles;
mod servers;
mod session;
mod status;

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::time::Duration;

pub use entry::Entry;
pub use error::LdapOutage;
pub use people::Found;
pub use roles::{RoleDecision, Roles};
pub use session::Session;
pub use status::Status;

use crate::crypto::{client_config, read_certificates};
use crate::settings::{self, LdapFlavor};

pub struct Ldap {
    settings: settings::Ldap,
    urls: Vec<String>,
    /// The place in `urls` of the server to try first.
    current_server: AtomicUsize,
    tls: Arc<rustls::ClientConfig>,
    user_filter: String,
    login_attributes: Vec<String>,
    email_attribute: String,
    id_attribute: String,
}

impl Ldap {
    /// `None` when no server is set.
    pub fn new(settings: &settings::Ldap) -> Result<Option<Self>, String> {
        if settings.url.0.is_empty() {
            return Ok(None);
        }
        let urls = servers::parse_urls(&settings.url.0)?;
        if settings.base_dn.is_empty() {
            return Err("ldap.base_dn must name the entry under which users are found".into());
        }
        if !settings.bind_dn.is_empty()
            && settings.bind_password.as_ref().is_none_or(|password| password.expose().is_empty())
        {
            return Err("ldap.bind_password must be set together with ldap.bind_dn".into());
        }
        if settings.roles.is_empty() && settings.default_role.is_none() {
            return Err("ldap.roles or ldap.default_role must be set, or nobody could sign in".into());
        }
        for (key, filter) in
            [("ldap.user_filter", &settings.user_filter), ("ldap.disabled_filter", &settings.disabled_filter)]
        {
            if filter.as_ref().is_some_and(|filter| !filter.starts_with('(') || ldap3::parse_filter(filter).is_err()) {
                return Err(format!("{key} must be an LDAP filter, such as (objectClass=person)"));
            }
        }

        let (user_filter, login_attributes, id_attribute): (_, &[&str], _) = match settings.flavor {
            LdapFlavor::Openldap => ("(objectClass=person)", &["uid"], "entryUUID"),
            LdapFlavor::ActiveDirectory => (
                "(&(objectClass=user)(!(objectClass=computer)))",
                &["sAMAccountName", "userPrincipalName"],
                "objectGUID",
            ),
        };
        let or_default = |chosen: &Option<String>, default: &str| chosen.clone().unwrap_or_else(|| default.to_owned());
        let private = settings.ca_file.as_deref().map(|file| read_certificates("ldap.ca_file", file)).transpose()?;
        Ok(Some(Self {
            urls,
            current_server: AtomicUsize::new(0),
            tls: client_config("ldap.ca_file", private.unwrap_or_default(), settings.ca_file.is_none())?,
            user_filter: or_default(&settings.user_filter, user_filter),
            login_attributes: match &settings.login_attributes.0[..] {
                [] => login_attributes.iter().map(|name| (*name).to_owned()).collect(),
                chosen => chosen.to_vec(),
            },
            email_attribute: or_default(&settings.email_attribute, "mail"),
            id_attribute: or_default(&settings.id_attribute, id_attribute),
            settings: settings.clone(),
        }))
    }

    fn timeout(&self) -> Duration {
        Duration::from_secs(self.settings.timeout_seconds.into())
    }
}
