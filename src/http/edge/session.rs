//! Signing in and out, and what clients ask before they do.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::users::{EdgePaging, page};
use crate::http::call::Call;
use crate::http::failure::Outcome;
use crate::http::reply::{Json, Null, Text};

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

/// Clients test their key with this.
pub async fn language_pairs(mut call: Call) -> Outcome<Json<LanguagePairs>> {
    call.caller().await?.user()?;
    Ok(Json(LanguagePairs { language_pairs: Vec::new(), paging: EdgePaging::new(page(&call.params().await?)?, 0) }))
}

pub async fn sign_in(mut call: Call) -> Outcome<Text> {
    let params = call.params().await?;
    Ok(Text(call.sign_in(&params, "username").await?.token.text))
}

pub async fn sign_out(call: Call) -> Outcome<Null> {
    let caller = call.caller().await?;
    call.run(move |directory| directory.sign_out(&caller)).await.map(|()| Null)
}

pub async fn system_info(_: Call) -> Outcome<Json<SystemInfo>> {
    Ok(Json(SystemInfo {
        // Clients compare this with the vendor's release numbers, so ours goes in the build.
        ets_version: "8.0.0",
        ets_build: concat!("selvedge-", env!("CARGO_PKG_VERSION")),
        features: EdgeFeatures { auto_chain_management: "disabled", edge_cloud: "disabled", group_share: "disabled" },
    }))
}
