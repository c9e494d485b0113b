//! Reads a person out of a search result.

use ldap3::{ResultEntry, SearchEntry};

use super::{LdapOutage, Roles, Status};
use crate::model::{Email, Name, Names};

pub const ATTRIBUTES: [&str; 8] =
    ["displayName", "cn", "givenName", "sn", "uid", "memberOf", "objectSid", "primaryGroupID"];

pub struct Entry {
    pub dn: String,
    /// The bytes of `entryUUID` or `objectGUID`, in hex.
    pub id: String,
    pub email: Option<Email>,
    pub names: Names,
    pub status: Status,
    pub roles: Roles,
}

pub struct Attributes(SearchEntry);

impl Attributes {
    pub fn parse(entry: ResultEntry) -> Result<Self, LdapOutage> {
        // The library has no other way to say that an entry is malformed.
        let parsed = std::panic::catch_unwind(|| SearchEntry::construct(entry));
        parsed.map(Self).map_err(|_| LdapOutage::new("the server sent a malformed entry"))
    }

    pub fn dn(&self) -> &str {
        &self.0.dn
    }

    /// Servers spell attribute names in a case of their own.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        let named = self.0.attrs.iter().filter(move |(key, _)| key.eq_ignore_ascii_case(name));
        named.flat_map(|(_, values)| values.iter().map(String::as_str))
    }

    pub fn first(&self, name: &str) -> Option<&str> {
        self.all(name).next()
    }

    /// A binary value is filed among the texts when its bytes happen to be UTF-8.
    pub fn bytes(&self, name: &str) -> Option<&[u8]> {
        let binary = self.0.bin_attrs.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
        binary.and_then(|(_, values)| values.first()).map(Vec::as_slice).or(self.first(name).map(str::as_bytes))
    }

    pub fn names(&self) -> Names {
        let name = |attribute: &str| self.first(attribute).and_then(|value| Name::parse(value).ok());
        let parts = name("givenName").zip(name("sn"));
        let from_parts = parts.and_then(|(first, last)| Names::from_parts(first, Name::default(), last).ok());
        from_parts.or_else(|| name("displayName").or_else(|| name("cn")).map(Names::from_display)).unwrap_or_default()
    }
}

/// Bytes given in hex, as a filter's value.
pub fn escape_hex(hex: &str) -> String {
    hex.as_bytes().chunks(2).map(|pair| format!("\\{}", String::from_utf8_lossy(pair))).collect()
}
