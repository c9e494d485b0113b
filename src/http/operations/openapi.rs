//! The OpenAPI document, made from the route tables and the handlers' return types.

use actix_web::http::Method;
use serde_json::{Map, Value, json};
use utoipa::openapi::schema::{Array, ObjectBuilder, Schema};

use crate::http::APIS;
use crate::http::plumbing::{Api, Param, Place, Published, Route, Schemas, Shape};

pub fn document(base_path: &str) -> Value {
    let (mut paths, mut schemas) = (json!({}), Schemas::new());
    for api in APIS.iter() {
        let Some(published) = &api.published else { continue };
        let error = response("A refusal, in this API's envelope", (published.error)(&mut schemas));
        for route in &api.routes {
            let Some((id, summary)) = route.listing else { continue };
            let mut operation = operation(api, published, route);
            let success = (route.shape)(&mut schemas);
            let status = success.status;
            operation["operationId"] = id.into();
            operation["summary"] = summary.into();
            operation["responses"] = json!({ status.as_str(): response("Success", success), "default": error });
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
    let Some((media_types, schema)) = shape.content else { return json!({ "description": description }) };
    let content: Map<String, Value> =
        media_types.into_iter().map(|name| (name.to_owned(), json!({ "schema": schema }))).collect();
    json!({ "description": description, "content": content })
}

fn operation(api: &Api, published: &Published, route: &Route) -> Value {
    let has_body = matches!(route.method, Some(Method::POST | Method::PUT))
        || (api.always_json && route.method == Some(Method::DELETE));
    // The legacy API's `token` is described as a security scheme.
    let documented = route.params.iter().filter(|param| param.name != "token");
    let (in_body, in_url): (Vec<&Param>, Vec<&Param>) =
        documented.partition(|param| has_body && param.place == Place::Body);
    let in_url = in_url.into_iter().map(|param| {
        json!({
            "name": param.name,
            "in": if param.place == Place::Path { "path" } else { "query" },
            "required": param.is_required,
            "schema": schema(param),
        })
    });
    let schemes = published.security_schemes.iter().filter(|_| !route.is_public);
    let mut operation = json!({
        "tags": [published.name],
        "parameters": in_url.collect::<Vec<_>>(),
        "security": schemes.map(|scheme| json!({ *scheme: [] })).collect::<Vec<_>>(),
    });
    if !in_body.is_empty() {
        operation["requestBody"] = json!({
            "required": in_body.iter().any(|param| param.is_required),
            "content": { published.body_type: { "schema": object(in_body) } },
        });
    }
    operation
}

fn object<'a>(members: impl IntoIterator<Item = &'a Param>) -> Schema {
    let add = |object: ObjectBuilder, member: &Param| {
        let object = object.property(member.name, schema(member));
        if member.is_required { object.required(member.name) } else { object }
    };
    Schema::Object(members.into_iter().fold(ObjectBuilder::new(), add).build())
}

fn schema(param: &Param) -> Schema {
    match (&param.members[..], Schema::Object(param.schema.clone())) {
        ([], item) if param.is_list => Schema::Array(Array::new(item)),
        ([], value) => value,
        (members, _) => object(members),
    }
}
