use serde::Serialize;
use utoipa::ToSchema;

use crate::directory::IssuedToken;
use crate::http::call::Call;
use crate::http::failure::{Outcome, all};
use crate::http::reply::Json;
use crate::model::{Login, Password};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Token {
    access_token: String,
    validity_in_seconds: u64,
    token_type: &'static str,
    expires_at: i64,
}

impl From<IssuedToken> for Token {
    fn from(token: IssuedToken) -> Self {
        Self {
            access_token: token.text,
            validity_in_seconds: token.lifetime.as_secs(),
            token_type: "Bearer",
            expires_at: token.expires_at.0,
        }
    }
}

pub async fn for_client(mut call: Call) -> Outcome<Json<Token>> {
    let (params, origin) = (call.params().await?, call.origin);
    all! {
        id = params.required("clientId", Login::parse),
        secret = params.required("clientSecret", Password::parse),
    }
    Ok(Json(call.run(move |directory| directory.sign_in_client(&id, &secret, origin)).await?.into()))
}

pub async fn for_user(mut call: Call) -> Outcome<Json<Token>> {
    let params = call.params().await?;
    Ok(Json(call.sign_in(&params, "username").await?.token.into()))
}
