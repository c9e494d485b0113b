use serde::Serialize;
use utoipa::ToSchema;

use super::words::{Paging, account_id, member, page};
use crate::directory::{Caller, Membership};
use crate::http::call::Call;
use crate::http::failure::{Outcome, all};
use crate::http::reply::{Json, NoContent};
use crate::model::{Fault, Group, GroupName, Needle, Rejection, text};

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

async fn named(call: &mut Call) -> Outcome<(Caller, i64, GroupName)> {
    let caller = call.caller().await?;
    let params = call.params().await?;
    all! {
        account_id = account_id(call),
        name = params.required("name", GroupName::parse),
    }
    Ok((caller, account_id, name))
}

pub async fn create(mut call: Call) -> Outcome<Json<CloudGroup>> {
    let (caller, account_id, name) = named(&mut call).await?;
    Ok(Json(call.run(move |directory| directory.create_group(&caller, account_id, &name)).await?.into()))
}

pub async fn rename(mut call: Call) -> Outcome<Json<CloudGroup>> {
    let ((caller, account_id, name), id) = (named(&mut call).await?, call.path("groupId"));
    Ok(Json(call.run(move |directory| directory.rename_group(&caller, account_id, &id, &name)).await?.into()))
}

pub async fn delete(call: Call) -> Outcome<NoContent> {
    let (caller, account_id, id) = (call.caller().await?, account_id(&call)?, call.path("groupId"));
    call.run(move |directory| directory.delete_group(&caller, account_id, &id)).await.map(|_| NoContent)
}

pub async fn search(mut call: Call) -> Outcome<Json<GroupPage>> {
    let caller = call.caller().await?;
    let params = call.params().await?;
    all! {
        account_id = account_id(&call),
        page = page(&params),
        term = params.required("searchTerm", |term| Needle::parse(text::required_line(term, GroupName::MOST)?)),
    }
    let found = call.run(move |directory| directory.search_groups(&caller, account_id, Some(&term), page)).await?;
    Ok(Json(GroupPage {
        paging: Paging::new(account_id, page, found.total),
        groups: found.items.into_iter().map(CloudGroup::from).collect(),
    }))
}

async fn change_membership(mut call: Call, change: Membership) -> Outcome<Memberships> {
    let (caller, (account_id, user_id, who)) = (call.caller().await?, member(&call)?);
    let ids =
        call.params().await?.list("groupIds", |id| text::required_line(id, 64).map(str::to_owned))?.unwrap_or_default();
    if ids.is_empty() {
        return Err(Rejection::missing().of("groupIds").into());
    }
    if ids.len() > MOST_GROUPS_A_CALL {
        return Err(Rejection::new(Fault::OutOfRange, format!("must have at most {MOST_GROUPS_A_CALL} items"))
            .of("groupIds")
            .into());
    }
    let groups = call.run(move |directory| directory.change_membership(&caller, &who, change, &ids)).await?;
    Ok(Memberships { account_id, user_id, group_ids: groups.into_iter().map(|group| group.id).collect() })
}

pub async fn join(call: Call) -> Outcome<Json<Memberships>> {
    change_membership(call, Membership::Join).await.map(Json)
}

pub async fn leave(call: Call) -> Outcome<NoContent> {
    change_membership(call, Membership::Leave).await.map(|_| NoContent)
}
