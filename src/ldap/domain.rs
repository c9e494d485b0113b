//! What only Active Directory has: a domain with two names, primary groups and a lock-out policy.

use ldap3::{Scope, ldap_escape};

use super::entry::{Attributes, escape_hex};
use super::{LdapOutage, Session};
use crate::model::text;

const ACTIVE_DIRECTORY_CAPABILITY: &str = "1.2.840.113556.1.4.800";

#[derive(Clone)]
pub struct Domain {
    dn: String,
    configuration_dn: String,
}

impl Domain {
    /// Such as `corp.example.com`.
    fn dns_name(&self) -> String {
        self.dn.split(',').filter_map(|part| Some(part.split_once('=')?.1)).collect::<Vec<_>>().join(".")
    }
}

impl Session<'_> {
    /// Asks the server what it is, whatever `ldap.flavor` says.
    pub(super) fn find_domain(&mut self) -> Result<Option<Domain>, LdapOutage> {
        let wanted = ["supportedCapabilities", "defaultNamingContext", "configurationNamingContext"];
        let root = self.read("", "(objectClass=*)", &wanted)?;
        let root = root.filter(|root| root.all(wanted[0]).any(|oid| oid == ACTIVE_DIRECTORY_CAPABILITY));
        let value = |root: &Attributes, name: &str| root.first(name).unwrap_or_default().to_owned();
        Ok(root.map(|root| Domain { dn: value(&root, wanted[1]), configuration_dn: value(&root, wanted[2]) }))
    }

    /// The `ann` of `CORP\ann` or `ann@corp.example.com`, if the rest names this domain.
    pub(super) fn account_name<'n>(&mut self, name: &'n str) -> Result<Option<&'n str>, LdapOutage> {
        let Some(domain) = self.domain.clone() else { return Ok(None) };
        let is_dns_name = |part: &str| part.eq_ignore_ascii_case(&domain.dns_name());
        let Some((prefix, account)) = name.split_once('\\') else {
            return Ok(name.rsplit_once('@').filter(|(_, suffix)| is_dns_name(suffix)).map(|(account, _)| account));
        };
        let filter = format!("(&(nCName={})(nETBIOSName={}))", ldap_escape(&domain.dn), ldap_escape(prefix));
        let partitions = format!("CN=Partitions,{}", domain.configuration_dn);
        let is_ours = is_dns_name(prefix)
            || (!prefix.is_empty() && !self.search(&partitions, Scope::OneLevel, &filter, &["1.1"])?.is_empty());
        Ok(is_ours.then_some(account))
    }

    /// Usually Domain Users. Neither `memberOf` nor `member` lists this membership. `tokenGroups` does,
    /// but it is costly, and needs a global catalog and more rights.
    pub(super) fn primary_group(&mut self, person: &Attributes) -> Result<Option<String>, LdapOutage> {
        let (Some(domain), Some(sid)) = (self.domain.clone(), primary_group_sid(person)) else { return Ok(None) };
        if let Some(known) = self.primary_groups.get(&sid) {
            return Ok(known.clone());
        }
        let found = self.search(&domain.dn, Scope::Subtree, &format!("(objectSid={})", escape_hex(&sid)), &["1.1"])?;
        let dn = found.first().map(|group| group.dn().to_owned());
        self.primary_groups.insert(sid, dn.clone());
        Ok(dn)
    }

    /// How many wrong passwords lock an account, if any do.
    pub(super) fn lockout_threshold(&mut self) -> Result<Option<u32>, LdapOutage> {
        let Some(domain) = self.domain.clone() else { return Ok(None) };
        let policy = self.read(&domain.dn, "(objectClass=*)", &["lockoutThreshold"])?;
        Ok(policy.and_then(|policy| policy.first("lockoutThreshold")?.parse().ok()).filter(|count| *count > 0))
    }
}

/// In hex: the person's own SID, with the group's relative id as its last four bytes.
fn primary_group_sid(person: &Attributes) -> Option<String> {
    let (domain_part, _) = person.bytes("objectSid")?.split_last_chunk::<4>()?;
    let relative_id: u32 = person.first("primaryGroupID")?.parse().ok()?;
    Some(text::hex(&[domain_part, &relative_id.to_le_bytes()].concat()))
}
