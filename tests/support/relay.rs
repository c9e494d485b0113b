//! An SMTP server on loopback that keeps what it is sent.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use parking_lot::Mutex;

use super::{Authority, eventually};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Security {
    #[default]
    None,
    StartTls,
    Tls,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Mood {
    #[default]
    Accepting,
    /// Answers 550 to every recipient.
    Rejecting,
    /// Hangs up at once.
    Down,
    Silent,
}

#[derive(Clone)]
pub struct Mail {
    pub recipients: Vec<String>,
    pub raw: String,
}

impl Mail {
    pub fn parsed(&self) -> mail_parser::Message<'_> {
        mail_parser::MessageParser::default().parse(&self.raw).unwrap()
    }

    pub fn text(&self) -> String {
        self.parsed().body_text(0).unwrap().into_owned()
    }

    pub fn link(&self) -> String {
        self.text().split_whitespace().find(|word| word.contains("token=")).expect("the mail has a link").to_owned()
    }
}

#[derive(Default)]
struct State {
    mood: Mood,
    mails: Vec<Mail>,
    answers: HashMap<String, String>,
    connections: usize,
}

/// It refuses a greeting without a dot. Given a password, it offers `AUTH LOGIN` alone and requires it.
#[derive(Clone)]
pub struct Relay {
    pub port: u16,
    security: Security,
    tls: Option<Arc<rustls::ServerConfig>>,
    password: Option<&'static str>,
    state: Arc<Mutex<State>>,
    receipts: Arc<Mutex<()>>,
}

trait Stream: Read + Write {}
impl<T: Read + Write> Stream for T {}

impl Relay {
    pub fn start() -> Self {
        Self::with(Security::None, None, None)
    }

    pub fn with(security: Security, authority: Option<&Authority>, password: Option<&'static str>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let relay = Self {
            port,
            security,
            tls: authority.map(Authority::server_config),
            password,
            state: Arc::default(),
            receipts: Arc::default(),
        };
        let server = relay.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let server = server.clone();
                stream.set_nodelay(true).unwrap();
                std::thread::spawn(move || server.converse(Box::new(stream)));
            }
        });
        relay
    }

    /// The settings that reach this relay, as `security` says.
    pub fn settings(&self, security: &str) -> String {
        format!("smtp.host = '127.0.0.1'\nsmtp.port = {}\nsmtp.security = '{security}'\n", self.port)
    }

    pub fn set(&self, mood: Mood) {
        self.state.lock().mood = mood;
    }

    /// Replaces the answer to a command. `""` is the greeting, and `"."` the end of a message.
    pub fn answer(&self, verb: &str, answer: &str) {
        self.state.lock().answers.insert(verb.to_owned(), answer.to_owned());
    }

    /// Until this is dropped, a message is kept but not acknowledged.
    pub fn withhold_receipts(&self) -> impl Drop {
        self.receipts.lock()
    }

    pub fn connections(&self) -> usize {
        self.state.lock().connections
    }

    pub fn mails(&self) -> Vec<Mail> {
        self.state.lock().mails.clone()
    }

    /// Waits for a mail to `address`, and removes it.
    pub fn take(&self, address: &str) -> Mail {
        eventually(&format!("a mail to {address}"), || {
            let mails = &mut self.state.lock().mails;
            mails.iter().position(|mail| mail.recipients == [address]).map(|at| mails.remove(at))
        })
    }

    fn secure(&self, stream: Box<dyn Stream>) -> Box<dyn Stream> {
        Box::new(rustls::StreamOwned::new(rustls::ServerConnection::new(self.tls.clone().unwrap()).unwrap(), stream))
    }

    fn converse(&self, mut stream: Box<dyn Stream>) -> Option<()> {
        self.state.lock().connections += 1;
        let mood = self.state.lock().mood;
        let scripted = self.state.lock().answers.clone();
        match mood {
            Mood::Down => return None,
            Mood::Silent => return std::io::copy(&mut stream, &mut std::io::sink()).ok().map(drop),
            _ => {}
        }
        let mut peer = BufReader::new(if self.security == Security::Tls { self.secure(stream) } else { stream });
        let (mut is_allowed, mut recipients) = (self.password.is_none(), Vec::new());
        let mut answer = scripted.get("").map_or("220 relay.test", String::as_str).to_owned();
        loop {
            let line = exchange(&mut peer, &answer)?;
            let (verb, rest) = line.split_once(' ').unwrap_or((&line, ""));
            answer = match verb {
                _ if let Some(answer) = scripted.get(verb) => {
                    recipients.extend(rest.split(['<', '>']).nth(1).filter(|_| verb == "RCPT").map(str::to_owned));
                    answer.clone()
                }
                "EHLO" if !rest.contains('.') => "504 5.5.2 need a fully qualified name".into(),
                "EHLO" => {
                    let start_tls = if self.security == Security::StartTls { "250-STARTTLS\r\n" } else { "" };
                    let auth = if self.password.is_some() { "250-AUTH LOGIN\r\n" } else { "" };
                    format!("250-relay.test\r\n{start_tls}{auth}250-SMTPUTF8\r\n250 8BITMIME")
                }
                "STARTTLS" => {
                    peer.get_mut().write_all(b"220 go ahead\r\n").ok()?;
                    peer = BufReader::new(self.secure(peer.into_inner()));
                    String::new()
                }
                "AUTH" if rest == "LOGIN" => {
                    exchange(&mut peer, "334 VXNlcm5hbWU6")?;
                    is_allowed = Some(exchange(&mut peer, "334 UGFzc3dvcmQ6")?)
                        == self.password.map(|password| STANDARD.encode(password));
                    if is_allowed { "235 welcome" } else { "535 5.7.8 wrong password" }.into()
                }
                "MAIL" if !is_allowed => "530 5.7.0 sign in first".into(),
                "RCPT" if mood == Mood::Rejecting => "550 5.1.1 no such mailbox".into(),
                "RCPT" => {
                    recipients.push(rest.split(['<', '>']).nth(1)?.to_owned());
                    "250 ok".into()
                }
                "DATA" => {
                    let (mut raw, mut line) = (String::new(), exchange(&mut peer, "354 go ahead")?);
                    while line != "." {
                        raw += &format!("{}\r\n", line.strip_prefix('.').unwrap_or(&line));
                        line = exchange(&mut peer, "")?;
                    }
                    self.state.lock().mails.push(Mail { recipients: std::mem::take(&mut recipients), raw });
                    drop(self.receipts.lock());
                    scripted.get(".").map_or("250 queued", String::as_str).into()
                }
                "QUIT" => "221 bye".into(),
                "HELO" | "MAIL" | "NOOP" | "RSET" => "250 ok".into(),
                _ => "502 unknown".into(),
            };
        }
    }
}

/// Says `answer`, if there is one, and reads a line, which must end in CRLF.
fn exchange(peer: &mut BufReader<Box<dyn Stream>>, answer: &str) -> Option<String> {
    if !answer.is_empty() {
        peer.get_mut().write_all(format!("{answer}\r\n").as_bytes()).ok()?;
        peer.get_mut().flush().ok()?;
    }
    let mut line = String::new();
    peer.read_line(&mut line).ok()?;
    line.strip_suffix("\r\n").map(str::to_owned)
}
