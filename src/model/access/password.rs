use secrecy::{ExposeSecret, SecretString};
use unicode_normalization::UnicodeNormalization;

use crate::model::{Fault, Parsed, Rejection, random_text};

/// A password as typed. It is never trimmed, and `Debug` does not show it.
#[derive(Clone, Debug)]
pub struct Password(SecretString);

impl Password {
    const MOST: usize = 1_024;
    pub const RULE: &str =
        "at least 8 characters, with at least 3 of these: a lower-case letter, an upper-case letter, a digit, a symbol";

    pub fn parse(input: &str) -> Parsed<Self> {
        if input.nfc().count() > Self::MOST {
            return Err(Rejection::too_long(Self::MOST));
        }
        Ok(Self(input.into()))
    }

    pub fn generate() -> Self {
        loop {
            let password = Self(random_text(20).into());
            if password.check_strong().is_ok() {
                return password;
            }
        }
    }

    pub fn as_typed(&self) -> &str {
        self.0.expose_secret()
    }

    /// What our own hashes are made of, so that every keyboard gives the same bytes.
    pub fn normalised(&self) -> SecretString {
        self.as_typed().nfc().collect::<String>().into()
    }

    /// The Edge API's rule for a new user.
    pub fn check_initial(&self) -> Parsed<()> {
        if self.as_typed().nfc().count() < 6 {
            return Err(Rejection::new(Fault::OutOfRange, "must have at least 6 characters"));
        }
        Ok(())
    }

    /// The Edge API's rule for a change.
    pub fn check_strong(&self) -> Parsed<()> {
        let classes: [fn(char) -> bool; 4] =
            [char::is_lowercase, char::is_uppercase, char::is_numeric, |c| !c.is_alphanumeric()];
        let used = classes.into_iter().filter(|class| self.as_typed().nfc().any(class)).count();
        if self.as_typed().nfc().count() < 8 || used < 3 {
            return Err(Rejection::invalid(format!("must have {}", Self::RULE)));
        }
        Ok(())
    }
}
