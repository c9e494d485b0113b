//! Composes mail and hands it to the SMTP relay.

mod relay;
mod templates;

use lettre::address::Envelope;
use lettre::message::{Mailbox, MultiPart};
use lettre::{Address, Message};

use crate::model::{Email, Letter, LetterKind};
use crate::settings::Settings;
use relay::Relay;
use templates::Templates;

#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Undelivered {
    pub cause: String,
    /// Trying again unchanged would fail again.
    pub is_final: bool,
}

impl Undelivered {
    fn for_good(cause: impl ToString) -> Self {
        Self { cause: cause.to_string(), is_final: true }
    }
}

pub struct Mailer {
    relay: Relay,
    from: Mailbox,
    templates: Templates,
}

impl Mailer {
    /// `None` when no relay is set.
    pub fn new(settings: &Settings) -> Result<Option<Self>, String> {
        let smtp = &settings.smtp;
        if smtp.host.is_empty() {
            return Ok(None);
        }
        let own_name = own_domain_name(settings);
        let default_from = format!("Selvedge <selvedge@{}>", own_name.as_deref().unwrap_or("localhost.localdomain"));
        let from = smtp.from.as_ref().unwrap_or(&default_from);
        let from = crate::model::text::line(from, 320).ok().and_then(|from| from.parse().ok());
        Ok(Some(Self {
            from: from.ok_or("smtp.from must be an address, such as Selvedge <id@example.com>")?,
            relay: Relay::new(smtp.clone(), own_name)?,
            templates: Templates::new(smtp.templates_dir.as_deref(), settings.public_url())?,
        }))
    }

    /// Greets the relay and signs in, without sending.
    pub fn check(&self) -> Result<(), Undelivered> {
        self.relay.check()
    }

    /// A second try of one mail keeps its `id`, so that a mailbox can tell it from a new one.
    pub fn send(&self, id: &str, recipient: &Email, kind: LetterKind, letter: &Letter) -> Result<(), Undelivered> {
        let address: Address = recipient.for_delivery().parse().map_err(Undelivered::for_good)?;
        let rendered = self.templates.render(kind, letter).map_err(Undelivered::for_good)?;
        let envelope =
            Envelope::new(Some(self.from.email.clone()), vec![address.clone()]).map_err(Undelivered::for_good)?;
        let message = Message::builder()
            .envelope(envelope)
            .from(self.from.clone())
            .to(Mailbox::new(Some(letter.name.clone()).filter(|name| !name.is_empty()), address))
            .subject(rendered.subject)
            .message_id(Some(format!("<{id}@{}>", self.from.email.domain())))
            .multipart(MultiPart::alternative_plain_html(rendered.text, rendered.html))
            .map_err(Undelivered::for_good)?;
        self.relay.send(&message)
    }
}

/// Some relays refuse a greeting whose name has no dot.
fn own_domain_name(settings: &Settings) -> Option<String> {
    let public = url::Url::parse(&settings.public_url()).ok().and_then(|url| url.domain().map(str::to_owned));
    let machine = lettre::transport::smtp::extension::ClientId::default().to_string();
    public.into_iter().chain([machine]).find(|name| name.contains('.') && !name.starts_with('['))
}
