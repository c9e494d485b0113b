//! Six digits can be guessed, so wrong codes count against the user, wherever they come from.

use std::sync::atomic::Ordering;
use std::time::Duration;

use crate::directory::access::sign_in::Decision;
use crate::directory::store::code_failures;
use crate::directory::tx::Tx;
use crate::directory::{AuthFailure, Error, Result};
use crate::model::{Action, Change, FactorEvent, Time, User};

const WINDOW: Duration = Duration::from_secs(15 * 60);
const MOST_IN_WINDOW: usize = 10;
/// Without this, nine guesses in every window would find a code within a year or so, and unnoticed.
const MOST_IN_A_ROW: usize = 30;
/// The longest block is about two years.
const MOST_DOUBLINGS: i64 = 16;

impl Tx<'_> {
    /// Runs `test` unless the user is blocked, and counts a `WrongCode`. Their row must be locked.
    pub(super) fn throttling_codes<T>(
        &mut self,
        user: &User,
        test: impl FnOnce(&mut Self) -> Result<Result<T, AuthFailure>>,
    ) -> Result<Decision<T>> {
        let (counts, mut failures) = (&self.directory.factor_counts, code_failures::of_user(self.conn, user.id)?);
        if failures.blocked_until > self.now {
            counts.throttled.fetch_add(1, Ordering::Relaxed);
            return Ok(Err(Error::Throttled(self.now.until(failures.blocked_until))));
        }
        let refusal = match test(self)? {
            Ok(passed) => return self.note_factor_success(user).map(|()| Ok(passed)),
            Err(refusal) => refusal,
        };
        counts.failed.fetch_add(1, Ordering::Relaxed);
        self.audit(Action::SignInFailed, user, vec![Change::set("tried", "code")]);
        // A used code, or one for a lost app, is no guess. A client that retries must not block its user.
        if refusal == AuthFailure::WrongCode {
            failures.times.push(self.now.0);
            let recent = failures.times.iter().filter(|at| Time(**at) > self.now.minus(WINDOW)).count();
            if recent >= MOST_IN_WINDOW || failures.times.len() >= MOST_IN_A_ROW {
                failures.blocked_until = self.now.plus(WINDOW * (1 << failures.blocks.min(MOST_DOUBLINGS)));
                failures.blocks += 1;
                failures.times.clear();
                let until = Change::set("until", failures.blocked_until.iso());
                self.audit(Action::Throttled, user, vec![Change::set("tried", "code"), until]);
                self.tell_of(user, FactorEvent::Blocked);
            }
            code_failures::set(self.conn, user.id, &failures)?;
        }
        Ok(Err(refusal.into()))
    }

    pub(super) fn note_factor_success(&mut self, user: &User) -> Result<()> {
        self.directory.factor_counts.succeeded.fetch_add(1, Ordering::Relaxed);
        Ok(code_failures::forget(self.conn, user.id)?)
    }
}
