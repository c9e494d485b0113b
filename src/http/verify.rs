//! `/auth/verify`, which a proxy asks before it lets a request through to another service.

use actix_web::HttpResponse;
use actix_web::http::Method;
use actix_web::http::header::{HeaderName, HeaderValue};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::call::Call;
use super::failure::{Failure, Outcome};
use super::route::{Api, Route};
use super::{console, probes};
use crate::directory::{Error, Requirement};
use crate::model::{Interface, Parsed, Permission, Rejection, Role, text};

/// Everything outside ASCII is encoded too. A comma separates groups.
const ENCODED: &AsciiSet = &CONTROLS.add(b'%').add(b',').add(b'"');

pub fn api() -> Api {
    let routes = vec![Route { method: None, ..Route::new(Method::GET, "/auth/verify", verify) }];
    Api { interface: Interface::ForwardAuth, prefixes: &[], routes, refuse: probes::refuse, published: None }
}

async fn verify(call: Call) -> Outcome<HttpResponse> {
    let credential = call.credential().or_else(|| console::credential(&call.request));
    // A proxy understands 401 and 403 only, and a requirement that cannot be read is not met.
    let conditions = conditions(&call).map_err(|failure| Error::Forbidden(failure.details()));
    let (groups, caller) = call
        .look_up(credential, move |directory, caller| {
            let (account_id, requirements) = conditions?;
            Ok((directory.verify(&caller, account_id, &requirements)?, caller))
        })
        .await?;

    let user = caller.user()?;
    let encode = |text: &str| utf8_percent_encode(text, ENCODED).to_string();
    let role = if user.role == Role::Unassigned { Role::Translator } else { user.role };
    let mut response = HttpResponse::Ok().finish();
    for (name, value) in [
        ("remote-id", user.id.to_string()),
        ("remote-user", encode(user.email.as_str())),
        ("remote-name", encode(&user.names.display)),
        ("remote-role", role.name().to_owned()),
        ("remote-groups", groups.iter().map(|group| encode(&group.name)).collect::<Vec<_>>().join(",")),
    ] {
        let value = HeaderValue::try_from(value).map_err(|error| Error::Internal(error.to_string()))?;
        response.headers_mut().insert(HeaderName::from_static(name), value);
    }
    Ok(response)
}

fn conditions(call: &Call) -> Result<(i64, Vec<Requirement>), Failure> {
    let query = call.query()?;
    let requirements = query
        .texts()
        .filter(|(name, _)| *name != "account")
        .map(|(name, value)| requirement(name, value).map_err(|rejection| rejection.of(&text::excerpt(name))));
    Ok((query.optional("account", text::positive)?.unwrap_or(1), requirements.collect::<Result<_, _>>()?))
}

fn requirement(name: &str, value: &str) -> Parsed<Requirement> {
    let role = |word: &str| match Role::parse(word)? {
        Role::Unassigned => Err(Rejection::missing()),
        role => Ok(role),
    };
    match name {
        "permission" => Permission::parse(value).map(Requirement::Permission),
        "role" => value.split(',').map(role).collect::<Parsed<_>>().map(Requirement::Role),
        "group" => Ok(Requirement::Group(value.to_owned())),
        _ => Err(Rejection::invalid("is not a known requirement")),
    }
}
