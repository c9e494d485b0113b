//! Requiring a factor, and an admin's view of who has one.

use super::*;

#[test]
fn a_token_got_without_a_factor_opens_only_enrolment_once_one_is_required() {
    let app = App::start();
    let (ann, bob, browser) = (app.person("ann", "admin"), app.person("bob", ""), app.browser());
    browser.sign_in(ANN, PASSWORD).is(303);
    let key = app.anonymous().key(&ann.own_key());
    let as_bob = |admin: &Client| {
        app.anonymous().bearer(&text(&admin.action("auth/loginOther", &[("userName", &bob.email)]).ok()["token"]))
    };
    let (by_password, by_key) = (as_bob(&ann), as_bob(&key));
    assert_eq!(app.cli("account set 1 --require-factor admins --json").json()["require_factor"], "admins");

    for path in ["/api/v2/users/me", "/api/v2/users/me/credentials", "/v4/accounts/users/self", "/auth/verify"] {
        ann.get(path).fails(401, "requires a second factor");
    }
    browser.client().get("/auth/gate/default").is(401);
    assert_has(&browser.get(&browser.get("/users").header("location")).text(), "You now need a second factor");
    with_code(&app, "123456").fails(401, "web console");
    assert_eq!([&key, &*bob, &by_key, &by_password].map(|caller| caller.me().status), [200, 200, 200, 401]);

    let phone = Phone::enrol(&ann, PASSWORD);
    as_bob(&ann).me().ok();
    with_code(&app, &phone.code(1)).is(200);
    ann.update(&bob.email, &[("roles", "admin")]).ok();
    bob.me().is(401);
    bob.call("DELETE", "/api/v2/auth").ok();
    app.cli("account set 1 --require-factor nobody").ok();
    bob.me().is(401);
}

#[test]
fn login_other_needs_a_factor_where_the_users_account_does() {
    let app = App::start();
    let (root, (id, boss)) = (app.person("root", "superadmin"), app.other_account("boss"));
    app.cli(&format!("account set {id} --require-factor everyone")).ok();
    root.action("auth/loginOther", &[("userName", &boss.email)]).fails(403, "second factor");
    Phone::enrol(&root, PASSWORD);
    root.action("auth/loginOther", &[("userName", &boss.email)]).ok();
}

#[test]
fn an_invited_user_enrols_during_their_first_sign_in() {
    let app = Setup::new().with_mail().start();
    app.cli("account set 1 --require-factor everyone").ok();
    app.cli(&format!("user add {ANN} --invite")).ok();
    app.anonymous().reset(ANN, &token_in(&app.relay().take(ANN).link()), PASSWORD).ok();
    app.anonymous().sign_in(ANN, PASSWORD).is(401);

    let browser = app.browser();
    let begin = || {
        browser.submit(
            &browser.get("/sign-in?next=/profile?a=b"),
            "/sign-in",
            &[("username", ANN), ("password", PASSWORD)],
        )
    };
    let (page, other_tab) = (begin().fails(200, "public_url is an IP address"), begin());
    let phone = Phone::scan(&page.field("uri"));
    browser.submit(&page, "/sign-in/code", &[("otp", &phone.code(0))]).is(401);
    let page = browser.submit(&page, "/sign-in/factor", &[("otp", &phone.code(9))]).fails(400, &phone.key);
    assert!(!browser.is_signed_in());
    let page = browser.submit(&page, "/sign-in/factor", &[("otp", &phone.code(0))]).is(200);
    assert_eq!(codes_on(&page).len(), 10);
    assert_eq!(browser.submit(&page, "/profile/recovery-codes/saved", &[]).header("location"), "/profile?a=b");
    let code = Phone::scan(&other_tab.field("uri")).code(0);
    browser.submit(&other_tab, "/sign-in/factor", &[("otp", &code)]).fails(401, "another tab");

    let id = browser.get("/profile").field("id");
    browser.act("/profile/factors/remove", &[("id", &id), ("password", PASSWORD)]).fails(400, "add another first");
}

#[test]
fn setting_a_policy_never_ends_the_setters_sign_in() {
    let app = App::start();
    let (ann, browser) = (app.person("ann", "admin"), app.browser());
    browser.sign_in(ANN, PASSWORD).is(303);
    browser.act("/accounts/1", &[("requireFactor", "admins")]).fails(400, "first add a second factor");
    let browser = browser_of(&app, ANN, &Phone::enrol(&ann, PASSWORD).code(1));
    browser.act("/accounts/1", &[("requireFactor", "everyone")]).is(303);
    assert!(browser.is_signed_in());
    assert_eq!(app.admin().audit("action=account.update").pop().unwrap()["changes"][0]["to"], "everyone");
}

#[test]
fn admins_see_who_has_a_factor_and_reset_those_of_others() {
    let app = Setup::new().with_mail().start();
    let ((ann, phone), root) = (ann_with_phone(&app, "admin"), app.person("root", "superadmin"));
    Phone::enrol(&root, PASSWORD);
    let listed = |which: &str| column(&app.cli(&format!("user list --factor {which} --json")).json(), "email");
    assert_eq!((listed("yes"), listed("no")), (vec![ANN.to_owned(), root.email.clone()], vec![ADMIN.to_owned()]));
    let browser = browser_of(&app, ANN, &phone.code(1));
    assert_eq!(
        ["yes", "no"].map(|which| browser.get(&format!("/users?factor={which}")).text().contains(&root.email)),
        [true, false]
    );

    browser.act(&format!("/users/{}/reset-factors", ann.id), &[]).fails(403, "another admin");
    browser.act(&format!("/users/{}/reset-factors", root.id), &[]).is(403);
    let (first, link) = (app.browser(), app.admin().reset_token(ANN));
    first.sign_in(ADMIN, ADMIN_PASSWORD).is(303);
    first.act(&format!("/users/{}/reset-factors", ann.id), &[]).is(303);
    app.cli("user reset-factors root@example.com").ok();
    for person in [&ann, &root] {
        person.me().is(401);
        app.anonymous().sign_in(&person.email, PASSWORD).is(200);
    }
    assert!(!browser.is_signed_in());
    app.anonymous().reset(ANN, &link, PASSWORD).ok();
    until("both mails", || {
        app.relay().mails().iter().filter(|mail| mail.text().contains("removed every")).count() == 2
    });
    assert_eq!(app.admin().audit("action=user.factor-reset").len(), 2);
}
