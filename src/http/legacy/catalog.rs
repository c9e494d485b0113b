//! The lists that supply the ids which `user/create` and `user/edit` take.

use actix_web::http::Method;

use super::open;
use super::replies::Reference;
use crate::http::plumbing::{Call, Json, Outcome, Route};
use crate::model::CatalogKind;

pub fn routes() -> Vec<Route> {
    let route = |path: &str, kind: CatalogKind| Route::new(Method::POST, path, move |call| list(call, kind));
    vec![
        route("v2/workflowStep/list", CatalogKind::WorkflowStep)
            .listed("legacyListWorkflowSteps", "List the workflow steps"),
        route("v2/client/list", CatalogKind::Client).listed("legacyListClients", "List the clients"),
        route("v2/businessUnit/list", CatalogKind::BusinessUnit)
            .listed("legacyListBusinessUnits", "List the business units"),
        route("v2/domain/list", CatalogKind::Domain).listed("legacyListDomains", "List the domains"),
        route("v2/subDomain/list", CatalogKind::SubDomain).listed("legacyListSubDomains", "List the sub-domains"),
    ]
}

async fn list(mut call: Call, kind: CatalogKind) -> Outcome<Json<Vec<Reference>>> {
    let (caller, _) = open(&mut call).await?;
    let entries = call.run(move |directory| directory.catalog(&caller, caller.account_id())).await?;
    Ok(Json(entries.iter().filter(|entry| entry.kind == kind).map(Reference::from).collect()))
}
