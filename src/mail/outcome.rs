//! What a relay's answer means for a mail and for the queue, after RFC 5321.

use std::time::Duration;

use crate::model::MINUTE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// This mail may go through another time.
    TryLater,
    /// This mail would fail again, and others may not.
    Failed,
    /// Every mail would fare the same.
    RelayUnusable,
}

#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Undelivered {
    pub cause: String,
    pub verdict: Verdict,
}

impl Undelivered {
    pub fn failed(cause: impl ToString) -> Self {
        Self { cause: cause.to_string(), verdict: Verdict::Failed }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    Connection,
    Greeting,
    StartTls,
    Authentication,
    Sender,
    Recipient,
    Data,
    /// From the message's last line on, the relay may have taken it.
    EndOfData,
}

impl Step {
    pub fn name(self) -> &'static str {
        match self {
            Self::Connection => "the connection",
            Self::Greeting => "the greeting",
            Self::StartTls => "STARTTLS",
            Self::Authentication => "the sign-in",
            Self::Sender => "the sender",
            Self::Recipient => "the recipient",
            Self::Data | Self::EndOfData => "the message",
        }
    }

    /// Section 4.5.3.2, but shorter before the sender, where silence mostly means a wrong port. No setting
    /// shortens the last step, since giving up there sends a second copy.
    pub fn timeout(self, chosen: Option<Duration>) -> Duration {
        match self {
            Self::EndOfData => MINUTE * 10,
            Self::Data => chosen.unwrap_or(MINUTE * 3),
            Self::Sender | Self::Recipient => chosen.unwrap_or(MINUTE * 5),
            Self::Connection => chosen.unwrap_or(MINUTE / 6),
            _ => chosen.unwrap_or(MINUTE / 2),
        }
    }

    /// For silence, a broken connection or an answer that is not SMTP.
    pub fn verdict_without_answer(self) -> Verdict {
        if self >= Self::Recipient { Verdict::TryLater } else { Verdict::RelayUnusable }
    }

    pub fn verdict(self, code: u16, text: &str) -> Verdict {
        const CLOSING: u16 = 421;
        const SIGN_IN_FIRST: u16 = 530;
        const TOO_MUCH: u16 = 552;
        match (self, code) {
            (_, CLOSING | SIGN_IN_FIRST) => Verdict::RelayUnusable,
            // The rest of what is said before the recipient is the same for every mail.
            (Self::Sender, TOO_MUCH) => Verdict::Failed,
            _ if self < Self::Recipient => Verdict::RelayUnusable,
            // Section 4.5.3.1.10: old relays say "too many recipients" with this code.
            (Self::Recipient, TOO_MUCH) if text.starts_with("5.5.3") => Verdict::TryLater,
            (_, 500..) => Verdict::Failed,
            _ => Verdict::TryLater,
        }
    }
}
