//! Reads a person out of a search result.

use ldap3::SearchEntry;

use crate::model::{Email, Name, Names, Role, text};

pub const ATTRIBUTES: [&str; 9] = [
    "displayName",
    "cn",
    "givenName",
    "sn",
    "uid",
    "memberOf",
    "userAccountControl",
    "pwdAccountLockedTime",
    "nsAccountLock",
];

pub struct Entry {
    pub dn: String,
    /// The bytes of `entryUUID` or `objectGUID`, in hex.
    pub id: String,
    pub email: Option<Email>,
    pub names: Names,
    pub disabled: bool,
    /// `None` when the person is in no mapped group and there is no default role.
    pub role: Option<Role>,
}

pub struct Attributes(pub SearchEntry);

impl Attributes {
    /// Servers spell attribute names in a case of their own.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        let named = self.0.attrs.iter().filter(move |(key, _)| key.eq_ignore_ascii_case(name));
        named.flat_map(|(_, values)| values.iter().map(String::as_str))
    }

    pub fn first(&self, name: &str) -> Option<&str> {
        self.all(name).next()
    }

    /// A binary value is filed among the texts when its bytes happen to be UTF-8.
    pub fn hex(&self, name: &str) -> Option<String> {
        let binary = self
            .0
            .bin_attrs
            .iter()
            .find(|(key, _)| key.eq_ignore_ascii_case(name))
            .and_then(|(_, values)| values.first());
        binary.map(Vec::as_slice).or(self.first(name).map(str::as_bytes)).map(text::hex)
    }

    pub fn names(&self) -> Names {
        let name = |attribute: &str| self.first(attribute).and_then(|value| Name::parse(value).ok());
        let parts = name("givenName").zip(name("sn"));
        let from_parts = parts.and_then(|(first, last)| Names::from_parts(first, Name::default(), last).ok());
        from_parts.or_else(|| name("displayName").or_else(|| name("cn")).map(Names::from_display)).unwrap_or_default()
    }

    pub fn is_disabled(&self) -> bool {
        const AD_ACCOUNT_DISABLE: u32 = 2;
        // Any other time is a lock-out after wrong passwords, which anyone could bring about.
        const LOCKED_BY_AN_ADMIN: &str = "000001010000Z";
        let control = self.first("userAccountControl").and_then(|flags| flags.parse::<u32>().ok());
        control.is_some_and(|flags| flags & AD_ACCOUNT_DISABLE != 0)
            || self.first("pwdAccountLockedTime") == Some(LOCKED_BY_AN_ADMIN)
            || self.first("nsAccountLock").is_some_and(|locked| locked.eq_ignore_ascii_case("true"))
    }
}
