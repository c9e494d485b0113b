//! What adding a factor in the profile shares with adding one during a sign-in.

use actix_web::HttpResponse;
use serde_json::{Value, json};

use super::qr_code;
use crate::directory::{Enrolled, Enrollee, PasskeyAnswer, SignedIn};
use crate::http::console::render::Page;
use crate::http::plumbing::{Call, Outcome, Params, all, as_sent};
use crate::model::{Code, Name};

/// The form sends `uri` back, so that a mistyped code needs no second scan and no use case shows a seed twice.
pub fn app_values(uri: &str) -> Value {
    let seed = uri.split(['?', '&']).find_map(|pair| pair.strip_prefix("secret=")).unwrap_or_default();
    let groups: Vec<_> = seed.as_bytes().chunks(4).map(String::from_utf8_lossy).collect();
    json!({ "uri": uri, "key": groups.join(" "), "qr": qr_code::draw(uri) })
}

pub fn passkey_answer(params: &Params) -> Outcome<PasskeyAnswer> {
    all! {
        state = params.required("state", as_sent),
        credential = params.required("credential", as_sent),
    }
    Ok(PasskeyAnswer { state, credential })
}

/// A passkey if the form has one, or else the app whose first code it has.
pub async fn add(call: &Call, params: &Params, enrollee: Enrollee) -> Outcome<Enrolled> {
    if params.optional("credential", as_sent)?.is_some() {
        let (name, answer) = (params.required("name", Name::parse)?, passkey_answer(params)?);
        return call.run(move |directory| directory.add_passkey(&enrollee, &name, &answer)).await;
    }
    let code = params.required("otp", Code::parse)?;
    call.run(move |directory| directory.confirm_totp(&enrollee, &code)).await
}

pub fn codes_page(codes: &[String], next: &str) -> Page {
    Page::new("recovery-codes.html", json!({ "codes": codes })).leading_to(next)
}

/// After the first factor, which begins a session.
pub fn welcome(call: &Call, session: &SignedIn, codes: &[String], next: &str) -> Outcome<HttpResponse> {
    let page = codes_page(codes, next)
        .with("is_first", true)
        .with("csrf", call.site.directory.form_token(&session.token.text)?);
    let mut response = page.render(&call.site, &call.request)?;
    call.site.cookies.begin_session(&mut response, &session.token);
    Ok(response)
}
