//! What the server's failures mean to an operator.

use ldap3::LdapError;

use crate::crypto::certificate_fault;
use crate::model::text;

pub const SIZE_LIMIT_EXCEEDED: u32 = 4;
pub const REFERRAL: u32 = 10;
pub const NO_SUCH_OBJECT: u32 = 32;
pub const INVALID_DN: u32 = 34;
pub const INVALID_CREDENTIALS: u32 = 49;
pub const INSUFFICIENT_ACCESS: u32 = 50;

/// The server gave no usable answer. It says nothing about any user.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct LdapOutage {
    pub(super) cause: String,
    /// The server is down or silent, as opposed to answering in a way that needs an operator.
    pub(super) is_unreachable: bool,
}

impl LdapOutage {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), is_unreachable: false }
    }

    pub(super) fn at(self, url: &str) -> Self {
        Self { cause: format!("{url}: {}", self.cause), ..self }
    }
}

impl From<LdapError> for LdapOutage {
    fn from(error: LdapError) -> Self {
        if let LdapError::Io { source } = &error
            && let Some(cause) = certificate_fault(source)
        {
            return Self::new(cause);
        }
        let said = match &error {
            LdapError::Timeout { .. } => "it did not answer within ldap.timeout_seconds".to_owned(),
            other => other.to_string().replace(text::is_unprintable, ""),
        };
        let LdapError::LdapResult { result } = &error else {
            let advice = "check ldap.url (ldaps:// for port 636, ldap:// for StartTLS on 389)";
            return Self { cause: format!("{said}; {advice}"), is_unreachable: true };
        };
        let advice = match result.rc {
            NO_SUCH_OBJECT | INVALID_DN | INSUFFICIENT_ACCESS => {
                "check ldap.base_dn, and that ldap.bind_dn may read it"
            }
            REFERRAL => "ldap.base_dn must be held by this server, as referrals are not followed",
            _ => "check ldap.url and ldap.bind_dn; the server's log says more",
        };
        Self::new(format!("{said}; {advice}"))
    }
}
