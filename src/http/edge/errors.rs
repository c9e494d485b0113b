//! The Edge API's error envelope.

use actix_web::http::{Method, StatusCode};
use actix_web::{HttpRequest, HttpResponse};
use serde::Serialize;
use utoipa::ToSchema;

use crate::http::Site;
use crate::http::failure::Failure;
use crate::http::reply::{Json, Reply, Schemas, Shape};

#[derive(Serialize, ToSchema)]
struct Envelope {
    error: EdgeError,
}

#[derive(Serialize, ToSchema)]
struct EdgeError {
    code: u16,
    message: String,
    details: String,
}

pub fn refuse(failure: &Failure, request: &HttpRequest, _: &Site) -> HttpResponse {
    let status = failure.status();
    let message = match (status, request.method(), request.path()) {
        // Clients match this text.
        (StatusCode::BAD_REQUEST, &Method::POST, "/api/v2/users") => "user could not be added".to_owned(),
        _ => status.canonical_reason().unwrap_or_default().to_lowercase(),
    };
    HttpResponse::build(status)
        .json(Envelope { error: EdgeError { code: status.as_u16(), message, details: failure.details() } })
}

pub fn shape(schemas: &mut Schemas) -> Shape {
    Json::<Envelope>::shape(schemas)
}
