//! Import, with a preview, and export.

use std::time::Duration;

use actix_web::HttpResponse;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::json;

use super::render::Page;
use super::users::filter;
use super::visit::{Answer, Visit};
use crate::directory::{Error, ImportOptions, ImportReport};
use crate::http::body::Allowance;
use crate::http::call::Call;
use crate::http::download;
use crate::http::failure::Outcome;
use crate::http::params::as_sent;
use crate::http::reply::Reply;
use crate::model::{Change, Dialect, Permission, Rejection};
use crate::sheets::{self, Format, ReadLimits, ReadOptions};

/// The preview carries the file back in base64, so that any node can apply it.
const UPLOAD: Allowance = Allowance { bytes: ReadLimits::CONSOLE.file_bytes / 2 * 3, time: Duration::from_secs(300) };
const MOST_ROWS_SHOWN: usize = 200;

pub async fn export(visit: &Visit) -> Outcome<Answer> {
    let format = visit.params.filled("format", Format::parse)?.unwrap_or(Format::Csv);
    let file =
        download::export(&visit.call, visit.caller.clone(), visit.account_id, filter(visit)?, format, Dialect::Edge)
            .await?;
    Ok(Answer::Send(file.into_response()?))
}

pub async fn import_form(visit: &Visit) -> Outcome<Page> {
    visit.caller.require(Permission::ManageUsers)?;
    Ok(Page::new(
        "import.html",
        json!({ "most_rows": ReadLimits::CONSOLE.rows, "most_mib": ReadLimits::CONSOLE.file_bytes >> 20 }),
    ))
}

pub async fn import(call: Call) -> Outcome<HttpResponse> {
    Visit::begin(call, UPLOAD).await?.submit(preview_or_apply, import_form).await
}

async fn preview_or_apply(visit: &Visit) -> Outcome<Answer> {
    let (form, params) = (import_form(visit).await?, &visit.params);
    let previewed = params.filled("upload", |text| {
        STANDARD.decode(text).map_err(|_| Rejection::invalid("is damaged; choose the file again"))
    })?;
    let options = ImportOptions {
        account_id: visit.account_id,
        update: visit.is_ticked("update")?,
        invite: visit.is_ticked("invite")?,
        dry_run: previewed.is_none(),
    };
    let bytes =
        previewed.map(Into::into).or_else(|| params.file("file")).ok_or_else(|| Rejection::missing().of("file"))?;
    let (encoding, sheet) = (params.filled("encoding", as_sent)?, params.filled("sheet", as_sent)?);
    let form = form.with(
        "chosen",
        json!({ "update": options.update, "invite": options.invite, "encoding": encoding, "sheet": sheet }),
    );

    let permit = visit.call.site.bulk_job()?;
    let (report, upload) = visit
        .run(move |directory, caller, _| {
            let _running = permit;
            let list = sheets::read(&bytes, &ReadOptions { limits: ReadLimits::CONSOLE, encoding, sheet })
                .map_err(Error::Refused)?;
            let report = directory.import(caller, &list, options, &|_, _, _| {})?;
            let upload = (!report.applied && report.problems.is_empty()).then(|| STANDARD.encode(&bytes));
            Ok((report, upload))
        })
        .await?;
    if report.applied {
        return Answer::go(
            "/users",
            format!("Imported: {} created, {} updated, {} invited.", report.created, report.updated, report.invited),
        );
    }
    Ok(with_preview(form, report).with("upload", upload).into())
}

fn with_preview(form: Page, mut report: ImportReport) -> Page {
    let problem_count = report.problems.len();
    report.problems.truncate(MOST_ROWS_SHOWN);
    report.new_groups.truncate(MOST_ROWS_SHOWN);
    let rows = std::mem::take(&mut report.changes).into_iter().take(MOST_ROWS_SHOWN).map(|row| {
        json!({
            "row": row.row,
            "email": row.email,
            "is_new": row.is_new,
            "changes": Change::in_words(&row.changes),
        })
    });
    form.with("rows", rows.collect::<Vec<_>>()).with("problem_count", problem_count).with("report", report)
}
