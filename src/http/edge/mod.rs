//! The Language Weaver Edge API, under `/api/v2`.

mod audit;
mod credentials;
mod errors;
mod session;
mod users;

use actix_web::http::Method;

use super::call::Call;
use super::route::Kind::{Choice, Email, Flag, Number, Text, Texts};
use super::route::{Api, Param, Route, optional, required};
use crate::directory::UserRef;
use crate::model::Interface;

const ROLES: Param = optional("roles", Choice(&["superadmin", "admin", "linguist", "translator", "observer", ""]));

const LIST: &[Param] = &[
    optional("username", Text),
    optional("displayName", Text),
    optional("roles", Texts),
    optional("authenticationTypes", Texts),
    optional("disabled", Flag),
    optional("page", Number),
    optional("perPage", Number),
];
const PAGING: &[Param] = &[optional("page", Number), optional("perPage", Number)];
const BATCH_DELETE: &[Param] = &[
    optional("usernames", Texts),
    optional("displayName", Text),
    optional("roles", Texts),
    optional("authenticationTypes", Texts),
    optional("disabled", Flag),
    optional("all", Flag),
];
const CREATE: &[Param] = &[
    required("username", Email),
    required("displayName", Text),
    ROLES,
    optional("password", Text),
    optional("authenticationType", Choice(&["local", "ldap"])),
    optional("disabled", Flag),
];
const UPDATE: &[Param] =
    &[optional("displayName", Text), ROLES, optional("disabled", Flag), optional("username", Email)];
const RETRIEVE: &[Param] = &[optional("field", Choice(&["username", "accessToken"]))];
const SIGN_IN: &[Param] = &[required("username", Text), required("password", Text)];
const CHANGE_PASSWORD: &[Param] = &[required("oldPassword", Text), required("newPassword", Text)];
const REQUEST_RESET: &[Param] = &[optional("callbackUrl", Text), optional("suppressEmail", Flag)];
const RESET: &[Param] = &[required("resetToken", Text), required("newPassword", Text)];
const CHOOSE_KEY: &[Param] = &[required("key", Text)];
const AUDIT: &[Param] = &[
    optional("cursor", Text),
    optional("limit", Number),
    optional("actor", Text),
    optional("target", Text),
    optional("action", Text),
    optional("from", Text),
    optional("to", Text),
];

pub fn api() -> Api {
    let routes = vec![
        Route::new(Method::GET, "/api/v2/users", users::list).takes(LIST).says("List users"),
        Route::new(Method::POST, "/api/v2/users", users::create).takes(CREATE).says("Create a user"),
        Route::new(Method::DELETE, "/api/v2/users/batch-delete", users::delete_many)
            .takes(BATCH_DELETE)
            .says("Delete the users who match"),
        Route::new(Method::GET, "/api/v2/users/{username}", users::retrieve)
            .takes(RETRIEVE)
            .says("Read a user, by name, as me, or by token"),
        Route::new(Method::PUT, "/api/v2/users/{username}", users::update).takes(UPDATE).says("Change a user"),
        Route::new(Method::DELETE, "/api/v2/users/{username}", users::delete).says("Delete a user"),
        Route::new(Method::POST, "/api/v2/users/{username}/restore", users::restore).says("Undo a deletion"),
        Route::new(Method::GET, "/api/v2/users/{username}/permissions", users::permissions)
            .says("List what a user may do"),
        Route::new(Method::GET, "/api/v2/users/{username}/credentials", credentials::key).says("Read your API key"),
        Route::new(Method::PUT, "/api/v2/users/{username}/credentials", credentials::choose_key)
            .takes(CHOOSE_KEY)
            .says("Choose your API key"),
        Route::new(Method::PUT, "/api/v2/users/{username}/password", credentials::change_password)
            .takes(CHANGE_PASSWORD)
            .says("Change a password, given the old one"),
        Route::new(Method::PUT, "/api/v2/users/{username}/password/reset-token", credentials::reset)
            .takes(RESET)
            .public()
            .says("Change a password, given a reset token"),
        Route::new(Method::POST, "/api/v2/users/{username}/password/request-reset", credentials::request_reset)
            .takes(REQUEST_RESET)
            .says("Get a reset link for a user"),
        Route::new(
            Method::POST,
            "/api/v2/users/{username}/password/request-reset-self",
            credentials::request_own_reset,
        )
        .public()
        .says("Ask for a reset link by mail"),
        Route::new(Method::POST, "/api/v2/auth", session::sign_in).takes(SIGN_IN).public().says("Sign in"),
        Route::new(Method::DELETE, "/api/v2/auth", session::sign_out).says("Revoke this token"),
        Route::new(Method::GET, "/api/v2/system/info", session::system_info)
            .public()
            .says("Read the version and features"),
        Route::new(Method::GET, "/api/v2/language-pairs", session::language_pairs)
            .takes(PAGING)
            .says("List the language pairs, of which there are none"),
        Route::new(Method::GET, "/api/v2/audit", audit::feed).takes(AUDIT).says("Follow the audit trail"),
    ];
    Api {
        interface: Interface::Edge,
        prefixes: &["/api"],
        routes,
        refuse: errors::refuse,
        published: Some(("Edge", errors::shape)),
    }
}

fn named_user(call: &Call) -> UserRef {
    match call.path("username") {
        name if name == "me" => UserRef::Me,
        name => UserRef::Address(name),
    }
}
