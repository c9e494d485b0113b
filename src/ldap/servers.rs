//! Picks one of the listed servers, and stays with it until it fails.

use std::sync::atomic::Ordering;

use super::{Ldap, LdapOutage, Session};

/// Commas or spaces separate the servers. A comma may also stand in a URL's own DN, which is not used.
pub fn parse_urls(setting: &[String]) -> Result<Vec<String>, String> {
    let is_rest_of_dn = |piece: &str| piece.contains('=') && !piece.contains("://");
    let pieces = setting.iter().flat_map(|item| item.split_whitespace()).filter(|piece| !is_rest_of_dn(piece));
    let parse = |piece: &str| {
        let url = url::Url::parse(piece).ok().filter(|url| url.has_host() && url.password().is_none());
        url.filter(|url| matches!(url.scheme(), "ldap" | "ldaps")).map(String::from)
    };
    let urls: Option<Vec<String>> = pieces.map(parse).collect();
    urls.filter(|urls| !urls.is_empty())
        .ok_or_else(|| "ldap.url must be ldaps://host, or ldap://host for StartTLS, with commas between several".into())
}

impl Ldap {
    /// Runs `work`, which must only read, on the first server that sees it through.
    pub fn ask<'a, T>(
        &'a self,
        work: impl Fn(&mut Session<'a>) -> Result<T, LdapOutage>,
    ) -> Result<(Session<'a>, T), LdapOutage> {
        let first = self.current_server.load(Ordering::Relaxed);
        let mut causes = Vec::new();
        for (server, url) in self.urls.iter().enumerate().cycle().skip(first).take(self.urls.len()) {
            match Session::open(self, server, url)
                .and_then(|mut session| work(&mut session).map(|done| (session, done)))
            {
                Ok(answer) => {
                    if !causes.is_empty() {
                        tracing::warn!(error = causes.join("; "), "changed to the LDAP server {url}");
                    }
                    return Ok(answer);
                }
                Err(outage) => causes.push(self.pass_over(server, outage).cause),
            }
        }
        Err(LdapOutage::new(causes.join("; ")))
    }

    /// Makes the next server the first to be tried, unless another thread has moved on already.
    pub(super) fn pass_over(&self, server: usize, outage: LdapOutage) -> LdapOutage {
        let next = (server + 1) % self.urls.len();
        let _ = self.current_server.compare_exchange(server, next, Ordering::Relaxed, Ordering::Relaxed);
        outage.at(self.urls.get(server).map_or("", String::as_str))
    }
}
