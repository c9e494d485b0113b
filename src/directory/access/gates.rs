//! Tells a proxy whether a caller may pass to another service.

use crate::directory::store::{Conn, accounts, groups};
use crate::directory::{Caller, Directory, Error, Result};
use crate::model::{Finding, Group, GroupName, NameKey, Permission, Requirement};
use crate::settings::Gate;

#[derive(serde::Serialize)]
pub struct GateView {
    pub name: String,
    pub requirements: Vec<String>,
    /// What it names that does not exist.
    pub faults: Vec<String>,
}

impl Directory {
    /// Admits a user who meets every requirement, and returns their groups. One must be an account.
    pub fn verify(&self, caller: &Caller, requirements: &[Requirement]) -> Result<Vec<Group>> {
        let user = caller.user()?;
        let (groups, unmet) = self.read(|conn| {
            let groups = groups::of_user(conn, user.id)?;
            // A look-up that fails leaves its requirement unmet.
            let mut is_member = |wanted: &str| is_among(conn, wanted, user.account_id, &groups).unwrap_or(false);
            let unmet = requirements.iter().find(|requirement| !requirement.is_met(user, &mut is_member));
            Ok((groups, unmet))
        })?;
        if let Some(unmet) = unmet {
            tracing::info!(user = user.id, lacks = unmet.to_string(), "refused to let a user through");
            return Err(Error::Forbidden(format!(
                "{} lacks the {} that this site requires. Ask an admin for access, or sign in as someone else at {}/sign-in",
                user.email,
                unmet.kind(),
                self.settings.public_url()
            )));
        }
        let asks_to_translate = |requirement: &Requirement| matches!(requirement, Requirement::Permission(wanted) if wanted.contains(&Permission::Translate));
        if requirements.iter().any(asks_to_translate) && caller.may(Permission::Translate) {
            self.note_translation(user.id);
        }
        Ok(groups)
    }

    /// With the name as the settings have it.
    pub fn gate(&self, name: &str) -> Result<(&String, &Gate)> {
        self.settings.gates.all.get_key_value(name).ok_or_else(|| {
            let known: Vec<&String> = self.settings.gates.all.keys().collect();
            tracing::warn!(?known, "a proxy asked for a gate that the settings do not have");
            Error::Forbidden("there is no such gate; the proxy must name one of [gates] in the settings".into())
        })
    }

    /// The gates that admit users of the account.
    pub fn gates(&self, caller: &Caller, account_id: i64) -> Result<Vec<GateView>> {
        self.snapshot(|conn| {
            caller.enter(conn, account_id, Permission::ManageAccount)?;
            let gates = self.settings.gates.all.iter().filter(|(_, gate)| gate.accounts.contains(&account_id));
            gates.map(|(name, gate)| view(conn, name, gate)).collect()
        })
    }

    /// A gate that names what does not exist yet admits fewer people, which is worth only a warning.
    pub(in crate::directory) fn check_gates(&self, can_read: bool) -> Result<Vec<Finding>> {
        let mut findings = Vec::new();
        for (name, gate) in self.settings.gates.all.iter().filter(|_| self.settings.gates.is_configured) {
            let faults = if can_read { self.store.read(|conn| faults(conn, gate))? } else { Vec::new() };
            let requirements: Vec<String> = gate.requirements.iter().map(Requirement::to_string).collect();
            findings.push(Finding::ok("gates", format!("{name} requires {}", requirements.join(", "))));
            findings.extend(faults.iter().map(|fault| Finding::warning("gates", format!("gates.{name}: {fault}"))));
        }
        Ok(findings)
    }
}

/// `wanted` is an id or a name, and stands for one group even where another looks the same.
fn is_among(conn: &mut Conn, wanted: &str, account_id: i64, own: &[Group]) -> Result<bool> {
    let key = NameKey::of_text(wanted);
    if own.iter().any(|group| group.id == wanted || group.key == key.exact()) {
        return Ok(true);
    }
    Ok(own.iter().any(|group| group.key == key.common) && groups::by_key(conn, account_id, key.exact())?.is_none())
}

fn view(conn: &mut Conn, name: &str, gate: &Gate) -> Result<GateView> {
    let requirements = gate.requirements.iter().map(Requirement::to_string).collect();
    Ok(GateView { name: name.to_owned(), requirements, faults: faults(conn, gate)? })
}

fn faults(conn: &mut Conn, gate: &Gate) -> Result<Vec<String>> {
    let mut faults = Vec::new();
    for id in &gate.accounts {
        faults.extend(accounts::find(conn, *id)?.is_none().then(|| format!("there is no account {id}")));
    }
    for requirement in &gate.requirements {
        let Requirement::Group(wanted) = requirement else { continue };
        for name in wanted.iter().filter_map(|name| GroupName::parse(name).ok()) {
            let mut exists = false;
            for id in &gate.accounts {
                exists |= groups::named(conn, *id, &name)?.or(groups::find(conn, *id, name.as_str())?).is_some();
            }
            faults.extend((!exists).then(|| format!("there is no group \"{}\"", name.as_str())));
        }
    }
    Ok(faults)
}
