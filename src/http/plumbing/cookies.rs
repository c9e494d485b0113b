//! The cookies of the console and the gates. No API route reads them.

use actix_web::cookie::{Cookie, SameSite};
use actix_web::http::header;
use actix_web::{HttpRequest, HttpResponse};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::directory::IssuedToken;
use crate::settings::{Settings, WideCookie, is_within};

/// Opens gates. It opens the console too, unless the settings widen it to reach other services.
pub const SESSION: &str = "selvedge_session";
/// Ties the forms that come before a sign-in to one browser.
pub const VISITOR: &str = "selvedge_visitor";
/// Carries one message across a redirect.
pub const NOTICE: &str = "selvedge_notice";
/// The account that a Super Admin is working in.
pub const ACCOUNT: &str = "selvedge_account";

/// Each one costs a look-up.
const MOST_OF_ONE_NAME: usize = 8;

fn pairs(request: &HttpRequest) -> impl Iterator<Item = &[u8]> {
    let lines = request.headers().get_all(header::COOKIE);
    lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b';')).map(<[u8]>::trim_ascii)
}

/// Reads past other services' cookies, however they are spelled.
pub fn all(request: &HttpRequest, name: &str) -> impl Iterator<Item = String> {
    let cookies = pairs(request).filter_map(|pair| Cookie::parse(str::from_utf8(pair).ok()?).ok());
    cookies.filter(move |cookie| cookie.name() == name).map(|cookie| cookie.value().to_owned()).take(MOST_OF_ONE_NAME)
}

pub fn get(request: &HttpRequest, name: &str) -> Option<String> {
    all(request, name).next()
}

/// The `Cookie` header without any of ours.
pub fn of_others(request: &HttpRequest) -> Vec<u8> {
    let is_ours = |pair: &[u8]| pair.strip_prefix(b"__Host-").unwrap_or(pair).starts_with(b"selvedge_");
    pairs(request).filter(|pair| !pair.is_empty() && !is_ours(pair)).collect::<Vec<_>>().join(&b"; "[..])
}

pub fn notice(request: &HttpRequest) -> Option<String> {
    String::from_utf8(URL_SAFE_NO_PAD.decode(get(request, NOTICE)?).ok()?).ok()
}

/// Where this service's cookies go.
pub struct Cookies {
    /// The name of the one that opens the console.
    pub console: &'static str,
    is_secure: bool,
    host: String,
    path: String,
    wide: Option<WideCookie>,
}

impl Cookies {
    pub fn new(settings: &Settings) -> Self {
        let is_secure = settings.public_url().starts_with("https:");
        let path = Some(settings.base_path()).filter(|path| !path.is_empty()).unwrap_or_else(|| "/".to_owned());
        let console = match settings.splits_cookie() {
            // Browsers keep the domain's other hosts from setting a cookie with this prefix.
            true if is_secure && path == "/" => "__Host-selvedge_console",
            true => "selvedge_console",
            false => SESSION,
        };
        Self { console, is_secure, host: settings.public_host(), path, wide: settings.wide_cookie() }
    }

    pub fn begin_session(&self, response: &mut HttpResponse, token: &IssuedToken) {
        self.set_session(response, Some(token));
        self.set(response, ACCOUNT, None);
    }

    /// `None` signs the browser out.
    pub fn set_session(&self, response: &mut HttpResponse, token: Option<&IssuedToken>) {
        self.set(response, self.console, token.map(|token| token.text.as_str()));
        if self.console != SESSION {
            self.set(response, SESSION, token.and_then(|token| token.for_gates.as_deref()));
        }
    }

    pub fn set_notice(&self, response: &mut HttpResponse, notice: &str) {
        self.set(response, NOTICE, Some(&URL_SAFE_NO_PAD.encode(notice)));
    }

    /// `None` removes the cookie.
    pub fn set(&self, response: &mut HttpResponse, name: &'static str, value: Option<&str>) {
        let wide = self.wide.as_ref().filter(|_| name == SESSION);
        let mut cookie = Cookie::build(name, value.unwrap_or_default())
            .http_only(true)
            .same_site(SameSite::Lax)
            .secure(self.is_secure)
            .path(wide.map_or(&self.path, |wide| &wide.path))
            .finish();
        if let Some(domain) = wide.and_then(|wide| wide.domain.as_ref()) {
            cookie.set_domain(domain);
        }
        if value.is_none() {
            cookie.make_removal();
        }
        if let Err(error) = response.add_cookie(&cookie) {
            tracing::error!(%error, "cannot set a cookie");
        }
    }

    /// A sign-in may end only at a host that the cookie reaches. The error says why `url` is none.
    pub fn check_return_url(&self, url: &str) -> Result<(), &'static str> {
        const MALFORMED: &str = "the proxy forwarded no valid scheme and host";
        // Stricter than a browser, so that the two cannot see different hosts.
        let (scheme, rest) = url.split_once("://").ok_or(MALFORMED)?;
        let authority = rest.split(['/', '?']).next().unwrap_or_default();
        let is_plain = authority.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_:[]".contains(&byte));
        let parsed = url::Url::parse(url).ok().filter(|_| is_plain && !authority.is_empty());
        let parsed =
            parsed.filter(|_| matches!(scheme, "http" | "https") && url.bytes().all(|byte| byte.is_ascii_graphic()));
        let host = parsed.as_ref().and_then(url::Url::host_str).ok_or(MALFORMED)?;
        let domain = self.wide.as_ref().and_then(|wide| wide.domain.as_deref());
        if host != self.host && !domain.is_some_and(|domain| is_within(host, domain)) {
            return Err("this site's host is neither that of public_url nor within console.cookie_domain");
        }
        if self.is_secure && scheme != "https" {
            return Err("this site uses plain HTTP, which the cookie of an https public_url does not reach");
        }
        Ok(())
    }
}
