//! Adding an authenticator app. These two calls take a token that lacks the factor that its account requires.

use actix_web::http::Method;
use serde::Serialize;
use utoipa::ToSchema;

use crate::directory::{AuthFailure, Enrollee};
use crate::http::plumbing::declare::{params, required};
use crate::http::plumbing::{Call, Json, Outcome, Route};
use crate::model::{Code, Password};

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::POST, "/api/v2/users/me/factors/totp", begin)
            .listed("edgeBeginTotp", "Get a seed for your authenticator app"),
        Route::new(Method::PUT, "/api/v2/users/me/factors/totp", confirm)
            .listed("edgeConfirmTotp", "Turn on one-time codes, given the first"),
    ]
}

#[derive(Serialize, ToSchema)]
pub struct TotpSeed {
    uri: String,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RecoveryCodes {
    recovery_codes: Vec<String>,
}

params! {
    struct Begin {
        password: Password = required("password", Password::parse),
    }

    struct Confirm {
        code: Code = required("otp", Code::parse),
    }
}

async fn enrollee<P>(call: &Call<P>) -> Outcome<Enrollee> {
    let (credential, origin) = (call.credential().ok_or(AuthFailure::Missing)?, call.origin);
    call.run(move |directory| directory.enrollee(&credential, origin)).await
}

async fn begin(mut call: Call<Begin>) -> Outcome<Json<TotpSeed>> {
    let (enrollee, Begin { password }) = (enrollee(&call).await?, call.params().await?);
    Ok(Json(TotpSeed { uri: call.run(move |directory| directory.begin_totp(&enrollee, Some(&password))).await? }))
}

async fn confirm(mut call: Call<Confirm>) -> Outcome<Json<RecoveryCodes>> {
    let (enrollee, Confirm { code }) = (enrollee(&call).await?, call.params().await?);
    let enrolled = call.run(move |directory| directory.confirm_totp(&enrollee, &code)).await?;
    Ok(Json(RecoveryCodes { recovery_codes: enrolled.recovery_codes }))
}
