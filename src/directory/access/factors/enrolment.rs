//! Adding a factor: in the profile, through the API, or in a sign-in whose account requires one.

use super::label;
use super::passkeys::{Challenge, PasskeyAnswer};
use crate::crypto::Seed;
use crate::directory::access::sign_in::{STEP, Ticket};
use crate::directory::access::tokens::Holder;
use crate::directory::store::tokens::{self, Ending};
use crate::directory::store::{WriteLock, factors};
use crate::directory::tx::{Actor, Tx, confirm};
use crate::directory::{AuthFailure, Caller, Credential, Directory, Error, Result, SignedIn};
use crate::model::{
    Action, Change, Code, FactorEvent, FactorKind, Interface, Method, Methods, Name, Origin, Password, Rejection,
    TokenKind,
};

const MOST_PASSKEYS: usize = 20;
/// Each tab shows a seed of its own.
const MOST_WAITING_SEEDS: i64 = 5;

/// Someone who may add a factor, and perhaps nothing else.
pub struct Enrollee {
    caller: Caller,
    has_just_typed_password: bool,
}

impl From<Caller> for Enrollee {
    fn from(caller: Caller) -> Self {
        Self { caller, has_just_typed_password: false }
    }
}

pub struct Enrolled {
    /// Empty if the earlier ones still hold.
    pub recovery_codes: Vec<String>,
    /// A browser's first factor gives it a new cookie.
    pub session: Option<SignedIn>,
}

impl Directory {
    pub fn enrollee(&self, credential: &Credential, origin: Origin) -> Result<Enrollee> {
        self.authenticate_before_policy(credential, origin).map(Into::into)
    }

    pub fn enrollee_signing_in(&self, ticket: &Ticket, origin: Origin) -> Result<Enrollee> {
        Ok(Enrollee { caller: self.half_signed_in(ticket, origin)?, has_just_typed_password: true })
    }

    /// Returns the `otpauth` URI. Nothing changes for the user until `confirm_totp`.
    pub fn begin_totp(&self, enrollee: &Enrollee, password: Option<&Password>) -> Result<String> {
        let caller = self.with_fresh_password(enrollee, password)?;
        let user = caller.user()?;
        self.write(WriteLock::Activity, Actor::of(caller), |tx| {
            tx.factors_to_change(caller)?;
            confirm(tx.conn, caller)?;
            let enrolment = tx.issue(TokenKind::TotpEnrolment, Holder::User(user.id, Methods::default()), STEP)?;
            let seed = Seed::derive(tx.keys, &user.id.to_string(), &enrolment.id);
            Ok(seed.uri(&self.settings.credentials.totp_issuer, user.email.as_str()))
        })
    }

    /// Replaces the recovery codes, and any earlier app with the sign-ins that it may have given.
    pub fn confirm_totp(&self, Enrollee { caller, .. }: &Enrollee, code: &Code) -> Result<Enrolled> {
        let user = caller.user()?;
        let owner = user.id.to_string();
        self.change(caller, |tx| {
            let held = tx.factors_to_change(caller)?;
            let waiting = tokens::newest(tx.conn, user.id, TokenKind::TotpEnrolment, tx.now, MOST_WAITING_SEEDS)?;
            if waiting.is_empty() {
                return Err(Error::Refused(
                    "no authenticator app was begun in the last ten minutes; start again".into(),
                ));
            }
            let found = tx.throttling_codes(user, |tx| {
                for seed in waiting.iter().map(|id| Seed::derive(tx.keys, &owner, id)) {
                    if let Some(step) = seed.step_of(code, tx.now)? {
                        return Ok(Ok((seed, step)));
                    }
                }
                Ok(Err(AuthFailure::WrongCode))
            })?;
            let (seed, step) = match found {
                Ok(found) => found,
                Err(Error::Unauthenticated(_)) => {
                    return Ok(Err(Rejection::invalid("is not what the app shows now; check its clock")
                        .of("otp")
                        .into()));
                }
                Err(blocked) => return Ok(Err(blocked)),
            };
            tx.end(Ending::OfKind(user.id, TokenKind::TotpEnrolment))?;
            if let Some(earlier) = held.iter().find(|factor| factor.kind == FactorKind::Totp) {
                factors::remove(tx.conn, &earlier.id)?;
                tx.end(Ending::SignInsOf { user_id: user.id, except: caller.token_id() })?;
            }
            factors::add_totp(tx.conn, user.id, seed.seal(tx.keys, &owner)?, step, tx.now)?;
            tx.complete_enrolment(caller, FactorKind::Totp, "", held.is_empty()).map(Ok)
        })?
    }

    pub fn begin_passkey(&self, enrollee: &Enrollee, password: Option<&Password>) -> Result<Challenge> {
        let (caller, party) = (self.with_fresh_password(enrollee, password)?, self.relying_party()?);
        let user = caller.user()?;
        let held = self.read(|conn| Ok(factors::passkeys(conn, user.id, &party.host)?))?;
        self.challenge(party.begin_registration(user, &held), &challenge_holder(caller), STEP)
    }

    pub fn add_passkey(
        &self,
        Enrollee { caller, .. }: &Enrollee,
        name: &Name,
        answer: &PasskeyAnswer,
    ) -> Result<Enrolled> {
        let (user, party) = (caller.user()?, self.relying_party()?);
        let begun = self.open_challenge(answer, &challenge_holder(caller))?;
        let passkey = party.register(begun, &answer.credential).map_err(|cause| {
            tracing::info!(user = user.id, cause, "refused a new passkey");
            Error::Refused("the new passkey could not be verified; the service's log has the cause".into())
        })?;
        self.change(caller, |tx| {
            let held = tx.factors_to_change(caller)?;
            if held.iter().filter(|factor| factor.kind == FactorKind::Passkey).count() >= MOST_PASSKEYS {
                return Err(Error::LimitReached(format!("a user can have {MOST_PASSKEYS} passkeys; remove one first")));
            }
            tx.use_challenge(&answer.state)?;
            if factors::passkey(tx.conn, &passkey.id())?.is_some() {
                return Err(Error::Refused("that passkey has been added already".into()));
            }
            factors::add_passkey(tx.conn, user.id, name.as_str(), &party.host, &passkey, tx.now)?;
            tx.complete_enrolment(caller, FactorKind::Passkey, name.as_str(), held.is_empty())
        })
    }

    fn with_fresh_password<'a>(&self, enrollee: &'a Enrollee, password: Option<&Password>) -> Result<&'a Caller> {
        if !enrollee.has_just_typed_password {
            self.confirm_password(&enrollee.caller, password.ok_or_else(|| Rejection::missing().of("password"))?)?;
        }
        Ok(&enrollee.caller)
    }
}

fn challenge_holder(caller: &Caller) -> String {
    format!("enrolment {}", caller.token_id().unwrap_or_default())
}

impl Tx<'_> {
    fn complete_enrolment(
        &mut self,
        caller: &Caller,
        kind: FactorKind,
        name: &str,
        is_first: bool,
    ) -> Result<Enrolled> {
        let (user, is_app) = (caller.user()?, kind == FactorKind::Totp);
        let (method, event) =
            if is_app { (Method::Totp, FactorEvent::AppAdded) } else { (Method::Passkey, FactorEvent::PasskeyAdded) };
        self.audit(Action::FactorAdd, user, vec![Change::set("factor", label(kind, name))]);
        self.tell_of(user, event);
        let recovery_codes = if is_first || is_app { self.new_recovery_codes(user)? } else { Vec::new() };
        let mut session = None;
        if is_first {
            let (methods, is_browser) = (caller.methods().and(method), caller.origin.interface == Interface::Console);
            let kept = caller.token_id().filter(|_| !is_browser);
            self.end(Ending::SignInsOf { user_id: user.id, except: kept })?;
            kept.map(|id| tokens::set_methods(self.conn, id, methods)).transpose()?;
            session = is_browser.then(|| self.begin_session(user.clone(), methods)).transpose()?;
        }
        Ok(Enrolled { recovery_codes, session })
    }
}
