//! `database_url`, taken apart as libpq does.

use std::path::PathBuf;

use super::Secret;

#[derive(Clone, Debug)]
pub enum DatabaseUrl {
    Sqlite(PathBuf),
    Postgres(PostgresUrl),
}

#[derive(Clone, Debug)]
pub struct PostgresUrl {
    /// Up to the query.
    base: Secret,
    /// Still percent-encoded.
    parameters: Vec<(String, Secret)>,
    password: Secret,
    has_host: bool,
}

impl DatabaseUrl {
    pub fn parse(url: &str) -> Result<Self, String> {
        match url.split_once("://") {
            Some(("sqlite", path)) if !path.is_empty() => Ok(Self::Sqlite(path.into())),
            Some((scheme @ ("postgres" | "postgresql"), rest)) => {
                PostgresUrl::parse(scheme, rest).map(Self::Postgres).ok_or_else(|| {
                    "must have each @, / and % in its user name and password percent-encoded, and name=value pairs \
                     after any ?"
                        .into()
                })
            }
            _ => Err("must start with postgres:// or sqlite://".into()),
        }
    }
}

impl PostgresUrl {
    /// `None` where libpq would read part of a password as something else, and quote it in its error.
    fn parse(scheme: &str, rest: &str) -> Option<Self> {
        let sign_in = rest.split_once('@').map(|(sign_in, _)| sign_in).filter(|sign_in| !sign_in.contains('/'));
        let after = rest.get(sign_in.map_or(0, |sign_in| sign_in.len() + 1)..)?;
        let (place, query) = after.split_once('?').unwrap_or((after, ""));
        let hosts = place.split('/').next()?;

        let is_escape =
            |after: &str| after.get(..2).is_some_and(|hex| u8::from_str_radix(hex, 16).is_ok_and(|byte| byte != 0));
        let is_name = |name: &str| name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
        let parameters = query.split('&').filter(|pair| !pair.is_empty()).map(|pair| {
            pair.split_once('=')
                .filter(|(name, _)| is_name(name))
                .map(|(name, value)| (name.to_owned(), Secret::new(value)))
        });
        let parameters = parameters.collect::<Option<_>>()?;
        (!place.contains('@') && rest.split('%').skip(1).all(is_escape)).then(|| Self {
            base: Secret::new(&format!("{scheme}://{}{place}", rest.strip_suffix(after).unwrap_or_default())),
            password: Secret::new(
                sign_in.and_then(|sign_in| sign_in.split_once(':')).map_or("", |(_, password)| password),
            ),
            has_host: !hosts.is_empty() && !hosts.starts_with(':'),
            parameters,
        })
    }

    /// As the URL has it, or else libpq's `variable`.
    pub fn parameter(&self, name: &str, variable: &str) -> Option<String> {
        let own = self.parameters.iter().rfind(|(own, _)| own == name).map(|(_, value)| value.expose().to_owned());
        own.or_else(|| std::env::var(variable).ok()).filter(|value| !value.is_empty())
    }

    pub fn has_host(&self) -> bool {
        let others = [("host", "PGHOST"), ("hostaddr", "PGHOSTADDR"), ("service", "PGSERVICE")];
        self.has_host || others.iter().any(|(name, variable)| self.parameter(name, variable).is_some())
    }

    pub fn set(&mut self, name: &str, value: &str) {
        self.parameters.retain(|(own, _)| own != name);
        self.set_default(name, value);
    }

    pub fn set_default(&mut self, name: &str, value: &str) {
        if self.parameters.iter().all(|(own, _)| own != name) {
            let encoded = percent_encoding::utf8_percent_encode(value, percent_encoding::NON_ALPHANUMERIC);
            self.parameters.push((name.to_owned(), Secret::new(&encoded.to_string())));
        }
    }

    pub fn expose(&self) -> String {
        let pairs: Vec<String> =
            self.parameters.iter().map(|(name, value)| format!("{name}={}", value.expose())).collect();
        format!("{}{}{}", self.base.expose(), if pairs.is_empty() { "" } else { "?" }, pairs.join("&"))
    }

    /// libpq quotes a URL that it cannot parse.
    pub fn redact(&self, message: &str) -> String {
        let in_query = self.parameters.iter().filter(|(name, _)| name.ends_with("password")).map(|(_, value)| value);
        let passwords = in_query.chain([&self.password]).map(Secret::expose).filter(|password| !password.is_empty());
        let message = passwords.fold(message.to_owned(), |message, password| message.replace(password, "***"));
        message.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}
