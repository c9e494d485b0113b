//! Passwords, reset links and API keys.

use serde::Serialize;
use utoipa::ToSchema;

use super::named_user;
use super::users::EdgeUser;
use crate::directory::{LINK_HOURS, ResetOptions};
use crate::http::call::Call;
use crate::http::failure::{Outcome, all};
use crate::http::params::as_sent;
use crate::http::reply::Json;
use crate::model::{ApiKey, Password, text};

#[derive(Serialize, ToSchema)]
pub struct ApiCredentials {
    key: String,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ResetRequest {
    username: String,
    reset_password_url: String,
    expiration_in_hours: u32,
}

pub async fn key(call: Call) -> Outcome<Json<ApiCredentials>> {
    let (caller, who) = (call.caller().await?, named_user(&call));
    Ok(Json(ApiCredentials { key: call.run(move |directory| directory.api_key(&caller, &who)).await?.reveal() }))
}

pub async fn choose_key(mut call: Call) -> Outcome<Json<ApiCredentials>> {
    let (caller, who) = (call.caller().await?, named_user(&call));
    let key = call.params().await?.required("key", ApiKey::parse)?;
    Ok(Json(ApiCredentials {
        key: call.run(move |directory| directory.choose_api_key(&caller, &who, &key)).await?.reveal(),
    }))
}

pub async fn change_password(mut call: Call) -> Outcome<Json<EdgeUser>> {
    let (caller, who) = (call.caller().await?, named_user(&call));
    let params = call.params().await?;
    all! {
        old = params.required("oldPassword", Password::parse),
        new = params.required("newPassword", Password::parse),
    }
    Ok(Json(call.run(move |directory| directory.change_password(&caller, &who, &old, &new)).await?.into()))
}

pub async fn reset(mut call: Call) -> Outcome<Json<EdgeUser>> {
    let params = call.params().await?;
    all! {
        token = params.required("resetToken", as_sent),
        new = params.required("newPassword", Password::parse),
    }
    let (address, origin) = (call.path("username"), call.origin);
    Ok(Json(
        call.run(move |directory| directory.reset_password(&token, Some(&address), &new, false, origin)).await?.into(),
    ))
}

pub async fn request_reset(mut call: Call) -> Outcome<Json<ResetRequest>> {
    let (caller, who) = (call.caller().await?, named_user(&call));
    let params = call.params().await?;
    all! {
        callback = params.filled("callbackUrl", as_sent),
        suppress_mail = params.filled("suppressEmail", text::boolean),
    }
    let options = ResetOptions { callback, suppress_mail: suppress_mail == Some(true) };
    let (user, link) = call.run(move |directory| directory.request_reset(&caller, &who, &options)).await?;
    Ok(Json(ResetRequest {
        username: user.email.into_string(),
        reset_password_url: link,
        expiration_in_hours: LINK_HOURS,
    }))
}

pub async fn request_own_reset(call: Call) -> Outcome<Json<ResetRequest>> {
    let (name, origin) = (call.path("username"), call.origin);
    let username = call.run(move |directory| directory.request_own_reset(&name, origin).map(|()| name)).await?;
    // The API fixes this text.
    let message = "The password reset instructions have been sent to your email";
    Ok(Json(ResetRequest { username, reset_password_url: message.to_owned(), expiration_in_hours: LINK_HOURS }))
}
