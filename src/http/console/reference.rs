//! The OpenAPI document as a page that needs no script and no other host.

use actix_web::HttpResponse;
use serde_json::{Map, Value, json};

use super::render::Page;
use crate::http::operations::openapi;
use crate::http::plumbing::{Call, Outcome};

pub async fn show(call: Call) -> Outcome<HttpResponse> {
    let document = openapi::document(&call.site.base_path);
    let mut calls = Vec::new();
    for (path, operations) in members(&document["paths"]) {
        for (method, operation) in members(operations) {
            let (status, success) =
                members(&operation["responses"]).next().map_or(("", &Value::Null), |(status, reply)| (status, reply));
            let reply =
                members(&success["content"]).last().map(|(media_type, content)| match media_type.ends_with("json") {
                    true => format!("{:#}", outline(&content["schema"], &document)),
                    false => media_type.to_owned(),
                });
            calls.push(json!({
                "api": operation["tags"][0],
                "method": method.to_uppercase(),
                "path": path,
                "summary": operation["summary"],
                "is_public": operation["security"] == json!([]),
                "parameters": parameters(operation, &document),
                "status": status,
                "reply": reply,
            }));
        }
    }
    Page::new("reference.html", json!({ "calls": calls })).render(&call.site, &call.request)
}

fn members(object: &Value) -> impl Iterator<Item = (&str, &Value)> {
    object.as_object().into_iter().flatten().map(|(name, value)| (name.as_str(), value))
}

fn parameters(operation: &Value, document: &Value) -> Vec<Value> {
    let row = |name: &Value, place: &Value, is_required: bool, schema: &Value| {
        json!({
            "name": name,
            "place": place,
            "is_required": is_required,
            "type": outline(schema, document).to_string().replace('"', "").replace(',', ", "),
        })
    };
    let listed = operation["parameters"].as_array().into_iter().flatten();
    let listed = listed.map(|parameter| {
        row(&parameter["name"], &parameter["in"], parameter["required"] == true, &parameter["schema"])
    });
    let body =
        members(&operation["requestBody"]["content"]).next().map_or(&Value::Null, |(_, content)| &content["schema"]);
    let is_required = |name: &str| body["required"].as_array().is_some_and(|names| names.contains(&name.into()));
    listed
        .chain(
            members(&body["properties"])
                .map(|(name, schema)| row(&name.into(), &"body".into(), is_required(name), schema)),
        )
        .collect()
}

/// A value of the schema's shape, with type names in place of data.
fn outline(schema: &Value, document: &Value) -> Value {
    let joined = |names: &[Value]| names.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(" | ").into();
    if let Some(target) =
        schema["$ref"].as_str().and_then(|reference| document.pointer(reference.trim_start_matches('#')))
    {
        return outline(target, document);
    }
    if let Some(parts) = schema["allOf"].as_array() {
        return parts
            .iter()
            .filter_map(|part| outline(part, document).as_object().cloned())
            .flatten()
            .collect::<Map<_, _>>()
            .into();
    }
    match (&schema["enum"], &schema["type"]) {
        (Value::Array(names), _) | (_, Value::Array(names)) => joined(names),
        (_, kind) if kind == "array" => json!([outline(&schema["items"], document)]),
        (_, kind) if kind == "object" => {
            let any_name = schema.get("additionalProperties").map(|each| ("<name>", each));
            members(&schema["properties"])
                .chain(any_name)
                .map(|(name, each)| (name.to_owned(), outline(each, document)))
                .collect::<Map<_, _>>()
                .into()
        }
        (_, kind) => kind.clone(),
    }
}
