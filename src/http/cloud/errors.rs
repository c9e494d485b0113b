//! The Cloud API's error list and its codes.

use actix_web::http::{Method, StatusCode};
use actix_web::{HttpRequest, HttpResponse};
use serde::Serialize;
use utoipa::ToSchema;

use crate::directory::{AuthFailure, Entity, Error, Unique};
use crate::http::plumbing::{Failure, Json, Reply, Schemas, Shape, Site};
use crate::model::{Fault, Problem, text};

#[derive(Serialize, ToSchema)]
struct CloudRefusal {
    errors: Vec<CloudError>,
    /// Only on the token calls, whose clients read this instead.
    #[serde(skip_serializing_if = "Option::is_none")]
    status: Option<CloudError>,
}

#[derive(Clone, Serialize, ToSchema)]
struct CloudError {
    code: u16,
    description: String,
}

pub fn refuse(failure: &Failure, request: &HttpRequest, _: &Site) -> HttpResponse {
    let (status, errors) = match failure {
        Failure::Directory(Error::Invalid(problems)) => {
            (StatusCode::BAD_REQUEST, problems.iter().map(invalid).collect())
        }
        // This API has no 404 for a record.
        Failure::Directory(Error::NotFound(entity, id)) => {
            let description = format!("{} with id {} does not exist", entity.name(), text::excerpt(id));
            (StatusCode::BAD_REQUEST, vec![CloudError { code: code(failure, request), description }])
        }
        _ => (failure.status(), vec![CloudError { code: code(failure, request), description: failure.details() }]),
    };
    let first = errors.first().filter(|_| request.path().starts_with("/v4/token")).cloned();
    HttpResponse::build(status).json(CloudRefusal { errors, status: first })
}

fn invalid(problem: &Problem) -> CloudError {
    let code = match problem.fault {
        Fault::Missing => 18,
        Fault::OutOfRange => 19,
        Fault::Invalid => 20,
        Fault::UnknownRole => 1005,
        Fault::Immutable => 1006,
        Fault::NotPositive => 1021,
        Fault::PageTooLarge => 1022,
    };
    CloudError { code, description: problem.to_string() }
}

fn code(failure: &Failure, request: &HttpRequest) -> u16 {
    let (method, path) = (request.method(), request.path());
    let error = match failure {
        Failure::Request(StatusCode::BAD_REQUEST | StatusCode::PAYLOAD_TOO_LARGE, _) => return 15,
        Failure::Request(status, _) => return status.as_u16(),
        Failure::Directory(error) => error,
    };
    match error {
        Error::Unauthenticated(
            AuthFailure::BadCredentials
            | AuthFailure::CodeNeeded
            | AuthFailure::WrongCode
            | AuthFailure::UsedCode
            | AuthFailure::AppLost
            | AuthFailure::EnrolmentNeeded,
        ) => 54,
        Error::Unauthenticated(AuthFailure::TokenExpired) => 55,
        Error::Unauthenticated(_) => 56,
        Error::NotFound(Entity::Account, _) if method == Method::GET && path.ends_with("/users") => 1003,
        Error::NotFound(Entity::Client, _) if method == Method::DELETE => 1015,
        Error::NotFound(Entity::Client, _) if method == Method::POST => 1020,
        Error::NotFound(..) => 1002,
        Error::Duplicate(Unique::Group, _) => 1100,
        Error::Duplicate(Unique::Client, _) => 1016,
        Error::Duplicate(..) => 1004,
        Error::LimitReached(_) if path.ends_with("/api-credentials") => 1015,
        Error::LimitReached(_) => 19,
        Error::Refused(_) => 20,
        Error::Internal(_) => 27,
        _ => failure.status().as_u16(),
    }
}

pub fn shape(schemas: &mut Schemas) -> Shape {
    Json::<CloudRefusal>::shape(schemas)
}
