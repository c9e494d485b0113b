//! The gates of the settings, which the console only shows.

use serde_json::json;

use super::render::Page;
use super::visit::Visit;
use crate::http::plumbing::Outcome;

pub async fn list(visit: &Visit) -> Outcome<Page> {
    let gates = visit.run(|directory, caller, account_id| directory.gates(caller, account_id)).await?;
    Ok(Page::new("gates.html", json!({ "gates": gates })))
}
