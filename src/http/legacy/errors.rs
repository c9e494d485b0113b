//! The legacy API's error envelope.

use actix_web::http::StatusCode;
use actix_web::{HttpRequest, HttpResponse};
use serde::Serialize;
use utoipa::ToSchema;

use crate::directory::{Error, Unique};
use crate::http::plumbing::{Failure, Json, Reply, Schemas, Shape, Site};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct LegacyRefusal {
    error_code: &'static str,
    error_description: String,
}

pub fn refuse(failure: &Failure, request: &HttpRequest, _: &Site) -> HttpResponse {
    let error_code = match failure.status() {
        StatusCode::UNAUTHORIZED if request.path().ends_with("/login") => "AuthInvalidCredentials",
        StatusCode::UNAUTHORIZED => "AuthUnauthorized",
        StatusCode::FORBIDDEN => "AuthActionForbidden",
        StatusCode::NOT_FOUND => "ResourceNotFound",
        StatusCode::TOO_MANY_REQUESTS => "TooManyRequests",
        StatusCode::SERVICE_UNAVAILABLE => "ServiceUnavailable",
        StatusCode::INTERNAL_SERVER_ERROR => "InternalError",
        _ => "InvalidArguments",
    };
    let error_description = match failure {
        Failure::Directory(Error::Duplicate(Unique::Email, address)) => format!("email is already in use: {address}"),
        _ => failure.details(),
    };
    HttpResponse::build(failure.status()).json(LegacyRefusal { error_code, error_description })
}

pub fn shape(schemas: &mut Schemas) -> Shape {
    Json::<LegacyRefusal>::shape(schemas)
}
