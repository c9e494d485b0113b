use actix_web::http::Method;
use serde::Serialize;
use utoipa::ToSchema;

use crate::directory::IssuedToken;
use crate::http::plumbing::declare::{filled, params, required};
use crate::http::plumbing::{Call, Json, Outcome, Route};
use crate::model::{Code, Login, Password};

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::POST, "/v4/token", for_client)
            .public()
            .listed("cloudGetClientToken", "Get a token for API credentials"),
        Route::new(Method::POST, "/v4/token/user", for_user)
            .public()
            .listed("cloudGetUserToken", "Get a token for a user"),
    ]
}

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

params! {
    struct ClientSignIn {
        id: Login = required("clientId", Login::parse),
        secret: Password = required("clientSecret", Password::parse),
    }
}

async fn for_client(mut call: Call<ClientSignIn>) -> Outcome<Json<Token>> {
    let (ClientSignIn { id, secret }, origin) = (call.params().await?, call.origin);
    Ok(Json(call.run(move |directory| directory.sign_in_client(&id, &secret, origin)).await?.into()))
}

params! {
    struct SignIn {
        name: Login = required("username", Login::as_typed),
        password: Password = required("password", Password::parse),
        code: Option<Code> = filled("otp", Code::parse),
    }
}

async fn for_user(mut call: Call<SignIn>) -> Outcome<Json<Token>> {
    let (SignIn { name, password, code }, origin) = (call.params().await?, call.origin);
    Ok(Json(call.run(move |directory| directory.sign_in(&name, &password, code.as_ref(), origin)).await?.token.into()))
}
