//! Sends an export. It is spooled to a nameless file first, so that memory does not grow with it
//! and a failure is an error, not half a file.

use std::io::Seek;

use actix_web::HttpResponse;
use actix_web::body::SizedStream;
use actix_web::http::{StatusCode, header};
use actix_web::web::Bytes;
use serde_json::json;
use tokio::io::AsyncReadExt;

use super::call::Call;
use super::failure::Outcome;
use super::reply::{Reply, Schemas, Shape};
use crate::directory::{Caller, Error};
use crate::files;
use crate::model::{Dialect, Permission, UserFilter};
use crate::sheets::{self, Format};

pub struct Download {
    file: std::fs::File,
    length: u64,
    format: Format,
}

pub async fn export<P>(
    call: &Call<P>,
    caller: Caller,
    account_id: i64,
    filter: UserFilter,
    format: Format,
    dialect: Dialect,
) -> Outcome<Download> {
    // The use case checks again. This keeps those who may not export from taking a place.
    caller.require(Permission::ViewUsers)?;
    let permit = call.site.bulk_job()?;
    call.run(move |directory| {
        let _running = permit;
        let mut cursor = directory.export_users(&caller, account_id, filter)?;
        let spool_failed = |error: std::io::Error| Error::Unavailable(format!("cannot spool an export: {error}"));
        let data_dir = &directory.settings().data_dir;
        let mut file =
            tempfile::tempfile_in(files::scratch_folder(data_dir).map_err(Error::Setup)?).map_err(spool_failed)?;
        sheets::write(&mut file, format, dialect, data_dir, || directory.next_users(&mut cursor)).map_err(|error| {
            match error {
                sheets::WriteError::Source(error) => error,
                sheets::WriteError::TooLarge(reason) => Error::Refused(reason),
                sheets::WriteError::Io(error) => spool_failed(error),
            }
        })?;
        let length = file.seek(std::io::SeekFrom::End(0)).map_err(spool_failed)?;
        file.rewind().map_err(spool_failed)?;
        Ok(Download { file, length, format })
    })
    .await
}

impl Reply for Download {
    fn into_response(self) -> Outcome<HttpResponse> {
        let chunks = futures_util::stream::try_unfold(tokio::fs::File::from_std(self.file), |mut file| async move {
            let mut chunk = Vec::with_capacity(64 * 1_024);
            let is_end = file.read_buf(&mut chunk).await? == 0;
            Ok::<_, std::io::Error>((!is_end).then(|| (Bytes::from(chunk), file)))
        });
        Ok(HttpResponse::Ok()
            .content_type(self.format.media_type())
            .insert_header((
                header::CONTENT_DISPOSITION,
                format!("attachment; filename=\"users.{}\"", self.format.name()),
            ))
            .body(SizedStream::new(self.length, chunks)))
    }

    fn shape(_: &mut Schemas) -> Shape {
        // Client generators know no spreadsheet type, and take the second to mean bytes.
        let media_types = vec![Format::Xlsx.media_type(), "application/octet-stream"];
        Shape { status: StatusCode::OK, content: Some((media_types, json!({ "type": "string", "format": "binary" }))) }
    }
}
