//! Which role a person's groups give them, when some mapped groups may be out of sight.

use ldap3::ldap_escape;

use super::entry::Attributes;
use super::{LdapOutage, Session};
use crate::model::Role;
use crate::settings::LdapFlavor;

/// This matching rule follows nested groups.
const IN_CHAIN: &str = "1.2.840.113556.1.4.1941";

#[derive(Default)]
pub struct Roles {
    /// The highest whose group the person is known to be in.
    confirmed: Option<Role>,
    default: Option<Role>,
    /// Higher ones whose groups could not be read, each with the cause.
    unknown: Vec<(Role, String)>,
}

pub enum RoleDecision {
    Is(Role),
    /// In no mapped group, with no default role.
    None,
    /// The user's present role hangs on a group that cannot be read.
    Waits(String),
    /// They have lost their role, or never had one, unless such a group gives them another.
    Unknown(String),
}

impl Roles {
    /// A group that cannot be read gives nobody more, and holds up only those who depend on it.
    pub fn decide(&self, current: Option<Role>) -> RoleDecision {
        if let Some((_, cause)) = self.unknown.iter().find(|(role, _)| Some(*role) == current) {
            return RoleDecision::Waits(cause.clone());
        }
        if let Some(role) = self.confirmed {
            return RoleDecision::Is(role);
        }
        // A group can also hold its members below the default role.
        let overrides_default =
            |role: Role| self.default.is_none_or(|default| role > default && current != self.default);
        match self.unknown.iter().find(|(role, _)| overrides_default(*role)) {
            Some((_, cause)) => RoleDecision::Unknown(cause.clone()),
            None => self.default.map_or(RoleDecision::None, RoleDecision::Is),
        }
    }
}

enum Member {
    Yes,
    No,
    Unknown(String),
}

impl Session<'_> {
    /// A group that fails to answer holds up only what depends on it.
    pub(super) fn roles(&mut self, person: &Attributes) -> Roles {
        let settings = &self.ldap.settings;
        let mut roles = Roles { default: settings.default_role, ..Roles::default() };
        for (role, groups) in &settings.roles {
            for group in &groups.0 {
                match self
                    .membership(person, group)
                    .unwrap_or_else(|outage| Member::Unknown(unreadable(group, &outage)))
                {
                    Member::Yes => {
                        roles.unknown.retain(|(other, _)| other != role);
                        return Roles { confirmed: Some(*role), ..roles };
                    }
                    Member::No => {}
                    Member::Unknown(cause) => roles.unknown.push((*role, cause)),
                }
            }
        }
        roles
    }

    fn membership(&mut self, person: &Attributes, group: &str) -> Result<Member, LdapOutage> {
        if person.all("memberOf").any(|dn| dn.eq_ignore_ascii_case(group)) {
            return Ok(Member::Yes);
        }
        let (dn, primary) = (ldap_escape(person.dn()), self.primary_group(person)?);
        let any = if self.ldap.settings.flavor == LdapFlavor::ActiveDirectory || self.domain.is_some() {
            let through_primary = primary.as_deref().map(ldap_escape);
            let through_primary =
                through_primary.map(|dn| format!("(distinguishedName={dn})(member:{IN_CHAIN}:={dn})"));
            format!("(member={dn})(member:{IN_CHAIN}:={dn}){}", through_primary.unwrap_or_default())
        } else {
            let posix: String = person.all("uid").map(|uid| format!("(memberUid={})", ldap_escape(uid))).collect();
            format!("(member={dn})(uniqueMember={dn}){posix}")
        };
        if is_dn(group) && self.matches(group, &format!("(|{any})"))? {
            return Ok(Member::Yes);
        }
        Ok(match self.group_fault(group)? {
            Some(cause) => Member::Unknown(cause),
            None if self.domain.is_some() && primary.is_none() => Member::Unknown(UNREADABLE_PRIMARY_GROUP.to_owned()),
            None => Member::No,
        })
    }

    pub fn group_faults(&mut self) -> Vec<String> {
        let groups = self.ldap.settings.roles.values().flat_map(|groups| &groups.0);
        groups
            .filter_map(|group| self.group_fault(group).unwrap_or_else(|outage| Some(unreadable(group, &outage))))
            .collect()
    }

    /// Why nobody's membership of a mapped group can be told, if that is so.
    fn group_fault(&mut self, group: &str) -> Result<Option<String>, LdapOutage> {
        if !is_dn(group) {
            return Ok(Some(format!(
                "ldap.roles gives the group {group} by name, and needs its distinguished name (DN), such as \
                 cn={group},ou=groups,dc=example,dc=com"
            )));
        }
        let Some(entry) = self.read(group, "(objectClass=*)", &["objectClass"])? else {
            return Ok(Some(format!("the server shows no group {group}; check ldap.roles")));
        };
        let is_any_of = |names: &[&str]| {
            entry.all("objectClass").any(|class| names.iter().any(|name| class.eq_ignore_ascii_case(name)))
        };
        let is_mistaken =
            is_any_of(&["organizationalUnit", "container", "builtinDomain", "domain", "organization", "person"])
                && !entry.all("objectClass").any(|class| class.to_ascii_lowercase().contains("group"));
        Ok(is_mistaken.then(|| format!("{group} is a folder or a person, not a group; check ldap.roles")))
    }
}

pub const UNREADABLE_PRIMARY_GROUP: &str =
    "ldap.bind_dn cannot read the primary group, which takes objectSid, primaryGroupID and the group's own entry";

fn unreadable(group: &str, outage: &LdapOutage) -> String {
    format!("the group {group} of ldap.roles cannot be read: {outage}")
}

fn is_dn(group: &str) -> bool {
    group.contains('=')
}
