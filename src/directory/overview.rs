//! Summaries for the console and for monitoring.

use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::Ordering;

use super::store::{Conn, accounts, attempts, audit, mails, users};
use super::throttle::PAIR_WINDOW;
use super::{Caller, Directory, Result};
use crate::model::{Action, Census, DAY, HOUR, MailState, Permission, SignInDay, User};

const CHART_DAYS: u32 = 30;

pub struct Overview {
    pub census: Census,
    pub days: Vec<SignInDay>,
    pub throttled: Vec<User>,
    /// Zero for a caller who may not see the mail queue.
    pub failed_mail: i64,
}

type MailBacklog = [(&'static str, i64); 2];

/// Numbers about this process and its queues. They name nobody.
pub struct Vitals {
    pub sign_ins: [(&'static str, u64); 3],
    pub hashes: [(&'static str, usize); 2],
    pub connections: [(&'static str, u32); 2],
    /// `None` while the database is unavailable.
    pub mail: Option<MailBacklog>,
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
                census: accounts::census(conn, account_id)?,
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
        let ids: BTreeSet<i64> =
            subjects.iter().filter_map(|subject| subject.strip_prefix("user ")?.parse().ok()).collect();
        let found = ids.into_iter().take(1_000).map(|id| users::by_id(conn, id)).collect::<Result<Vec<_>, _>>()?;
        Ok(found
            .into_iter()
            .flatten()
            .filter(|user| user.account_id == account_id && user.deleted_at.is_none())
            .collect())
    }

    pub fn mail_backlog(&self) -> Result<MailBacklog> {
        self.read(|conn| {
            let mut count = |state: MailState| mails::count(conn, None, &[state]).map(|count| (state.name(), count));
            Ok([count(MailState::Waiting)?, count(MailState::Failed)?])
        })
    }

    /// The backlog is passed in, so that the rest can be read while the database hangs.
    pub fn vitals(&self, mail: Option<MailBacklog>) -> Vitals {
        let ((running, waiting), (open, idle)) = (self.hasher.load(), self.store.pool_load());
        let tally = [
            ("succeeded", &self.tally.succeeded),
            ("failed", &self.tally.failed),
            ("throttled", &self.tally.throttled),
        ];
        Vitals {
            sign_ins: tally.map(|(outcome, count)| (outcome, count.load(Ordering::Relaxed))),
            hashes: [("running", running), ("waiting", waiting)],
            connections: [("busy", open.saturating_sub(idle)), ("idle", idle)],
            mail,
        }
    }
}
