use secrecy::{ExposeSecret, SecretString};

use crate::model::{Email, Fault, Login, NameKey, Parsed, Rejection, random_text};

/// `u_<address>_<token>`. The address may hold `_`; the token cannot.
#[derive(Clone, Debug)]
pub struct ApiKey {
    pub owner: Email,
    /// Finds the owner as the key spells them.
    pub owner_key: NameKey,
    token: SecretString,
}

impl ApiKey {
    const MOST_WHEN_CHOSEN: usize = 255;

    pub fn new(owner: Email, token: String) -> Self {
        Self { owner_key: owner.name_key(), owner, token: token.into() }
    }

    pub fn generate(owner: Email) -> Self {
        Self::new(owner, random_text(32))
    }

    pub fn parse(input: &str) -> Parsed<Self> {
        let parts = input.strip_prefix("u_").and_then(|rest| rest.rsplit_once('_'));
        let key = parts.and_then(|(owner, token)| {
            let is_token = !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_alphanumeric());
            let (email, spelling) = (Email::parse(owner).ok().filter(|_| is_token)?, Login::as_typed(owner).ok()?);
            Some(Self { owner: email, owner_key: spelling.name_key(), token: token.into() })
        });
        key.ok_or_else(|| Rejection::invalid("must have the form u_<username>_<letters and digits>"))
    }

    /// The rules for a key that `user` picks themselves.
    pub fn check_chosen(&self, user: &Email, shortest_token: usize) -> Parsed<()> {
        if self.owner.key() != user.key() {
            return Err(Rejection::invalid(format!("must start with u_{user}_")));
        }
        if self.token().len() < shortest_token {
            let reason = format!("must end in at least {shortest_token} letters or digits");
            return Err(Rejection::new(Fault::OutOfRange, reason));
        }
        if self.reveal().chars().count() > Self::MOST_WHEN_CHOSEN {
            return Err(Rejection::too_long(Self::MOST_WHEN_CHOSEN));
        }
        Ok(())
    }

    pub fn token(&self) -> &str {
        self.token.expose_secret()
    }

    pub fn reveal(&self) -> String {
        format!("u_{}_{}", self.owner, self.token())
    }
}
