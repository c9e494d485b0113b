//! The saved reply of an Edge, Cloud or legacy user list, or several of its pages one after another.

use serde_json::{Map, Value};

use super::StaffList;
use super::cells::join_names;
use super::read::ReadLimits;
use super::table::{MOST_COLUMNS, Table};
use crate::model::Dialect;

pub fn read(text: &str, limits: ReadLimits) -> Result<StaffList, String> {
    let (mut users, mut total) = (Vec::new(), None);
    for document in serde_json::Deserializer::from_str(text).into_iter::<Value>() {
        collect(document.map_err(|error| format!("the file is not valid JSON: {error}"))?, &mut users, &mut total)?;
    }
    let mut header: Vec<&str> = Vec::new();
    for key in users.iter().flat_map(Map::keys) {
        if header.len() <= MOST_COLUMNS && !header.contains(&key.as_str()) {
            header.push(key);
        }
    }
    if header.is_empty() {
        return Err("the JSON lists no users".into());
    }

    let dialect =
        if header.contains(&"userName") && header.contains(&"role") { Dialect::Legacy } else { Dialect::Edge };
    let mut table = Table::new(limits, dialect);
    // The legacy API's `login` holds dates, and must not pass for a login name.
    let is_nested = |key: &str| users.iter().any(|user| user.get(key).is_some_and(Value::is_object));
    let titles: Vec<String> =
        header.iter().map(|key| if is_nested(key) { format!("{key} (nested)") } else { (*key).to_owned() }).collect();
    table.feed(0, &titles.iter().map(String::as_str).collect::<Vec<_>>())?;
    if !table.has_header() {
        return Err("the users in the JSON have no email or username".into());
    }
    for (number, user) in (1..).zip(&users) {
        let cells: Vec<String> = header.iter().map(|key| user.get(*key).map(text_of).unwrap_or_default()).collect();
        table.feed(number, &cells.iter().map(String::as_str).collect::<Vec<_>>())?;
    }
    let mut list = table.finish()?;
    if let Some(total) = total.filter(|total| *total > users.len() as u64) {
        list.notes.push(format!("The file holds {} of {total} users: the rest are on other pages.", users.len()));
    }
    Ok(list)
}

fn collect(value: Value, users: &mut Vec<Map<String, Value>>, total: &mut Option<u64>) -> Result<(), String> {
    match value {
        Value::Array(items) => items.into_iter().try_for_each(|item| collect(item, users, total)),
        Value::Object(mut page) if page.get("users").is_some_and(Value::is_array) => {
            *total = page.get("totalItems").or(page.get("totalCount")).and_then(Value::as_u64).or(*total);
            collect(page.remove("users").unwrap_or_default(), users, total)
        }
        Value::Object(user) => {
            users.push(user);
            Ok(())
        }
        _ => Err(format!("item {} of the JSON list is not a user", users.len() + 1)),
    }
}

fn text_of(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => join_names(items.iter().map(text_of).collect::<Vec<_>>().iter().map(String::as_str)),
        Value::Object(members) => members.get("name").map_or_else(|| value.to_string(), text_of),
        Value::Bool(_) | Value::Number(_) => value.to_string(),
    }
}
