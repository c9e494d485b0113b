//! Signing in and out, and what clients ask before they do.

use std::collections::BTreeMap;

use actix_web::http::Method;
use serde::Serialize;
use utoipa::ToSchema;

use super::users::{EdgePaging, page};
use crate::http::plumbing::declare::{filled, params, required};
use crate::http::plumbing::{Call, Json, Null, Outcome, Route, Text};
use crate::model::{Code, Login, Page, Password};

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::POST, "/api/v2/auth", sign_in).public().listed("edgeSignIn", "Sign in"),
        Route::new(Method::DELETE, "/api/v2/auth", sign_out).listed("edgeSignOut", "Revoke this token"),
        Route::new(Method::GET, "/api/v2/system/info", system_info)
            .public()
            .listed("edgeGetSystemInfo", "Read the version and features"),
        Route::new(Method::GET, "/api/v2/language-pairs", language_pairs)
            .listed("edgeListLanguagePairs", "List the language pairs, of which there are none"),
    ]
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SystemInfo {
    ets_version: &'static str,
    ets_build: &'static str,
    features: EdgeFeatures,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct EdgeFeatures {
    auto_chain_management: &'static str,
    edge_cloud: &'static str,
    group_share: &'static str,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct LanguagePairs {
    language_pairs: Vec<BTreeMap<String, String>>,
    #[serde(flatten)]
    paging: EdgePaging,
}

params! {
    struct Listing {
        page: Page = page(),
    }
}

/// Clients test their key with this.
async fn language_pairs(mut call: Call<Listing>) -> Outcome<Json<LanguagePairs>> {
    call.caller().await?.user()?;
    Ok(Json(LanguagePairs { language_pairs: Vec::new(), paging: EdgePaging::new(call.params().await?.page, 0) }))
}

params! {
    struct SignIn {
        name: Login = required("username", Login::as_typed),
        password: Password = required("password", Password::parse),
        code: Option<Code> = filled("otp", Code::parse),
    }
}

async fn sign_in(mut call: Call<SignIn>) -> Outcome<Text> {
    let (SignIn { name, password, code }, origin) = (call.params().await?, call.origin);
    Ok(Text(call.run(move |directory| directory.sign_in(&name, &password, code.as_ref(), origin)).await?.token.text))
}

async fn sign_out(call: Call) -> Outcome<Null> {
    let (credential, origin) = (call.credential(), call.origin);
    call.run(move |directory| directory.revoke(credential, origin)).await.map(|()| Null)
}

async fn system_info(_: Call) -> Outcome<Json<SystemInfo>> {
    Ok(Json(SystemInfo {
        // Clients compare this with the vendor's release numbers, so ours goes in the build.
        ets_version: "8.0.0",
        ets_build: concat!("selvedge-", env!("CARGO_PKG_VERSION")),
        features: EdgeFeatures { auto_chain_management: "disabled", edge_cloud: "disabled", group_share: "disabled" },
    }))
}
