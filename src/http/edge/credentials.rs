//! Passwords, reset links and API keys.

use actix_web::http::Method;
use serde::Serialize;
use utoipa::ToSchema;

use super::users::EdgeUser;
use super::{OneUser, named_user, username};
use crate::directory::{LINK_HOURS, ResetOptions, UserRef};
use crate::http::plumbing::declare::{filled, params, required};
use crate::http::plumbing::{Call, Json, Outcome, Route, as_sent};
use crate::model::{ApiKey, Password, text};

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::GET, "/api/v2/users/{username}/credentials", key)
            .listed("edgeGetApiKey", "Read your API key"),
        Route::new(Method::PUT, "/api/v2/users/{username}/credentials", choose_key)
            .listed("edgeSetApiKey", "Choose your API key"),
        Route::new(Method::PUT, "/api/v2/users/{username}/password", change_password)
            .listed("edgeChangePassword", "Change a password, given the old one"),
        Route::new(Method::PUT, "/api/v2/users/{username}/password/reset-token", reset)
            .public()
            .listed("edgeResetPassword", "Change a password, given a reset token"),
        Route::new(Method::POST, "/api/v2/users/{username}/password/request-reset", request_reset)
            .listed("edgeRequestReset", "Get a reset link for a user"),
        Route::new(Method::POST, "/api/v2/users/{username}/password/request-reset-self", request_own_reset)
            .public()
            .listed("edgeRequestOwnReset", "Ask for a reset link by mail"),
    ]
}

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

async fn key(mut call: Call<OneUser>) -> Outcome<Json<ApiCredentials>> {
    let (caller, OneUser { who }) = (call.caller().await?, call.params().await?);
    Ok(Json(ApiCredentials { key: call.run(move |directory| directory.api_key(&caller, &who)).await?.reveal() }))
}

params! {
    struct ChosenKey {
        who: UserRef = named_user(),
        key: ApiKey = required("key", ApiKey::parse),
    }
}

async fn choose_key(mut call: Call<ChosenKey>) -> Outcome<Json<ApiCredentials>> {
    let (caller, ChosenKey { who, key }) = (call.caller().await?, call.params().await?);
    let key = call.run(move |directory| directory.choose_api_key(&caller, &who, &key)).await?;
    Ok(Json(ApiCredentials { key: key.reveal() }))
}

params! {
    struct PasswordChange {
        who: UserRef = named_user(),
        old: Password = required("oldPassword", Password::parse),
        new: Password = required("newPassword", Password::parse),
    }
}

async fn change_password(mut call: Call<PasswordChange>) -> Outcome<Json<EdgeUser>> {
    let (caller, PasswordChange { who, old, new }) = (call.caller().await?, call.params().await?);
    Ok(Json(call.run(move |directory| directory.change_password(&caller, &who, &old, &new)).await?.into()))
}

params! {
    struct Reset {
        email: String = username(),
        token: String = required("resetToken", as_sent),
        new: Password = required("newPassword", Password::parse),
    }
}

async fn reset(mut call: Call<Reset>) -> Outcome<Json<EdgeUser>> {
    let (Reset { email, token, new }, origin) = (call.params().await?, call.origin);
    let user = call.run(move |directory| directory.reset_password(&token, Some(&email), &new, false, origin)).await?;
    Ok(Json(user.into()))
}

params! {
    struct LinkRequest {
        who: UserRef = named_user(),
        callback: Option<String> = filled("callbackUrl", as_sent),
        suppress_mail: Option<bool> = filled("suppressEmail", text::boolean),
    }
}

async fn request_reset(mut call: Call<LinkRequest>) -> Outcome<Json<ResetRequest>> {
    let (caller, LinkRequest { who, callback, suppress_mail }) = (call.caller().await?, call.params().await?);
    let options = ResetOptions { callback, suppress_mail: suppress_mail == Some(true) };
    let (user, link) = call.run(move |directory| directory.request_reset(&caller, &who, &options)).await?;
    Ok(Json(ResetRequest {
        username: user.email.into_string(),
        reset_password_url: link,
        expiration_in_hours: LINK_HOURS,
    }))
}

params! {
    struct OwnLinkRequest {
        name: String = username(),
    }
}

async fn request_own_reset(mut call: Call<OwnLinkRequest>) -> Outcome<Json<ResetRequest>> {
    let (OwnLinkRequest { name }, origin) = (call.params().await?, call.origin);
    let username = call.run(move |directory| directory.request_own_reset(&name, origin).map(|()| name)).await?;
    // The API fixes this text.
    let message = "The password reset instructions have been sent to your email";
    Ok(Json(ResetRequest { username, reset_password_url: message.to_owned(), expiration_in_hours: LINK_HOURS }))
}
