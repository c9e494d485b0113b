//! One-time codes and recovery codes. Each is accepted once.

use crate::crypto::{Seed, sha256};
use crate::directory::access::sign_in::Decision;
use crate::directory::store::{factors, recovery_codes};
use crate::directory::tx::Tx;
use crate::directory::{AuthFailure, Caller, Directory, Error, Result};
use crate::model::{Action, Code, FactorEvent, Method, Password, User};

const RECOVERY_CODES: usize = 10;

/// Without the secret key, so that the codes outlive its loss.
fn digest(user: &User, code: &Code) -> String {
    sha256(format!("{} {}", user.id, code.reveal()))
}

impl Directory {
    pub fn recovery_codes_left(&self, caller: &Caller) -> Result<i64> {
        let user = caller.user()?;
        self.read(|conn| Ok(recovery_codes::count(conn, user.id)?))
    }

    pub fn renew_recovery_codes(&self, caller: &Caller, password: &Password) -> Result<Vec<String>> {
        self.confirm_password(caller, password)?;
        let user = caller.user()?;
        self.change(caller, |tx| {
            if tx.factors_to_change(caller)?.is_empty() {
                return Err(Error::Refused("recovery codes come with a second factor, so add one first".into()));
            }
            tx.audit(Action::RecoveryCodesRenew, user, Vec::new());
            tx.tell_of(user, FactorEvent::CodesRenewed);
            tx.new_recovery_codes(user)
        })
    }
}

impl Tx<'_> {
    /// The user's row must be locked.
    pub(in crate::directory::access) fn try_code(&mut self, user: &User, code: &Code) -> Result<Decision<Method>> {
        self.throttling_codes(user, |tx| {
            if code.is_one_time() {
                return tx.try_one_time_code(user, code);
            }
            if !recovery_codes::take(tx.conn, user.id, &digest(user, code))? {
                return Ok(Err(AuthFailure::WrongCode));
            }
            tx.tell_of(user, FactorEvent::RecoveryCodeUsed);
            Ok(Ok(Method::RecoveryCode))
        })
    }

    fn try_one_time_code(&mut self, user: &User, code: &Code) -> Result<Result<Method, AuthFailure>> {
        let Some(factors::Totp { id, seed_sealed, last_step }) = factors::totp(self.conn, user.id)? else {
            return Ok(Err(AuthFailure::WrongCode));
        };
        let Some(sealed) = seed_sealed else { return Ok(Err(AuthFailure::AppLost)) };
        Ok(match Seed::open(self.keys, &user.id.to_string(), &sealed)?.step_of(code, self.now)? {
            None => Err(AuthFailure::WrongCode),
            Some(step) if Some(step) <= last_step => Err(AuthFailure::UsedCode),
            Some(step) => {
                factors::use_totp(self.conn, &id, step, self.now)?;
                Ok(Method::Totp)
            }
        })
    }

    /// In place of any that the user has.
    pub(super) fn new_recovery_codes(&mut self, user: &User) -> Result<Vec<String>> {
        let codes: Vec<String> = (0..RECOVERY_CODES).map(|_| Code::generate_for_recovery()).collect();
        let digests = codes.iter().flat_map(|code| Code::parse(code)).map(|code| digest(user, &code));
        recovery_codes::replace(self.conn, user.id, digests.collect())?;
        Ok(codes)
    }
}
