//! How the Cloud API spells ids, pages, flags, dates and authors.

use serde::Serialize;
use utoipa::ToSchema;

use crate::directory::UserRef;
use crate::http::plumbing::declare::{Declaration, combine, filled, in_path, params};
use crate::model::{Page, Parsed, Stamp, Time, text};

pub const YES_NO: [&str; 2] = ["yes", "no"];

pub fn under(path: &str) -> String {
    format!("/v4/accounts/{{accountId}}{path}")
}

pub fn account_id() -> Declaration<i64> {
    in_path("accountId", text::positive)
}

params! {
    pub struct OneUser {
        account_id: i64 = account_id(),
        id: i64 = in_path("userId", text::positive),
    }
}

impl OneUser {
    pub fn who(&self) -> UserRef {
        UserRef::Member { account_id: self.account_id, id: self.id }
    }
}

pub fn page() -> Declaration<Page> {
    combine!(
        number = filled("pageNumber", Page::parse_number),
        size = filled("pageSize", |size| Page::parse_size(size, 100))
        => Ok(Page { number: number.unwrap_or(1), size: size.unwrap_or(10) })
    )
    .in_query()
}

pub fn parse_yes(input: &str) -> Parsed<bool> {
    text::choose(input, YES_NO.into_iter().zip([true, false]))
}

pub fn yes_no(flag: bool) -> &'static str {
    if flag { "yes" } else { "no" }
}

pub fn date_time(time: Time) -> String {
    time.format("%Y/%m/%d %H:%M:%S")
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Paging {
    total_count: i64,
    page_number: i64,
    page_size: i64,
    account_id: i64,
}

impl Paging {
    pub fn new(account_id: i64, page: Page, total_count: i64) -> Self {
        Self { total_count, page_number: page.number, page_size: page.size, account_id }
    }
}

/// The author is left out for what the command line or the service itself did.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct History {
    #[serde(skip_serializing_if = "Option::is_none")]
    created_by_account_id: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    created_by_user_id: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    created_by_user_email: Option<String>,
    creation_date: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    last_modified_by_account_id: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    last_modified_by_user_id: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    last_modified_by_user_email: Option<String>,
    last_modify_date: String,
}

impl History {
    pub fn new(created: Stamp, modified: Stamp) -> Self {
        Self {
            created_by_account_id: created.by.as_ref().map(|author| author.account_id),
            created_by_user_id: created.by.as_ref().map(|author| author.user_id),
            created_by_user_email: created.by.map(|author| author.email),
            creation_date: created.at.format("%Y/%m/%d"),
            last_modified_by_account_id: modified.by.as_ref().map(|author| author.account_id),
            last_modified_by_user_id: modified.by.as_ref().map(|author| author.user_id),
            last_modified_by_user_email: modified.by.map(|author| author.email),
            last_modify_date: modified.at.format("%Y/%m/%d"),
        }
    }
}
