//! Import, with a preview, and export.

use std::collections::BTreeMap;
use std::time::Duration;

use actix_web::HttpResponse;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::json;

use super::render::Page;
use super::users::filter;
use super::visit::{Answer, Visit};
use crate::directory::{Error, ImportOptions, ImportReport};
use crate::http::plumbing::{Allowance, Call, Outcome, Params, Reply, as_sent, download};
use crate::model::{Change, Dialect, Parsed, Permission, Problem, Rejection};
use crate::sheets::{self, ColumnMapping, Field, Format, Mapping, ReadLimits, ReadOptions, Status, WordMapping};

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

/// The choices of the preview's form: `column-3` for a field, and `word-0` with `status-0` for a status word.
fn mapping(params: &Params) -> Result<(Mapping, BTreeMap<String, String>), Problem> {
    let (mut mapping, mut choices) = (Mapping::default(), BTreeMap::new());
    for (name, choice) in params.texts().filter(|(_, choice)| !choice.is_empty()) {
        if let Some(number) = name.strip_prefix("column-") {
            let column = ColumnMapping::parse(&format!("column {number}={choice}"));
            mapping.columns.push(column.map_err(|rejection| rejection.of("column"))?);
            choices.insert(name.to_owned(), choice.to_owned());
        } else if let Some(number) = name.strip_prefix("status-") {
            let word = params.optional(&format!("word-{number}"), as_sent)?.unwrap_or_default();
            choices.insert(format!("word {word}"), choice.to_owned());
            mapping.words.push(WordMapping { word, status: params.required(name, Status::parse)? });
        }
    }
    Ok((mapping, choices))
}

fn carried(text: &str) -> Parsed<Vec<u8>> {
    STANDARD.decode(text).map_err(|_| Rejection::invalid("is damaged; choose the file again"))
}

async fn preview_or_apply(visit: &Visit) -> Outcome<Answer> {
    let (form, params) = (import_form(visit).await?, &visit.params);
    let previewed = params.filled("upload", carried)?;
    // A preview with problems carries the file under another name, which never imports it.
    let to_fix = params.filled("unfinished", carried)?;
    let (mapping, choices) = mapping(params)?;
    // Only what was previewed is imported: a changed choice shows the preview again.
    let as_chosen = if choices.is_empty() { String::new() } else { json!(choices).to_string() };
    let is_as_shown = params.optional("shown", as_sent)?.unwrap_or_default() == as_chosen;
    let options = ImportOptions {
        account_id: visit.account_id,
        update: visit.is_ticked("update")?,
        invite: visit.is_ticked("invite")?,
        dry_run: previewed.is_none() || !is_as_shown || visit.is_ticked("again")?,
    };
    let bytes = previewed
        .or(to_fix)
        .map(Into::into)
        .or_else(|| params.file("file"))
        .ok_or_else(|| Rejection::missing().of("file"))?;
    let (encoding, sheet) = (params.filled("encoding", as_sent)?, params.filled("sheet", as_sent)?);
    let form = form.with("choices", choices).with("fields", Field::ALL).with(
        "chosen",
        json!({ "update": options.update, "invite": options.invite, "encoding": encoding, "sheet": sheet, "shown": as_chosen }),
    );

    let permit = visit.call.site.bulk_job()?;
    let (report, words, upload) = visit
        .run(move |directory, caller, _| {
            let _running = permit;
            let mut words: Vec<String> = mapping.words.iter().map(|mapped| mapped.word.clone()).collect();
            let reading = ReadOptions { limits: ReadLimits::CONSOLE, encoding, sheet, mapping, now: directory.now() };
            let list = sheets::read(&bytes, &reading).map_err(Error::Refused)?;
            let report = directory.import(caller, &list, options, &|_, _, _| {})?;
            words.extend(list.unknown_statuses);
            let upload = (!report.applied).then(|| STANDARD.encode(&bytes));
            Ok((report, words, upload))
        })
        .await?;
    if report.applied {
        return Answer::go(
            "/users",
            format!("Imported: {} created, {} updated, {} invited.", report.created, report.updated, report.invited),
        );
    }
    Ok(with_preview(form, report).with("words", words).with("upload", upload).into())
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
    let left_out: Vec<String> = report.left_out.iter().map(ToString::to_string).collect();
    form.with("left_out", left_out)
        .with("rows", rows.collect::<Vec<_>>())
        .with("problem_count", problem_count)
        .with("report", report)
}
