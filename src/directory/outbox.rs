//! The mail queue. Mail is queued, sealed, with the change that causes it, and sent by a worker.

use std::time::Duration;

use super::store::rows::{MailRow, Row};
use super::store::{Conn, Lane, mails, meta};
use super::tx::{Target, Tx};
use super::{Caller, Directory, Error, Result, Thing};
use crate::crypto::{Keyring, Purpose};
use crate::mail::{Mailer, Undelivered};
use crate::model::{
    Action, Change, DAY, Email, Letter, LetterKind, MINUTE, MailState, Page, Paged, Permission, QueuedMail, Time, User,
    random_text,
};

/// How long a node has to send a mail before another may try.
const LEASE: Duration = Duration::from_secs(10 * 60);

pub(super) struct Outgoing {
    account_id: i64,
    recipient: String,
    kind: LetterKind,
    letter: Letter,
}

impl Tx<'_> {
    pub fn mail(&mut self, user: &User, kind: LetterKind, letter: Letter) {
        let letter = Letter { name: user.names.display.clone(), login: user.login_name().to_owned(), ..letter };
        self.outgoing.push(Outgoing { account_id: user.account_id, recipient: user.email.to_string(), kind, letter });
    }
}

pub(super) fn enqueue(conn: &mut Conn, keys: &Keyring, now: Time, outgoing: Vec<Outgoing>) -> Result<()> {
    if outgoing.is_empty() {
        return Ok(());
    }
    let rows = meta::take_ids(conn, "mail", outgoing.len())?.zip(outgoing).map(|(id, mail)| {
        let letter = serde_json::to_string(&mail.letter).map_err(|error| Error::Internal(error.to_string()))?;
        Ok(MailRow {
            id,
            account_id: mail.account_id,
            recipient: mail.recipient,
            kind: mail.kind.name().to_owned(),
            letter_sealed: Some(keys.seal(Purpose::Mail, &id.to_string(), &letter)?),
            state: MailState::Waiting.name().to_owned(),
            attempts: 0,
            created_at: now.0,
            next_attempt_at: now.0,
            last_error: None,
        })
    });
    let rows = rows.collect::<Result<Vec<_>>>()?;
    Ok(MailRow::insert_all(conn, &rows)?)
}

/// From 5 seconds up to 10 minutes, for as long as the mail's link would live.
fn retry_time(mail: &QueuedMail, now: Time) -> Option<Time> {
    let pause = Duration::from_secs(5 << mail.attempts.clamp(0, 10)).min(MINUTE * 10);
    (now < mail.created_at.plus(DAY)).then(|| now.plus(pause))
}

impl Directory {
    pub fn require_smtp(&self) -> Result<()> {
        self.mailer().map(drop)
    }

    fn mailer(&self) -> Result<&Mailer> {
        self.mailer
            .as_ref()
            .ok_or_else(|| Error::Refused("SMTP is not configured (smtp.host), so no mail can be sent".into()))
    }

    pub fn mail_queue(&self, caller: &Caller, states: &[MailState], page: Page) -> Result<Paged<QueuedMail>> {
        caller.require(Permission::ManageAccount)?;
        self.snapshot(|conn| Ok(mails::page(conn, caller.confinement(), states, page)?))
    }

    /// One mail, or all that have failed. Returns how many are due again.
    pub fn retry_mail(&self, caller: &Caller, id: Option<i64>) -> Result<usize> {
        caller.require(Permission::ManageAccount)?;
        let retried =
            self.change(caller, |tx| match (mails::retry(tx.conn, caller.confinement(), id, tx.now)?, id) {
                (0, Some(id)) => Err(Thing::Mail.missing(id)),
                (0, None) => Ok(0),
                (count, _) => {
                    let target = Target::new(caller.account_id(), id.map(|id| id.to_string()).unwrap_or_default(), "");
                    tx.audit(Action::MailRetry, target, vec![Change::set("mails", count)]);
                    Ok(count)
                }
            })?;
        self.mail_queued.ring();
        Ok(retried)
    }

    pub fn queue_test_mail(&self, caller: &Caller, recipient: &Email) -> Result<()> {
        caller.require(Permission::ManageService)?;
        self.require_smtp()?;
        self.change(caller, |tx| {
            let account_id = caller.account_id();
            tx.outgoing.push(Outgoing {
                account_id,
                recipient: recipient.to_string(),
                kind: LetterKind::Test,
                letter: Letter::default(),
            });
            tx.audit(Action::MailTest, Target::new(account_id, "", recipient), Vec::new());
            Ok(())
        })
    }

    /// Bypasses the queue and the database, so that the operator sees the relay's answer at once.
    pub fn send_test_mail(&self, caller: &Caller, recipient: &Email) -> Result<()> {
        caller.require_operator()?;
        let sent = self.mailer()?.send(&random_text(22), recipient, LetterKind::Test, &Letter::default());
        sent.map_err(|undelivered| Error::Setup(undelivered.cause))
    }

    /// Returns whether any mail was due.
    pub(super) fn send_next_mail(&self) -> Result<bool> {
        let Some(mailer) = &self.mailer else {
            return Ok(false);
        };
        let Some(row) = self.read(|conn| Ok(mails::next_due(conn, self.now())?))? else {
            return Ok(false);
        };
        self.ping()?;
        if !self.store.write(Lane::Activity, |conn| mails::claim(conn, &row, self.now().plus(LEASE)))? {
            return Ok(true);
        }
        let sealed = row.letter_sealed.clone().unwrap_or_default();
        let mail = mails::queued(row)?;
        let keys = self.keys()?;
        let letter = keys
            .open(Purpose::Mail, &mail.id.to_string(), &sealed)
            .ok()
            .and_then(|json| serde_json::from_str(&json).ok());
        let outcome = match letter {
            Some(letter) => {
                let message_id = keys.digest(Purpose::Mail, &mail.id.to_string(), &mail.created_at.0.to_string());
                mailer.send(&message_id, &Email::stored(mail.recipient.clone()), mail.kind, &letter)
            }
            None => Err(Undelivered { cause: "the queued mail cannot be unsealed".into(), is_final: true }),
        };
        let now = self.now();
        self.store.write(Lane::Activity, |conn| match &outcome {
            Ok(()) => mails::mark_sent(conn, mail.id),
            Err(failure) => mails::mark_unsent(
                conn,
                mail.id,
                &failure.cause,
                now,
                retry_time(&mail, now).filter(|_| !failure.is_final),
            ),
        })?;
        match outcome {
            Ok(()) => tracing::info!(mail = mail.id, "sent a mail"),
            Err(error) => tracing::warn!(mail = mail.id, %error, "could not send a mail"),
        }
        Ok(true)
    }
}
