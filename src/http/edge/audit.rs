//! The audit trail as a feed that other systems can follow.

use actix_web::http::Method;
use serde::Serialize;
use utoipa::ToSchema;

use crate::http::plumbing::declare::{filled, params};
use crate::http::plumbing::{Call, Json, Outcome, Route, searches};
use crate::model::{AuditFilter, AuditRecord, Page};

pub fn routes() -> Vec<Route> {
    vec![Route::new(Method::GET, "/api/v2/audit", feed).listed("edgeReadAuditTrail", "Follow the audit trail")]
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Feed {
    records: Vec<AuditEntry>,
    /// Send this as `cursor` to get what comes next, now or later.
    next_cursor: String,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct AuditEntry {
    id: i64,
    time: String,
    account_id: Option<i64>,
    actor: String,
    acting_as: Option<String>,
    address: String,
    interface: &'static str,
    action: &'static str,
    target_id: String,
    target: String,
    changes: Vec<AuditChange>,
}

#[derive(Serialize, ToSchema)]
struct AuditChange {
    field: String,
    from: Option<String>,
    to: Option<String>,
}

impl From<AuditRecord> for AuditEntry {
    fn from(record: AuditRecord) -> Self {
        Self {
            id: record.id,
            time: record.at.iso(),
            account_id: record.account_id,
            actor: record.actor,
            acting_as: record.acting_as,
            address: record.address,
            interface: record.interface.name(),
            action: record.action.name(),
            target_id: record.target_id,
            target: record.target,
            changes: record
                .changes
                .into_iter()
                .map(|change| AuditChange { field: change.field, from: change.from, to: change.to })
                .collect(),
        }
    }
}

params! {
    struct Following {
        filter: AuditFilter = searches::audit_filter(),
        limit: Option<i64> = filled("limit", |limit| Page::parse_size(limit, 1_000)),
    }
}

async fn feed(mut call: Call<Following>) -> Outcome<Json<Feed>> {
    let (caller, Following { filter, limit }) = (call.caller().await?, call.params().await?);
    let cursor = filter.cursor.unwrap_or(0);
    let records = call.run(move |directory| directory.audit_trail(&caller, &filter, limit.unwrap_or(100))).await?;
    let next_cursor = records.last().map_or(cursor, |record| record.id).to_string();
    Ok(Json(Feed { records: records.into_iter().map(AuditEntry::from).collect(), next_cursor }))
}
