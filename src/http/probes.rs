//! The routes for monitors and tools.

use actix_web::http::{Method, StatusCode};
use actix_web::{HttpRequest, HttpResponse};

use super::call::Call;
use super::failure::{Failure, Outcome};
use super::reply::{JSON, Text, with_body};
use super::route::{Api, Route};
use super::{Site, openapi};
use crate::crypto::constant_time_eq;
use crate::directory::{Credential, Directory, Error};
use crate::model::{Interface, Permission};

pub fn api() -> Api {
    let routes = vec![
        Route::new(Method::GET, "/healthz", alive),
        Route::new(Method::GET, "/readyz", ready),
        Route::new(Method::GET, "/metrics", metrics),
        Route::new(Method::GET, "/openapi.json", document),
    ];
    Api { interface: Interface::Service, prefixes: &[], routes, refuse, published: None }
}

pub fn refuse(failure: &Failure, _: &HttpRequest, _: &Site) -> HttpResponse {
    with_body(failure.status(), "text/plain; charset=utf-8", format!("{}\n", failure.details()))
}

async fn alive(_: Call) -> Outcome<Text> {
    Ok(Text("ok\n".into()))
}

async fn ready(call: Call) -> Outcome<Text> {
    call.run(Directory::ping).await?;
    Ok(Text("ok\n".into()))
}

/// Not even loopback is let in unasked: behind a proxy, everyone comes from there.
async fn metrics(call: Call) -> Outcome<HttpResponse> {
    let has_token = match (call.credential(), &call.site.directory.settings().metrics.token) {
        (Some(Credential::Token(sent) | Credential::Key(sent)), Some(token)) => constant_time_eq(sent, token.expose()),
        _ => false,
    };
    if !has_token {
        call.caller().await?.require(Permission::ManageService)?;
    }
    let backlog = call.run(Directory::mail_backlog).await.ok();
    let text = call
        .site
        .metrics
        .render(&call.site.directory.vitals(backlog))
        .map_err(|error| Error::Internal(error.to_string()))?;
    Ok(with_body(StatusCode::OK, "application/openmetrics-text; version=1.0.0; charset=utf-8", text))
}

async fn document(call: Call) -> Outcome<HttpResponse> {
    Ok(with_body(StatusCode::OK, JSON, openapi::document(&call.site.base_path).to_string()))
}
