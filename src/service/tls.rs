//! The HTTPS certificate, which can be replaced while serving.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::RwLock;
use rustls::pki_types::PrivateKeyDer;
use rustls::pki_types::pem::PemObject;
use rustls::server::{ClientHello, ResolvesServerCert};
use rustls::sign::CertifiedKey;

use crate::crypto::{pem_text, read_certificates, tls_provider};
use crate::files;
use crate::model::Time;
use crate::settings::Tls;

#[derive(Debug)]
pub struct Certificates {
    cert_file: PathBuf,
    key_file: PathBuf,
    current: RwLock<Arc<CertifiedKey>>,
}

fn read(cert_file: &Path, key_file: &Path) -> Result<Arc<CertifiedKey>, String> {
    let chain = read_certificates("tls.cert_file", cert_file)?;
    let bytes = files::read_bytes(key_file)
        .map_err(|error| format!("tls.key_file: cannot read {}: {error}", key_file.display()))?;
    // The parser's own error may quote a line of the key.
    let key = PrivateKeyDer::from_pem_slice(pem_text(&bytes).as_bytes())
        .map_err(|_| format!("tls.key_file: {} holds no unencrypted PEM private key", key_file.display()))?;
    let pair = CertifiedKey::from_der(chain, key, &tls_provider());
    pair.map(Arc::new)
        .map_err(|error| format!("tls.key_file must hold the key of the first certificate in tls.cert_file: {error}"))
}

impl Certificates {
    /// `None` for plain HTTP.
    pub fn load(settings: &Tls) -> Result<Option<Self>, String> {
        let Some((cert_file, key_file)) = settings.cert_file.clone().zip(settings.key_file.clone()) else {
            return Ok(None);
        };
        Ok(Some(Self { current: RwLock::new(read(&cert_file, &key_file)?), cert_file, key_file }))
    }

    pub fn check_dates(&self, now: Time) -> Result<String, String> {
        let current = self.current.read();
        let parsed = current.cert.first().and_then(|leaf| x509_parser::parse_x509_certificate(leaf).ok());
        let validity = parsed
            .map(|(_, leaf)| leaf.validity().clone())
            .ok_or("tls.cert_file holds a certificate that cannot be read")?;
        let [from, until] = [validity.not_before, validity.not_after].map(|time| Time(time.timestamp() * 1_000));
        if (from..until).contains(&now) {
            return Ok(format!("the certificate matches its key and is valid until {}", until.iso()));
        }
        Err(format!(
            "the certificate in tls.cert_file is valid only from {} to {}; renew it, then reload the service",
            from.iso(),
            until.iso()
        ))
    }

    pub(super) fn reload(&self) {
        match read(&self.cert_file, &self.key_file) {
            Ok(renewed) => {
                *self.current.write() = renewed;
                tracing::info!("reloaded the certificate");
            }
            Err(error) => tracing::error!(%error, "kept the old certificate"),
        }
    }

    pub(super) fn server_config(self: Arc<Self>) -> Result<rustls::ServerConfig, String> {
        let builder = rustls::ServerConfig::builder_with_provider(tls_provider()).with_safe_default_protocol_versions();
        Ok(builder.map_err(|error| error.to_string())?.with_no_client_auth().with_cert_resolver(self))
    }
}

impl ResolvesServerCert for Certificates {
    fn resolve(&self, _: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        Some(Arc::clone(&self.current.read()))
    }
}
