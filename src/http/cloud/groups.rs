use actix_web::http::Method;
use serde::Serialize;
use utoipa::ToSchema;

use super::words::{OneUser, Paging, account_id, page, under};
use crate::directory::Membership;
use crate::http::plumbing::declare::{in_path, list, params, required};
use crate::http::plumbing::{Call, Json, NoContent, Outcome, Route, as_sent};
use crate::model::{Fault, Group, GroupName, Page, Parsed, Rejection, SearchTerm, text};

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::POST, &under("/groups"), create).listed("cloudCreateGroup", "Create a group"),
        Route::new(Method::POST, &under("/groups/search"), search).listed("cloudSearchGroups", "Search groups"),
        Route::new(Method::PUT, &under("/groups/{groupId}"), rename).listed("cloudRenameGroup", "Rename a group"),
        Route::new(Method::DELETE, &under("/groups/{groupId}"), delete).listed("cloudDeleteGroup", "Delete a group"),
        Route::new(Method::POST, &under("/users/{userId}/groups"), join)
            .listed("cloudJoinGroups", "Add a user to groups"),
        Route::new(Method::DELETE, &under("/users/{userId}/groups"), leave)
            .listed("cloudLeaveGroups", "Remove a user from groups"),
    ]
}

const MOST_GROUPS_A_CALL: usize = 10;

#[derive(Serialize, ToSchema)]
pub struct CloudGroup {
    id: String,
    name: String,
    active: &'static str,
}

impl From<Group> for CloudGroup {
    fn from(group: Group) -> Self {
        Self { id: group.id, name: group.name, active: "yes" }
    }
}

#[derive(Serialize, ToSchema)]
pub struct GroupPage {
    #[serde(flatten)]
    paging: Paging,
    groups: Vec<CloudGroup>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Memberships {
    account_id: i64,
    user_id: i64,
    group_ids: Vec<String>,
}

params! {
    struct Creation {
        account_id: i64 = account_id(),
        name: GroupName = required("name", GroupName::parse),
    }
}

async fn create(mut call: Call<Creation>) -> Outcome<Json<CloudGroup>> {
    let (caller, Creation { account_id, name }) = (call.caller().await?, call.params().await?);
    Ok(Json(call.run(move |directory| directory.create_group(&caller, account_id, &name)).await?.into()))
}

params! {
    struct OneGroup {
        account_id: i64 = account_id(),
        id: String = in_path("groupId", as_sent),
    }

    struct Renaming {
        group: OneGroup = OneGroup::declaration(),
        name: GroupName = required("name", GroupName::parse),
    }
}

async fn rename(mut call: Call<Renaming>) -> Outcome<Json<CloudGroup>> {
    let (caller, Renaming { group, name }) = (call.caller().await?, call.params().await?);
    Ok(Json(
        call.run(move |directory| directory.rename_group(&caller, group.account_id, &group.id, &name)).await?.into(),
    ))
}

async fn delete(mut call: Call<OneGroup>) -> Outcome<NoContent> {
    let (caller, OneGroup { account_id, id }) = (call.caller().await?, call.params().await?);
    call.run(move |directory| directory.delete_group(&caller, account_id, &id)).await.map(|_| NoContent)
}

params! {
    struct Search {
        account_id: i64 = account_id(),
        page: Page = page(),
        term: SearchTerm = required("searchTerm", |term| SearchTerm::parse(text::required_line(term, GroupName::MOST)?)),
    }
}

async fn search(mut call: Call<Search>) -> Outcome<Json<GroupPage>> {
    let (caller, Search { account_id, page, term }) = (call.caller().await?, call.params().await?);
    let found = call.run(move |directory| directory.search_groups(&caller, account_id, Some(&term), page)).await?;
    Ok(Json(GroupPage {
        paging: Paging::new(account_id, page, found.total),
        groups: found.items.into_iter().map(CloudGroup::from).collect(),
    }))
}

params! {
    struct MembershipChange {
        user: OneUser = OneUser::declaration(),
        ids: Vec<String> = list("groupIds", |id| text::required_line(id, 64).map(str::to_owned))
            .then(some_groups)
            .described(|param| param.is_required = true),
    }
}

fn some_groups(ids: Option<Vec<String>>) -> Parsed<Vec<String>> {
    let ids = ids.filter(|ids| !ids.is_empty()).ok_or_else(Rejection::missing)?;
    if ids.len() > MOST_GROUPS_A_CALL {
        return Err(Rejection::new(Fault::OutOfRange, format!("must have at most {MOST_GROUPS_A_CALL} items")));
    }
    Ok(ids)
}

async fn change_membership(mut call: Call<MembershipChange>, change: Membership) -> Outcome<Memberships> {
    let (caller, MembershipChange { user, ids }) = (call.caller().await?, call.params().await?);
    let who = user.who();
    let groups = call.run(move |directory| directory.change_membership(&caller, &who, change, &ids)).await?;
    let group_ids = groups.into_iter().map(|group| group.id).collect();
    Ok(Memberships { account_id: user.account_id, user_id: user.id, group_ids })
}

async fn join(call: Call<MembershipChange>) -> Outcome<Json<Memberships>> {
    change_membership(call, Membership::Join).await.map(Json)
}

async fn leave(call: Call<MembershipChange>) -> Outcome<NoContent> {
    change_membership(call, Membership::Leave).await.map(|_| NoContent)
}
