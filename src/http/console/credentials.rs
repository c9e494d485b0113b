//! The account's Cloud API credentials.

use serde_json::json;

use super::render::Page;
use super::visit::{Answer, Visit};
use crate::http::plumbing::Outcome;
use crate::model::{Name, text};

const HOME: &str = "/credentials";

pub async fn list(visit: &Visit) -> Outcome<Page> {
    let view = visit.run(|directory, caller, account_id| directory.account_with_clients(caller, account_id)).await?;
    let clients = view.clients.iter().map(|found| json!({ "client": found.client, "secret": found.secret }));
    Ok(Page::new(
        "credentials.html",
        json!({ "clients": clients.collect::<Vec<_>>(), "edited": visit.call.path("id") }),
    ))
}

pub async fn create(visit: &Visit) -> Outcome<Answer> {
    let name = visit.params.required("name", Name::parse)?;
    visit.run(move |directory, caller, account_id| directory.create_client(caller, account_id, name, true)).await?;
    Answer::go(HOME, "The credentials are created.")
}

pub async fn update(visit: &Visit) -> Outcome<Answer> {
    let (id, name, active) =
        (visit.call.path("id"), visit.params.required("newName", Name::parse)?, visit.edited("active", text::boolean)?);
    visit
        .run(move |directory, caller, account_id| directory.update_client(caller, account_id, &id, name, active))
        .await?;
    Answer::go(HOME, "The changes are saved.")
}

pub async fn regenerate(visit: &Visit) -> Outcome<Answer> {
    let id = visit.call.path("id");
    visit.run(move |directory, caller, account_id| directory.regenerate_client(caller, account_id, &id)).await?;
    Answer::go(HOME, "The secret is replaced, and its tokens have ended.")
}

pub async fn delete(visit: &Visit) -> Outcome<Answer> {
    let id = visit.call.path("id");
    visit.run(move |directory, caller, account_id| directory.delete_client(caller, account_id, &id)).await?;
    Answer::go(HOME, "The credentials are deleted.")
}
