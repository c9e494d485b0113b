use serde_json::json;

use super::output::Columns;
use super::{Outcome, Session};
use crate::model::{Email, MailState, Page};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Send a mail now, and show why if the relay refuses it
    Test {
        /// The recipient
        #[arg(value_parser = Email::parse)]
        address: Email,
    },
    /// List the mail that has not been sent, newest first
    Queue {
        /// Include the last 30 days' sent mail
        #[arg(long)]
        all: bool,
    },
    /// Have the service try failed mail again
    Retry {
        /// One mail's id [default: all that failed]
        id: Option<i64>,
    },
}

const COLUMNS: Columns = &[
    ("ID", "id"),
    ("TO", "recipient"),
    ("KIND", "kind"),
    ("STATE", "state"),
    ("TRIES", "attempts"),
    ("QUEUED", "created_at"),
    ("LAST ERROR", "last_error"),
];

impl Command {
    pub(super) fn run(self, Session { directory, operator, out }: &Session) -> Outcome {
        match self {
            Self::Test { address } => {
                directory.send_test_mail(operator, &address)?;
                out.done(format_args!("The relay accepted a mail to {address}."), &json!({ "accepted": address }))
            }
            Self::Queue { all } => {
                directory.prepare_existing()?;
                if let Some(cause) = directory.mail_pause(operator)? {
                    tracing::warn!("the queue is paused, and tries one mail now and then: {cause}");
                }
                let states = if all { MailState::ALL } else { &[MailState::Waiting, MailState::Failed] };
                let mut page = Page { number: 0, size: 5_000 };
                out.long_table(COLUMNS, || {
                    page.number += 1;
                    Ok(directory
                        .mail_queue(operator, states, page)?
                        .items
                        .into_iter()
                        .map(|mail| json!(mail))
                        .collect())
                })
            }
            Self::Retry { id } => {
                directory.prepare_existing()?;
                let count = directory.retry_mail(operator, id)?;
                out.done(format_args!("Mails that the service will try again: {count}."), &json!({ "retried": count }))
            }
        }
    }
}
