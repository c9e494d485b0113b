//! The connection to the SMTP relay, and what its failures mean to an operator.

use std::time::Duration;

use lettre::transport::smtp::authentication::{Credentials, Mechanism};
use lettre::transport::smtp::client::{Certificate, Tls, TlsParameters};
use lettre::transport::smtp::extension::ClientId;
use lettre::transport::smtp::{self, SmtpTransport};
use lettre::{Message, Transport};

use super::Undelivered;
use crate::crypto::read_certificates;
use crate::model::text;
use crate::settings::{Smtp, SmtpSecurity};

pub struct Relay {
    settings: Smtp,
    greeting: ClientId,
    private_roots: Vec<Vec<u8>>,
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
            private_roots: roots.unwrap_or_default().iter().map(|root| root.to_vec()).collect(),
            settings,
        })
    }

    pub fn check(&self) -> Result<(), Undelivered> {
        self.transport()
            .and_then(|transport| transport.test_connection())
            .map(drop)
            .map_err(|error| self.explain(&error))
    }

    pub fn send(&self, message: &Message) -> Result<(), Undelivered> {
        self.transport().and_then(|transport| transport.send(message)).map(drop).map_err(|error| self.explain(&error))
    }

    fn port(&self) -> u16 {
        self.settings.port.unwrap_or(match self.settings.security {
            SmtpSecurity::Starttls => smtp::SUBMISSION_PORT,
            SmtpSecurity::Tls => smtp::SUBMISSIONS_PORT,
            SmtpSecurity::None => smtp::SMTP_PORT,
        })
    }

    fn transport(&self) -> Result<SmtpTransport, smtp::Error> {
        let settings = &self.settings;
        let tls = || {
            let mut parameters = TlsParameters::builder(settings.host.clone());
            for root in &self.private_roots {
                parameters = parameters.add_root_certificate(Certificate::from_der(root.clone())?);
            }
            parameters.build_rustls()
        };
        let mut builder = SmtpTransport::builder_dangerous(&settings.host)
            .port(self.port())
            .hello_name(self.greeting.clone())
            .timeout(Some(Duration::from_secs(settings.timeout_seconds.unwrap_or(10).into())))
            .tls(match settings.security {
                SmtpSecurity::Starttls => Tls::Required(tls()?),
                SmtpSecurity::Tls => Tls::Wrapper(tls()?),
                SmtpSecurity::None => Tls::None,
            });
        if !settings.username.is_empty() {
            let password = settings.password.as_ref().map_or("", |password| password.expose());
            builder = builder
                .credentials(Credentials::new(settings.username.clone(), password.to_owned()))
                .authentication(vec![Mechanism::Plain, Mechanism::Login]);
        }
        Ok(builder.build())
    }

    fn explain(&self, error: &smtp::Error) -> Undelivered {
        let said: String = error.to_string().chars().filter(|c| !text::is_unprintable(*c)).take(400).collect();
        let code = error.status().map(|code| code.to_string());
        let advice = match code.as_deref() {
            Some("530") => "check smtp.security, smtp.username and smtp.password",
            Some("534" | "535") => "check smtp.username and smtp.password",
            Some(_) => "the relay's log says more",
            None if said.contains("certificate") => {
                "smtp.host must be a name in the relay's certificate, and a private CA belongs in smtp.ca_file"
            }
            None if said.contains("authentication") => "leave smtp.username empty for a relay that takes no password",
            None => {
                "check smtp.host and smtp.port, and that smtp.security suits the port (starttls for 587, tls for 465)"
            }
        };
        let cause = format!("{}:{}: {said}; {advice}", self.settings.host, self.port());
        Undelivered { cause, is_final: error.is_permanent() }
    }
}
