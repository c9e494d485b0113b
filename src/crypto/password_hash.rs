//! The password hashes that can be verified: our own, and those imported from other systems.

use std::num::NonZeroU32;

use argon2::{Algorithm, Argon2, Block, Params, Version};
use aws_lc_rs::pbkdf2;
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use secrecy::ExposeSecret;

use super::{CryptoError, constant_time_eq};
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

    /// Accepts another system's hash, unless checking it would stall the service.
    pub fn parse_imported(input: &str) -> Parsed<Self> {
        let text = ["{ARGON2}", "{CRYPT}", "{bcrypt}", "{argon2}", "argon2", "bcrypt$"]
            .iter()
            .find_map(|label| input.strip_prefix(label))
            .unwrap_or(input);
        let scheme =
            Scheme::parse(text).filter(|_| text.len() <= 512 && text.bytes().all(|byte| byte.is_ascii_graphic()));
        let scheme = scheme.ok_or_else(|| Rejection::invalid("must be a whole Argon2, bcrypt or PBKDF2 hash"))?;
        match scheme.passed_limit() {
            Some(limit) => {
                Err(Rejection::new(Fault::OutOfRange, format!("costs too much to check: the limit is {limit}")))
            }
            None => Ok(Self(format!("{IMPORTED}{text}"))),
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
        match Scheme::parse(text) {
            Some(Scheme::Argon2 { argon2, salt, hash }) => run_argon2(&argon2, password, &salt, hash.len(), memory)
                .is_some_and(|found| constant_time_eq(found, hash)),
            Some(Scheme::Bcrypt { .. }) => bcrypt::verify(password, text).unwrap_or(false),
            Some(Scheme::Pbkdf2 { digest, rounds, salt, hash, .. }) => {
                pbkdf2::verify(digest, rounds, &salt, password.as_bytes(), &hash).is_ok()
            }
            None => false,
        }
    }

    pub(super) fn is_weaker_than(&self, wanted: &Params) -> bool {
        match Scheme::parse(&self.0) {
            Some(Scheme::Argon2 { argon2, .. }) => {
                let used = argon2.params();
                used.m_cost() < wanted.m_cost() || used.t_cost() < wanted.t_cost() || used.p_cost() < wanted.p_cost()
            }
            _ => true,
        }
    }
}

fn run_argon2(
    argon2: &Argon2<'_>,
    password: &str,
    salt: &[u8],
    length: usize,
    memory: &mut Vec<Block>,
) -> Option<Vec<u8>> {
    // glibc returns a freed allocation to the system for certain only above 32 MiB. The pages
    // past what a hash uses are never touched, so they cost nothing.
    const ALWAYS_RETURNED: usize = 33 * 1_024;
    let blocks = argon2.params().block_count();
    if memory.len() < blocks {
        *memory = Vec::with_capacity(blocks.max(ALWAYS_RETURNED));
        memory.resize(blocks, Block::default());
    }
    let mut hash = vec![0; length];
    argon2.hash_password_into_with_memory(password.as_bytes(), salt, &mut hash, memory.as_mut_slice()).ok()?;
    Some(hash)
}

enum Scheme {
    Argon2 { argon2: Argon2<'static>, salt: Vec<u8>, hash: Vec<u8> },
    Bcrypt { cost: u32 },
    Pbkdf2 { digest: pbkdf2::Algorithm, digest_length: usize, rounds: NonZeroU32, salt: Vec<u8>, hash: Vec<u8> },
}

impl Scheme {
    fn parse(text: &str) -> Option<Self> {
        match text.split('$').collect::<Vec<_>>()[..] {
            ["", name, ..] if name.starts_with("argon2") => Self::argon2(text),
            ["", "2a" | "2b" | "2y", _, _] => {
                let cost = text.parse::<bcrypt::HashParts>().ok()?.get_cost();
                (cost >= 4).then_some(Self::Bcrypt { cost })
            }
            // The PHC string format, and passlib's.
            ["", name, rounds, salt, hash] => {
                let digest = if name == "pbkdf2" { "sha1" } else { name.strip_prefix("pbkdf2-")? };
                let rounds = rounds.trim_start_matches("i=").split(',').next()?;
                Self::pbkdf2(digest, rounds, base64(salt)?, base64(hash)?)
            }
            // Django's.
            [name, rounds, salt, hash] => {
                Self::pbkdf2(name.strip_prefix("pbkdf2_")?, rounds, salt.into(), base64(hash)?)
            }
            // Werkzeug's.
            [method, salt, hash] => {
                let (digest, rounds) = method.strip_prefix("pbkdf2:")?.split_once(':')?;
                Self::pbkdf2(digest, rounds, salt.into(), hex(hash)?)
            }
            _ => None,
        }
    }

    fn argon2(text: &str) -> Option<Self> {
        let parsed = argon2::PasswordHash::new(text).ok()?;
        let algorithm = Algorithm::new(parsed.algorithm.as_str()).ok()?;
        let version = parsed.version.map_or(Ok(Version::V0x10), Version::try_from).ok()?;
        let cost = |name: &str| parsed.params.get_decimal(name);
        let params = Params::new(cost("m")?, cost("t")?, cost("p").filter(|lanes| *lanes <= 255)?, None).ok()?;
        let (salt, hash) = (parsed.salt?.as_ref().to_vec(), parsed.hash?.as_bytes().to_vec());
        Some(Self::Argon2 { argon2: Argon2::new(algorithm, version, params), salt, hash })
    }

    fn pbkdf2(digest: &str, rounds: &str, salt: Vec<u8>, hash: Vec<u8>) -> Option<Self> {
        let (digest, digest_length) = match digest {
            "sha1" => (pbkdf2::PBKDF2_HMAC_SHA1, 20),
            "sha256" => (pbkdf2::PBKDF2_HMAC_SHA256, 32),
            "sha512" => (pbkdf2::PBKDF2_HMAC_SHA512, 64),
            _ => return None,
        };
        let rounds = rounds.parse().ok()?;
        (hash.len() >= 16).then_some(Self::Pbkdf2 { digest, digest_length, rounds, salt, hash })
    }

    fn passed_limit(&self) -> Option<&'static str> {
        match self {
            Self::Argon2 { argon2, .. } => {
                let (memory, passes) = (u64::from(argon2.params().m_cost()), u64::from(argon2.params().t_cost()));
                (memory > 256 * 1_024 || memory * passes > 1_024 * 1_024)
                    .then_some("256 MiB for Argon2, and 1 GiB over all passes")
            }
            Self::Bcrypt { cost } => (*cost > 14).then_some("cost 14 for bcrypt"),
            Self::Pbkdf2 { digest_length, rounds, hash, .. } => {
                let blocks = hash.len().div_ceil(*digest_length) as u64;
                (u64::from(rounds.get()) * blocks > 3_000_000).then_some("3,000,000 rounds for PBKDF2")
            }
        }
    }
}

/// passlib writes `.` for `+`, and the formats differ on padding.
fn base64(text: &str) -> Option<Vec<u8>> {
    STANDARD_NO_PAD.decode(text.trim_end_matches('=').replace('.', "+")).ok()
}

fn hex(text: &str) -> Option<Vec<u8>> {
    (0..text.len()).step_by(2).map(|at| u8::from_str_radix(text.get(at..at + 2)?, 16).ok()).collect()
}
