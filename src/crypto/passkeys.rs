//! WebAuthn's two ceremonies. Each error is a cause for the log.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use url::{Host, Url};
use webauthn_rs_core::WebauthnCore;
use webauthn_rs_core::proto::{
    AuthenticationState, Credential, ParsedAttestation, PublicKeyCredential, RegisterPublicKeyCredential,
    RegistrationState, ResidentKeyRequirement, UserVerificationPolicy,
};

use super::sha256;
use crate::model::User;

/// Where `authenticatorData` has its flags, and the one that says that a key may be synced.
const FLAGS_AT: usize = 32;
const BACKUP_ELIGIBLE: u8 = 1 << 3;

pub struct RelyingParty {
    core: WebauthnCore,
    url: Url,
    pub host: String,
}

/// Stored as JSON.
#[derive(Serialize, Deserialize)]
pub struct Passkey {
    credential: Credential,
    user_handle: String,
}

/// What is kept between the two halves of each ceremony.
#[derive(Serialize, Deserialize)]
pub struct Registration(RegistrationState, String);

#[derive(Serialize, Deserialize)]
pub struct Authentication(AuthenticationState, Use);

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Use {
    Alone,
    AfterPassword,
}

/// A browser's answer, not yet verified.
pub struct Assertion(PublicKeyCredential);

fn cause(error: impl std::fmt::Display) -> String {
    error.to_string()
}

/// The parser's own error would quote what was sent.
fn parse<T: serde::de::DeserializeOwned>(answer: &str) -> Result<T, String> {
    serde_json::from_str(answer).map_err(|_| "the browser's answer is malformed".to_owned())
}

impl Passkey {
    /// A digest, as the authenticator's own id may have a thousand bytes.
    pub fn id(&self) -> String {
        sha256(&self.credential.cred_id)
    }
}

impl Assertion {
    pub fn parse(answer: &str) -> Result<Self, String> {
        parse(answer).map(Self)
    }

    pub fn passkey_id(&self) -> String {
        sha256(self.0.get_credential_id())
    }
}

impl RelyingParty {
    /// The error says why browsers offer no passkeys at `public_url`.
    pub fn new(public_url: &str) -> Result<Self, &'static str> {
        let url = Url::parse(public_url).map_err(|_| "public_url is not valid")?;
        let Some(Host::Domain(host)) = url.host() else {
            return Err("public_url is an IP address, and browsers offer passkeys only to a host name");
        };
        if url.scheme() != "https" && host != "localhost" && !host.ends_with(".localhost") {
            return Err("public_url uses plain HTTP, and browsers offer passkeys only over HTTPS or on localhost");
        }
        let timeout = Duration::from_secs(300);
        let core = WebauthnCore::new_unsafe_experts_only("Selvedge", host, vec![url.clone()], timeout, None, None);
        Ok(Self { core, host: host.to_owned(), url })
    }

    /// The options for `navigator.credentials.create`, as JSON.
    pub fn begin_registration(&self, user: &User, held: &[Passkey]) -> Result<(String, Registration), String> {
        // An authenticator keeps one key for each host and handle, and a host may have several services.
        let user_handle = sha256(format!("{} {}", self.url, user.id));
        let shown = Some(user.names.display.as_str()).filter(|name| !name.is_empty()).unwrap_or(user.email.as_str());
        let request = self.core.new_challenge_register_builder(user_handle.as_bytes(), user.email.as_str(), shown);
        let held = held.iter().map(|passkey| passkey.credential.cred_id.clone()).collect();
        let request = request.map_err(cause)?.exclude_credentials(Some(held));
        let (mut options, state) = self.core.generate_challenge_register(request).map_err(cause)?;
        // A key with no room for another still serves after a password.
        if let Some(selection) = &mut options.public_key.authenticator_selection {
            selection.resident_key = Some(ResidentKeyRequirement::Preferred);
        }
        Ok((serde_json::to_string(&options.public_key).map_err(cause)?, Registration(state, user_handle)))
    }

    pub fn register(&self, Registration(state, user_handle): Registration, answer: &str) -> Result<Passkey, String> {
        let answer: RegisterPublicKeyCredential = parse(answer)?;
        let mut credential = self.core.register_credential(&answer, &state, None).map_err(cause)?;
        credential.attestation = ParsedAttestation::default();
        // `verify` decides when the user must be verified, by how the key is used.
        credential.registration_policy = UserVerificationPolicy::Discouraged_DO_NOT_USE;
        Ok(Passkey { credential, user_handle })
    }

    /// The options for `navigator.credentials.get`, as JSON. With none `held`, the browser offers any.
    pub fn begin_authentication(&self, held: &[Passkey], usage: Use) -> Result<(String, Authentication), String> {
        let policy =
            if usage == Use::Alone { UserVerificationPolicy::Required } else { UserVerificationPolicy::Preferred };
        let held = held.iter().map(|passkey| passkey.credential.clone()).collect();
        let request = self.core.new_challenge_authenticate_builder(held, Some(policy)).map_err(cause)?;
        let (options, mut state) = self.core.generate_challenge_authenticate(request).map_err(cause)?;
        state.set_allowed_credentials(Vec::new());
        Ok((serde_json::to_string(&options.public_key).map_err(cause)?, Authentication(state, usage)))
    }

    /// Returns the passkey as it is now.
    pub fn verify(
        &self,
        begun: &Authentication,
        Assertion(answer): &Assertion,
        mut passkey: Passkey,
    ) -> Result<Passkey, String> {
        let (mut state, usage, credential) = (begun.0.clone(), begun.1, &mut passkey.credential);
        let user_handle = answer.get_user_unique_id().filter(|handle| !handle.is_empty());
        if user_handle.map_or(usage == Use::Alone, |handle| handle != passkey.user_handle.as_bytes()) {
            return Err("it names another user than the one it was made for".into());
        }
        // Whoever finds a key that has no PIN can give it one.
        if usage == Use::Alone && !credential.user_verified {
            return Err("it has never verified its user beside a password".into());
        }
        // Password managers change this flag as keys move, and the library would refuse that. It is signed.
        let flags = answer.response.authenticator_data.get(FLAGS_AT);
        credential.backup_eligible = flags.is_some_and(|flags| flags & BACKUP_ELIGIBLE != 0);
        state.set_allowed_credentials(vec![credential.clone()]);
        let result = self.core.authenticate_credential(answer, &state).map_err(cause)?;
        credential.counter = result.counter();
        credential.backup_state = result.backup_state();
        credential.user_verified |= result.user_verified();
        Ok(passkey)
    }
}
