//! Listing, searching and exporting users.

use actix_web::http::Method;
use serde::Serialize;
use utoipa::ToSchema;

use super::users::{Activity, CloudUser};
use super::words::{History, Paging, account_id, page, under};
use crate::http::plumbing::declare::{self, Declaration, choice, combine, filled, optional, params};
use crate::http::plumbing::download::{self, Download};
use crate::http::plumbing::searches::period;
use crate::http::plumbing::{Call, Json, Outcome, Route};
use crate::model::{Dialect, Page, RoleChoice, SearchTerm, SortKey, Time, UserDetails, UserFilter, UserOrder, text};
use crate::sheets::Format;

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::GET, &under("/users"), list).listed("cloudListUsers", "List users"),
        Route::new(Method::POST, &under("/users/search"), search).listed("cloudSearchUsers", "Search users"),
        Route::new(Method::POST, &under("/users/export"), export).listed("cloudExportUsers", "Export users as XLSX"),
    ]
}

#[derive(Serialize, ToSchema)]
pub struct UserPage {
    #[serde(flatten)]
    paging: Paging,
    users: Vec<CloudUser>,
}

#[derive(Serialize, ToSchema)]
pub struct SearchPage {
    #[serde(flatten)]
    paging: Paging,
    users: Vec<FoundUser>,
}

#[derive(Serialize, ToSchema)]
struct FoundUser {
    #[serde(flatten)]
    user: CloudUser,
    #[serde(flatten)]
    history: History,
    #[serde(flatten)]
    activity: Activity,
}

impl From<UserDetails> for FoundUser {
    fn from(found: UserDetails) -> Self {
        Self {
            user: found.user.into(),
            history: History::new(found.created, found.modified),
            activity: Activity::new(found.last_login, found.last_translation, found.groups),
        }
    }
}

fn criteria() -> Declaration<UserFilter> {
    let day = |text: &str| Time::parse_day(text, '/');
    combine!(
        last_login = period("lastLoginDateStart", "lastLoginDateEnd", day),
        created = period("creationDateStart", "creationDateEnd", day),
        modified = period("lastModifyDateStart", "lastModifyDateEnd", day),
        never_signed_in = filled("emptyLastLoginDate", text::boolean),
        roles = declare::list("userRoles", |role| Dialect::Cloud.parse(role))
            .map(|roles| roles.into_iter().flatten().flat_map(RoleChoice::matches).collect())
        => Ok(UserFilter { roles, created, modified, last_login, never_signed_in, ..UserFilter::default() })
    )
}

fn filter() -> Declaration<UserFilter> {
    combine!(
        words = optional("searchTerm", SearchTerm::parse_words),
        criteria = criteria().nested_in("filter")
        => Ok(UserFilter { words: words.unwrap_or_default(), ..criteria })
    )
}

fn order() -> Declaration<UserOrder> {
    const KEYS: &[(&str, SortKey)] = &[
        ("creationDate", SortKey::Created),
        ("lastModifyDate", SortKey::Modified),
        ("lastLoginDate", SortKey::LastLogin),
    ];
    combine!(
        key = choice("sortField", KEYS),
        descending = choice("sortDirection", &[("ASC", false), ("DESC", true)])
        => Ok(UserOrder { key: key.unwrap_or(SortKey::Id), descending: descending == Some(true) })
    )
    .in_query()
}

params! {
    struct Listing {
        account_id: i64 = account_id(),
        page: Page = page(),
    }
}

async fn list(mut call: Call<Listing>) -> Outcome<Json<UserPage>> {
    let (caller, Listing { account_id, page }) = (call.caller().await?, call.params().await?);
    let found = call
        .run(move |directory| {
            directory.users(&caller, account_id, &UserFilter::default(), UserOrder::by(SortKey::Id), page)
        })
        .await?;
    Ok(Json(UserPage {
        paging: Paging::new(account_id, page, found.total),
        users: found.items.into_iter().map(CloudUser::from).collect(),
    }))
}

params! {
    struct Search {
        account_id: i64 = account_id(),
        page: Page = page(),
        order: UserOrder = order(),
        filter: UserFilter = filter(),
    }
}

async fn search(mut call: Call<Search>) -> Outcome<Json<SearchPage>> {
    let (caller, Search { account_id, page, order, filter }) = (call.caller().await?, call.params().await?);
    let found = call.run(move |directory| directory.users_in_detail(&caller, account_id, &filter, order, page)).await?;
    Ok(Json(SearchPage {
        paging: Paging::new(account_id, page, found.total),
        users: found.items.into_iter().map(FoundUser::from).collect(),
    }))
}

params! {
    struct Export {
        account_id: i64 = account_id(),
        filter: UserFilter = filter(),
    }
}

async fn export(mut call: Call<Export>) -> Outcome<Download> {
    let (caller, Export { account_id, filter }) = (call.caller().await?, call.params().await?);
    download::export(&call, caller, account_id, filter, Format::Xlsx, Dialect::Cloud).await
}
