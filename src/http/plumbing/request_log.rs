//! One log line for each request. It names the route's pattern: paths and queries hold secrets here.

use std::time::Duration;

use actix_web::body::MessageBody;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::{Error, HttpMessage};
use tracing::Span;
use tracing_actix_web::{RequestId, RootSpanBuilder};

use crate::model::{Interface, Origin};

pub struct Served {
    pub method: &'static str,
    pub route: &'static str,
    pub origin: Origin,
    pub took: Duration,
}

pub struct RequestLog;

impl RootSpanBuilder for RequestLog {
    fn on_request_start(request: &ServiceRequest) -> Span {
        let id = request.extensions().get::<RequestId>().copied();
        // At the highest level, so that an error has its request's id whatever log.level is.
        tracing::error_span!("request", id = id.map(tracing::field::display))
    }

    fn on_request_end<B: MessageBody>(_: Span, outcome: &Result<ServiceResponse<B>, Error>) {
        let Ok(response) = outcome else { return tracing::warn!("a request ended without a reply") };
        let extensions = response.request().extensions();
        let Some(Served { method, route, origin, took }) = extensions.get::<Served>() else { return };
        let (status, micros) = (response.status().as_u16(), took.as_micros() as u64);
        let client = origin.ip.map(tracing::field::display);
        if origin.interface == Interface::Service && response.status().is_success() {
            // Monitors call every few seconds.
            tracing::debug!(method = %method, route = %route, status, micros, client);
        } else {
            tracing::info!(method = %method, route = %route, status, micros, client);
        }
    }
}
