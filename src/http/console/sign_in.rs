//! The pages for someone who is not signed in.

use actix_web::HttpResponse;
use actix_web::http::StatusCode;
use serde_json::json;

use super::render::Page;
use super::visit::{is_fixable, require_genuine};
use crate::directory::{AuthFailure, Error};
use crate::http::plumbing::{Call, Failure, Outcome, Params, all, as_sent, cookies, redirect};
use crate::model::{Login, Password, Rejection, random_text, text};

/// Renders a form, and gives the browser the cookie that its post must come with.
fn with_form_token(call: &Call, page: Page) -> Outcome<HttpResponse> {
    let known = cookies::get(&call.request, cookies::VISITOR);
    let visitor = known.clone().unwrap_or_else(|| random_text(22));
    let mut response =
        page.with("csrf", call.site.directory.form_token(&visitor)?).render(&call.site, &call.request)?;
    if known.is_none() {
        call.site.cookies.set(&mut response, cookies::VISITOR, Some(&visitor));
    }
    Ok(response)
}

fn require_visitor(call: &Call, params: &Params) -> Outcome<()> {
    let visitor = cookies::get(&call.request, cookies::VISITOR);
    let expected = visitor.map(|visitor| call.site.directory.form_token(&visitor)).transpose()?;
    require_genuine(call, params, expected.as_deref())
}

/// Where to go after signing in: a path on this host that no browser could read as another host, or
/// a site that the cookie reaches.
fn destination(call: &Call, next: Option<String>) -> String {
    let is_local = |url: &str| {
        let path = url.split('?').next().unwrap_or_default();
        path.starts_with('/')
            && !path.starts_with("//")
            && !path.contains('\\')
            && url.bytes().all(|byte| byte.is_ascii_graphic())
    };
    next.filter(|next| is_local(next) || call.site.cookies.check_return_url(next).is_ok())
        .unwrap_or_else(|| format!("{}/", call.site.base_path))
}

fn show_sign_in(call: &Call, page: Page, next: &str) -> Outcome<HttpResponse> {
    let mut response = with_form_token(call, page.with("next", next))?;
    if !next.starts_with(&format!("{}/", call.site.base_path)) {
        super::let_form_lead_away(response.headers_mut());
    }
    Ok(response)
}

pub async fn sign_in_form(call: Call) -> Outcome<HttpResponse> {
    // nginx cannot encode what it puts in `next`, so a bare path runs to the end of the query, in any encoding.
    let next = match call.request.query_string().strip_prefix("next=").filter(|path| path.starts_with('/')) {
        Some(bare) => Some(bare.to_owned()),
        None => call.query().ok().and_then(|query| query.optional("next", as_sent).ok().flatten()),
    };
    show_sign_in(&call, Page::new("sign-in.html", json!({})), &destination(&call, next))
}

pub async fn sign_in(mut call: Call) -> Outcome<HttpResponse> {
    let params = call.form().await?;
    let next = destination(&call, params.optional("next", as_sent).ok().flatten());
    let again = |failure: &Failure| Page::new("sign-in.html", json!({})).after(failure, &params);
    // Tabs that opened together each set the visitor's cookie. The form again keeps their way back.
    if let Err(failure) = require_visitor(&call, &params) {
        return show_sign_in(&call, again(&failure), &next);
    }
    let signing_in = async {
        all! {
            name = params.required("username", Login::as_typed),
            password = params.required("password", Password::parse),
        }
        let origin = call.origin;
        call.run(move |directory| directory.sign_in(&name, &password, origin)).await
    };
    match signing_in.await {
        Ok(signed_in) => {
            let mut response = redirect(&next);
            call.site.cookies.set_session(&mut response, Some(&signed_in.token));
            call.site.cookies.set(&mut response, cookies::ACCOUNT, None);
            Ok(response)
        }
        Err(failure @ Failure::Directory(Error::Unauthenticated(_))) => {
            let error = "That name and password do not match, or the user may not sign in.";
            show_sign_in(&call, again(&failure).with("error", error), &next)
        }
        Err(failure) if is_fixable(&failure) => show_sign_in(&call, again(&failure), &next),
        Err(failure) => Err(failure),
    }
}

pub async fn forgot_form(call: Call) -> Outcome<HttpResponse> {
    with_form_token(&call, Page::new("forgot-password.html", json!({})))
}

pub async fn forgot(mut call: Call) -> Outcome<HttpResponse> {
    let (params, origin) = (call.form().await?, call.origin);
    require_visitor(&call, &params)?;
    let request = async {
        let name = params.required("username", Login::as_typed)?;
        call.run(move |directory| directory.request_own_reset(name.as_str(), origin)).await
    };
    let page = Page::new("forgot-password.html", json!({}));
    match request.await {
        Ok(()) => with_form_token(&call, page.with("is_sent", true)),
        Err(failure) if is_fixable(&failure) => with_form_token(&call, page.after(&failure, &params)),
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
