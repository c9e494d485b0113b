//! What is peculiar to a user in Keycloak's export of a realm.

use serde_json::{Map, Value};

/// Makes a group's path its name, and the password credential a PHC string under `passwordHash`.
pub fn simplify(user: &mut Map<String, Value>) {
    let own_fields = ["realmRoles", "createdTimestamp", "requiredActions", "disableableCredentialTypes", "notBefore"];
    let has_credentials = user.get("credentials").is_some_and(|credentials| credentials[0].get("type").is_some());
    if !has_credentials && !own_fields.iter().any(|field| user.contains_key(*field)) {
        return;
    }
    for group in user.get_mut("groups").and_then(Value::as_array_mut).into_iter().flatten() {
        if let Some(name) = group.as_str().and_then(|path| path.strip_prefix('/')) {
            *group = name.into();
        }
    }
    let credentials = user.remove("credentials").unwrap_or_default();
    let password = credentials.as_array().into_iter().flatten().find(|credential| credential["type"] == "password");
    // One with a `value` is a password in the clear, which is never imported.
    if let Some(password) = password.filter(|password| password.get("value").is_none()) {
        user.insert("passwordHash".into(), phc_string(password).unwrap_or_else(|| "unreadable".into()).into());
    }
}

fn phc_string(credential: &Value) -> Option<String> {
    // Before version 8, all of it stood in the credential itself.
    let nested = |name: &str| credential[name].as_str().and_then(|json| serde_json::from_str::<Value>(json).ok());
    let (secret, data) = (nested("secretData"), nested("credentialData"));
    let (secret, data) = (secret.as_ref().unwrap_or(credential), data.as_ref().unwrap_or(credential));
    let (salt, hash) = (secret["salt"].as_str()?, secret["value"].as_str().or(secret["hashedSaltedValue"].as_str())?);
    let rounds = data["hashIterations"].as_i64()?;
    let parameter = |name: &str| data["additionalParameters"][name][0].as_str();
    Some(match data["algorithm"].as_str()? {
        "argon2" => {
            let version = if parameter("version")? == "1.0" { 16 } else { 19 };
            let (kind, memory, lanes) = (parameter("type")?, parameter("memory")?, parameter("parallelism")?);
            format!("$argon2{kind}$v={version}$m={memory},t={rounds},p={lanes}${salt}${hash}")
        }
        "bcrypt" => hash.to_owned(),
        algorithm => format!("${algorithm}${rounds}${salt}${hash}"),
    })
}
