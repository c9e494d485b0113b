//! The web console: pages rendered on the server, which call the same use cases as the APIs.

mod accounts;
mod assets;
mod audit;
mod bulk;
mod credentials;
mod gates;
mod groups;
mod mail;
mod overview;
mod profile;
mod reference;
mod render;
mod sign_in;
mod transfer;
mod user;
mod users;
mod visit;

use actix_web::HttpRequest;
use actix_web::http::Method;
use actix_web::http::header::{self, HeaderMap, HeaderValue};

use super::plumbing::{Api, Route};
use crate::model::Interface;
use visit::{action, page};

pub fn api() -> Api {
    let routes = vec![
        page("/", overview::show),
        Route::new(Method::GET, "/assets/{name}", assets::serve),
        Route::new(Method::GET, "/api-reference", reference::show),
        Route::new(Method::GET, "/sign-in", sign_in::sign_in_form),
        Route::new(Method::POST, "/sign-in", sign_in::sign_in),
        Route::new(Method::GET, "/forgot-password", sign_in::forgot_form),
        Route::new(Method::POST, "/forgot-password", sign_in::forgot),
        Route::new(Method::GET, "/reset-password", sign_in::reset_form),
        Route::new(Method::POST, "/reset-password", sign_in::reset),
        action("/sign-out", profile::sign_out, profile::show),
        page("/profile", profile::show),
        action("/profile", profile::save, profile::show),
        action("/profile/password", profile::change_password, profile::show),
        action("/profile/key", profile::reveal_key, profile::show),
        action("/profile/key/rotate", profile::rotate_key, profile::show),
        action("/profile/sign-ins/end", profile::end_sign_in, profile::show),
        page("/users", users::list),
        page("/users/new", users::new_form),
        action("/users/new", users::create, users::new_form),
        action("/users/bulk", bulk::run, users::list),
        page("/users/export", transfer::export),
        page("/users/import", transfer::import_form),
        Route::new(Method::POST, "/users/import", transfer::import),
        page("/users/{id}", user::show),
        action("/users/{id}", user::save, user::show),
        action("/users/{id}/unlock", user::unlock, user::show),
        action("/users/{id}/reset-link", user::reset_link, user::show),
        action("/users/{id}/replace-key", user::replace_key, user::show),
        action("/users/{id}/restore", user::restore, users::list),
        page("/groups", groups::list),
        action("/groups", groups::create, groups::list),
        page("/groups/{id}", groups::show),
        action("/groups/{id}", groups::rename, groups::show),
        action("/groups/{id}/delete", groups::delete, groups::show),
        action("/groups/{id}/add", groups::add_member, groups::show),
        action("/groups/{id}/remove", groups::remove_member, groups::show),
        page("/credentials", credentials::list),
        action("/credentials", credentials::create, credentials::list),
        action("/credentials/{id}", credentials::update, credentials::list),
        action("/credentials/{id}/regenerate", credentials::regenerate, credentials::list),
        action("/credentials/{id}/delete", credentials::delete, credentials::list),
        page("/gates", gates::list),
        page("/mail", mail::queue),
        action("/mail/retry", mail::retry, mail::queue),
        action("/mail/test", mail::test, mail::queue),
        page("/accounts", accounts::list),
        action("/accounts", accounts::create, accounts::list),
        page("/accounts/{id}", accounts::show),
        action("/accounts/{id}", accounts::save, accounts::show),
        action("/accounts/{id}/open", accounts::open, accounts::list),
        page("/audit", audit::trail),
    ];
    Api {
        prefixes: &[""],
        refuse: render::refuse,
        add_headers: add_security_headers,
        ..Api::new(Interface::Console, routes)
    }
}

const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; form-action 'self'; \
     frame-ancestors 'none'; base-uri 'none'";

/// Browsers apply `form-action` to each redirect after a post, and another site may send any number.
fn let_form_lead_away(headers: &mut HeaderMap) {
    if let Ok(policy) = HeaderValue::try_from(POLICY.replace("form-action 'self'", "form-action 'self' http: https:")) {
        headers.insert(header::CONTENT_SECURITY_POLICY, policy);
    }
}

fn add_security_headers(_: &HttpRequest, headers: &mut HeaderMap) {
    if !headers.contains_key(header::CONTENT_SECURITY_POLICY) {
        headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY));
    }
    headers.insert(header::X_FRAME_OPTIONS, HeaderValue::from_static("DENY"));
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
}
