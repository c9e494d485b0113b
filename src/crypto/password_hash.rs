//! A stored password hash: our own, or one imported from another system.

use argon2::{Algorithm, Argon2, Block, Params, Version};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use secrecy::ExposeSecret;

use super::CryptoError;
use super::hash_formats;
use super::hash_schemes::{Scheme, run_argon2};
use crate::model::{Fault, Parsed, Password, Rejection};

/// Marks a stored hash that was made from the password as typed, not from its NFC form.
const IMPORTED: &str = "imported:";

/// A hash in its stored form.
#[derive(Clone, PartialEq, Eq)]
pub struct PasswordHash(String);

impl PasswordHash {
    pub fn stored(text: String) -> Self {
        Self(text)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Accepts another system's hash, unless checking it would stall the service. `None` for a mark of no password.
    pub fn parse_imported(input: &str) -> Parsed<Option<Self>> {
        let text = hash_formats::without_label(input);
        if hash_formats::means_no_password(text) {
            return Ok(None);
        }
        let is_plain = text.len() <= 512 && text.bytes().all(|byte| byte.is_ascii_graphic());
        let scheme = Some(text).filter(|_| is_plain).and_then(hash_formats::parse).ok_or_else(|| {
            Rejection::invalid(
                "must be a whole Argon2, bcrypt, scrypt, PBKDF2, SHA-crypt, {SSHA} or ASP.NET Identity hash",
            )
        })?;
        match scheme.passed_limit() {
            Some(limit) => {
                Err(Rejection::new(Fault::OutOfRange, format!("costs too much to check: the limit is {limit}")))
            }
            None => Ok(Some(Self(format!("{IMPORTED}{text}")))),
        }
    }

    pub(super) fn create(password: &Password, params: &Params, memory: &mut Vec<Block>) -> Result<Self, CryptoError> {
        let salt: [u8; 16] = rand::random();
        let argon2 = Argon2::new(Algorithm::Argon2id, Version::V0x13, params.clone());
        let hash = run_argon2(&argon2, password.normalised().expose_secret(), &salt, 32, memory)
            .ok_or(CryptoError("cannot hash a password"))?;
        let (m, t, p) = (params.m_cost(), params.t_cost(), params.p_cost());
        let (salt, hash) = (STANDARD_NO_PAD.encode(salt), STANDARD_NO_PAD.encode(hash));
        Ok(Self(format!("$argon2id$v=19$m={m},t={t},p={p}${salt}${hash}")))
    }

    pub(super) fn matches(&self, password: &Password, memory: &mut Vec<Block>) -> bool {
        let normalised = password.normalised();
        let (text, password) = match self.0.strip_prefix(IMPORTED) {
            Some(text) => (text, password.as_typed()),
            None => (self.0.as_str(), normalised.expose_secret()),
        };
        hash_formats::parse(text).is_some_and(|scheme| scheme.matches(password, memory))
    }

    pub(super) fn is_weaker_than(&self, wanted: &Params) -> bool {
        match hash_formats::parse(&self.0) {
            Some(Scheme::Argon2 { argon2, .. }) => {
                let used = argon2.params();
                used.m_cost() < wanted.m_cost() || used.t_cost() < wanted.t_cost() || used.p_cost() < wanted.p_cost()
            }
            _ => true,
        }
    }
}
