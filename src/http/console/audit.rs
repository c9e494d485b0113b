use serde_json::json;

use super::render::Page;
use super::visit::Visit;
use crate::http::plumbing::Outcome;
use crate::http::plumbing::searches::audit_filter;
use crate::model::{Action, AuditFilter, Change, Permission};

const PAGE_SIZE: usize = 50;

pub async fn trail(visit: &Visit) -> Outcome<Page> {
    visit.caller.require(Permission::ViewAudit)?;
    let page = Page::new("audit.html", json!({ "actions": Action::ALL, "records": [] }));
    let filter = match audit_filter().read(&visit.params) {
        Ok(filter) => AuditFilter { newest_first: true, ..filter },
        Err(failure) => return Ok(page.after(&failure, &visit.params)),
    };
    let records =
        visit.run(move |directory, caller, _| directory.audit_trail(caller, &filter, PAGE_SIZE as i64 + 1)).await?;
    let older = records.get(PAGE_SIZE).map(|next| next.id + 1);
    let rows = records
        .iter()
        .take(PAGE_SIZE)
        .map(|record| json!({ "record": record, "changes": Change::in_words(&record.changes) }));
    Ok(page.with("records", rows.collect::<Vec<_>>()).with("older", older))
}
