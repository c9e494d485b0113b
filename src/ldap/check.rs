//! Whether each server shows all that sign-ins and the periodic check need.

use std::collections::{BTreeMap, BTreeSet};

use ldap3::Scope;
use ldap3::adapters::{Adapter, EntriesOnly, PagedResults};

use super::entry::Attributes;
use super::error::SIZE_LIMIT_EXCEEDED;
use super::roles::UNREADABLE_PRIMARY_GROUP;
use super::{Ldap, LdapOutage, Session, Status};
use crate::model::{Finding, Time};

const PART: &str = "ldap";
const PAGE_SIZE: i32 = 500;
/// How many users get the questions that take a round trip each.
const SAMPLE: usize = 20;

impl Ldap {
    /// `most_guesses` is how many wrong passwords the throttles let through for one person.
    pub fn check(&self, most_guesses: u32, now: Time) -> Vec<Finding> {
        let check = |(server, url): (usize, &String)| {
            let outcome = Session::open(self, server, url).and_then(|mut session| session.check(most_guesses, now));
            let at_server = |finding: Finding| Finding { detail: format!("{url}: {}", finding.detail), ..finding };
            outcome
                .map(|findings| findings.into_iter().map(at_server).collect::<Vec<_>>())
                .map_err(|outage| outage.at(url))
        };
        let outcomes: Vec<_> = self.urls.iter().enumerate().map(check).collect();
        let has_answer = outcomes.iter().any(Result::is_ok);
        let findings = outcomes.into_iter().flat_map(|outcome| match outcome {
            Ok(findings) => findings,
            Err(outage) if outage.is_unreachable && has_answer => vec![Finding::warning(PART, outage)],
            Err(outage) => vec![Finding::failed(PART, outage)],
        });
        findings.collect()
    }
}

impl Session<'_> {
    fn check(&mut self, most_guesses: u32, now: Time) -> Result<Vec<Finding>, LdapOutage> {
        self.require_users()?;
        let mut findings = self.check_users(now)?;
        findings.extend(self.group_faults().iter().map(|cause| Finding::failed(PART, cause)));
        if !findings.iter().any(Finding::is_failure) {
            findings.insert(0, Finding::ok(PART, "the server shows users, who has left, and every mapped group"));
        }
        findings.extend(self.doubts()?.iter().map(|doubt| Finding::warning(PART, doubt)));
        if let Some(threshold) = self.lockout_threshold()?.filter(|threshold| *threshold <= most_guesses) {
            findings.push(Finding::warning(
                PART,
                format!(
                    "the domain locks an account after {threshold} wrong passwords, so anyone can quickly lock one from here; \
                     set throttle.per_name_and_address and throttle.per_name below that"
                ),
            ));
        }
        Ok(findings)
    }

    /// What is empty looks like what is withheld, so the operator has to tell which it is.
    fn doubts(&mut self) -> Result<Vec<String>, LdapOutage> {
        let (ldap, mut doubts) = (self.ldap, Vec::new());
        for group in ldap.settings.roles.values().flat_map(|groups| &groups.0) {
            let is_primary = self.primary_groups.values().flatten().any(|primary| primary.eq_ignore_ascii_case(group));
            let shows = |session: &mut Self, filter: &str| session.matches(group, filter).unwrap_or(false);
            if !is_primary
                && shows(self, "(objectClass=*)")
                && !shows(self, "(|(member=*)(uniqueMember=*)(memberUid=*))")
            {
                doubts.push(format!("the group {group} shows no members; if it has some, let ldap.bind_dn read them"));
            }
        }
        let terms = ldap.settings.disabled_filter.iter().flat_map(|filter| filter.split('('));
        let names = terms.filter_map(|term| term.split(['=', '<', '>', '~', ':']).next());
        for name in names.filter(|name| name.starts_with(char::is_alphabetic)).collect::<BTreeSet<_>>() {
            let filter = format!("(&{}({name}=*))", ldap.user_filter);
            if self.search(&ldap.settings.base_dn, Scope::Subtree, &filter, &["1.1"])?.is_empty() {
                doubts.push(format!(
                    "no user shows {name}, which ldap.disabled_filter tests; check its spelling, and that ldap.bind_dn may read it"
                ));
            }
        }
        Ok(doubts)
    }

    /// Reads every user, since rights differ by folder, and the service can always read its own entry.
    fn check_users(&mut self, now: Time) -> Result<Vec<Finding>, LdapOutage> {
        let (ldap, users) = (self.ldap, self.all_users()?);
        let mut faults: BTreeMap<String, Vec<&str>> = BTreeMap::new();
        for (index, person) in users.iter().enumerate() {
            let by_filter = if index < SAMPLE { self.status_by_filter(person)? } else { Status::Enabled };
            let unknown = [self.status_in_attributes(person, now), by_filter]
                .into_iter()
                .find_map(|status| if let Status::Unknown(cause) = status { Some(cause) } else { None });
            let needs_primary = self.domain.is_some() && !ldap.settings.roles.is_empty();
            let primary = (needs_primary && self.primary_group(person)?.is_none()).then_some(UNREADABLE_PRIMARY_GROUP);
            for cause in unknown.into_iter().chain(self.id_of(person).err()).chain(primary.map(str::to_owned)) {
                faults.entry(cause).or_default().push(person.dn());
            }
        }
        let failure = |(cause, dns): (String, Vec<&str>)| {
            let first = dns.first().unwrap_or(&"");
            Finding::failed(PART, format!("{cause} ({} of {} users, such as {first})", dns.len(), users.len()))
        };
        let mut findings: Vec<Finding> = faults.into_iter().map(failure).collect();
        if users.iter().all(|person| person.first(&ldap.email_attribute).is_none()) {
            let cause =
                format!("no user shows {}, so none can sign in; check ldap.email_attribute", ldap.email_attribute);
            findings.push(Finding::warning(PART, cause));
        }
        Ok(findings)
    }

    /// As many as the server's size limit allows.
    fn all_users(&mut self) -> Result<Vec<Attributes>, LdapOutage> {
        let (ldap, mut wanted) = (self.ldap, self.ldap.user_attributes());
        wanted.retain(|name| *name != "memberOf");
        let adapters: Vec<Box<dyn Adapter<_, _>>> =
            vec![Box::new(EntriesOnly::new()), Box::new(PagedResults::new(PAGE_SIZE))];
        let (conn, base) = (self.conn.with_timeout(ldap.timeout()), &ldap.settings.base_dn);
        let mut search = conn.streaming_search_with(adapters, base, Scope::Subtree, &ldap.user_filter, wanted)?;
        let mut users = Vec::new();
        while let Some(entry) = search.next()? {
            users.push(Attributes::parse(entry)?);
        }
        let result = search.result();
        if result.rc != SIZE_LIMIT_EXCEEDED {
            result.success()?;
        }
        Ok(users)
    }
}
