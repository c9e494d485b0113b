//! Each account's workflow steps, clients, business units, domains and sub-domains.

use crate::directory::store::catalog;
use crate::directory::tx::{Target, Tx};
use crate::directory::{Caller, CatalogChoices, Directory, Entity, Error, Result, Unique};
use crate::model::{Action, CatalogEntry, CatalogKind, Change, Name, Permission, Rejection, User, text};

fn target(account_id: i64, entry: &CatalogEntry) -> Target {
    Target::new(account_id, format!("{} {}", entry.kind.name(), entry.id), &entry.name)
}

impl Directory {
    pub fn catalog(&self, caller: &Caller, account_id: i64) -> Result<Vec<CatalogEntry>> {
        self.read(|conn| {
            caller.enter(conn, account_id, Permission::ViewUsers)?;
            Ok(catalog::all(conn, account_id)?)
        })
    }

    pub fn add_to_catalog(
        &self,
        caller: &Caller,
        account_id: i64,
        kind: CatalogKind,
        name: Name,
        abbreviation: Name,
    ) -> Result<CatalogEntry> {
        self.change(caller, |tx| {
            caller.enter(tx.conn, account_id, Permission::ManageAccount)?;
            let key = text::fold(name.as_str());
            if catalog::all(tx.conn, account_id)?
                .iter()
                .any(|entry| entry.kind == kind && text::fold(&entry.name) == key)
            {
                return Err(Error::Duplicate(Unique::CatalogEntry, name.into_string()));
            }
            let entry = catalog::insert(tx.conn, account_id, kind, name.into_string(), abbreviation.into_string())?;
            tx.audit(Action::CatalogAdd, target(account_id, &entry), Vec::new());
            Ok(entry)
        })
    }

    /// The users who had the entry lose it.
    pub fn remove_from_catalog(
        &self,
        caller: &Caller,
        account_id: i64,
        kind: CatalogKind,
        id: i64,
    ) -> Result<CatalogEntry> {
        self.change(caller, |tx| {
            caller.enter(tx.conn, account_id, Permission::ManageAccount)?;
            let entry =
                catalog::all(tx.conn, account_id)?.into_iter().find(|entry| (entry.kind, entry.id) == (kind, id));
            let entry = entry.ok_or_else(|| Entity::CatalogEntry.missing(format!("{} {id}", kind.name())))?;
            catalog::delete(tx.conn, account_id, &entry)?;
            tx.audit(Action::CatalogRemove, target(account_id, &entry), Vec::new());
            Ok(entry)
        })
    }
}

impl Tx<'_> {
    pub fn choose_from_catalog(&mut self, user: &User, choices: CatalogChoices) -> Result<Vec<Change>> {
        let mut changes = Vec::new();
        for (kind, ids) in choices {
            if ids == catalog::chosen(self.conn, user.id, kind)? {
                continue;
            }
            let entries = catalog::all(self.conn, user.account_id)?;
            if let Some(id) = ids.iter().find(|id| !entries.iter().any(|entry| (entry.kind, entry.id) == (kind, **id)))
            {
                return Err(Rejection::invalid(format!("holds {id}, which is not in the account's catalogue"))
                    .of(kind.parameter())
                    .into());
            }
            catalog::choose(self.conn, user, kind, &ids)?;
            changes.push(Change::unshown(kind.parameter()));
        }
        Ok(changes)
    }
}
