//! Loads a staff list, all or nothing. `import_plan` works out what would change.

use std::collections::HashMap;

use serde::Serialize;

use super::create::first_values;
use super::import_plan::{Plan, Update};
use super::update::differences;
use crate::directory::store::users::NewRecord;
use crate::directory::store::{groups, meta};
use crate::directory::tx::Tx;
use crate::directory::{Caller, Directory, Membership, Result};
use crate::model::{Action, AuthType, Change, Group, MailKind, Permission, Progress};
use crate::sheets::{ColumnReport, LeftOut, RowProblem, StaffList};

/// Above this many rows, the write lock is held long enough to be felt.
const LONG_IMPORT: usize = 100_000;

#[derive(Clone, Copy)]
pub struct ImportOptions {
    pub account_id: i64,
    pub update: bool,
    pub invite: bool,
    pub dry_run: bool,
}

#[derive(Default, Serialize)]
pub struct ImportReport {
    /// False after a dry run, or when there are problems.
    pub applied: bool,
    pub created: usize,
    pub updated: usize,
    pub unchanged: usize,
    /// Users who exist, when updating was not asked for.
    pub skipped: usize,
    pub invited: usize,
    /// Of those created or updated.
    pub enabled: usize,
    pub disabled: usize,
    pub left_out: Vec<LeftOut>,
    pub new_groups: Vec<String>,
    /// Listed for a dry run only.
    pub changes: Vec<RowChange>,
    pub problems: Vec<RowProblem>,
    pub columns: Vec<ColumnReport>,
    pub ignored_columns: Vec<String>,
    pub notes: Vec<String>,
}

#[derive(Serialize)]
pub struct RowChange {
    pub row: usize,
    pub email: String,
    pub is_new: bool,
    pub changes: Vec<Change>,
}

impl Directory {
    pub fn import(
        &self,
        caller: &Caller,
        list: &StaffList,
        options: ImportOptions,
        progress: Progress<'_>,
    ) -> Result<ImportReport> {
        caller.require_in(options.account_id, Permission::ManageUsers)?;
        caller.require_in_person()?;
        if options.invite {
            self.require_smtp()?;
        }
        let (plan, revision) =
            self.snapshot(|conn| Ok((Plan::new(conn, self, caller, list, options, progress)?, meta::revision(conn)?)))?;
        if options.dry_run || !plan.problems.is_empty() {
            return Ok(report(&plan, list, options));
        }
        if self.store.is_sqlite() && plan.creations.len() + plan.updates.len() > LONG_IMPORT {
            tracing::warn!(
                "an import this large holds SQLite's write lock until it ends: sign-ins and other writes \
                 wait, and fail after a minute"
            );
        }
        self.change(caller, |tx| {
            // The plan was made without the lock, and stands unless another change has come between.
            let is_current = meta::revision(tx.conn)? == revision + 1;
            let plan = if is_current { plan } else { Plan::new(tx.conn, self, caller, list, options, progress)? };
            let report = report(&plan, list, options);
            if !plan.problems.is_empty() {
                return Ok(report);
            }
            tx.apply(plan, options, progress)?;
            Ok(ImportReport { applied: true, ..report })
        })
    }
}

fn wants_invitation(record: &NewRecord, options: ImportOptions) -> bool {
    options.invite && record.password.is_none() && !record.user.disabled && record.user.auth_type == AuthType::Local
}

fn report(plan: &Plan<'_>, list: &StaffList, options: ImportOptions) -> ImportReport {
    let group_name = |key: &String| plan.groups.get(key).map_or("", |(name, _)| name.as_str());
    let created = plan.creations.iter().map(|creation| {
        let user = &creation.record.user;
        let mut changes = vec![Change::set("displayName", &user.names.display), Change::set("role", user.role.name())];
        changes.extend(user.login.as_ref().map(|login| Change::set("userName", login.as_str())));
        changes.extend(user.disabled.then(|| Change::set("disabled", true)));
        changes.extend(creation.record.password.as_ref().map(|_| Change::unshown("password")));
        changes.extend(creation.groups.iter().map(|key| Change::set("group", group_name(key))));
        RowChange { row: creation.row, email: user.email.to_string(), is_new: true, changes }
    });
    let updated = plan.updates.iter().map(|update| {
        let mut changes = differences(&update.before, &update.after);
        changes.extend(update.password.map(|_| Change::unshown("password")));
        changes.extend(update.joins.iter().map(|key| Change::set("group", group_name(key))));
        changes.extend(update.leaves.iter().map(|group| Change::unset("group", &group.name)));
        RowChange { row: update.row, email: update.after.email.to_string(), is_new: false, changes }
    });
    let mut changes: Vec<RowChange> = if options.dry_run { created.chain(updated).collect() } else { Vec::new() };
    changes.sort_by_key(|change| change.row);
    let users = plan.creations.iter().map(|creation| &creation.record.user);
    let disabled = users.chain(plan.updates.iter().map(|update| &update.after)).filter(|user| user.disabled).count();
    ImportReport {
        applied: false,
        enabled: plan.creations.len() + plan.updates.len() - disabled,
        disabled,
        left_out: list.left_out.clone(),
        columns: list.columns.clone(),
        created: plan.creations.len(),
        updated: plan.updates.len(),
        unchanged: plan.unchanged,
        skipped: plan.skipped,
        invited: plan.creations.iter().filter(|creation| wants_invitation(&creation.record, options)).count(),
        new_groups: plan
            .groups
            .values()
            .filter(|(_, found)| found.is_none())
            .map(|(name, _)| name.as_str().to_owned())
            .collect(),
        changes,
        problems: plan.problems.clone(),
        ignored_columns: list.ignored_columns(),
        notes: list.notes.clone(),
    }
}

impl Tx<'_> {
    fn apply(&mut self, plan: Plan<'_>, options: ImportOptions, progress: Progress<'_>) -> Result<()> {
        let mut by_key: HashMap<String, Group> = HashMap::new();
        for (key, (name, found)) in plan.groups {
            by_key.insert(key, found.map_or_else(|| self.create_group(options.account_id, &name), Ok)?);
        }

        let total = plan.updates.len();
        for (done, Update { before, after, password, joins, leaves, .. }) in plan.updates.into_iter().enumerate() {
            progress("Updating users", done, total);
            self.save_user(&before, &after, Vec::new())?;
            if let Some(hash) = password {
                self.set_password(&after, hash, None)?;
            }
            for group in joins.iter().filter_map(|key| by_key.get(key)) {
                self.change_membership(&after, Membership::Join, group)?;
            }
            for group in &leaves {
                self.change_membership(&after, Membership::Leave, group)?;
            }
        }

        let (mut records, group_keys): (Vec<_>, Vec<_>) =
            plan.creations.into_iter().map(|creation| (creation.record, creation.groups)).unzip();
        self.insert_users(options.account_id, &mut records, progress)?;
        let mut memberships = Vec::new();
        for (record, keys) in records.iter().zip(group_keys) {
            let mut changes = first_values(&record.user);
            for group in keys.iter().filter_map(|key| by_key.get(key)) {
                changes.push(Change::set("group", &group.name));
                memberships.push((record.user.id, group.id.clone()));
            }
            self.audit(Action::UserCreate, &record.user, changes);
            if wants_invitation(record, options) {
                self.mail_link(&record.user, MailKind::Invitation)?;
            }
        }
        progress("Committing", 0, 0);
        Ok(groups::join_all(self.conn, memberships.into_iter())?)
    }
}
