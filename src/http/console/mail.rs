use serde_json::json;

use super::render::Page;
use super::visit::{Answer, Visit, paging};
use crate::http::plumbing::Outcome;
use crate::model::{Email, MailState, text};

pub async fn queue(visit: &Visit) -> Outcome<Page> {
    let (state, page) = (visit.params.filled("state", MailState::parse)?, visit.page()?);
    let (found, pause) = visit
        .run(move |directory, caller, _| {
            Ok((directory.mail_queue(caller, state.as_slice(), page)?, directory.mail_pause(caller)?))
        })
        .await?;
    Ok(Page::new("mail.html", json!({ "mails": found.items, "pause": pause, "paging": paging(page, found.total) })))
}

pub async fn retry(visit: &Visit) -> Outcome<Answer> {
    let id = visit.params.filled("id", text::positive)?;
    let count = visit.run(move |directory, caller, _| directory.retry_mail(caller, id)).await?;
    Answer::go("/mail", format!("Trying {count} {} again.", if count == 1 { "mail" } else { "mails" }))
}

pub async fn test(visit: &Visit) -> Outcome<Answer> {
    let recipient = visit.params.required("recipient", Email::parse)?;
    visit.run(move |directory, caller, _| directory.queue_test_mail(caller, &recipient)).await?;
    Answer::go("/mail", "The test mail is queued. Load this page again to see how it went.")
}
