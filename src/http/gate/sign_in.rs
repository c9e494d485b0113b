//! Sends a browser to sign in, with the way back to where it was going.

use actix_web::http::{StatusCode, header};
use actix_web::{HttpRequest, HttpResponse};
use percent_encoding::{AsciiSet, CONTROLS, percent_encode};

use super::admission::has_own_authorization;
use crate::http::plumbing::{Call, Failure, Outcome, client_ip, redirect};

const UNPRINTABLE: &AsciiSet = &CONTROLS.add(b' ');

/// A program gets its `refusal`.
pub fn offer(call: &Call, refusal: Failure) -> Outcome<HttpResponse> {
    let mut accepted = call.request.headers().get_all(header::ACCEPT);
    let is_browser = accepted.any(|types| types.to_str().is_ok_and(|types| types.contains("text/html")));
    if !is_browser || has_own_authorization(call) {
        return Err(refusal);
    }
    let settings = call.site.directory.settings();
    let url = original_url(&call.request, &settings.public_url());
    let checked = match client_ip::is_from_proxy(&call.request, &settings.trusted_proxies.0) {
        true => call.site.cookies.check_return_url(&url),
        false => Err("the proxy is not in trusted_proxies"),
    };
    if let Err(cause) = checked {
        tracing::warn!(cause, "cannot send a browser from a gate to sign in");
        let advice = format!("Sign in at {}/sign-in, then load this page again.", settings.public_url());
        return Err(Failure::Request(
            StatusCode::UNAUTHORIZED,
            format!("{advice} You were not sent there, as {cause}"),
        ));
    }
    let query = serde_urlencoded::to_string([("next", url)]).unwrap_or_default();
    Ok(redirect(&format!("{}/sign-in?{query}", settings.public_url())))
}

/// Caddy and Traefik send it in headers. Envoy keeps `Host`, and puts the path after the gate's.
fn original_url(request: &HttpRequest, public_url: &str) -> String {
    let header =
        |name: &str| request.headers().get(name).map(|value| percent_encode(value.as_bytes(), UNPRINTABLE).to_string());
    let first = |name: &str| header(name).and_then(|list| list.split(',').next().map(str::to_owned));
    let scheme = first("x-forwarded-proto").or_else(|| Some(public_url.split_once(':')?.0.to_owned()));
    let host = first("x-forwarded-host")
        .or_else(|| header("host"))
        .or_else(|| request.uri().authority().map(ToString::to_string));
    let target = header("x-forwarded-uri").unwrap_or_else(|| {
        let path = request.path().splitn(5, '/').nth(4).unwrap_or_default();
        format!("/{path}{}", request.uri().query().map(|query| format!("?{query}")).unwrap_or_default())
    });
    let slash = if target.starts_with('/') { "" } else { "/" };
    format!("{}://{}{slash}{target}", scheme.unwrap_or_default(), host.unwrap_or_default())
}
