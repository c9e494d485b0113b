mod accounts;
mod groups;
mod isolation;
mod search;
mod users;

use crate::support::*;

pub const USERS: &str = "/v4/accounts/1/users";

pub fn new_user(email: &str) -> Value {
    json!({ "firstName": "John", "middleName": "M", "lastName": "Smith", "email": email, "userRole": "translator", "active": "yes" })
}

/// `base` with the members of `more` added or replaced.
pub fn with(mut base: Value, more: Value) -> Value {
    base.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    base
}

/// A reply with each value replaced by its type, and each date by its pattern.
fn shape(value: &Value) -> Value {
    match value {
        Value::Object(members) => {
            members.iter().map(|(name, member)| (name.clone(), shape(member))).collect::<serde_json::Map<_, _>>().into()
        }
        Value::Array(items) => json!([shape(&items[0])]),
        Value::String(text) if text.get(4..5) == Some("/") => text.replace(|c: char| c.is_ascii_digit(), "9").into(),
        Value::String(_) => "text".into(),
        Value::Number(number) if number.is_i64() => "integer".into(),
        Value::Bool(_) => "boolean".into(),
        other => other.clone(),
    }
}

fn history_shape() -> Value {
    json!({
        "createdByAccountId": "integer", "createdByUserId": "integer", "createdByUserEmail": "text", "creationDate": "9999/99/99",
        "lastModifiedByAccountId": "integer", "lastModifiedByUserId": "integer", "lastModifiedByUserEmail": "text", "lastModifyDate": "9999/99/99",
    })
}
