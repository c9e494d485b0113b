//! Where the secret key comes from, and whether it is the database's.

use std::io::ErrorKind;
use std::path::PathBuf;

use super::{Error, Result};
use crate::crypto::Keyring;
use crate::files::{self, Draft};
use crate::model::random_text;
use crate::settings::{Secret, Settings};

pub(super) fn generated_path(settings: &Settings) -> PathBuf {
    settings.data_dir.join("secret.key")
}

pub(super) fn generate() -> Secret {
    Secret::new(&random_text(48))
}

/// From the settings, or else from the data folder.
pub(super) fn find(settings: &Settings) -> Result<Option<Secret>> {
    if settings.secret_key.is_some() {
        return Ok(settings.secret_key.clone());
    }
    let path = generated_path(settings);
    match std::fs::read_to_string(&path) {
        Ok(text) if text.trim_end().chars().count() < 32 => Err(Error::Setup(format!(
            "{} must hold at least 32 characters",
            path.display()
        ))),
        Ok(text) => Ok(Some(Secret::new(text.trim_end_matches(['\r', '\n'])))),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Error::Setup(files::explain(&path, &error))),
    }
}

/// The key of a database that has `fingerprint`. One is generated only for a new database.
pub(super) fn obtain(settings: &Settings, fingerprint: Option<&str>) -> Result<Keyring> {
    let path = generated_path(settings);
    if fingerprint.is_none() && find(settings)?.is_none() {
        files::create_private_dir(&settings.data_dir)
            .and_then(|()| {
                Draft::for_service(&path, &format!("{}\n", generate().expose()))?
                    .keep_unless_present()
            })
            .map_err(|error| Error::Setup(files::explain(&path, &error)))?;
    }
    let secret = find(settings)?.ok_or_else(|| {
        Error::Setup(format!(
            "the secret key is missing: secret_key is not set and {} does not exist. {IF_LOST}",
            path.display()
        ))
    })?;
    let keys = Keyring::new(secret.expose())?;
    if fingerprint.is_some() {
        require_same(fingerprint, &keys)?;
    }
    Ok(keys)
}

const IF_LOST: &str = "Put the database's own key in secret_key or secret_key_file. If it is lost, run `selvedge secret reset`";

pub(super) fn require_same(fingerprint: Option<&str>, keys: &Keyring) -> Result<()> {
    if fingerprint == Some(keys.fingerprint()) {
        return Ok(());
    }
    Err(Error::Setup(format!(
        "the secret key is not the one that this database uses. {IF_LOST}"
    )))
}
