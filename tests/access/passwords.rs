use crate::support::*;

fn create_with(app: &App, password: &str) -> Reply {
    app.admin().form(
        "POST",
        "/api/v2/users",
        &[("username", "ann@example.com"), ("displayName", "Ann"), ("password", password)],
    )
}

#[test]
fn creation_takes_six_characters_unless_a_setting_asks_for_the_strict_rule() {
    let app = App::start();
    for bad in ["", "ééééé", &"x".repeat(1_025)] {
        create_with(&app, bad).fails(400, "password");
    }
    create_with(&app, "simple").ok();
    create_with(&Setup::new().set("credentials.strong_initial_passwords = true").start(), "simple")
        .fails(400, "at least 8");
}

#[test]
fn a_password_is_normalised_and_never_trimmed() {
    let app = App::start();
    create_with(&app, " caf\u{e9} au lait ").ok();
    app.anonymous().sign_in("ann@example.com", " cafe\u{301} au lait ").is(200);
    app.anonymous().sign_in("ann@example.com", "caf\u{e9} au lait").is(401);
}

#[test]
fn a_change_needs_the_old_password_and_three_classes() {
    let app = App::start();
    let ann = app.person("ann", "");
    for weak in ["newPassword", "Ab1-xyz", "alllowercase1"] {
        ann.change_password("me", PASSWORD, weak).fails(400, "newPassword");
    }
    ann.change_password("me", "not the password", "Another-pass-1").fails(400, "oldPassword");
    assert_eq!(app.admin().change_password(&ann.email, PASSWORD, "größer als 1").ok()["username"], ann.email);
    app.anonymous().sign_in(&ann.email, PASSWORD).is(401);
    app.anonymous().sign_in(&ann.email, "größer als 1").is(200);
}

#[test]
fn a_change_ends_other_tokens_and_all_links_and_keeps_the_key() {
    let app = App::start();
    let ann = app.person("ann", "");
    let (elsewhere, key, link) = (app.signed_in(&ann.email), ann.own_key(), app.admin().reset_token(&ann.email));
    ann.change_password("me", PASSWORD, "Another-pass-1").ok();
    ann.me().ok();
    elsewhere.me().is(401);
    app.anonymous().key(&key).me().ok();
    app.anonymous().reset(&ann.email, &link, "Third-pass-1").is(401);
}

#[test]
fn without_a_password_one_is_mailed_or_none_is_set() {
    let app = Setup::new().with_mail().start();
    app.admin().create_bare("ann@example.com", "Ann").ok();
    let mail = app.relay().take("ann@example.com").text();
    let password = mail.lines().find_map(|line| line.strip_prefix("Password: ")).unwrap();
    app.anonymous().sign_in("ann@example.com", password).is(200);

    let silent = App::start();
    silent.admin().create_bare("ann@example.com", "Ann").ok();
    silent.anonymous().sign_in("ann@example.com", "").is(401);
}

#[test]
fn a_hash_is_made_again_when_the_settings_rise() {
    let stored = |app: &App| app.database.lines("SELECT password_hash AS line FROM users").remove(0);
    let app = App::start();
    assert_has(&stored(&app), "$argon2id$v=19$m=19456,t=2,p=1$");
    let app = app.kill().set("hashing.passes = 3").start();
    assert_eq!(at_once(4, |_| app.anonymous().sign_in(ADMIN, ADMIN_PASSWORD).status), [200; 4]);
    assert_has(&stored(&app), "t=3");
}

#[test]
fn a_full_hash_queue_is_503_while_keys_still_work() {
    let app = Setup::new().set("hashing.queue = 1\nhashing.passes = 10").start();
    let callers = std::thread::available_parallelism().unwrap().get() * 4 + 20;
    let replies = at_once(callers, |_| (app.anonymous().sign_in(ADMIN, ADMIN_PASSWORD), app.admin().me().status));
    assert!(replies.iter().all(|(sign_in, by_key)| matches!(sign_in.status, 200 | 503) && *by_key == 200));
    assert_eq!(replies.iter().find(|(sign_in, _)| sign_in.status == 503).unwrap().0.header("retry-after"), "2");
    app.anonymous().sign_in(ADMIN, ADMIN_PASSWORD).is(200);
}
