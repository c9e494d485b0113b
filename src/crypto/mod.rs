//! Sealing, signing and password hashing.

mod hasher;
mod keyring;
mod password_hash;
mod tls_client;

pub use hasher::{Hasher, QueueFull, Verdict};
pub use keyring::{Claims, Keyring, Purpose, constant_time_eq};
pub use password_hash::PasswordHash;
pub use tls_client::{certificate_fault, client_config};

/// A failure of the primitives themselves, which no input can cause.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct CryptoError(&'static str);

/// The one provider behind TLS, JWTs and sealing.
pub fn tls_provider() -> std::sync::Arc<rustls::crypto::CryptoProvider> {
    std::sync::Arc::new(rustls::crypto::aws_lc_rs::default_provider())
}

/// The certificates of a PEM file, for the setting named `key`.
pub fn read_certificates(
    key: &str,
    file: &std::path::Path,
) -> Result<Vec<rustls::pki_types::CertificateDer<'static>>, String> {
    use rustls::pki_types::{CertificateDer, pem::PemObject};
    match CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<Result<Vec<_>, _>>) {
        Ok(certificates) if certificates.is_empty() => {
            Err(format!("{key}: {} holds no PEM certificate", file.display()))
        }
        Ok(certificates) => Ok(certificates),
        Err(error) => Err(format!("{key}: cannot read {}: {error}", file.display())),
    }
}
