//! Factors through backups, copies, key changes and several nodes.

use super::*;
use crate::support::authenticators::VERIFIED;
use crate::support::postgres::Postgres;

fn with_secret(setup: Setup) -> Setup {
    with_passkeys(setup).set(&format!("secret_key = '{}'", "k".repeat(32)))
}

/// Ann has every kind of factor, has used one recovery code, and must have a factor.
fn enrolled(setup: Setup) -> (App, Phone, SecurityKey) {
    let app = with_passkeys(setup).start();
    let ((_, phone), mut key) = (ann_with_phone(&app, ""), SecurityKey::new(ORIGIN, VERIFIED));
    add_passkey(&browser_of(&app, ANN, &phone.recovery_codes[0]), PASSWORD, &mut key).is(303);
    app.cli("account set 1 --require-factor everyone").ok();
    (app, phone, key)
}

#[track_caller]
fn assert_all_hold(app: &App, phone: &Phone, key: &SecurityKey, code_status: u16) {
    with_code(app, &phone.code(1)).is(code_status);
    assert_others_hold(app, phone, key);
}

/// All but the app.
#[track_caller]
fn assert_others_hold(app: &App, phone: &Phone, key: &SecurityKey) {
    app.anonymous().sign_in(ANN, PASSWORD).fails(401, "as otp");
    app.anonymous().sign_in(ADMIN, ADMIN_PASSWORD).fails(401, "requires a second factor");
    let codes = [&phone.recovery_codes[0], &phone.recovery_codes[1]];
    assert_eq!(codes.map(|code| with_code(app, code).status), [401, 200]);
    by_passkey_alone(app, key).is(303);
}

#[test]
fn factors_survive_a_restore_and_a_rotation() {
    let (app, phone, key) = enrolled(Setup::new());
    let (file, target) = (app.path("all.backup"), with_passkeys(Setup::new()));
    app.cli(&format!("backup {}", file.display())).ok();
    target.cli(&format!("restore {}", file.display())).ok();
    assert_all_hold(&target.start(), &phone, &key, 200);

    let setup = app.kill();
    setup.cli("secret rotate").ok();
    assert_all_hold(&setup.start(), &phone, &key, 200);
}

#[test]
fn a_lost_secret_key_loses_only_the_apps_and_opens_nothing() {
    let (app, phone, key) = enrolled(Setup::new());
    app.cli("account set 1 --require-factor nobody").ok();
    let bobs = Phone::enrol(&app.person("bob", ""), PASSWORD);
    let setup = app.kill();
    setup.cli("secret reset --yes").ok();
    let app = setup.start();
    app.anonymous().sign_in("bob@example.com", PASSWORD).fails(401, "as otp");
    assert_has(
        &browser_of(&app, "bob@example.com", &bobs.recovery_codes[0]).get("/profile").text(),
        "Must be set up again",
    );
    app.cli("account set 1 --require-factor everyone").ok();
    assert_all_hold(&app, &phone, &key, 401);
    for _ in 0..11 {
        with_code(&app, &phone.code(1)).fails(401, "use a recovery code");
    }
    let browser = browser_of(&app, ANN, &phone.recovery_codes[2]);
    let passkey = &app.database.lines("SELECT id AS line FROM factors WHERE kind = 'passkey'")[0];
    browser.act("/profile/factors/remove", &[("id", passkey), ("password", PASSWORD)]).fails(400, "remove those first");
    assert_has(&app.cli("check").ok(), "lost with an earlier secret key: 2");

    let moved = app.kill().set("public_url = 'https://id.example.com'");
    assert_has(&moved.cli("check").ok(), "another host than that of public_url: 1");
    moved.cli(&format!("user delete {ANN}")).ok();
    moved.cli(&format!("user purge {ANN}")).ok();
    let left =
        "SELECT id AS line FROM factors WHERE user_id = 2 UNION SELECT digest FROM recovery_codes WHERE user_id = 2";
    assert_eq!(moved.database.lines(left), [""; 0]);
}

#[test]
#[ignore = "needs Postgres's programs"]
fn factors_survive_a_copy_and_two_nodes_take_each_code_once() {
    let (server, (app, phone, key)) = (Postgres::start(), enrolled(with_secret(Setup::on_sqlite())));
    let database = server.database();
    app.cli(&format!("db copy --to {}", database.url)).ok();
    let nodes = at_once(2, |_| with_secret(Setup::on(database.clone())).start());
    assert_others_hold(&nodes[1], &phone, &key);
    for code in [phone.code(1), phone.recovery_codes[2].clone()] {
        let statuses = at_once(20, |n| with_code(&nodes[n % 2], &code).status);
        assert_eq!(count_of(&statuses, 200), 1, "{statuses:?}");
    }

    let browser = nodes[0].browser();
    let page = browser.sign_in(ANN, PASSWORD).is(200);
    let (client, answer) = (browser.client(), key.sign(&page));
    let [csrf, ticket, state] = ["csrf", "ticket", "state"].map(|name| page.field(name));
    let sent = [("csrf", csrf.as_str()), ("ticket", &ticket), ("state", &state), ("credential", &answer)];
    let statuses = at_once(10, |n| client.at(&nodes[n % 2].url).form("POST", "/sign-in/passkey", &sent).status);
    assert_eq!(count_of(&statuses, 303), 1, "{statuses:?}");
}
