//! Whether an entry is disabled or expired, in each server's own attributes.

use chrono::DateTime;

use super::entry::Attributes;
use crate::model::{DAY, Time};

#[derive(Clone, PartialEq, Eq)]
pub enum Status {
    Enabled,
    /// With the reason.
    Disabled(String),
    /// With the cause. The person may have left.
    Unknown(String),
}

/// Whether a value disables its entry at a time. `None` if it cannot be understood.
type Rule = fn(&str, Time) -> Option<bool>;

pub const RULES: [(&str, Rule); 7] = [
    ("userAccountControl", |flags, _| Some(flags.parse::<i64>().ok()? & ACCOUNT_DISABLE != 0)),
    ("accountExpires", is_past_file_time),
    // Any other time is a lock-out after wrong passwords, which anyone could bring about.
    ("pwdAccountLockedTime", |time, _| Some(time.starts_with("000001010000"))),
    ("nsAccountLock", |flag, _| Some(flag.eq_ignore_ascii_case("true"))),
    ("shadowExpire", is_past_day),
    ("pwdEndTime", is_past_generalized_time),
    ("krbPrincipalExpiration", is_past_generalized_time),
];

const ACCOUNT_DISABLE: i64 = 2;

/// Tenths of a microsecond since 1601. Zero means never, and the largest value is far enough off to.
fn is_past_file_time(value: &str, now: Time) -> Option<bool> {
    const MILLISECONDS_UNTIL_1970: i64 = 11_644_473_600_000;
    let ticks: i64 = value.parse().ok()?;
    Some(ticks > 0 && Time(ticks / 10_000 - MILLISECONDS_UNTIL_1970) <= now)
}

/// Days since 1970. Tools write 0 or -1 for never.
fn is_past_day(value: &str, now: Time) -> Option<bool> {
    let days: i64 = value.parse().ok()?;
    Some(u32::try_from(days).is_ok_and(|days| days > 0 && Time(0).plus(DAY * days) <= now))
}

/// RFC 4517, where the minutes and seconds may be left out.
fn is_past_generalized_time(value: &str, now: Time) -> Option<bool> {
    let digits = value.split(|c: char| !c.is_ascii_digit()).next()?;
    let zone = value.get(value.find(['Z', '+', '-'])?..)?;
    let time = DateTime::parse_from_str(&format!("{digits:0<14}{zone}"), "%Y%m%d%H%M%S%#z").ok()?;
    Some(Time(time.timestamp_millis()) <= now)
}

impl Status {
    /// Every entry has the `required` attributes, so a missing one is being withheld.
    pub(super) fn of(entry: &Attributes, required: &[&str], now: Time) -> Self {
        let mut status = Self::Enabled;
        for (name, disables) in RULES {
            match entry.first(name).map(|value| disables(value, now)) {
                Some(Some(true)) => return Self::Disabled(format!("{name} says so")),
                _ if status != Self::Enabled => {}
                Some(None) => status = Self::Unknown(format!("{name} has a value that cannot be understood")),
                None if required.contains(&name) => {
                    status = Self::Unknown(format!(
                        "ldap.bind_dn cannot read {name}, which says who has left; let it read account restrictions, \
                         and use port 636 or 389, not the global catalog"
                    ));
                }
                _ => {}
            }
        }
        status
    }
}
