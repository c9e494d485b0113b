//! How other systems write their password hashes.

use argon2::{Algorithm, Argon2, Params, Version};
use aws_lc_rs::{digest, pbkdf2};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use super::hash_schemes::Scheme;
use crate::model::text::unhex;

/// Anything shorter could be matched by chance.
const LEAST_HASH_BYTES: usize = 16;

/// Drops what LDAP, Spring and Django put before a hash that names its own scheme.
pub fn without_label(input: &str) -> &str {
    let after =
        |label: &&str| input.split_at_checked(label.len()).filter(|(start, _)| start.eq_ignore_ascii_case(label));
    ["{argon2}", "{crypt}", "{bcrypt}", "argon2", "bcrypt$"].iter().find_map(after).map_or(input, |(_, rest)| rest)
}

/// Django's `!` with random letters, and the marks of a shadow file. `!` before a whole hash locks an account.
pub fn means_no_password(text: &str) -> bool {
    text.starts_with(['!', '*']) && text.trim_start_matches(['!', '*']).bytes().all(|byte| byte.is_ascii_alphanumeric())
        // MySQL's hashes are a star and 40 digits.
        && !(text.starts_with('*') && text.len() > 40)
}

pub fn parse(text: &str) -> Option<Scheme<'_>> {
    if let Some((label, rest)) = text.strip_prefix('{').and_then(|text| text.split_once('}')) {
        return ldap(&label.to_ascii_lowercase(), rest);
    }
    match text.split('$').collect::<Vec<_>>()[..] {
        ["", name, ..] if name.starts_with("argon2") => argon2(text),
        ["", "2a" | "2b" | "2y", _, _] => bcrypt(text, false),
        ["", kind @ ("5" | "6"), salt, hash] => sha_crypt(text, kind, "5000", salt, hash),
        ["", kind @ ("5" | "6"), rounds, salt, hash] => {
            sha_crypt(text, kind, rounds.strip_prefix("rounds=")?, salt, hash)
        }
        // The PHC string format, and passlib's.
        ["", "scrypt", costs, salt, hash] => {
            let cost = |name: &str| costs.split(',').find_map(|cost| cost.strip_prefix(name));
            let n = 1_u64.checked_shl(cost("ln=")?.parse().ok()?)?;
            scrypt(&n.to_string(), cost("r=")?, cost("p=")?, base64(salt)?, base64(hash)?)
        }
        ["", name, rounds, salt, hash] => {
            let digest = if name == "pbkdf2" { "sha1" } else { name.strip_prefix("pbkdf2-")? };
            let rounds = rounds.trim_start_matches("i=").split(',').next()?;
            pbkdf2(digest, rounds.parse().ok()?, &base64(salt)?, &base64(hash)?)
        }
        // Django's.
        ["bcrypt_sha256", "", ..] => bcrypt(text.split_once('$')?.1, true),
        ["scrypt", n, salt, r, p, hash] => scrypt(n, r, p, salt.into(), base64(hash)?),
        [name, rounds, salt, hash] => {
            pbkdf2(name.strip_prefix("pbkdf2_")?, rounds.parse().ok()?, salt.as_bytes(), &base64(hash)?)
        }
        // Werkzeug's.
        [method, salt, hash] => match method.split(':').collect::<Vec<_>>()[..] {
            ["pbkdf2", digest, rounds] => pbkdf2(digest, rounds.parse().ok()?, salt.as_bytes(), &unhex(hash)?),
            ["scrypt", n, r, p] => scrypt(n, r, p, salt.into(), unhex(hash)?),
            _ => None,
        },
        [whole] => asp_net(&base64(whole)?),
        _ => None,
    }
}

/// The schemes of OpenLDAP and 389 Directory Server.
fn ldap(label: &str, text: &str) -> Option<Scheme<'static>> {
    let digest = match (label, &text.split('$').collect::<Vec<_>>()[..]) {
        ("pbkdf2_sha256", [whole]) => {
            let bytes = base64(whole)?;
            let (rounds, rest) = take_u32(&bytes)?;
            let (salt, hash) = rest.split_at_checked(64)?;
            return pbkdf2("sha256", rounds, salt, hash);
        }
        (_, [rounds, salt, hash]) => {
            let digest = if label == "pbkdf2" { "sha1" } else { label.strip_prefix("pbkdf2-")? };
            return pbkdf2(digest, rounds.parse().ok()?, &base64(salt)?, &base64(hash)?);
        }
        ("ssha" | "sha", _) => &digest::SHA1_FOR_LEGACY_USE_ONLY,
        ("ssha256" | "sha256", _) => &digest::SHA256,
        ("ssha384" | "sha384", _) => &digest::SHA384,
        ("ssha512" | "sha512", _) => &digest::SHA512,
        _ => return None,
    };
    let mut hash = base64(text).filter(|bytes| bytes.len() >= digest.output_len())?;
    let salt = hash.split_off(digest.output_len());
    (label.starts_with("ssha") != salt.is_empty()).then_some(Scheme::SaltedSha { digest, salt, hash })
}

/// ASP.NET Identity's second and third formats.
fn asp_net(bytes: &[u8]) -> Option<Scheme<'static>> {
    match bytes.split_first()? {
        (0, rest) if rest.len() == 48 => pbkdf2("sha1", 1_000, &rest[..16], &rest[16..]),
        (1, rest) => {
            let (digest, rest) = take_u32(rest)?;
            let (rounds, rest) = take_u32(rest)?;
            let (salt_length, rest) = take_u32(rest)?;
            let (salt, hash) = rest.split_at_checked(salt_length as usize)?;
            pbkdf2(["sha1", "sha256", "sha512"].get(digest as usize)?, rounds, salt, hash)
        }
        _ => None,
    }
}

fn argon2(text: &str) -> Option<Scheme<'static>> {
    let unpadded = text.split('$').map(|part| part.trim_end_matches('=')).collect::<Vec<_>>().join("$");
    let parsed = argon2::PasswordHash::new(&unpadded).ok()?;
    let algorithm = Algorithm::new(parsed.algorithm.as_str()).ok()?;
    let version = parsed.version.map_or(Ok(Version::V0x10), Version::try_from).ok()?;
    let cost = |name: &str| parsed.params.get_decimal(name);
    let params = Params::new(cost("m")?, cost("t")?, cost("p").filter(|lanes| *lanes <= 255)?, None).ok()?;
    let (salt, hash) = (parsed.salt?.as_ref().to_vec(), parsed.hash?.as_bytes().to_vec());
    Some(Scheme::Argon2 { argon2: Argon2::new(algorithm, version, params), salt, hash })
}

fn bcrypt(whole: &str, of_sha256: bool) -> Option<Scheme<'_>> {
    let cost = whole.parse::<bcrypt::HashParts>().ok()?.get_cost();
    (cost >= 4).then_some(Scheme::Bcrypt { whole, cost, of_sha256 })
}

fn sha_crypt<'a>(whole: &'a str, kind: &str, rounds: &str, salt: &str, hash: &str) -> Option<Scheme<'a>> {
    let rounds = rounds.parse().ok().filter(|rounds| *rounds >= 1_000)?;
    let is_whole = hash.len() == if kind == "5" { 43 } else { 86 };
    let is_readable = sha_crypt::PasswordHashRef::new(whole).is_ok() && !salt.starts_with("rounds=");
    (is_whole && is_readable).then_some(Scheme::ShaCrypt { whole, rounds })
}

fn scrypt(n: &str, r: &str, p: &str, salt: Vec<u8>, hash: Vec<u8>) -> Option<Scheme<'static>> {
    let log_n = n.parse::<u64>().ok().filter(|n| n.is_power_of_two() && *n > 1)?.ilog2();
    let params = scrypt::Params::new(log_n.try_into().ok()?, r.parse().ok()?, p.parse().ok()?).ok()?;
    (hash.len() >= LEAST_HASH_BYTES).then_some(Scheme::Scrypt { params, salt, hash })
}

fn pbkdf2(digest: &str, rounds: u32, salt: &[u8], hash: &[u8]) -> Option<Scheme<'static>> {
    let (digest, digest_length) = match digest {
        "sha1" => (pbkdf2::PBKDF2_HMAC_SHA1, 20),
        "sha256" => (pbkdf2::PBKDF2_HMAC_SHA256, 32),
        "sha512" => (pbkdf2::PBKDF2_HMAC_SHA512, 64),
        _ => return None,
    };
    let (rounds, salt, hash) = (rounds.try_into().ok()?, salt.to_vec(), hash.to_vec());
    (hash.len() >= LEAST_HASH_BYTES).then_some(Scheme::Pbkdf2 { digest, digest_length, rounds, salt, hash })
}

fn take_u32(bytes: &[u8]) -> Option<(u32, &[u8])> {
    bytes.split_first_chunk().map(|(number, rest)| (u32::from_be_bytes(*number), rest))
}

/// passlib writes `.` for `+`, and the formats differ on padding.
fn base64(text: &str) -> Option<Vec<u8>> {
    STANDARD_NO_PAD.decode(text.trim_end_matches('=').replace('.', "+")).ok()
}
