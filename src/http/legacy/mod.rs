//! The Memsource legacy user API, under `/web/api`.

mod catalog;
mod errors;
mod listing;
mod replies;
mod session;
mod users;

use std::sync::LazyLock;

use actix_web::http::Method;

use super::plumbing::declare::{Declaration, filled};
use super::plumbing::{Api, Call, Outcome, Published, Route, as_sent};
use crate::directory::{Caller, Credential};
use crate::model::Interface;

pub fn api() -> Api {
    let actions = [users::routes(), listing::routes(), session::routes(), catalog::routes()].concat();
    let mut routes = Vec::new();
    for action in actions {
        let params = [TOKEN.params(), &action.params].concat();
        for (prefix, method) in
            [("/web/api", Method::GET), ("/web/api", Method::POST), ("/api", Method::GET), ("/api", Method::POST)]
        {
            // One spelling is listed: the one that keeps passwords out of URLs.
            let listing = action.listing.filter(|_| prefix == "/web/api" && method == Method::POST);
            let path = format!("{prefix}/{}", action.path);
            routes.push(Route { method: Some(method), path, listing, params: params.clone(), ..action.clone() });
        }
    }
    let published = Published {
        name: "Legacy",
        error: errors::shape,
        body_type: "application/x-www-form-urlencoded",
        security_schemes: &["legacyToken", "token", "key"],
    };
    Api {
        prefixes: &["/web", "/api2", "/api/v2/user", "/api/v3"],
        refuse: errors::refuse,
        changes_on_get: true,
        published: Some(published),
        ..Api::new(Interface::Legacy, routes)
    }
}

static TOKEN: LazyLock<Declaration<Option<Credential>>> =
    LazyLock::new(|| filled("token", as_sent).map(|token| token.as_deref().map(Credential::from_text)));

/// The `token` parameter or the Authorization header, and never a cookie: a GET changes data here.
/// Bad parameters are reported only to a caller who has passed.
async fn read<P>(call: &mut Call<P>) -> Outcome<(Option<Credential>, Outcome<P>)> {
    let sent = call.form().await?;
    Ok((TOKEN.read(&sent)?.or_else(|| call.credential()), call.parse(&sent)))
}

async fn open<P>(call: &mut Call<P>) -> Outcome<(Caller, P)> {
    let (credential, params) = read(call).await?;
    Ok((call.authenticate(credential).await?, params?))
}
