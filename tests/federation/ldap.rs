use rustix::process::Signal;

use crate::support::slapd::{LDAP_PASSWORD, Slapd};
use crate::support::*;

fn sign_in(app: &App, name: &str) -> Reply {
    app.anonymous().sign_in(name, LDAP_PASSWORD)
}

/// Signs them in, and returns a client with their API key.
fn by_key(app: &App, name: &str) -> Client {
    app.anonymous().key(&app.anonymous().bearer(&sign_in(app, name).is(200).text()).own_key())
}

#[test]
#[ignore = "needs slapd"]
fn people_sign_in_through_every_interface_with_the_role_of_their_group() {
    let slapd = Slapd::start();
    slapd.add("ann", "staff");
    slapd.add("boss", "staff");
    slapd.change("cn=admins", "add: member\nmember: uid=boss,o=site");
    slapd.add("outsider", "");
    for app in [slapd.setup().start(), slapd.setup().set(&slapd.start_tls_url()).start()] {
        let expected = json!({ "username": "ann@example.com", "displayName": "ann Ldap", "roles": ["linguist"], "authenticationType": "ldap", "disabled": false });
        assert_eq!(by_key(&app, "ANN").me().ok(), expected);
        assert_eq!(by_key(&app, "boss@example.com").me().ok()["roles"], json!(["admin"]));
        app.anonymous()
            .json("POST", "/v4/token/user", json!({ "username": "ann@example.com", "password": LDAP_PASSWORD }))
            .ok();
        app.anonymous().action("auth/login", &[("userName", "ann"), ("password", LDAP_PASSWORD)]).ok();
        app.anonymous().console("ann", LDAP_PASSWORD);
        sign_in(&app, "outsider").is(401);
        assert_eq!(app.admin().usernames("authenticationTypes=ldap"), ["ann@example.com", "boss@example.com"]);
        assert_has(&app.cli("check").ok(), "every mapped group");
    }
    let lenient = slapd.setup().set("ldap.default_role = 'observer'").start();
    assert_eq!(by_key(&lenient, "outsider").me().ok()["roles"], json!(["observer"]));
}

#[test]
#[ignore = "needs slapd"]
fn no_empty_password_filter_trick_or_other_spelling_gets_through() {
    let slapd = Slapd::start();
    slapd.add("ann", "staff");
    let app = slapd.setup().set("throttle.per_name_and_address = 3").start();
    for name in ["*", "a*", "ann)(uid=*", "ann\\", "an\\6e"] {
        sign_in(&app, name).is(401);
    }
    for (name, password) in [("ann", ""), ("ann@example.com", "wrong"), ("\u{ff41}nn", "\0")] {
        app.anonymous().sign_in(name, password).is(401);
    }
    sign_in(&app, "Ann").is(429);
}

#[test]
#[ignore = "needs slapd"]
fn an_admin_creates_ldap_users_who_have_no_password_here() {
    let slapd = Slapd::start();
    slapd.add("ann", "staff");
    let app = slapd.setup().with_mail().set("ldap.create_users = false").start();
    let (admin, fields) =
        (app.admin(), [("username", "ann@example.com"), ("displayName", "Ann"), ("authenticationType", "ldap")]);
    sign_in(&app, "ann").is(401);
    admin.form("POST", "/api/v2/users", &[&fields[..], &[("password", PASSWORD)]].concat()).fails(400, "LDAP");
    admin.form("POST", "/api/v2/users", &fields).ok();
    let ann = by_key(&app, "ann");

    assert_eq!(ann.get("/v4/accounts/users/self").ok()["allowChangePassword"], false);
    ann.change_password("me", LDAP_PASSWORD, PASSWORD).fails(400, "signs in through LDAP");
    admin.call("POST", "/api/v2/users/ann@example.com/password/request-reset").fails(400, "LDAP");
    admin.action("user/edit", &[("user", "2"), ("password", PASSWORD)]).fails(400, "LDAP");
    app.cli_with_input("user set-password ann@example.com", PASSWORD).fails("LDAP");
    app.anonymous().call("POST", "/api/v2/users/ann@example.com/password/request-reset-self").ok();
    assert_eq!(app.cli("mail queue --all --json").json(), json!([]));
}

#[test]
#[ignore = "needs slapd"]
fn an_entry_takes_over_no_local_recycled_or_deleted_user() {
    let slapd = Slapd::start();
    let app = slapd.setup().start();
    for uid in ["admin", "ann", "gone"] {
        slapd.add(uid, "staff");
    }
    assert_eq!(["admin", ADMIN].map(|name| sign_in(&app, name).status), [401, 401]);

    let first_ann = by_key(&app, "ann");
    slapd.remove("ann");
    slapd.add("ann", "");
    assert_eq!(["ann", "ann@example.com"].map(|name| sign_in(&app, name).status), [401, 401]);
    app.admin().delete("ann@example.com").ok();
    assert_eq!(by_key(&app, "ann").get("/v4/accounts/users/self").ok()["userId"], 3);
    first_ann.me().is(401);

    sign_in(&app, "gone").is(200);
    app.admin().delete("gone@example.com").ok();
    sign_in(&app, "gone").is(401);
    app.cli("user purge gone@example.com").ok();
    sign_in(&app, "gone").is(401);
    app.cli("user add gone@example.com --ldap").ok();
    sign_in(&app, "gone").is(200);
}

#[test]
#[ignore = "needs slapd"]
fn the_periodic_check_disables_leavers_and_follows_roles() {
    let slapd = Slapd::start();
    let app = slapd.setup().set("ldap.disabled_filter = '(employeeType=former)'").start_with_clock();
    let [removed, marked, ungrouped, promoted] = ["removed", "marked", "ungrouped", "promoted"].map(|uid| {
        slapd.add(uid, "staff");
        by_key(&app, uid)
    });
    slapd.remove("removed");
    slapd.change("uid=marked", "add: employeeType\nemployeeType: former");
    slapd.change("cn=staff", "delete: member\nmember: uid=ungrouped,o=site");
    slapd.change("cn=admins", "add: member\nmember: uid=promoted,o=site");
    app.clock.advance(MINUTE * 15);
    until("the check", || promoted.me().ok()["roles"] == json!(["admin"]));
    assert_eq!([removed, marked, ungrouped].map(|user| user.me().status), [401; 3]);
}

#[test]
#[ignore = "needs slapd"]
fn an_outage_or_an_empty_answer_disables_nobody() {
    let slapd = Slapd::start();
    let app = slapd.setup().set("ldap.timeout_seconds = 1").start();
    let keys = ["ann", "bob"].map(|uid| {
        slapd.add(uid, "staff");
        by_key(&app, uid)
    });
    slapd.add("other", "");
    slapd.process.signal(Signal::STOP);
    sign_in(&app, "ann@example.com").fails(503, "LDAP server is unavailable");
    app.anonymous().sign_in(ADMIN, ADMIN_PASSWORD).is(200);
    slapd.process.signal(Signal::CONT);
    sign_in(&app, "ann").is(200);

    let unrelated = Authority::new();
    // The check runs at each start.
    let faults = [
        ("ldap.user_filter = '(uid=nobody)'".to_owned(), "shows no users"),
        ("ldap.user_filter = '(uid=other)'".to_owned(), "vanished at once"),
        ("ldap.roles.linguist = 'cn=renamed,o=site'".to_owned(), "no group cn=renamed"),
        ("ldap.bind_password = 'wrong'".to_owned(), "ldap.bind_password"),
        (format!("ldap.ca_file = {:?}", unrelated.file("ca.pem")), "ldap.ca_file"),
        (format!("ldap.url = 'ldaps://localhost:{}'", free_port()), "ldap.url"),
    ];
    faults.iter().fold(app, |app, (setting, logged)| {
        let app = app.kill().set(setting).start();
        app.logged(logged);
        assert!(keys.iter().all(|key| key.at(&app.url).me().status == 200), "{setting}");
        app
    });
}

#[test]
#[ignore = "needs slapd"]
fn active_directorys_attribute_names_work() {
    let slapd = Slapd::start();
    slapd.add("ann", "admins");
    let attributes = "add: objectClass\nobjectClass: user\n-\nadd: sAMAccountName\nsAMAccountName: alee\n-\nadd: userPrincipalName\nuserPrincipalName: alee@corp.test\n-\n\
        add: userAccountControl\nuserAccountControl: 512\n-\nadd: objectGUID\nobjectGUID:: /wAoKlwpgAECAwQFBgcICQ==";
    slapd.change("uid=ann", attributes);
    let app = slapd.setup().set("ldap.flavor = 'active-directory'").start_with_clock();
    let ann = by_key(&app, "alee");
    assert_eq!(["alee@corp.test", "ann@example.com", "ann"].map(|name| sign_in(&app, name).status), [200, 200, 401]);
    assert_eq!(ann.me().ok()["roles"], json!(["admin"]));

    slapd.change("uid=ann", "replace: userAccountControl\nuserAccountControl: 514");
    sign_in(&app, "alee").is(401);
    app.clock.advance(MINUTE * 15);
    until("the key to stop", || ann.me().status == 401);
}

#[test]
#[ignore = "needs slapd"]
fn no_ldap_password_reaches_the_log_or_the_database() {
    let slapd = Slapd::start();
    slapd.add("ann", "staff");
    let app = slapd.setup().set("log.level = 'trace'\nldap.timeout_seconds = 2").start();
    sign_in(&app, "ann").is(200);
    app.anonymous().sign_in("ann", "Mistyped-marked").is(401);
    slapd.process.signal(Signal::STOP);
    sign_in(&app, "ann").is(503);
    for place in [app.logged("LDAP server is unavailable"), app.database.contents(), app.cli("check").fails("ldap")] {
        assert!(["Directory caf", "Mistyped-marked", "root-secret"].iter().all(|secret| !place.contains(secret)));
    }
}

#[test]
#[ignore = "needs slapd"]
fn someone_demoted_to_a_role_with_no_free_seat_is_disabled() {
    let slapd = Slapd::start();
    let app = slapd.setup().start_with_clock();
    slapd.add("boss", "admins");
    let boss = by_key(&app, "boss");
    app.cli("account set 1 --seats LINGUIST=0").ok();
    slapd.change("cn=staff", "add: member\nmember: uid=boss,o=site");
    slapd.change("cn=admins", "delete: member\nmember: uid=boss,o=site");
    app.clock.advance(MINUTE * 15);
    until("the key to stop", || boss.me().status == 401);
    assert_eq!(app.admin().user("boss@example.com").ok()["disabled"], true);
}

#[test]
#[ignore = "needs slapd"]
fn a_silent_server_is_passed_over_and_not_asked_again() {
    let (slapd, silent) = (Slapd::start(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    slapd.add("ann", "staff");
    silent.set_nonblocking(true).unwrap();
    for scheme in ["ldaps", "ldap"] {
        let urls = format!("ldap.url = '{scheme}://{}, {}'", silent.local_addr().unwrap(), slapd.url());
        let app = slapd.setup().set(&urls).set("ldap.timeout_seconds = 2").start();
        assert_eq!([(); 3].map(|()| sign_in(&app, "ann").status), [200; 3]);
        assert_eq!(silent.incoming().map_while(Result::ok).count(), 1);
        assert_has(&app.cli("check").ok(), "did not answer");
        assert_eq!(silent.incoming().map_while(Result::ok).count(), 1);
    }
}

#[test]
#[ignore = "needs slapd and openssl"]
fn check_names_what_is_wrong_with_a_group_a_filter_or_a_certificate() {
    let slapd = Slapd::start();
    slapd.add("ann", "staff");
    slapd.setup().set("ldap.roles.admin = 'admins'").cli("check").fails("gives the group admins by name");
    let misspelt = slapd.setup().set("ldap.disabled_filter = '(employeeTyp=former)'").start();
    misspelt.cli("check").fails("cannot decide ldap.disabled_filter");
    sign_in(&misspelt, "ann").is(503);

    let check = |extension: &str| {
        let slapd = Slapd::with(Authority::self_signed(extension));
        slapd.add("ann", "staff");
        slapd.setup().cli("check")
    };
    check("keyUsage=digitalSignature,keyCertSign").fails("has no subject alternative name");
    check("subjectAltName=DNS:elsewhere.test").fails("is for another host");
    check("subjectAltName=DNS:localhost").ok();
}

#[test]
#[ignore = "needs slapd"]
fn expiry_counts_and_those_who_vanish_together_are_suspended_until_they_are_back() {
    let slapd = Slapd::start();
    let app = slapd.setup().set("ldap.user_filter = '(&(objectClass=person)(!(shadowExpire=2)))'").start_with_clock();
    let [ann, bob, never, expired, filtered] = ["ann", "bob", "never", "expired", "filtered"].map(|uid| {
        slapd.add(uid, "staff");
        by_key(&app, uid)
    });
    for (uid, day) in [("never", -1), ("ann", 99_999), ("expired", 19_000), ("filtered", 2)] {
        slapd.change(
            &format!("uid={uid}"),
            &format!("add: objectClass\nobjectClass: shadowAccount\n-\nadd: shadowExpire\nshadowExpire: {day}"),
        );
    }
    app.clock.advance(MINUTE * 15);
    until("the check", || [&expired, &filtered].map(|user| user.me().status) == [401; 2]);
    assert_eq!([&ann, &never].map(|user| user.me().status), [200; 2]);

    slapd.remove("never");
    slapd.change("cn=staff", "replace: member\nmember: cn=root,o=site");
    app.clock.advance(MINUTE * 15);
    until("the check", || [&ann, &bob, &never].map(|user| user.me().status) == [401; 3]);
    assert_eq!(app.admin().usernames("disabled=true"), ["expired@example.com", "filtered@example.com"]);
    slapd.change("cn=staff", "add: member\nmember: uid=ann,o=site");
    sign_in(&app, "ann").is(200);
    assert_eq!([&ann, &bob].map(|user| user.me().status), [200, 401]);
}

#[test]
#[ignore = "needs slapd"]
fn a_missing_group_gives_nobody_more_and_a_new_super_admin_starts_afresh() {
    let slapd = Slapd::start();
    slapd.add("ann", "staff");
    slapd.add("intern", "");
    let roles = "ldap.roles.superadmin = 'cn=admins,o=site'\nldap.roles.observer = 'cn=renamed,o=site'";
    let app = slapd.setup().set(roles).set("ldap.default_role = 'translator'").start();
    sign_in(&app, "intern").is(503);

    let (key, token) = (by_key(&app, "ann"), app.anonymous().bearer(&sign_in(&app, "ann").text()));
    slapd.change("cn=admins", "add: member\nmember: uid=ann,o=site");
    assert_eq!(by_key(&app, "ann").me().ok()["roles"], json!(["superadmin"]));
    assert_eq!([key, token].map(|earlier| earlier.me().status), [401; 2]);
}

#[test]
#[ignore = "needs slapd"]
fn the_log_gives_a_password_policys_reason_and_its_end_date_counts() {
    let slapd = Slapd::start();
    slapd.apply("dn: cn=policy,o=site\nobjectClass: device\nobjectClass: pwdPolicy\npwdAttribute: userPassword\npwdLockout: TRUE\npwdMaxFailure: 1");
    slapd.add("ann", "staff");
    slapd.add("bob", "staff");
    slapd.change("uid=bob", "add: pwdEndTime\npwdEndTime: 202001311200+0100");
    let app = slapd.setup().start();
    app.anonymous().sign_in("ann", "wrong").is(401);
    assert_eq!(["ann", "bob"].map(|name| sign_in(&app, name).status), [401; 2]);
    app.logged("the account is locked out");
    app.logged("pwdEndTime says so");
}

#[test]
#[ignore = "needs slapd"]
fn a_group_that_fails_to_answer_or_is_no_group_holds_up_nobody_else() {
    let slapd = Slapd::start();
    let app = slapd.setup().start();
    let keys = ["a", "b", "c", "d", "gone"].map(|uid| {
        slapd.add(uid, "staff");
        by_key(&app, uid)
    });
    slapd.remove("gone");
    let app = app.kill().set("ldap.roles.admin = 'cn=broken,ou=failing,o=site'").start();
    until("the check", || keys[4].at(&app.url).me().status == 401);
    sign_in(&app, "a").is(200);
    app.cli("check").fails("cn=broken,ou=failing,o=site of ldap.roles cannot be read");

    let app = app.kill().set("ldap.roles.linguist = 'o=site'").start();
    app.logged("not a group");
    keys[0].at(&app.url).me().ok();
}

#[test]
#[ignore = "needs slapd"]
fn those_who_all_drop_out_of_an_unchanged_filter_are_suspended() {
    let slapd = Slapd::start();
    let app = slapd.setup().set("ldap.user_filter = '(sn=Ldap)'").start_with_clock();
    let keys = ["ann", "bob"].map(|uid| {
        slapd.add(uid, "staff");
        by_key(&app, uid)
    });
    for uid in ["uid=ann", "uid=bob"] {
        slapd.change(uid, "replace: sn\nsn: Left");
    }
    app.clock.advance(MINUTE * 15);
    until("the check", || keys.iter().all(|key| key.me().status == 401));
    assert!(app.admin().usernames("disabled=true").is_empty());
}
