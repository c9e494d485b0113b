use serde::Serialize;
use utoipa::ToSchema;

use super::open;
use super::replies::LegacyUser;
use super::users::user_by_name;
use crate::directory::SignedIn;
use crate::http::call::Call;
use crate::http::failure::Outcome;
use crate::http::reply::{Json, Null};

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

pub async fn login(mut call: Call) -> Outcome<Json<Session>> {
    let params = call.params().await?;
    Ok(Json(call.sign_in(&params, "userName").await?.into()))
}

pub async fn who_am_i(mut call: Call) -> Outcome<Json<WhoAmI>> {
    let (caller, _) = open(&mut call).await?;
    Ok(Json(WhoAmI { user: caller.user()?.clone().into() }))
}

pub async fn logout(mut call: Call) -> Outcome<Null> {
    let (caller, _) = open(&mut call).await?;
    call.run(move |directory| directory.sign_out(&caller)).await.map(|()| Null)
}

pub async fn login_other(mut call: Call) -> Outcome<Json<Session>> {
    let (caller, params) = open(&mut call).await?;
    let who = user_by_name(&params)?;
    Ok(Json(call.run(move |directory| directory.impersonate(&caller, &who)).await?.into()))
}
