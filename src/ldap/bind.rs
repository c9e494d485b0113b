//! Tests a password, and reads why the server refused it.

use std::time::Duration;

use ldap3::asn1::{PL, parse_tag};
use ldap3::controls::{Control, RawControl};
use ldap3::{LdapConn, LdapResult};

use super::LdapOutage;
use super::error::INVALID_CREDENTIALS;

/// What servers answer for a locked, expired or password-less entry.
const OTHER_REFUSALS: [u32; 4] = [19, 48, 50, 53];
/// Asks OpenLDAP and its kin for the reason.
const PASSWORD_POLICY: &str = "1.3.6.1.4.1.42.2.27.8.5.1";

const WRONG: &str = "the password is wrong";
const EXPIRED: &str = "the password has expired";
const LOCKED: &str = "the account is locked out";
const MUST_CHANGE: &str = "the password must be changed first";

/// Active Directory's message holds a Windows error code in hex, after `data`.
const WINDOWS_ERRORS: [(&str, &str); 10] = [
    ("525", "there is no such account"),
    ("52e", WRONG),
    ("52f", "an account restriction applies, such as membership of Protected Users"),
    ("530", "it is outside the account's logon hours"),
    ("531", "the account may not log on from this workstation"),
    ("532", EXPIRED),
    ("533", "the account is disabled"),
    ("701", "the account has expired"),
    ("773", MUST_CHANGE),
    ("775", LOCKED),
];

/// `Some` is the reason for a refusal.
pub fn bind(conn: &mut LdapConn, timeout: Duration, dn: &str, password: &str) -> Result<Option<String>, LdapOutage> {
    // A bind with no password is an anonymous one, and succeeds.
    if dn.is_empty() || password.is_empty() || password.contains('\0') {
        return Ok(Some(WRONG.to_owned()));
    }
    let policy = RawControl { ctype: PASSWORD_POLICY.to_owned(), crit: false, val: None };
    let result = conn.with_timeout(timeout).with_controls(policy).simple_bind(dn, password)?;
    if result.rc == INVALID_CREDENTIALS || OTHER_REFUSALS.contains(&result.rc) {
        return Ok(Some(reason(&result)));
    }
    result.success()?;
    Ok(None)
}

fn reason(result: &LdapResult) -> String {
    let windows = WINDOWS_ERRORS.iter().find(|(code, _)| result.text.contains(&format!("data {code},")));
    match (windows.map(|(_, reason)| *reason).or_else(|| result.ctrls.iter().find_map(policy_error)), result.rc) {
        (Some(reason), _) => reason.to_owned(),
        (None, INVALID_CREDENTIALS) if result.text.is_empty() => WRONG.to_owned(),
        (None, code) => format!("the server answered {code}, {:?}", result.text.chars().take(200).collect::<String>()),
    }
}

fn policy_error(Control(_, control): &Control) -> Option<&'static str> {
    const ERROR: u64 = 1;
    let (_, response) = parse_tag(control.val.as_deref().filter(|_| control.ctype == PASSWORD_POLICY)?).ok()?;
    match &response.expect_constructed()?.into_iter().find(|member| member.id == ERROR)?.payload {
        PL::P(code) => [EXPIRED, LOCKED, MUST_CHANGE].get(usize::from(*code.first()?)).copied(),
        PL::C(_) => None,
    }
}
