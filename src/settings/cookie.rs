//! Which hosts and paths the sign-in cookie reaches.

use url::{Host, Url};

use super::Settings;

/// The reach of the cookie that opens gates, when that is wider than the console.
pub struct WideCookie {
    pub domain: Option<String>,
    pub path: String,
}

pub fn is_within(host: &str, domain: &str) -> bool {
    host.strip_suffix(domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}

impl Settings {
    /// A setting that browsers would refuse is passed over, so that signing in still works.
    pub fn wide_cookie(&self) -> Option<WideCookie> {
        let (domain, path) = (self.cookie_domain().ok().flatten(), self.cookie_path().ok().flatten());
        (domain.is_some() || path.is_some()).then(|| WideCookie { domain, path: path.unwrap_or("/").to_owned() })
    }

    /// Whether the console has a cookie of its own. It is so even if the setting is passed over.
    pub fn splits_cookie(&self) -> bool {
        self.console.cookie_domain.is_some() || self.console.cookie_path.is_some()
    }

    /// The settings that are passed over, and why.
    pub fn cookie_faults(&self) -> impl Iterator<Item = String> {
        self.cookie_domain().err().into_iter().chain(self.cookie_path().err())
    }

    pub fn public_host(&self) -> String {
        Url::parse(&self.public_url()).ok().and_then(|url| url.host_str().map(str::to_owned)).unwrap_or_default()
    }

    fn cookie_domain(&self) -> Result<Option<String>, String> {
        let Some(written) = &self.console.cookie_domain else { return Ok(None) };
        let host = self.public_host();
        let reason = match Host::parse(written.strip_prefix('.').unwrap_or(written)).map(|host| host.to_string()) {
            Ok(domain) if domain == host => return Ok(Some(domain)),
            Ok(domain) if !is_within(&host, &domain) => {
                format!("must be {host}, the host of public_url, or a domain above it")
            }
            Ok(domain) if !domain.contains('.') => "must not be a top-level domain".to_owned(),
            Ok(domain) => return Ok(Some(domain)),
            Err(_) => "must be a bare domain such as example.com, with no scheme, port or path".to_owned(),
        };
        Err(format!("console.cookie_domain {reason}; browsers would refuse the cookie, so the setting is ignored"))
    }

    fn cookie_path(&self) -> Result<Option<&str>, String> {
        match self.console.cookie_path.as_deref() {
            Some(path) if !path.starts_with('/') => {
                Err("console.cookie_path must start with /, so it is ignored".into())
            }
            path => Ok(path),
        }
    }
}
