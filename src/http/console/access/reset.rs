//! Asking for a reset link, and using one.

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use serde_json::json;

use super::visitor::Visitor;
use crate::directory::{AuthFailure, Error};
use crate::http::console::render::Page;
use crate::http::console::visit::is_fixable;
use crate::http::plumbing::{Call, Failure, Outcome, Params, as_sent};
use crate::model::{Login, Password, Rejection, text};

pub async fn forgot_form(call: Call) -> Outcome<HttpResponse> {
    Visitor::of(&call).show(&call, Page::new("forgot-password.html", json!({})))
}

pub async fn forgot(mut call: Call) -> Outcome<HttpResponse> {
    let (params, origin) = (call.form().await?, call.origin);
    let visitor = Visitor::of(&call);
    visitor.require_genuine(&call, &params)?;
    let request = async {
        let name = params.required("username", Login::as_typed)?;
        call.run(move |directory| directory.request_own_reset(name.as_str(), origin)).await
    };
    let page = Page::new("forgot-password.html", json!({}));
    match request.await {
        Ok(()) => visitor.show(&call, page.with("is_sent", true)),
        Err(failure) if is_fixable(&failure) => visitor.show(&call, page.after(&failure, &params)),
        Err(failure) => Err(failure),
    }
}

/// The form for a live link, or why the link is dead.
async fn reset_page(call: &Call, params: &Params) -> Outcome<Page> {
    let token = params.optional("token", as_sent)?.unwrap_or_default();
    let page = Page::new("reset-password.html", json!({ "token": token }));
    let dead = match call.run(move |directory| directory.link_holder(&token)).await {
        Ok(holder) => return Ok(page.with("username", holder.login_name())),
        Err(Failure::Directory(Error::Unauthenticated(AuthFailure::LinkExpired))) => "expired",
        Err(Failure::Directory(Error::Unauthenticated(AuthFailure::LinkUsed))) => "used",
        Err(Failure::Directory(Error::Unauthenticated(_))) => "broken",
        Err(failure) => return Err(failure),
    };
    Ok(page.with("dead", dead).with_status(StatusCode::BAD_REQUEST))
}

pub async fn reset_form(call: Call) -> Outcome<HttpResponse> {
    reset_page(&call, &call.query()?).await?.render(&call.site, &call.request)
}

/// The link's token is the form's secret, so it needs no cookie.
pub async fn reset(mut call: Call) -> Outcome<HttpResponse> {
    let (params, origin) = (call.form().await?, call.origin);
    let change = async {
        let (token, new) = (params.required("token", as_sent)?, repeated_password(&params)?);
        let replace_key = params.optional("replaceKey", text::boolean)? == Some(true);
        call.run(move |directory| directory.reset_password(&token, None, &new, replace_key, origin)).await
    };
    let page = match change.await {
        Ok(user) => Page::new("reset-password.html", json!({ "is_done": true, "is_disabled": user.disabled })),
        Err(Failure::Directory(Error::Unauthenticated(_))) => reset_page(&call, &params).await?,
        Err(failure) if is_fixable(&failure) => reset_page(&call, &params).await?.after(&failure, &params),
        Err(failure) => return Err(failure),
    };
    page.render(&call.site, &call.request)
}

pub fn repeated_password(params: &Params) -> Outcome<Password> {
    let new = params.required("newPassword", Password::parse)?;
    if params.optional("repeatedPassword", as_sent)?.is_some_and(|again| again != new.as_typed()) {
        return Err(Rejection::invalid("differs from the new password").of("repeatedPassword").into());
    }
    Ok(new)
}
