//! The summary on the console's first page.

use std::collections::{BTreeSet, HashMap};

use crate::directory::access::throttle::PAIR_WINDOW;
use crate::directory::store::{Conn, accounts, attempts, audit, code_failures, mails, users};
use crate::directory::{Caller, Directory, Result};
use crate::model::{Action, DAY, HOUR, Permission, SignInDay, User, UserCounts};

const CHART_DAYS: u32 = 30;

pub struct Overview {
    pub counts: UserCounts,
    pub days: Vec<SignInDay>,
    pub throttled: Vec<User>,
    /// Zero for a caller who may not see the mail queue.
    pub failed_mail: i64,
}

impl Directory {
    pub fn overview(&self, caller: &Caller, account_id: i64) -> Result<Overview> {
        self.snapshot(|conn| {
            caller.enter(conn, account_id, Permission::ViewAudit)?;
            let first_day = self.now().start_of_day().minus(DAY * (CHART_DAYS - 1));
            // Failures for unknown names belong to no account, and show in a Super Admin's own.
            let scope = caller.confinement().or((account_id != caller.account_id()).then_some(account_id));
            let mut per_day =
                |action| audit::per_day(conn, scope, action, first_day).map(HashMap::<i64, i64>::from_iter);
            let (succeeded, failed) = (per_day(Action::SignIn)?, per_day(Action::SignInFailed)?);
            let days = (0..CHART_DAYS).map(|offset| first_day.plus(DAY * offset)).map(|day| SignInDay {
                day,
                succeeded: succeeded.get(&day.0).copied().unwrap_or(0),
                failed: failed.get(&day.0).copied().unwrap_or(0),
            });
            Ok(Overview {
                counts: accounts::user_counts(conn, account_id)?,
                days: days.collect(),
                throttled: self.throttled_users(conn, account_id)?,
                failed_mail: if caller.may(Permission::ManageAccount) {
                    mails::count_troubled(conn, caller.confinement())?
                } else {
                    0
                },
            })
        })
    }

    fn throttled_users(&self, conn: &mut Conn, account_id: i64) -> Result<Vec<User>> {
        let (limits, now) = (&self.settings.throttle, self.now());
        let mut subjects = attempts::subjects_over(conn, now.minus(PAIR_WINDOW), limits.per_name_and_address, true)?;
        subjects.extend(attempts::subjects_over(conn, now.minus(HOUR), limits.per_name, false)?);
        let mut ids: BTreeSet<i64> =
            subjects.iter().filter_map(|subject| subject.strip_prefix("user ")?.parse().ok()).collect();
        ids.extend(code_failures::blocked_users(conn, now)?);
        let found = ids.into_iter().take(1_000).map(|id| users::by_id(conn, id)).collect::<Result<Vec<_>, _>>()?;
        Ok(found
            .into_iter()
            .flatten()
            .filter(|user| user.account_id == account_id && user.deleted_at.is_none())
            .collect())
    }
}
