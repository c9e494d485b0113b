//! The Language Weaver Cloud API, under `/v4`.

mod accounts;
mod errors;
mod groups;
mod search;
mod tokens;
mod users;
mod words;

use actix_web::HttpRequest;
use actix_web::http::header::{HeaderMap, HeaderName};

use super::plumbing::{Api, JSON, Published};
use crate::model::Interface;

pub fn api() -> Api {
    let routes = [tokens::routes(), users::routes(), search::routes(), groups::routes(), accounts::routes()].concat();
    let published =
        Published { name: "Cloud", error: errors::shape, body_type: JSON, security_schemes: &["token", "key"] };
    Api {
        prefixes: &["/v4"],
        refuse: errors::refuse,
        add_headers: echo_trace_id,
        request_id_header: "beglobal-request-id",
        always_json: true,
        published: Some(published),
        ..Api::new(Interface::Cloud, routes)
    }
}

fn echo_trace_id(request: &HttpRequest, headers: &mut HeaderMap) {
    if let Some(trace) = request.headers().get("trace-id") {
        headers.insert(HeaderName::from_static("trace-id"), trace.clone());
    }
}
