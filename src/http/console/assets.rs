//! The style sheet, scripts and icon, which the binary carries.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::LazyLock;

use actix_web::HttpResponse;
use actix_web::http::{StatusCode, header};

use crate::http::plumbing::{Call, Failure, Outcome};

const ASSETS: [(&str, &str, &str); 4] = [
    ("console.css", "text/css; charset=utf-8", include_str!("../../../templates/assets/console.css")),
    ("console.js", "text/javascript; charset=utf-8", include_str!("../../../templates/assets/console.js")),
    ("passkeys.js", "text/javascript; charset=utf-8", include_str!("../../../templates/assets/passkeys.js")),
    ("icon.svg", "image/svg+xml", include_str!("../../../templates/assets/icon.svg")),
];

/// Goes in each asset's URL, so that browsers may keep them for good.
pub static VERSION: LazyLock<String> = LazyLock::new(|| {
    let mut hasher = DefaultHasher::new();
    ASSETS.hash(&mut hasher);
    format!("{:x}", hasher.finish())
});

pub async fn serve(call: Call) -> Outcome<HttpResponse> {
    let wanted = call.path("name");
    let found = ASSETS.into_iter().find(|(name, ..)| *name == wanted);
    let (_, media_type, body) =
        found.ok_or_else(|| Failure::Request(StatusCode::NOT_FOUND, "there is no such file".into()))?;
    Ok(HttpResponse::Ok()
        .content_type(media_type)
        .insert_header((header::CACHE_CONTROL, "public, max-age=31536000, immutable"))
        .body(body))
}
