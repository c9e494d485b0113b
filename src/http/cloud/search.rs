//! Listing, searching and exporting users.

use serde::Serialize;
use utoipa::ToSchema;

use super::users::{Activity, CloudUser};
use super::words::{History, Paging, account_id, page};
use crate::http::call::Call;
use crate::http::download::{self, Download};
use crate::http::failure::{Outcome, all};
use crate::http::params::Params;
use crate::http::reply::Json;
use crate::http::searches::period;
use crate::model::{Dialect, Needle, SortKey, UserDetails, UserFilter, UserOrder, text};
use crate::sheets::Format;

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

fn criteria(filter: &Params) -> Outcome<UserFilter> {
    all! {
        last_login = period(filter, "lastLoginDateStart", "lastLoginDateEnd", '/'),
        created = period(filter, "creationDateStart", "creationDateEnd", '/'),
        modified = period(filter, "lastModifyDateStart", "lastModifyDateEnd", '/'),
        never_signed_in = filter.filled("emptyLastLoginDate", text::boolean),
        roles = filter.list("userRoles", |role| Dialect::Cloud.parse(role)),
    }
    let roles = roles.unwrap_or_default().into_iter().flat_map(|choice| choice.matches()).collect();
    Ok(UserFilter { roles, created, modified, last_login, never_signed_in, ..UserFilter::default() })
}

fn filter(params: &Params) -> Outcome<UserFilter> {
    all! {
        words = params.optional("searchTerm", Needle::parse_words),
        criteria = params.object("filter").map_err(Into::into).and_then(|filter| criteria(&filter)),
    }
    Ok(UserFilter { words: words.unwrap_or_default(), ..criteria })
}

fn order(params: &Params) -> Outcome<UserOrder> {
    let keys = [
        ("creationDate", SortKey::Created),
        ("lastModifyDate", SortKey::Modified),
        ("lastLoginDate", SortKey::LastLogin),
    ];
    let directions = [("ASC", false), ("DESC", true)];
    all! {
        key = params.filled("sortField", |field| text::choose(field, keys.into_iter())),
        descending = params.filled("sortDirection", |direction| text::choose(direction, directions.into_iter())),
    }
    Ok(UserOrder { key: key.unwrap_or(SortKey::Id), descending: descending == Some(true) })
}

pub async fn list(call: Call) -> Outcome<Json<UserPage>> {
    let caller = call.caller().await?;
    all! {
        account_id = account_id(&call),
        page = page(&call.query()?),
    }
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

pub async fn search(mut call: Call) -> Outcome<Json<SearchPage>> {
    let caller = call.caller().await?;
    let params = call.params().await?;
    all! {
        account_id = account_id(&call),
        page = page(&params),
        order = order(&params),
        filter = filter(&params),
    }
    let found = call.run(move |directory| directory.users_in_detail(&caller, account_id, &filter, order, page)).await?;
    Ok(Json(SearchPage {
        paging: Paging::new(account_id, page, found.total),
        users: found.items.into_iter().map(FoundUser::from).collect(),
    }))
}

pub async fn export(mut call: Call) -> Outcome<Download> {
    let caller = call.caller().await?;
    let params = call.params().await?;
    all! {
        account_id = account_id(&call),
        filter = filter(&params),
    }
    download::export(&call, caller, account_id, filter, Format::Xlsx, Dialect::Cloud).await
}
