//! The Edge API's error envelope.

use actix_web::http::{Method, StatusCode};
use actix_web::{HttpRequest, HttpResponse};
use serde::Serialize;
use utoipa::ToSchema;

use crate::http::plumbing::{Failure, Json, Reply, Schemas, Shape, Site};

#[derive(Serialize, ToSchema)]
struct EdgeRefusal {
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
        .json(EdgeRefusal { error: EdgeError { code: status.as_u16(), message, details: failure.details() } })
}

pub fn shape(schemas: &mut Schemas) -> Shape {
    Json::<EdgeRefusal>::shape(schemas)
}
