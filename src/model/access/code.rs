//! One-time codes and recovery codes, as people type them.

use rand::seq::IndexedRandom;
use secrecy::{ExposeSecret, SecretString};
use unicode_normalization::UnicodeNormalization;

use crate::model::{Parsed, Rejection};

/// Crockford's base 32, which has no letter that looks like a digit.
const RECOVERY_ALPHABET: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";

/// Either kind. `Debug` does not show it.
#[derive(Clone, Debug)]
pub struct Code(SecretString);

impl Code {
    pub const DIGITS: usize = 6;

    /// Any other text is a wrong code, which a user with no factor may go on sending.
    pub fn parse(input: &str) -> Parsed<Self> {
        let read_as = |c: char| match c.to_ascii_lowercase() {
            'o' => '0',
            'i' | 'l' => '1',
            other => other,
        };
        if input.trim().is_empty() {
            return Err(Rejection::missing());
        }
        let plain: String = input.nfkc().filter(|c| c.is_alphanumeric()).map(read_as).take(64).collect();
        // A JSON number has lost its leading zeros.
        Ok(Self(format!("{plain:0>width$}", width = Self::DIGITS).into()))
    }

    /// 80 random bits, in groups of four.
    pub fn generate_for_recovery() -> String {
        let group = |_| {
            RECOVERY_ALPHABET
                .choose_iter(&mut rand::rng())
                .into_iter()
                .flatten()
                .take(4)
                .map(|byte| char::from(*byte))
                .collect()
        };
        (0..4).map(group).collect::<Vec<String>>().join("-")
    }

    pub fn is_one_time(&self) -> bool {
        self.reveal().len() == Self::DIGITS
    }

    pub fn reveal(&self) -> &str {
        self.0.expose_secret()
    }
}
