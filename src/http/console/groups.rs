use serde_json::json;

use super::render::Page;
use super::visit::{Answer, Visit, paging};
use crate::directory::{Membership, UserRef};
use crate::http::plumbing::Outcome;
use crate::model::{GroupName, Login, SearchTerm, SortKey, UserFilter, UserOrder, text};

fn back_to(id: &str, notice: &str) -> Outcome<Answer> {
    Answer::go(format!("/groups/{id}"), notice)
}

pub async fn list(visit: &Visit) -> Outcome<Page> {
    let (term, page) = (visit.params.filled("search", SearchTerm::parse)?, visit.page()?);
    let found = visit
        .run(move |directory, caller, account_id| directory.groups_with_sizes(caller, account_id, term.as_ref(), page))
        .await?;
    Ok(Page::new("groups.html", json!({ "groups": found.items, "paging": paging(page, found.total) })))
}

pub async fn show(visit: &Visit) -> Outcome<Page> {
    let (id, page) = (visit.call.path("id"), visit.page()?);
    let (group, members) = visit
        .run(move |directory, caller, account_id| {
            let group = directory.group(caller, account_id, &id)?;
            let filter = UserFilter { group_id: Some(group.id.clone()), ..UserFilter::default() };
            Ok((group, directory.users(caller, account_id, &filter, UserOrder::by(SortKey::Email), page)?))
        })
        .await?;
    let rows = members.items.iter().map(|user| json!({ "user": user, "is_managed": visit.caller.may_manage(user) }));
    Ok(Page::new(
        "group.html",
        json!({ "group": group, "members": rows.collect::<Vec<_>>(), "paging": paging(page, members.total) }),
    ))
}

pub async fn create(visit: &Visit) -> Outcome<Answer> {
    let name = visit.params.required("name", GroupName::parse)?;
    back_to(
        &visit.run(move |directory, caller, account_id| directory.create_group(caller, account_id, &name)).await?.id,
        "The group is created.",
    )
}

pub async fn rename(visit: &Visit) -> Outcome<Answer> {
    let (id, name) = (visit.call.path("id"), visit.params.required("name", GroupName::parse)?);
    back_to(
        &visit
            .run(move |directory, caller, account_id| directory.rename_group(caller, account_id, &id, &name))
            .await?
            .id,
        "The group is renamed.",
    )
}

pub async fn delete(visit: &Visit) -> Outcome<Answer> {
    let id = visit.call.path("id");
    let group = visit.run(move |directory, caller, account_id| directory.delete_group(caller, account_id, &id)).await?;
    Answer::go("/groups", format!("Deleted the group {}.", group.name))
}

async fn change(visit: &Visit, who: UserRef, change: Membership, notice: &str) -> Outcome<Answer> {
    let ids = [visit.call.path("id")];
    let [id] = visit
        .run(move |directory, caller, _| directory.change_membership(caller, &who, change, &ids).map(|_| ids))
        .await?;
    back_to(&id, notice)
}

pub async fn add_member(visit: &Visit) -> Outcome<Answer> {
    let name = visit.params.required("member", Login::as_typed)?;
    change(visit, name.into(), Membership::Join, "The user is now a member.").await
}

pub async fn remove_member(visit: &Visit) -> Outcome<Answer> {
    change(
        visit,
        UserRef::Id(visit.params.required("user", text::positive)?),
        Membership::Leave,
        "The user has left the group.",
    )
    .await
}
