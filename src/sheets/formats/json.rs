//! A user list in JSON: an array, an API's reply, or several of either one after another.
//! Nested objects become columns such as `profile.email`.

use std::borrow::Cow;

use serde_json::{Map, Value};

use super::keycloak;
use crate::model::{Dialect, text};
use crate::sheets::cells::join_names;
use crate::sheets::grid::{Cell, Grid};
use crate::sheets::limits::ReadLimits;
use crate::sheets::vocabulary::{self, Header};

/// Where replies keep their list, in lower case.
const LISTS: [&str; 13] = [
    "users",
    "resources",
    "value",
    "members",
    "employees",
    "people",
    "results",
    "result",
    "items",
    "records",
    "entries",
    "data",
    "_embedded",
];
const TOTALS: [&str; 6] = ["totalItems", "totalCount", "totalResults", "@odata.count", "total", "total_count"];
const NEXT_PAGES: [&str; 5] = ["@odata.nextLink", "nextPageToken", "next_page_token", "PaginationToken", "next"];
/// An object deeper than this is one cell.
const DEEPEST: usize = 3;

struct Reading {
    grid: Grid,
    users: usize,
    total: Option<u64>,
    has_next_page: bool,
    realm: Option<String>,
}

pub fn read(text: &str, limits: ReadLimits) -> Result<Grid, String> {
    let mut reading = Reading { grid: Grid::new(limits), users: 0, total: None, has_next_page: false, realm: None };
    for document in serde_json::Deserializer::from_str(text).into_iter::<Value>() {
        reading.collect(document.map_err(|error| format!("the file is not valid JSON: {error}"))?)?;
    }
    let Reading { mut grid, users, total, has_next_page, .. } = reading;
    if grid.titles.is_empty() {
        return Err("the JSON lists no users".into());
    }
    let has = |name: &str| grid.titles.iter().any(|title| title == name);
    if has("userName") && has("role") {
        grid.dialect = Dialect::Legacy;
    }
    match total.filter(|total| *total > users as u64) {
        Some(total) => {
            grid.notes.push(format!("The file holds {users} of {total} users: the rest are on other pages."))
        }
        None if has_next_page => grid.notes.push("The file ends with a link to another page of users.".into()),
        None => {}
    }
    Ok(grid)
}

/// The member that holds the users, unless this object is one of them.
fn list_in(object: &Map<String, Value>) -> Option<String> {
    let is_list = |value: &Value| value.as_array().is_some_and(|items| items.iter().all(Value::is_object));
    if object.get("users").is_some_and(Value::is_array) {
        return Some("users".into());
    }
    let holds_list = |value: &Value| is_list(value) || value.as_object().is_some_and(|inner| list_in(inner).is_some());
    let named = LISTS
        .iter()
        .find_map(|list| object.iter().find(|(name, value)| name.eq_ignore_ascii_case(list) && holds_list(value)));
    let only = || object.iter().next().filter(|(_, value)| object.len() == 1 && holds_list(value));
    let (name, _) = named.or_else(only)?;
    let is_address = |name: &String| matches!(vocabulary::header(name).map(|known| known.header), Some(Header::Is(field)) if field.is_address());
    (!object.keys().any(is_address)).then(|| name.clone())
}

impl Reading {
    fn collect(&mut self, value: Value) -> Result<(), String> {
        let mut object = match value {
            Value::Array(items) => return items.into_iter().try_for_each(|item| self.collect(item)),
            Value::Object(object) => object,
            _ => return Err(format!("item {} of the JSON list is not a user", self.users + 1)),
        };
        let Some(list) = list_in(&object) else {
            self.users += 1;
            keycloak::simplify(&mut object);
            object.iter().try_for_each(|(name, value)| self.flatten(name, value, 1))?;
            return self.grid.end_row(self.users, false);
        };
        if let Some(realm) = object.get("realm").and_then(Value::as_str)
            && self.realm.get_or_insert_with(|| realm.to_owned()) != realm
        {
            return Err(format!("the file holds several realms, such as \"{}\"; export one", text::excerpt(realm)));
        }
        self.total = TOTALS.iter().find_map(|name| object.get(*name)?.as_u64()).or(self.total);
        self.has_next_page =
            NEXT_PAGES.iter().filter_map(|name| object.get(*name)?.as_str()).any(|link| !link.is_empty());
        self.collect(object.remove(&list).unwrap_or_default())
    }

    fn flatten(&mut self, path: &str, value: &Value, depth: usize) -> Result<(), String> {
        let within = |name: &str| format!("{}.{}", text::excerpt(path), text::excerpt(name));
        match value {
            Value::Object(members) if depth < DEEPEST => {
                members.iter().try_for_each(|(name, value)| self.flatten(&within(name), value, depth + 1))
            }
            Value::Array(items) if matches!(path, "emails" | "email_addresses" | "emailAddresses") => {
                self.grid.push_named("work email", Cell::text(&primary_address(items).map(text_of).unwrap_or_default()))
            }
            // Cognito's attributes.
            Value::Array(items) if items.iter().any(|item| item["Name"].is_string() && item.get("Value").is_some()) => {
                items.iter().try_for_each(|item| {
                    self.grid.push_named(&within(&text_of(&item["Name"])), Cell::text(&text_of(&item["Value"])))
                })
            }
            _ => self.grid.push_named(path, Cell::text(&text_of(value))),
        }
    }
}

fn primary_address(items: &[Value]) -> Option<&Value> {
    let primary = items.iter().find(|item| text_of(&item["primary"]).eq_ignore_ascii_case("true"));
    let item = primary.or_else(|| items.iter().find(|item| item["type"] == "work")).or(items.first())?;
    Some(["value", "address", "email", "email_address"].iter().find_map(|name| item.get(name)).unwrap_or(item))
}

fn text_of(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::String(text) => text.into(),
        Value::Array(items) => {
            join_names(items.iter().map(text_of).collect::<Vec<_>>().iter().map(AsRef::as_ref)).into()
        }
        Value::Object(members) => {
            let label = ["name", "display", "displayName", "value"].iter().find_map(|name| members.get(*name));
            // Not the JSON itself, which may hold a secret.
            label.map_or("{…}".into(), text_of)
        }
        Value::Bool(_) | Value::Number(_) => value.to_string().into(),
    }
}
