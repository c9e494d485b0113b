use actix_web::http::Method;
use serde::Serialize;
use utoipa::ToSchema;

use super::replies::LegacyUser;
use super::users::ByName;
use super::{open, read};
use crate::directory::SignedIn;
use crate::http::plumbing::declare::{filled, params, required};
use crate::http::plumbing::{Call, Json, Null, Outcome, Route};
use crate::model::{Code, Login, Password};

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::POST, "v3/auth/login", login).public().listed("legacyLogin", "Sign in"),
        Route::new(Method::POST, "v3/auth/whoAmI", who_am_i).listed("legacyWhoAmI", "Read the calling user"),
        Route::new(Method::POST, "v3/auth/logout", logout).listed("legacyLogout", "Revoke this token"),
        Route::new(Method::POST, "v3/auth/loginOther", login_other)
            .listed("legacyLoginOther", "Sign in as another user"),
    ]
}

#[derive(Serialize, ToSchema)]
pub struct Session {
    user: LegacyUser,
    token: String,
    expires: String,
}

impl From<SignedIn> for Session {
    fn from(SignedIn { user, token }: SignedIn) -> Self {
        Self { user: user.into(), token: token.text, expires: token.expires_at.format("%Y-%m-%dT%H:%M:%S+0000") }
    }
}

#[derive(Serialize, ToSchema)]
pub struct WhoAmI {
    user: LegacyUser,
}

params! {
    struct SignIn {
        name: Login = required("userName", Login::as_typed),
        password: Password = required("password", Password::parse),
        code: Option<Code> = filled("otp", Code::parse),
    }
}

async fn login(mut call: Call<SignIn>) -> Outcome<Json<Session>> {
    let (SignIn { name, password, code }, origin) = (call.params().await?, call.origin);
    Ok(Json(call.run(move |directory| directory.sign_in(&name, &password, code.as_ref(), origin)).await?.into()))
}

async fn who_am_i(mut call: Call) -> Outcome<Json<WhoAmI>> {
    let (caller, _) = open(&mut call).await?;
    Ok(Json(WhoAmI { user: caller.user()?.clone().into() }))
}

async fn logout(mut call: Call) -> Outcome<Null> {
    let ((credential, _), origin) = (read(&mut call).await?, call.origin);
    call.run(move |directory| directory.revoke(credential, origin)).await.map(|()| Null)
}

async fn login_other(mut call: Call<ByName>) -> Outcome<Json<Session>> {
    let (caller, ByName { who }) = open(&mut call).await?;
    Ok(Json(call.run(move |directory| directory.impersonate(&caller, &who)).await?.into()))
}
