//! Accounts and their limits.

pub mod catalog;
pub mod clients;
pub mod overview;

use super::store::tokens::Ending;
use super::store::{self, Conn, accounts};
use super::tx::{Tx, require_super_admin};
use super::{Caller, Directory, Entity, Error, Result};
use crate::model::{
    Account, Action, CatalogKind, Change, FactorPolicy, Feature, Limit, Name, Note, Permission, Seat, UserCounts,
};

/// A field that is `None`, or a limit that is not listed, stays as it is.
#[derive(Default)]
pub struct AccountChange {
    pub name: Option<Name>,
    pub description: Option<Note>,
    pub active: Option<bool>,
    pub category: Option<Name>,
    pub features: Vec<(Feature, Limit)>,
    pub seats: Vec<(Seat, Limit)>,
    pub factor_policy: Option<FactorPolicy>,
}

pub(super) fn find(conn: &mut Conn, id: i64) -> Result<Account> {
    accounts::find(conn, id)?.ok_or_else(|| Entity::Account.missing(id))
}

impl Directory {
    pub fn accounts(&self, caller: &Caller) -> Result<Vec<(Account, UserCounts)>> {
        caller.require(Permission::ManageService)?;
        self.snapshot(|conn| {
            accounts::all(conn)?
                .into_iter()
                .map(|account| Ok(accounts::user_counts(conn, account.id).map(|counts| (account, counts))?))
                .collect()
        })
    }

    /// For any of its users: it holds nothing secret.
    pub fn own_account(&self, caller: &Caller) -> Result<Account> {
        let id = caller.user()?.account_id;
        self.read(|conn| find(conn, id))
    }

    pub fn account_usage(&self, caller: &Caller, id: i64) -> Result<(Account, UserCounts)> {
        caller.require_in(id, Permission::ViewUsers)?;
        self.snapshot(|conn| Ok((find(conn, id)?, accounts::user_counts(conn, id)?)))
    }

    pub fn create_account(&self, caller: &Caller, name: Name, details: AccountChange) -> Result<Account> {
        caller.require(Permission::ManageService)?;
        self.change(caller, |tx| {
            let account = tx.create_account(name.into_string())?;
            tx.change_account(caller, account, details)
        })
    }

    pub fn update_account(&self, caller: &Caller, id: i64, change: AccountChange) -> Result<Account> {
        caller.require_in(id, Permission::ManageAccount)?;
        self.change(caller, |tx| {
            let account = find(tx.conn, id)?;
            tx.change_account(caller, account, change)
        })
    }
}

impl Tx<'_> {
    pub fn create_account(&mut self, name: String) -> Result<Account> {
        let account = accounts::insert(self.conn, name)?;
        store::catalog::insert(
            self.conn,
            account.id,
            CatalogKind::WorkflowStep,
            "Translation".to_owned(),
            "T".to_owned(),
        )?;
        self.audit(Action::AccountCreate, &account, Vec::new());
        Ok(account)
    }

    fn change_account(&mut self, caller: &Caller, before: Account, change: AccountChange) -> Result<Account> {
        let mut after = before.clone();
        after.name = change.name.map_or(after.name, Name::into_string);
        after.description = change.description.map_or(after.description, |note| note.as_str().to_owned());
        after.active = change.active.unwrap_or(after.active);
        after.plan.category = change.category.map_or(after.plan.category, Name::into_string);
        after.plan.features.extend(change.features);
        after.plan.seats.extend(change.seats);
        after.factor_policy = change.factor_policy.unwrap_or(after.factor_policy);
        if let Ok(setter) = caller.user()
            && setter.account_id == after.id
            && !caller.methods().satisfy(after.factor_policy, setter.role)
        {
            return Err(Error::Refused(
                "that would end your own sign-in; first add a second factor in your profile".into(),
            ));
        }

        let (old, new) = (&before.plan, &after.plan);
        let terms = [
            Change::between("active", before.active, after.active),
            Change::between("category", &old.category, &new.category),
        ];
        let features = Feature::ALL
            .iter()
            .map(|feature| Change::between(feature.name(), old.feature(*feature), new.feature(*feature)));
        let seats = Seat::ALL.iter().map(|seat| Change::between(seat.name(), old.seat(*seat), new.seat(*seat)));
        let mut changes: Vec<Change> = terms.into_iter().chain(features).chain(seats).flatten().collect();
        if !changes.is_empty() {
            caller.require(Permission::ManageService)?;
        }
        changes.extend(Change::between("name", &before.name, &after.name));
        changes.extend(Change::between("requireFactor", before.factor_policy.name(), after.factor_policy.name()));
        changes.extend((before.description != after.description).then(|| Change::unshown("description")));
        if !changes.is_empty() {
            accounts::update(self.conn, &after)?;
            require_super_admin(accounts::active_super_admins(self.conn)?)?;
            if !after.active && before.active {
                self.end(Ending::OfAccount(after.id))?;
            }
            self.audit(Action::AccountUpdate, &after, changes);
        }
        Ok(after)
    }
}
