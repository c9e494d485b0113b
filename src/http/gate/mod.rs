//! What a proxy asks before it lets a request through to another service.

mod admission;
mod sign_in;
mod verify;

use actix_web::HttpResponse;
use actix_web::http::{Method, StatusCode};

use super::plumbing::{Api, Call, Outcome, Route};
use crate::model::Interface;

pub fn api() -> Api {
    let any_method = |route: Route| Route { method: None, ..route };
    let routes = [
        Route::new(Method::GET, "/auth/verify", verify::verify),
        Route::new(Method::GET, "/auth/gate/{gate}", gate),
        Route::new(Method::GET, "/auth/gate/{gate}/{path:.*}", gate),
    ];
    let routes = routes.map(any_method).into();
    Api::new(Interface::ForwardAuth, routes)
}

/// The settings say what is required, so nothing in the request can.
async fn gate(call: Call) -> Outcome<HttpResponse> {
    let (name, gate) = call.site.directory.gate(&call.path("gate"))?;
    let outcome = admission::admit(&call, gate.echo_headers, || {
        let name = name.clone();
        move |directory, caller| Ok(directory.verify(caller, &directory.gate(&name)?.1.requirements)?)
    })
    .await;
    call.site.metrics.count_at_gate(name, outcome.as_ref().map_or_else(|failure| failure.status(), |_| StatusCode::OK));
    match outcome {
        Err(failure) if failure.status() == StatusCode::UNAUTHORIZED => sign_in::offer(&call, failure),
        outcome => outcome,
    }
}
