//! The second factors of the signed-in user.

use serde_json::json;

use super::enrolment::{self, app_values, codes_page};
use super::visitor::destination;
use crate::directory::{Error, UserRef};
use crate::http::console::profile;
use crate::http::console::render::Page;
use crate::http::console::visit::{Answer, Visit};
use crate::http::plumbing::{Failure, Outcome, as_sent, redirect};
use crate::model::Password;

fn password(visit: &Visit) -> Outcome<Password> {
    Ok(visit.params.required("password", Password::parse)?)
}

fn profile_url(visit: &Visit) -> String {
    format!("{}/profile", visit.call.site.base_path)
}

fn app_page(uri: &str) -> Page {
    Page::new("add-factor.html", json!({ "app": app_values(uri) }))
}

pub async fn begin_app(visit: &Visit) -> Outcome<Answer> {
    let password = password(visit)?;
    let uri =
        visit.run(move |directory, caller, _| directory.begin_totp(&caller.clone().into(), Some(&password))).await?;
    Ok(app_page(&uri).into())
}

pub async fn begin_passkey(visit: &Visit) -> Outcome<Answer> {
    let password = password(visit)?;
    let challenge =
        visit.run(move |directory, caller, _| directory.begin_passkey(&caller.clone().into(), Some(&password))).await?;
    Ok(Page::new("add-factor.html", json!({ "passkey": challenge })).into())
}

pub async fn add(visit: &Visit) -> Outcome<Answer> {
    let enrolled = enrolment::add(&visit.call, &visit.params, visit.caller.clone().into()).await;
    let enrolled = match enrolled {
        // Its seed has expired, so the same form would never work.
        Err(failure @ Failure::Directory(Error::Refused(_))) => {
            return Ok(profile::show(visit).await?.after(&failure, &visit.params).into());
        }
        outcome => outcome?,
    };
    match (&enrolled.session, &enrolled.recovery_codes[..]) {
        (Some(session), codes) => {
            enrolment::welcome(&visit.call, session, codes, &profile_url(visit)).map(Answer::Send)
        }
        (None, []) => Answer::go("/profile", "The passkey is added."),
        (None, codes) => Ok(codes_page(codes, &profile_url(visit)).into()),
    }
}

/// After `add` has failed.
pub async fn add_form(visit: &Visit) -> Outcome<Page> {
    match visit.params.filled("uri", as_sent)? {
        Some(uri) => Ok(app_page(&uri)),
        None => profile::show(visit).await,
    }
}

pub async fn remove(visit: &Visit) -> Outcome<Answer> {
    let (id, password) = (visit.params.required("id", as_sent)?, password(visit)?);
    visit.run(move |directory, caller, _| directory.remove_factor(caller, &id, &password)).await?;
    Answer::go("/profile", "The factor is removed, and your other sign-ins have ended.")
}

pub async fn renew_codes(visit: &Visit) -> Outcome<Answer> {
    let password = password(visit)?;
    let codes = visit.run(move |directory, caller, _| directory.renew_recovery_codes(caller, &password)).await?;
    Ok(codes_page(&codes, &profile_url(visit)).into())
}

/// From the page of recovery codes.
pub async fn go_on(visit: &Visit) -> Outcome<Answer> {
    if visit.is_ticked("replaceKey")? {
        visit.run(|directory, caller, _| directory.replace_api_key(caller, &UserRef::Me)).await?;
    }
    Ok(Answer::Send(redirect(&destination(&visit.call, visit.params.optional("next", as_sent)?))))
}
