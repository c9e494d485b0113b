//! The OpenAPI document, made from the route tables and the handlers' return types.

use actix_web::http::Method;
use serde_json::{Map, Value, json};

use super::APIS;
use super::reply::{JSON, Schemas, Shape};
use super::route::{Api, Kind, Param, Route};
use crate::model::Interface;

pub fn document(base_path: &str) -> Value {
    let (mut paths, mut schemas) = (json!({}), Schemas::new());
    for api in APIS.iter() {
        let Some((name, error_shape)) = api.published else { continue };
        let error = response("A refusal, in this API's envelope", error_shape(&mut schemas));
        for route in &api.routes {
            let mut operation = operation(api, route);
            let success = (route.shape)(&mut schemas);
            let status = success.status;
            operation["responses"] = json!({ status.as_str(): response("Success", success), "default": error });
            operation["tags"] = json!([name]);
            paths[&route.path][route.method_name().to_lowercase()] = operation;
        }
    }
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Selvedge",
            "version": env!("CARGO_PKG_VERSION"),
            "description": env!("CARGO_PKG_DESCRIPTION"),
        },
        "servers": [{ "url": if base_path.is_empty() { "/" } else { base_path } }],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {
                "key": {
                    "type": "http",
                    "scheme": "basic",
                    "description": "An API key as the user name, with an empty password",
                },
                "token": { "type": "http", "scheme": "bearer" },
                "legacyToken": { "type": "apiKey", "in": "query", "name": "token" },
            },
        },
    })
}

fn response(description: &str, shape: Shape) -> Value {
    match shape.content {
        Some((media_type, schema)) => {
            json!({ "description": description, "content": { media_type: { "schema": schema } } })
        }
        None => json!({ "description": description }),
    }
}

fn operation(api: &Api, route: &Route) -> Value {
    let is_cloud = api.interface == Interface::Cloud;
    let has_body =
        matches!(route.method, Some(Method::POST | Method::PUT)) || (is_cloud && route.method == Some(Method::DELETE));
    // The legacy API's `token` is described as a security scheme.
    let documented = route.params.iter().filter(|param| param.name != "token");
    let (in_body, in_query): (Vec<Param>, Vec<Param>) = documented.partition(|param| has_body && !param.in_query);

    let in_path =
        route.path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}')).map(|name| {
            let kind = if matches!(name, "accountId" | "userId") { Kind::Number } else { Kind::Text };
            json!({ "name": name, "in": "path", "required": true, "schema": schema(kind) })
        });
    let in_query = in_query.iter().map(|param| {
        json!({
            "name": param.name,
            "in": "query",
            "required": param.is_required,
            "schema": schema(param.kind),
        })
    });
    let security = match api.interface {
        _ if route.is_public => json!([]),
        Interface::Legacy => json!([{ "legacyToken": [] }, { "token": [] }, { "key": [] }]),
        _ => json!([{ "token": [] }, { "key": [] }]),
    };

    let mut operation = json!({
        "summary": route.summary,
        "parameters": in_path.chain(in_query).collect::<Vec<_>>(),
        "security": security,
    });
    if !in_body.is_empty() {
        let media_types = if is_cloud { &[JSON][..] } else { &["application/x-www-form-urlencoded", JSON] };
        let content: Map<String, Value> =
            media_types.iter().map(|name| ((*name).to_owned(), json!({ "schema": object(&in_body) }))).collect();
        operation["requestBody"] =
            json!({ "required": in_body.iter().any(|param| param.is_required), "content": content });
    }
    operation
}

fn object(members: &[Param]) -> Value {
    let properties: Map<String, Value> =
        members.iter().map(|param| (param.name.to_owned(), schema(param.kind))).collect();
    let required: Vec<&str> = members.iter().filter(|param| param.is_required).map(|param| param.name).collect();
    json!({ "type": "object", "properties": properties, "required": required })
}

fn schema(kind: Kind) -> Value {
    match kind {
        Kind::Text => json!({ "type": "string" }),
        Kind::Email => json!({ "type": "string", "format": "email" }),
        Kind::Number => json!({ "type": "integer", "minimum": 1 }),
        Kind::Flag => json!({ "type": "boolean" }),
        Kind::Choice(choices) => json!({ "type": "string", "enum": choices }),
        Kind::Texts => json!({ "type": "array", "items": schema(Kind::Text) }),
        Kind::Numbers => json!({ "type": "array", "items": schema(Kind::Number) }),
        Kind::Object(members) => object(members),
    }
}
