//! Every way to a session, token or key, for a user who has a factor.

use super::*;
use crate::support::authenticators::{TOTP, VERIFIED};
use crate::support::slapd::{LDAP_PASSWORD, Slapd};

fn logins(app: &App, password: &str, code: impl Fn() -> String) -> [Reply; 3] {
    let visitor = app.anonymous();
    [
        visitor.sign_in_with_code(ANN, password, &code()),
        visitor.json("POST", "/v4/token/user", json!({ "username": ANN, "password": password, "otp": code() })),
        visitor.action("auth/login", &[("userName", ANN), ("password", password), ("otp", &code())]),
    ]
}

#[test]
fn each_login_asks_for_a_code_only_after_a_right_password() {
    let app = Setup::new().start_with_clock();
    let ann = app.person("ann", "");
    assert_eq!(logins(&app, PASSWORD, || "anything at all".into()).map(|reply| reply.status), [200; 3]);
    let as_strangers_see = || logins(&app, "wrong", String::new).map(|reply| reply.is(401).text());
    let before = as_strangers_see();
    let phone = Phone::enrol(&ann, PASSWORD);
    assert_eq!(as_strangers_see(), before);
    assert_eq!(logins(&app, "wrong", || phone.recovery_codes[0].clone()).map(|reply| reply.text()), before);

    let [_, cloud, _] =
        logins(&app, PASSWORD, String::new).map(|reply| reply.fails(401, "send a one-time or recovery code as otp"));
    assert_eq!(cloud.codes(401), [54]);
    assert_eq!(logins(&app, PASSWORD, || phone.next(&app)).map(|reply| reply.status), [200; 3]);
    with_code(&app, &phone.recovery_codes[0]).is(200);
    assert_eq!(app.admin().audit("action=auth.sign-in").pop().unwrap()["changes"][0]["to"], "password recovery-code");
}

#[test]
fn no_link_new_password_or_restore_stands_in_for_a_factor() {
    let app = Setup::new().with_mail().start();
    let ((ann, phone), admin, visitor) = (ann_with_phone(&app, ""), app.admin(), app.anonymous());
    app.relay().take(ANN);
    let id = ann.id.to_string();
    let by_mailed_link = || {
        let token = token_in(&app.relay().take(ANN).link());
        let done = visitor.form("POST", "/reset-password", &[("token", &token), ("newPassword", PASSWORD)]).is(200);
        assert_eq!(done.cookie("selvedge_session"), None);
    };
    let ways: [&dyn Fn(); 6] = [
        &|| drop(visitor.reset(ANN, &admin.reset_token(ANN), PASSWORD).ok()),
        &|| (visitor.visitor_form("/forgot-password", &[("username", ANN)]), by_mailed_link()).1,
        &|| (admin.action("user/sendLoginInfo", &[("user", &id)]), by_mailed_link()).1,
        &|| drop(admin.action("user/edit", &[("user", &id), ("password", PASSWORD)]).ok()),
        &|| drop(app.cli_with_input(&format!("user set-password {ANN}"), PASSWORD).ok()),
        &|| drop((admin.delete(ANN).ok(), admin.restore(ANN).ok())),
    ];
    for way in ways {
        way();
        visitor.sign_in(ANN, PASSWORD).fails(401, "as otp");
        assert_eq!(app.browser().sign_in(ANN, PASSWORD).is(200).cookie("selvedge_session"), None);
    }
    with_code(&app, &phone.code(1)).is(200);
}

#[test]
fn neither_a_key_nor_login_other_can_replace_a_factor() {
    let app = App::start();
    let (ann, _) = ann_with_phone(&app, "admin");
    let as_ann = text(&app.admin().action("auth/loginOther", &[("userName", ANN)]).ok()["token"]);
    let pending = Phone::scan(&text(&ann.form("POST", TOTP, &[("password", PASSWORD)]).ok()["uri"]));
    for (caller, cause) in [
        (app.anonymous().bearer(&as_ann), "loginOther"),
        (app.anonymous().key(&ann.own_key()), "sign in with your second factor"),
    ] {
        caller.me().ok();
        caller.form("POST", TOTP, &[("password", PASSWORD)]).fails(403, cause);
        caller.form("PUT", TOTP, &[("otp", &pending.code(0))]).fails(403, cause);
    }
}

#[test]
fn a_half_finished_sign_in_opens_only_its_next_step_for_ten_minutes() {
    let app = Setup::new().start_with_clock();
    let ((ann, phone), browser, visitor) = (ann_with_phone(&app, "admin"), app.browser(), app.anonymous());
    let page = browser.sign_in(ANN, PASSWORD).is(200);
    let ticket = page.field("ticket");
    let as_cookie = visitor.header("cookie", &format!("selvedge_session={ticket}"));
    for caller in [browser.client(), as_cookie, visitor.bearer(&ticket)] {
        let paths =
            ["/profile", "/auth/verify", "/auth/gate/default", "/api/v2/users/me", "/api/v2/users/me/credentials"];
        assert_eq!(paths.map(|path| caller.get(path).status), [303, 401, 401, 401, 401]);
        caller.form("POST", TOTP, &[("password", PASSWORD)]).is(401);
    }
    visitor.reset(ANN, &ticket, PASSWORD).is(401);
    let pending = Phone::scan(&text(&ann.form("POST", TOTP, &[("password", PASSWORD)]).ok()["uri"]));
    browser.submit(&page, "/sign-in/factor", &[("otp", &pending.code(0))]).is(403);
    let finish = |page: &Reply, code: &str| browser.submit(page, "/sign-in/code", &[("otp", code)]);
    for other in [ann.token.clone(), app.admin().reset_token(ANN)] {
        browser
            .submit(&page, "/sign-in/code", &[("ticket", &other), ("otp", &phone.code(1))])
            .fails(401, "start again");
    }
    let other = app.browser();
    other.submit(&other.get("/sign-in"), "/sign-in/code", &[("ticket", &ticket), ("otp", &phone.code(1))]).is(401);

    let again = finish(&page, "zzzz-zzzz-zzzz-zzzz").fails(401, "The code is wrong");
    assert!(!again.text().contains("zzzz"));
    finish(&again, &phone.next(&app)).is(303);
    assert!(browser.is_signed_in());
    finish(&page, &phone.next(&app)).fails(401, "start again");

    let endings: [&dyn Fn(); 3] = [
        &|| phone.wait(&app, MINUTE * 10),
        &|| drop(app.cli_with_input(&format!("user set-password {ANN}"), PASSWORD).ok()),
        &|| drop(app.cli(&format!("user disable {ANN}")).ok()),
    ];
    for end in endings {
        let page = browser.sign_in(ANN, PASSWORD).is(200);
        end();
        finish(&page, &phone.next(&app)).fails(401, "start again");
    }
}

#[test]
fn each_tab_arrives_where_it_was_going() {
    let app = Setup::new().set("public_url = 'http://id.example.com'\nconsole.cookie_domain = 'example.com'").start();
    let ((_, phone), browser) = (ann_with_phone(&app, ""), app.browser());
    let targets = ["http://wiki.example.com/a?q=caf%E9&b=<\"'>+c", "/users?search=a%20b"];
    let pages = targets.map(|next| {
        let page = browser.get(&format!("/sign-in?next={}", encode(next)));
        let page = browser.submit(&page, "/sign-in", &[("username", ANN), ("password", PASSWORD)]).is(200);
        browser.submit(&page, "/sign-in/code", &[("otp", "mistyped")]).is(401)
    });
    browser.client().get("/auth/gate/default").is(401);
    assert_has(&pages[0].header("content-security-policy"), "form-action 'self' http:");
    for ((page, next), code) in pages.iter().zip(targets).zip(&phone.recovery_codes) {
        assert_eq!(browser.submit(page, "/sign-in/code", &[("otp", code)]).header("location"), next);
    }
    browser.client().get("/auth/gate/default").is(200);
}

#[test]
#[ignore = "needs slapd"]
fn ldap_users_have_factors_and_a_passkey_still_checks_their_entry() {
    let slapd = Slapd::start();
    slapd.add("ann", "staff");
    let app = with_passkeys(slapd.setup()).start();
    let (browser, visitor, mut key) = (app.browser(), app.anonymous(), SecurityKey::new(ORIGIN, VERIFIED));
    let ann = visitor.bearer(&visitor.sign_in("ann", LDAP_PASSWORD).is(200).text());
    ann.form("POST", TOTP, &[("password", "wrong")]).is(400);
    let phone = Phone::enrol(&ann, LDAP_PASSWORD);
    visitor.sign_in("ann", LDAP_PASSWORD).fails(401, "as otp");
    visitor.sign_in_with_code("ann", LDAP_PASSWORD, &phone.code(1)).is(200);
    browser
        .submit(&browser.sign_in("ann", LDAP_PASSWORD), "/sign-in/code", &[("otp", &phone.recovery_codes[0])])
        .is(303);
    add_passkey(&browser, LDAP_PASSWORD, &mut key).is(303);

    slapd.change("cn=admins", "add: member\nmember: uid=ann,o=site");
    by_passkey_alone(&app, &key).is(303);
    assert_eq!(ann.me().ok()["roles"], json!(["admin"]));
    slapd.remove("ann");
    by_passkey_alone(&app, &key).is(401);
    drop(slapd);
    by_passkey_alone(&app, &key).is(503);
}

#[test]
#[ignore = "needs slapd"]
fn rising_to_super_admin_through_ldap_ends_earlier_factors() {
    let slapd = Slapd::start();
    slapd.add("ann", "staff");
    let app = with_passkeys(slapd.setup()).set("ldap.roles.superadmin = ['cn=admins,o=site']").start();
    let (browser, mut key) = (app.browser(), SecurityKey::new(ORIGIN, VERIFIED));
    browser.sign_in("ann", LDAP_PASSWORD).is(303);
    add_passkey(&browser, LDAP_PASSWORD, &mut key).is(200);
    slapd.change("cn=admins", "add: member\nmember: uid=ann,o=site");
    by_passkey_alone(&app, &key).is(401);
    assert!(!browser.is_signed_in());
    assert_eq!(app.cli("user list --factor yes --json").json(), json!([]));
}
