//! The console's cookies. No API route reads them.

use actix_web::cookie::{Cookie, SameSite};
use actix_web::{HttpRequest, HttpResponse};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::directory::Credential;
use crate::http::Site;

pub const SESSION: &str = "selvedge_session";
/// Ties the forms that come before a sign-in to one browser.
pub const VISITOR: &str = "selvedge_visitor";
/// Carries one message across a redirect.
pub const NOTICE: &str = "selvedge_notice";
/// The account that a Super Admin is working in.
pub const ACCOUNT: &str = "selvedge_account";

/// Reads past other services' cookies, however they are spelled.
pub fn get(request: &HttpRequest, name: &str) -> Option<String> {
    let pairs = request
        .headers()
        .get_all(actix_web::http::header::COOKIE)
        .flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
    let mut cookies = pairs.filter_map(|pair| Cookie::parse(str::from_utf8(pair).ok()?).ok());
    cookies.find(|cookie| cookie.name() == name).map(|cookie| cookie.value().to_owned())
}

pub fn credential(request: &HttpRequest) -> Option<Credential> {
    get(request, SESSION).map(Credential::Cookie)
}

pub fn notice(request: &HttpRequest) -> Option<String> {
    String::from_utf8(URL_SAFE_NO_PAD.decode(get(request, NOTICE)?).ok()?).ok()
}

pub fn set_notice(site: &Site, response: &mut HttpResponse, notice: &str) {
    set(site, response, NOTICE, Some(&URL_SAFE_NO_PAD.encode(notice)));
}

/// `None` removes the cookie.
pub fn set(site: &Site, response: &mut HttpResponse, name: &'static str, value: Option<&str>) {
    let settings = site.directory.settings();
    let mut cookie = Cookie::build(name, value.unwrap_or_default())
        .http_only(true)
        .same_site(SameSite::Lax)
        .secure(settings.public_url().starts_with("https:"))
        .path(if site.base_path.is_empty() { "/" } else { &site.base_path })
        .finish();
    // Forward authentication needs the session, and only that, to reach other services' paths or hosts.
    if let Some(path) = settings.console.cookie_path.as_ref().filter(|_| name == SESSION) {
        cookie.set_path(path);
    }
    if let Some(domain) = settings.console.cookie_domain.as_ref().filter(|_| name == SESSION) {
        cookie.set_domain(domain);
    }
    if value.is_none() {
        cookie.make_removal();
    }
    if let Err(error) = response.add_cookie(&cookie) {
        tracing::error!(%error, "cannot set a cookie");
    }
}
