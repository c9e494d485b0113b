//! `user/list` has no paging, so its array is sent a batch at a time.

use std::sync::Arc;

use actix_web::HttpResponse;
use actix_web::http::Method;
use actix_web::web::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use serde_json::json;

use super::open;
use super::replies::LegacyUserInDetail;
use crate::directory::{Directory, Error, UserCursor};
use crate::http::plumbing::declare::{filled, filled_list, params};
use crate::http::plumbing::{Call, Failure, JSON, Outcome, Reply, Route, Schemas, Shape, Site, schema_of};
use crate::model::{Email, Login, Presence, UserFilter, text};

pub fn routes() -> Vec<Route> {
    vec![Route::new(Method::POST, "v2/user/list", list).listed("legacyListUsers", "List all users who match")]
}

pub struct Listing {
    site: Arc<Site>,
    first: Piece,
}

/// Part of the array, and where to go on from unless it was the last.
type Piece = (Bytes, Option<UserCursor>);

fn next_piece(directory: &Directory, mut cursor: UserCursor, is_first: bool) -> Result<Piece, Error> {
    let batch = directory.next_users(&mut cursor)?;
    if batch.is_empty() {
        return Ok((Bytes::from(if is_first { "[]" } else { "]" }), None));
    }
    let mut text = Vec::new();
    for details in batch {
        text.push(if is_first && text.is_empty() { b'[' } else { b',' });
        serde_json::to_writer(&mut text, &LegacyUserInDetail::from(details))
            .map_err(|error| Error::Internal(error.to_string()))?;
    }
    Ok((text.into(), Some(cursor)))
}

params! {
    struct Search {
        ids: Option<Vec<i64>> = filled_list("user", text::positive),
        with_deleted: Option<bool> = filled("includeDeleted", text::boolean),
        login: Option<Login> = filled("userName", Login::as_typed),
        email: Option<Email> = filled("email", Email::parse),
    }
}

async fn list(mut call: Call<Search>) -> Outcome<Listing> {
    let (caller, Search { ids, with_deleted, login, email }) = open(&mut call).await?;
    let presence = if with_deleted == Some(true) { Presence::Either } else { Presence::Live };
    let filter = UserFilter { ids: ids.unwrap_or_default(), login, email, presence, ..UserFilter::default() };
    let first = call
        .run(move |directory| next_piece(directory, directory.all_users(&caller, caller.account_id(), filter)?, true))
        .await?;
    Ok(Listing { site: call.site, first })
}

impl Reply for Listing {
    fn into_response(self) -> Outcome<HttpResponse> {
        let (opening, cursor) = self.first;
        let rest = stream::try_unfold(cursor, move |cursor| {
            let site = Arc::clone(&self.site);
            async move {
                let Some(cursor) = cursor else { return Ok(None) };
                site.run(move |directory| next_piece(directory, cursor, false)).await.map(Some)
            }
        });
        // A failure breaks the connection, so that half a list cannot pass for a whole one.
        let rest = rest.map_err(|failure: Failure| std::io::Error::other(failure.details()));
        Ok(HttpResponse::Ok().content_type(JSON).streaming(stream::iter([Ok(opening)]).chain(rest)))
    }

    fn shape(schemas: &mut Schemas) -> Shape {
        Shape::ok(JSON, json!({ "type": "array", "items": schema_of::<LegacyUserInDetail>(schemas) }))
    }
}
