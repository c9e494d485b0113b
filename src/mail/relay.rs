//! The conversation with the SMTP relay, and what its failures mean to an operator.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use lettre::Address;
use lettre::transport::smtp;
use lettre::transport::smtp::commands::{Data, Ehlo, Mail, Quit, Rcpt, Starttls};
use lettre::transport::smtp::extension::{ClientId, MailBodyParameter, MailParameter};

use super::connection::{Connection, Reply, with_end_mark};
use super::outcome::{Step, Undelivered, Verdict};
use crate::crypto::{certificate_fault, client_config, read_certificates};
use crate::model::text;
use crate::settings::{Secret, Smtp, SmtpSecurity};

const CHECK_PORT: &str =
    "check smtp.host and smtp.port, and that smtp.security suits the port (starttls for 587, tls for 465)";

pub struct Relay {
    settings: Smtp,
    greeting: ClientId,
    private_roots: Vec<rustls::pki_types::CertificateDer<'static>>,
    /// Stopping now would have the mail sent again.
    pub awaits_receipt: AtomicBool,
}

/// A connection that has been greeted, secured and signed in to, as far as it has got.
struct Conversation<'a> {
    relay: &'a Relay,
    connection: Connection,
    /// Each keyword of the EHLO reply with its parameters, in upper case.
    extensions: Vec<Vec<String>>,
    /// A relay may quote what it was sent.
    secrets: Vec<String>,
}

impl Relay {
    pub fn new(settings: Smtp, own_name: Option<String>) -> Result<Self, String> {
        let roots = settings.ca_file.as_deref().map(|file| read_certificates("smtp.ca_file", file)).transpose()?;
        let name = settings.helo_name.clone().or(own_name);
        if name.as_ref().is_some_and(|name| !name.bytes().all(|byte| byte.is_ascii_graphic())) {
            return Err("smtp.helo_name must be a host name".into());
        }
        Ok(Self {
            greeting: name.map_or(ClientId::Ipv4(std::net::Ipv4Addr::LOCALHOST), ClientId::Domain),
            private_roots: roots.unwrap_or_default(),
            awaits_receipt: AtomicBool::new(false),
            settings,
        })
    }

    /// Goes as far as the sender, where a relay says that it wants a sign-in.
    pub fn check(&self, sender: &Address) -> Result<(), Undelivered> {
        self.converse(|conversation| conversation.name_sender(sender, false, false))
    }

    pub fn send(&self, sender: &Address, recipient: &Address, message: &[u8]) -> Result<(), Undelivered> {
        self.converse(|conversation| {
            let needs_utf8 = !recipient.to_string().is_ascii();
            if needs_utf8 && !conversation.offers("SMTPUTF8") {
                let cause = "the recipient's address is not ASCII, and the relay does not offer SMTPUTF8";
                return Err(self.undelivered(Verdict::Failed, cause));
            }
            conversation.name_sender(sender, needs_utf8, !message.is_ascii())?;
            conversation.expect(Step::Recipient, Rcpt::new(recipient.clone(), Vec::new()), 2)?;
            conversation.expect(Step::Data, Data, 3)?;
            self.awaits_receipt.store(true, Ordering::Relaxed);
            let receipt = conversation.exchange(Step::EndOfData, &with_end_mark(message));
            self.awaits_receipt.store(false, Ordering::Relaxed);
            conversation.require(Step::EndOfData, receipt?, 2).map(drop)
        })
    }

    fn converse(&self, work: impl FnOnce(&mut Conversation<'_>) -> Result<(), Undelivered>) -> Result<(), Undelivered> {
        let settings = &self.settings;
        let opened = Connection::open(&settings.host, self.port(), self.timeout(Step::Connection));
        let mut connection = opened.map_err(|error| self.unanswered(Step::Connection, &error))?;
        if settings.security == SmtpSecurity::Tls {
            connection = self.secure(connection)?;
        }
        let mut conversation = Conversation { relay: self, connection, extensions: Vec::new(), secrets: Vec::new() };
        conversation.expect(Step::Greeting, "", 2)?;
        conversation.greet()?;
        if settings.security == SmtpSecurity::Starttls {
            if !conversation.offers("STARTTLS") {
                return Err(
                    self.undelivered(Verdict::RelayUnusable, format!("it does not offer STARTTLS; {CHECK_PORT}"))
                );
            }
            conversation.expect(Step::StartTls, Starttls, 2)?;
            conversation.connection = self.secure(conversation.connection)?;
            conversation.greet()?;
        }
        let outcome = conversation.sign_in().and_then(|()| work(&mut conversation));
        // What becomes of this changes nothing.
        let _ = conversation.connection.exchange(Quit.to_string().as_bytes(), Duration::from_millis(500));
        outcome
    }

    fn secure(&self, connection: Connection) -> Result<Connection, Undelivered> {
        let config: Result<Arc<_>, _> = client_config("smtp.ca_file", self.private_roots.clone(), true);
        let secured =
            config.map_err(io::Error::other).and_then(|config| connection.secure(config, &self.settings.host));
        secured.map_err(|error| self.unanswered(Step::StartTls, &error))
    }

    fn port(&self) -> u16 {
        self.settings.port.unwrap_or(match self.settings.security {
            SmtpSecurity::Starttls => smtp::SUBMISSION_PORT,
            SmtpSecurity::Tls => smtp::SUBMISSIONS_PORT,
            SmtpSecurity::None => smtp::SMTP_PORT,
        })
    }

    fn timeout(&self, step: Step) -> Duration {
        step.timeout(self.settings.timeout_seconds.map(|seconds| Duration::from_secs(seconds.into())))
    }

    fn undelivered(&self, verdict: Verdict, cause: impl Display) -> Undelivered {
        Undelivered { cause: format!("{}:{}: {cause}", self.settings.host, self.port()), verdict }
    }

    fn unanswered(&self, step: Step, error: &io::Error) -> Undelivered {
        let what = match error.kind() {
            ErrorKind::TimedOut | ErrorKind::WouldBlock => {
                format!("the relay did not answer in {} seconds", self.timeout(step).as_secs())
            }
            ErrorKind::UnexpectedEof => "it closed the connection".to_owned(),
            _ => error.to_string().split(" (os error").next().unwrap_or_default().to_owned(),
        };
        let advice = if step <= Step::StartTls { CHECK_PORT } else { "the relay's log may say more" };
        let cause = certificate_fault(error).unwrap_or_else(|| format!("{what}, at {}; {advice}", step.name()));
        self.undelivered(step.verdict_without_answer(), cause)
    }
}

impl Conversation<'_> {
    fn greet(&mut self) -> Result<(), Undelivered> {
        const UNKNOWN_COMMAND: [u16; 2] = [500, 502];
        let name = &self.relay.greeting;
        let mut reply = self.exchange(Step::Greeting, Ehlo::new(name.clone()).to_string().as_bytes())?;
        if UNKNOWN_COMMAND.contains(&reply.code) {
            reply = self.exchange(Step::Greeting, format!("HELO {name}\r\n").as_bytes())?;
        }
        // Old relays write AUTH=LOGIN.
        let words = |line: &String| line.split([' ', '=']).map(str::to_ascii_uppercase).collect();
        self.extensions = self.require(Step::Greeting, reply, 2)?.lines.iter().skip(1).map(words).collect();
        Ok(())
    }

    fn offers(&self, extension: &str) -> bool {
        let mut wanted = extension.split(' ');
        let (keyword, parameter) = (wanted.next(), wanted.next());
        self.extensions.iter().any(|words| {
            words.first().map(String::as_str) == keyword
                && parameter.is_none_or(|wanted| words.iter().any(|word| word == wanted))
        })
    }

    fn sign_in(&mut self) -> Result<(), Undelivered> {
        let Smtp { username, password, .. } = &self.relay.settings;
        let password = password.as_ref().map_or("", Secret::expose);
        let (mechanism, answers) = match (self.offers("AUTH PLAIN"), self.offers("AUTH LOGIN")) {
            _ if username.is_empty() => return Ok(()),
            (true, _) => ("PLAIN", vec![format!("\0{username}\0{password}")]),
            (_, true) => ("LOGIN", vec![username.clone(), password.to_owned()]),
            _ => {
                let cause = "it offers neither PLAIN nor LOGIN authentication; leave smtp.username empty for a relay \
                             that takes no password, and check smtp.security";
                return Err(self.relay.undelivered(Verdict::RelayUnusable, cause));
            }
        };
        let answers: Vec<String> = answers.iter().map(|answer| STANDARD.encode(answer)).collect();
        self.secrets =
            answers.iter().cloned().chain([password.to_owned()]).filter(|secret| !secret.is_empty()).collect();
        let mut lines = [vec![format!("AUTH {mechanism}")], answers].concat();
        if mechanism == "PLAIN" {
            lines = vec![lines.join(" ")];
        }
        for (sent, line) in lines.iter().enumerate() {
            self.expect(Step::Authentication, format!("{line}\r\n"), if sent + 1 < lines.len() { 3 } else { 2 })?;
        }
        Ok(())
    }

    fn name_sender(&mut self, sender: &Address, needs_utf8: bool, is_8bit: bool) -> Result<(), Undelivered> {
        let parameters = [
            (needs_utf8 || !sender.to_string().is_ascii()).then_some(MailParameter::SmtpUtfEight),
            (is_8bit && self.offers("8BITMIME")).then_some(MailParameter::Body(MailBodyParameter::EightBitMime)),
        ];
        self.expect(Step::Sender, Mail::new(Some(sender.clone()), parameters.into_iter().flatten().collect()), 2)
            .map(drop)
    }

    /// `class` is the first digit of the reply that means success.
    fn expect(&mut self, step: Step, command: impl Display, class: u16) -> Result<Reply, Undelivered> {
        let reply = self.exchange(step, command.to_string().as_bytes())?;
        self.require(step, reply, class)
    }

    fn exchange(&mut self, step: Step, command: &[u8]) -> Result<Reply, Undelivered> {
        self.connection.exchange(command, self.relay.timeout(step)).map_err(|error| self.relay.unanswered(step, &error))
    }

    fn require(&self, step: Step, reply: Reply, class: u16) -> Result<Reply, Undelivered> {
        if reply.code / 100 == class {
            return Ok(reply);
        }
        let said = self.secrets.iter().fold(reply.lines.join(" "), |said, secret| said.replace(secret, "***"));
        // A spam filter may quote the mail's link.
        let words = said.split(' ').map(|word| if word.contains("token=") { "***" } else { word });
        let said: String =
            words.collect::<Vec<_>>().join(" ").replace(text::is_unprintable, "").chars().take(400).collect();
        let advice = match (step, reply.code) {
            (_, 530) => "check smtp.security, smtp.username and smtp.password",
            (Step::Authentication, 500..) => "check smtp.username and smtp.password",
            (Step::Sender, 500..) => "check smtp.from",
            _ => "the relay's log says more",
        };
        let mut cause = format!("it answered {} to {}: {said}; {advice}", reply.code, step.name());
        if let Some(doubt) =
            self.relay.settings.password.as_ref().and_then(Secret::doubt).filter(|_| step == Step::Authentication)
        {
            cause = format!("{cause}, which {doubt}");
        }
        Err(self.relay.undelivered(step.verdict(reply.code, &said), cause))
    }
}
