//! Enabling, disabling or deleting the ticked users, after a confirmation.

use serde_json::json;

use super::render::Page;
use super::visit::{Answer, Visit};
use crate::directory::Error;
use crate::http::plumbing::Outcome;
use crate::model::{self, Permission, SortKey, UserFilter, UserOrder, text};

named_enum! {
    Bulk { Enable = "enable", Disable = "disable", Delete = "delete" }
}

pub async fn run(visit: &Visit) -> Outcome<Answer> {
    visit.caller.require(Permission::ManageUsers)?;
    let bulk = visit.params.required("do", Bulk::parse)?;
    let mut ids = visit.params.filled_list("id", text::positive)?.unwrap_or_default();
    let own_id = visit.caller.user()?.id;
    ids.retain(|id| *id != own_id);
    if ids.is_empty() {
        return Err(Error::Refused("tick at least one user other than yourself".into()).into());
    }
    let filter = UserFilter { ids, ..UserFilter::default() };

    if !visit.is_ticked("confirmed")? {
        let all = model::Page { number: 1, size: filter.ids.len() as i64 };
        let found = visit
            .run(move |directory, caller, account_id| {
                directory.users(caller, account_id, &filter, UserOrder::by(SortKey::Email), all)
            })
            .await?;
        let users: Vec<_> = found.items.iter().filter(|user| visit.caller.may_manage(user)).collect();
        let kept_days = visit.call.site.directory.settings().retention.deleted_users_days;
        return Ok(Page::new("bulk.html", json!({ "do": bulk, "users": users, "kept_days": kept_days })).into());
    }
    let count = visit
        .run(move |directory, caller, account_id| match bulk {
            Bulk::Delete => directory.delete_users(caller, account_id, &filter, false),
            Bulk::Enable | Bulk::Disable => directory.set_disabled(caller, &filter.ids, bulk == Bulk::Disable),
        })
        .await?;
    Answer::go("/users", format!("{count} {} {}d.", if count == 1 { "user" } else { "users" }, bulk.name()))
}
