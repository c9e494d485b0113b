use serde_json::json;

use super::render::Page;
use super::visit::{Answer, Visit};
use crate::http::plumbing::{Outcome, redirect};
use crate::model::{Permission, Role};

pub async fn show(visit: &Visit) -> Outcome<Answer> {
    if !visit.caller.may(Permission::ViewAudit) {
        return Ok(Answer::Send(redirect(&format!("{}/profile", visit.call.site.base_path))));
    }
    let overview = visit.run(|directory, caller, account_id| directory.overview(caller, account_id)).await?;
    let roles =
        Role::ALL.iter().map(|role| json!({ "name": role, "count": overview.counts.count(|kind| kind.role == *role) }));
    let busiest = overview.days.iter().map(|day| day.succeeded + day.failed).max().unwrap_or(0);
    // The next 2, 4, 10, 20, 40… so that the axis and its middle are round numbers.
    let top = (0..15)
        .flat_map(|power| [2, 4, 10].map(|step| step * 10_i64.pow(power)))
        .find(|top| *top >= busiest)
        .unwrap_or(busiest);
    let values = json!({
        "total": overview.counts.total(),
        "disabled": overview.counts.count(|kind| kind.disabled),
        "roles": roles.collect::<Vec<_>>(),
        "days": overview.days,
        "top": top,
        "throttled": overview.throttled,
        "failed_mail": overview.failed_mail,
    });
    Ok(Page::new("overview.html", values).into())
}
