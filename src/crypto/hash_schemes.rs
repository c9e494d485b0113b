//! The ways of hashing a password that can be checked, and the most that each may cost.

use std::num::NonZeroU32;

use argon2::{Argon2, Block};
use aws_lc_rs::{digest, pbkdf2};
use sha_crypt::{PasswordVerifier, ShaCrypt};

use super::constant_time_eq;
use crate::model::text;

const MOST_KIB: u128 = 256 * 1_024;
const MOST_KIB_OF_ALL_PASSES: u128 = 1_024 * 1_024;
/// SHA-crypt's cost grows with the password, which the visitor chooses.
const MOST_SHA_CRYPT_BYTES: usize = 256;

pub enum Scheme<'a> {
    Argon2 {
        argon2: Argon2<'static>,
        salt: Vec<u8>,
        hash: Vec<u8>,
    },
    /// `of_sha256` hashes the password's SHA-256, in hexadecimal.
    Bcrypt {
        whole: &'a str,
        cost: u32,
        of_sha256: bool,
    },
    Pbkdf2 {
        digest: pbkdf2::Algorithm,
        digest_length: usize,
        rounds: NonZeroU32,
        salt: Vec<u8>,
        hash: Vec<u8>,
    },
    Scrypt {
        params: scrypt::Params,
        salt: Vec<u8>,
        hash: Vec<u8>,
    },
    ShaCrypt {
        whole: &'a str,
        rounds: u32,
    },
    SaltedSha {
        digest: &'static digest::Algorithm,
        salt: Vec<u8>,
        hash: Vec<u8>,
    },
}

impl Scheme<'_> {
    pub fn matches(&self, password: &str, memory: &mut Vec<Block>) -> bool {
        let bytes = password.as_bytes();
        match self {
            Self::Argon2 { argon2, salt, hash } => run_argon2(argon2, password, salt, hash.len(), memory)
                .is_some_and(|found| constant_time_eq(found, hash)),
            Self::Bcrypt { whole, of_sha256: false, .. } => bcrypt::verify(password, whole).unwrap_or(false),
            Self::Bcrypt { whole, .. } => {
                bcrypt::verify(text::hex(digest::digest(&digest::SHA256, bytes).as_ref()), whole).unwrap_or(false)
            }
            Self::Pbkdf2 { digest, rounds, salt, hash, .. } => {
                pbkdf2::verify(*digest, *rounds, salt, bytes, hash).is_ok()
            }
            Self::Scrypt { params, salt, hash } => {
                let mut found = vec![0; hash.len()];
                scrypt::scrypt(bytes, salt, params, &mut found).is_ok() && constant_time_eq(found, hash)
            }
            Self::ShaCrypt { whole, .. } => {
                bytes.len() <= MOST_SHA_CRYPT_BYTES && ShaCrypt::default().verify_password(bytes, *whole).is_ok()
            }
            Self::SaltedSha { digest, salt, hash } => {
                constant_time_eq(digest::digest(digest, &[bytes, salt].concat()), hash)
            }
        }
    }

    pub fn passed_limit(&self) -> Option<&'static str> {
        let takes_too_much =
            |kib: u128, passes: u32| kib > MOST_KIB || kib * u128::from(passes) > MOST_KIB_OF_ALL_PASSES;
        match self {
            Self::Argon2 { argon2, .. } => takes_too_much(argon2.params().m_cost().into(), argon2.params().t_cost())
                .then_some("256 MiB for Argon2, and 1 GiB over all passes"),
            Self::Scrypt { params, .. } => {
                // Each pass has a block of its own besides, which counts when there are very many.
                let blocks = u128::from(params.n()).max(u128::from(params.p()) * 16);
                takes_too_much((blocks * u128::from(params.r())).div_ceil(8), params.p())
                    .then_some("256 MiB for scrypt, and 1 GiB over all passes")
            }
            Self::Bcrypt { cost, .. } => (*cost > 14).then_some("cost 14 for bcrypt"),
            Self::Pbkdf2 { digest_length, rounds, hash, .. } => {
                let blocks = hash.len().div_ceil(*digest_length) as u64;
                (u64::from(rounds.get()) * blocks > 3_000_000).then_some("3,000,000 rounds for PBKDF2")
            }
            Self::ShaCrypt { rounds, .. } => (*rounds > 1_000_000).then_some("1,000,000 rounds for SHA-crypt"),
            Self::SaltedSha { .. } => None,
        }
    }
}

pub fn run_argon2(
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
