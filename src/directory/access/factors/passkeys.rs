//! Signing in with a passkey. The browser holds each challenge, sealed, so asking for one stores nothing.

use std::sync::atomic::Ordering;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::crypto::passkeys::{Assertion, Authentication, RelyingParty, Use};
use crate::crypto::{Purpose, sha256};
use crate::directory::access::sign_in::Decision;
use crate::directory::access::throttle::SecretKind;
use crate::directory::store::{attempts, factors, users};
use crate::directory::tx::{Target, Tx};
use crate::directory::{AuthFailure, Caller, Directory, Error, Result};
use crate::model::{Method, Origin, Time, User};

/// Of the challenge on the sign-in page, which may stand open for a while. Used ones are remembered for an hour.
const LONGEST: Duration = Duration::from_secs(30 * 60);

#[derive(Serialize)]
pub struct Challenge {
    /// JSON, for the browser.
    options: String,
    /// Comes back with the answer.
    state: String,
}

pub struct PasskeyAnswer {
    pub state: String,
    pub credential: String,
}

/// An answer with a right signature, whose challenge is not yet used up.
pub struct Signed {
    pub user: User,
    begun: Authentication,
    assertion: Assertion,
    state: String,
}

impl Directory {
    pub fn why_no_passkeys(&self) -> Option<&'static str> {
        self.relying_party.as_ref().err().copied()
    }

    /// For anyone. Only an answer that comes with the same `browser` is taken.
    pub fn passkey_challenge(&self, browser: &str) -> Result<Option<Challenge>> {
        let Ok(party) = &self.relying_party else { return Ok(None) };
        self.challenge(party.begin_authentication(&[], Use::Alone), &bound_to(Use::Alone, browser), LONGEST).map(Some)
    }

    pub(in crate::directory::access) fn challenge_after_password(&self, half: &Caller) -> Result<Option<Challenge>> {
        let Ok(party) = &self.relying_party else { return Ok(None) };
        let held = self.read(|conn| Ok(factors::passkeys(conn, half.user()?.id, &party.host)?))?;
        let holder = bound_to(Use::AfterPassword, half.token_id().unwrap_or_default());
        let challenge = || self.challenge(party.begin_authentication(&held, Use::AfterPassword), &holder, LONGEST);
        (!held.is_empty()).then(challenge).transpose()
    }

    /// A passkey cannot be guessed, so a right one is never throttled.
    pub(in crate::directory::access) fn verify_passkey(
        &self,
        answer: &PasskeyAnswer,
        usage: Use,
        holder: &str,
        origin: Origin,
    ) -> Result<Signed> {
        let (party, begun) = (self.relying_party()?, self.open_challenge(answer, &bound_to(usage, holder))?);
        let assertion =
            Assertion::parse(&answer.credential).map_err(|cause| self.refuse_passkey(None, &cause, origin))?;
        let found = self.read(|conn| {
            let Some((user_id, passkey)) = factors::passkey(conn, &assertion.passkey_id())? else { return Ok(None) };
            Ok(users::by_id(conn, user_id)?.map(|user| (user, passkey)))
        })?;
        let (user, passkey) = found.ok_or_else(|| self.refuse_passkey(None, "no user has it", origin))?;
        party.verify(&begun, &assertion, passkey).map_err(|cause| self.refuse_passkey(Some(&user), &cause, origin))?;
        Ok(Signed { user, begun, assertion, state: answer.state.clone() })
    }

    /// Counts the failure, which bounds what a stranger can add to the audit trail.
    pub(in crate::directory::access) fn refuse_passkey(
        &self,
        user: Option<&User>,
        cause: &str,
        origin: Origin,
    ) -> Error {
        tracing::info!(user = user.map(|user| user.id), cause, "refused a passkey");
        self.factor_counts.failed.fetch_add(1, Ordering::Relaxed);
        let count = || {
            let attempt = self.attempt(SecretKind::Passkey, None, &origin.ip_text(), origin)?;
            let attempt = attempt.about(user.map(Target::from).unwrap_or_default());
            self.admit(&attempt)?;
            self.record_attempt::<()>(&attempt, |_| Ok(None))
        };
        match count() {
            Ok(()) | Err(Error::Unauthenticated(_)) => AuthFailure::PasskeyRefused.into(),
            Err(error) => error,
        }
    }

    pub(super) fn relying_party(&self) -> Result<&RelyingParty> {
        self.relying_party.as_ref().map_err(|cause| Error::Refused(format!("there are no passkeys here, as {cause}")))
    }

    pub(super) fn challenge(
        &self,
        begun: Result<(String, impl Serialize), String>,
        holder: &str,
        lifetime: Duration,
    ) -> Result<Challenge> {
        let (options, state) = begun.map_err(Error::Internal)?;
        let state = serde_json::to_string(&(self.now().plus(lifetime).0, state))
            .map_err(|error| Error::Internal(error.to_string()))?;
        Ok(Challenge { options, state: self.keys()?.seal(Purpose::Challenge, holder, &state)? })
    }

    pub(super) fn open_challenge<T: DeserializeOwned>(&self, answer: &PasskeyAnswer, holder: &str) -> Result<T> {
        let opened = self.keys()?.open(Purpose::Challenge, holder, &answer.state).ok();
        match opened.and_then(|json| serde_json::from_str(&json).ok()) {
            Some((expires_at, state)) if Time(expires_at) > self.now() => Ok(state),
            _ => Err(stale_challenge()),
        }
    }
}

fn stale_challenge() -> Error {
    Error::Refused("the page was open too long, or was sent twice; try the passkey again".into())
}

/// So that the challenge of one step answers no other.
fn bound_to(usage: Use, holder: &str) -> String {
    format!("{} {holder}", if usage == Use::Alone { "browser" } else { "sign-in" })
}

impl Tx<'_> {
    /// Verifies again, as the key may have gone or its counter moved. The user's row must be locked.
    pub(in crate::directory::access) fn accept_passkey(
        &mut self,
        user: &User,
        signed: &Signed,
    ) -> Result<Decision<Method>> {
        self.use_challenge(&signed.state)?;
        let party = self.directory.relying_party()?;
        let own = factors::passkey(self.conn, &signed.assertion.passkey_id())?.filter(|(owner, _)| *owner == user.id);
        let Some(passkey) = own.and_then(|(_, passkey)| party.verify(&signed.begun, &signed.assertion, passkey).ok())
        else {
            tracing::info!(user = user.id, cause = "it has just been removed or used", "refused a passkey");
            return Ok(Err(AuthFailure::PasskeyRefused.into()));
        };
        factors::use_passkey(self.conn, &passkey, self.now)?;
        self.note_factor_success(user)?;
        Ok(Ok(Method::Passkey))
    }

    pub(super) fn use_challenge(&mut self, state: &str) -> Result<()> {
        let id = format!("challenge {}", sha256(state));
        if attempts::was_made(self.conn, &id, Time(0))? {
            return Err(stale_challenge());
        }
        Ok(attempts::record(self.conn, &id, "challenge", "", "", self.now)?)
    }
}
