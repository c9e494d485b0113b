//! Looks people up in the site's LDAP or Active Directory server, and checks their passwords.

mod entry;
mod session;

use std::sync::Arc;

pub use entry::Entry;

use crate::crypto::{read_certificates, tls_provider};
use crate::settings::{self, LdapFlavor};

/// More would let a silent server take the threads that local users need.
const MOST_SESSIONS: usize = 64;

/// The server gave no usable answer. It says nothing about any user.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct LdapOutage(String);

pub struct Ldap {
    settings: settings::Ldap,
    tls: Arc<rustls::ClientConfig>,
    user_filter: String,
    login_attributes: Vec<String>,
    email_attribute: String,
    id_attribute: String,
    sessions: tokio::sync::Semaphore,
}

impl Ldap {
    /// `None` when no server is set.
    pub fn new(settings: &settings::Ldap) -> Result<Option<Self>, String> {
        if settings.url.is_empty() {
            return Ok(None);
        }
        let url = url::Url::parse(&settings.url).ok().filter(|url| url.has_host() && url.password().is_none());
        if !url.is_some_and(|url| matches!(url.scheme(), "ldap" | "ldaps")) {
            return Err("ldap.url must be ldaps://host, or ldap://host for StartTLS".into());
        }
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
        Ok(Some(Self {
            tls: Arc::new(tls_config(settings)?),
            user_filter: or_default(&settings.user_filter, user_filter),
            login_attributes: match &settings.login_attributes.0[..] {
                [] => login_attributes.iter().map(|name| (*name).to_owned()).collect(),
                chosen => chosen.to_vec(),
            },
            email_attribute: or_default(&settings.email_attribute, "mail"),
            id_attribute: or_default(&settings.id_attribute, id_attribute),
            sessions: tokio::sync::Semaphore::new(MOST_SESSIONS),
            settings: settings.clone(),
        }))
    }
}

/// Trusts `ldap.ca_file` alone when it is set, and the system's roots otherwise.
fn tls_config(settings: &settings::Ldap) -> Result<rustls::ClientConfig, String> {
    let mut roots = rustls::RootCertStore::empty();
    roots.add_parsable_certificates(match &settings.ca_file {
        Some(file) => read_certificates("ldap.ca_file", file)?,
        None => rustls_native_certs::load_native_certs().certs,
    });
    let builder = rustls::ClientConfig::builder_with_provider(tls_provider()).with_safe_default_protocol_versions();
    Ok(builder.map_err(|error| error.to_string())?.with_root_certificates(roots).with_no_client_auth())
}
