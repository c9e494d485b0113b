//! The lists that supply the ids which `user/create` and `user/edit` take.

use super::open;
use super::replies::Reference;
use crate::http::call::Call;
use crate::http::failure::Outcome;
use crate::http::reply::Json;
use crate::model::CatalogKind;

pub async fn list(mut call: Call, kind: CatalogKind) -> Outcome<Json<Vec<Reference>>> {
    let (caller, _) = open(&mut call).await?;
    let entries = call.run(move |directory| directory.catalog(&caller, caller.account_id())).await?;
    Ok(Json(entries.iter().filter(|entry| entry.kind == kind).map(Reference::from).collect()))
}
