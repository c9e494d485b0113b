use crate::support::samba::{DOMAIN_PASSWORD, Samba, USERS};
use crate::support::*;

fn sign_in(app: &App, name: &str) -> Reply {
    app.anonymous().sign_in(name, DOMAIN_PASSWORD)
}

/// Signs them in, and returns clients with their key, token and cookie.
fn credentials(app: &App, name: &str) -> [Client; 3] {
    let by_token = app.anonymous().bearer(&sign_in(app, name).is(200).text());
    [app.anonymous().key(&by_token.own_key()), by_token, app.anonymous().console(name, DOMAIN_PASSWORD).0]
}

fn statuses(credentials: &[Client; 3]) -> [u16; 3] {
    credentials.each_ref().map(|client| client.get("/auth/verify").status)
}

fn role(app: &App, name: &str) -> String {
    text(&app.anonymous().bearer(&sign_in(app, name).is(200).text()).me().ok()["roles"][0])
}

fn is_disabled(app: &App, name: &str) -> bool {
    app.admin().user(&format!("{name}@example.com")).ok()["disabled"] == true
}

#[test]
#[ignore = "needs root and Samba"]
fn whoever_is_expired_disabled_or_removed_loses_every_credential() {
    let samba = Samba::start();
    let app = samba.setup().start_with_clock();
    let [soon, zero, largest, boss, expired, disabled, removed] =
        ["soon", "zero", "largest", "boss", "expired", "disabled", "removed"].map(|name| {
            samba.add(name, if name == "boss" { "Admins" } else { "Staff" });
            credentials(&app, name)
        });
    let in_an_hour = (std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() + 3_600 + 11_644_473_600) * 10_000_000;
    for (name, time) in
        [("soon", in_an_hour), ("zero", 0), ("largest", i64::MAX as u64), ("expired", 132_000_000_000_000_000)]
    {
        samba.set(name, &format!("accountExpires: {time}"));
    }
    samba.set("disabled", "userAccountControl: 66050");
    samba.change("removed", "delete");
    samba.change("Admins", "modrdn\nnewrdn: CN=Renamed\ndeleteoldrdn: 1");

    app.clock.advance(MINUTE * 15);
    until("the check", || statuses(&removed) == [401; 3]);
    assert_eq!([&expired, &disabled].map(statuses), [[401; 3]; 2]);
    assert_eq!([&soon, &zero, &largest, &boss].map(statuses), [[200; 3]; 4]);
    assert_eq!(
        ["expired", "disabled", "removed", "boss"].map(|name| is_disabled(&app, name)),
        [true, true, true, false]
    );

    // Only what needs the renamed group waits.
    assert_eq!(boss[0].me().ok()["roles"], json!(["admin"]));
    assert_eq!(["zero", "boss"].map(|name| sign_in(&app, name).status), [200, 503]);
    app.anonymous().sign_in("boss", "wrong").is(401);
    app.cli("check").fails("shows no group CN=Admins");

    app.clock.advance(HOUR);
    until("the account to expire", || statuses(&soon) == [401; 3]);
}

#[test]
#[ignore = "needs root and Samba"]
fn while_the_bind_user_cannot_read_who_has_left_nobody_from_the_domain_gets_in() {
    let samba = Samba::start();
    let app = samba.setup().start_with_clock();
    let [ann, bob] = ["ann", "bob"].map(|name| {
        samba.add(name, "Staff");
        credentials(&app, name)
    });
    assert_has(&app.cli("check").ok(), "who has left");
    let compatible_access = |change: &str| {
        samba.apply(&format!(
            "dn: CN=Pre-Windows 2000 Compatible Access,CN=Builtin,DC=corp,DC=test\nchangetype: modify\n{change}: member\n\
             member: CN=S-1-5-11,CN=ForeignSecurityPrincipals,DC=corp,DC=test"
        ))
    };
    compatible_access("delete");
    samba.set("bob", "userAccountControl: 514");

    app.cli("check").fails("ldap.bind_dn cannot read userAccountControl");
    app.clock.advance(MINUTE * 15);
    until("the check", || [&ann, &bob].map(statuses) == [[401; 3]; 2]);
    assert_eq!(
        ["ann", "bob"].map(|name| (sign_in(&app, name).status, is_disabled(&app, name))),
        [(503, false), (401, false)]
    );
    assert_has(&app.admin().audit("action=user.suspend")[0].to_string(), "cannot read userAccountControl");
    let watcher = app.kill().start();
    watcher.logged("cannot read userAccountControl");

    compatible_access("add");
    let app = watcher.kill().start();
    let [ann, bob] = [ann, bob].map(|clients| clients.map(|client| client.at(&app.url)));
    until("the check", || statuses(&ann) == [200; 3]);
    assert_eq!((statuses(&bob), is_disabled(&app, "bob")), ([401; 3], true));
}

#[test]
#[ignore = "needs root and Samba"]
fn primary_and_nested_groups_count_and_every_windows_name_signs_in() {
    let samba = Samba::start();
    samba.add("ann", "");
    samba.add_group("Inner");
    samba.add("boss", "Inner");
    samba.join("Admins", "Inner");
    samba.set("boss", "userPrincipalName: chief@example.org");
    let app = samba.setup().set(&format!("ldap.roles.translator = 'cn=domain users, {USERS}'")).start();
    assert_eq!(["ann", "boss"].map(|name| role(&app, name)), ["translator", "admin"]);
    samba.join("Staff", "Domain Users");
    assert_eq!(role(&app, "ann"), "linguist");

    for name in ["CORP\\ann", "corp\\ANN", "corp.test\\ann", "ann@corp.test", "boss@CORP.TEST", "chief@example.org"] {
        sign_in(&app, name).is(200);
    }
    for name in ["OTHER\\ann", "ann@other.test", "\\ann", "CORP\\", "CORP\\a*", "*\\ann", "@corp.test"] {
        sign_in(&app, name).is(401);
    }
    assert_eq!(app.admin().usernames("authenticationTypes=ldap"), ["ann@example.com", "boss@example.com"]);
}

#[test]
#[ignore = "needs root and Samba"]
fn the_log_says_why_a_bind_was_refused_and_the_throttle_keeps_accounts_unlocked() {
    let samba = Samba::start();
    samba.apply("dn: DC=corp,DC=test\nchangetype: modify\nreplace: lockoutThreshold\nlockoutThreshold: 5");
    for name in ["stale", "night", "locked", "guarded"] {
        samba.add(name, "Staff");
    }
    samba.set("stale", "pwdLastSet: 0");
    samba.set("night", &format!("logonHours:: {}", "A".repeat(28)));
    let app = samba.setup().start();
    assert_has(&app.cli("check").ok(), "locks an account after 5 wrong passwords");
    let usual = (0..5).map(|_| app.anonymous().sign_in("locked", "wrong").is(401).text()).collect::<Vec<_>>().remove(4);
    for (name, reason) in [("stale", "must be changed"), ("night", "logon hours"), ("locked", "locked out")] {
        assert_eq!(sign_in(&app, name).is(401).text(), usual);
        app.logged(reason);
    }

    let app = app.kill().set("throttle.per_name_and_address = 3\nthrottle.per_name = 4").start();
    assert!(!app.cli("check").ok().contains("locks an account"));
    credentials(&app, "guarded");
    at_once(12, |index| app.anonymous().from(&format!("192.0.2.{index}")).sign_in("guarded", "wrong"));
    sign_in(&app, "guarded").is(200);
}
