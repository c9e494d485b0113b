//! A secret as it was meant, whatever an editor, a shell or an env file has added to it.

use std::path::Path;

use secrecy::{ExposeSecret, SecretString};
use serde::de::Error;
use serde::{Deserialize, Deserializer};

use crate::files;
use crate::model::text;

#[derive(Clone, Debug)]
pub struct Secret {
    meant: SecretString,
    as_read: SecretString,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SecretKind {
    /// Spaces and quotes may be part of it, so they stay, with a warning.
    Password,
    /// A key, token or URL, of which they are never part.
    Token,
}

impl Secret {
    pub fn new(text: &str) -> Self {
        Self { meant: text.into(), as_read: text.into() }
    }

    pub fn read(file: &Path, kind: SecretKind) -> std::io::Result<Self> {
        Ok(Self::new(&files::decode(&files::read_bytes(file)?)?).cleaned(kind))
    }

    pub(super) fn cleaned(self, kind: SecretKind) -> Self {
        let tidied = files::tidy(self.expose());
        let meant = if kind == SecretKind::Token { unwrapped(&tidied) } else { tidied.trim_matches('\n') };
        Self { meant: meant.into(), ..self }
    }

    pub fn expose(&self) -> &str {
        self.meant.expose_secret()
    }

    /// What is meant first, then what the first release made of the same text, or of it before someone tidied it.
    pub fn readings(&self) -> impl Iterator<Item = Self> {
        let (meant, as_read) = (self.expose(), self.as_read.expose_secret());
        let as_released =
            [as_read.trim_end_matches(['\r', '\n']), as_read.strip_suffix('\n').unwrap_or(as_read), as_read];
        let strays = [("\u{feff}", ""), ("", "\r"), ("", "\n"), ("", " "), ("\"", "\""), ("'", "'")];
        let untidied = strays.map(|(before, after)| Self::new(&format!("{before}{meant}{after}")));
        [meant].into_iter().chain(as_released).map(Self::new).chain(untidied)
    }

    /// The length that the first release measured, so that a key that it took is still taken.
    pub fn length(&self) -> usize {
        self.as_read.expose_secret().trim_end_matches(['\r', '\n']).chars().count()
    }

    /// What is odd about a password, in words that read on from its name.
    pub fn doubt(&self) -> Option<&'static str> {
        let password = self.expose();
        let doubts = [
            (password.contains('\n'), "has more than one line"),
            (password.contains(text::is_invisible), "holds an invisible character"),
            (password.trim() != password, "starts or ends with a space"),
            (unwrapped(password) != password, "has quotes around it"),
            (password.starts_with("${") && password.ends_with('}'), "looks like a variable that was not replaced"),
        ];
        doubts.into_iter().find(|(holds, _)| *holds).map(|(_, doubt)| doubt)
    }
}

/// Without the blanks around it, and the quotes that `docker --env-file` and Compose's lists pass on.
pub(super) fn unwrapped(value: &str) -> &str {
    let value = text::trim(value);
    let inside = |quote: char| value.strip_prefix(quote)?.strip_suffix(quote).filter(|inner| !inner.contains(quote));
    inside('"').or_else(|| inside('\'')).map_or(value, text::trim)
}

impl<'de> Deserialize<'de> for Secret {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // The usual error would quote the value.
        let text = String::deserialize(deserializer).map_err(|_| Error::custom("must be text in quotes"))?;
        Ok(Self::new(&text))
    }
}
