use std::borrow::Cow;
use std::fmt;

use unicode_normalization::char::is_combining_mark;

use super::{NameKey, Parsed, Rejection, text};

/// An e-mail address as its owner typed it. Two addresses are the same when their keys are.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Email(String);

impl Email {
    const MOST: usize = 254;

    pub fn parse(input: &str) -> Parsed<Self> {
        let address = without_invisibles(text::required_line(input, Self::MOST)?);
        if address.contains(char::is_whitespace) && address.contains('@') {
            return Err(Rejection::invalid(
                "must not contain a space (in a form or a query, a + must be encoded as %2B)",
            ));
        }
        match address.split_once('@') {
            Some((local, domain)) if is_local_part(local) && ascii_domain(domain).is_some() => {
                Ok(Self(address.into_owned()))
            }
            _ => Err(Rejection::invalid("must be an e-mail address, such as name@example.com")),
        }
    }

    /// An address that passed `parse` before it was stored.
    pub fn stored(address: String) -> Self {
        Self(address)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn into_string(self) -> String {
        self.0
    }

    pub fn local_part(&self) -> &str {
        self.0.split('@').next().unwrap_or_default()
    }

    /// With the domain in punycode, as SMTP needs it.
    pub fn for_delivery(&self) -> String {
        match self.0.split_once('@') {
            Some((local, domain)) if !domain.is_ascii() => {
                format!("{local}@{}", ascii_domain(domain).unwrap_or_default())
            }
            _ => self.0.clone(),
        }
    }

    pub fn key(&self) -> String {
        text::fold(&self.for_delivery())
    }

    pub fn name_key(&self) -> NameKey {
        NameKey::new(self.key(), text::fold_as_released(&self.for_delivery()))
    }
}

impl fmt::Display for Email {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A joiner stays only in a domain whose script needs it, as it makes that another domain.
fn without_invisibles(address: &str) -> Cow<'_, str> {
    if address.is_ascii() {
        return address.into();
    }
    let strip = |text: &str, kept: &[char]| text.replace(|c| text::is_invisible(c) && !kept.contains(&c), "");
    let joined = address.split_once('@').map(|(local, domain)| (local, strip(domain, &['\u{200c}', '\u{200d}'])));
    match joined.filter(|(_, domain)| ascii_domain(domain).is_some()) {
        Some((local, domain)) => format!("{}@{domain}", strip(local, &[])).into(),
        None => strip(address, &[]).into(),
    }
}

fn is_local_part(local: &str) -> bool {
    let allowed = |c: char| c.is_alphanumeric() || "!#$%&'*+-/=?^_`{|}~".contains(c) || is_combining_mark(c);
    local.len() <= 64 && local.split('.').all(|atom| !atom.is_empty() && atom.chars().all(allowed))
}

fn ascii_domain(domain: &str) -> Option<Cow<'_, str>> {
    use idna::uts46::{AsciiDenyList, DnsLength, Hyphens, Uts46};
    Uts46::new()
        .to_ascii(domain.as_bytes(), AsciiDenyList::STD3, Hyphens::CheckFirstLast, DnsLength::Verify)
        .ok()
        .filter(|ascii| ascii.contains('.'))
}

/// A name to sign in with: an address, or the login name that the legacy API adds.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Login(String);

impl Login {
    pub fn parse(input: &str) -> Parsed<Self> {
        Ok(Self(text::required_line(input, 255)?.to_owned()))
    }

    /// For finding a user: the first release let in names that differ only in what `parse` drops.
    pub fn as_typed(input: &str) -> Parsed<Self> {
        Self::parse(input).map(|_| Self(input.trim().to_owned()))
    }

    pub fn stored(login: String) -> Self {
        Self(login)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Comparable with `Email::key`, since one user's login name may not be another's address.
    pub fn key(&self) -> String {
        if self.0.is_ascii() {
            return text::fold(&self.0);
        }
        Email::parse(&self.0).map_or_else(|_| text::fold(&self.0), |email| email.key())
    }

    pub fn name_key(&self) -> NameKey {
        let was_address = !self.0.is_ascii()
            && self
                .0
                .split_once('@')
                .is_some_and(|(local, domain)| is_local_part(local) && ascii_domain(domain).is_some());
        let earlier = if was_address { Email(self.0.clone()).for_delivery() } else { self.0.clone() };
        NameKey::new(self.key(), text::fold_as_released(&earlier))
    }
}
