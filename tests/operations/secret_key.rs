use super::*;
use crate::support::relay::Mood;

#[test]
fn rotating_keeps_keys_and_queued_mail_and_stops_a_node_with_the_old_key() {
    let mut app = Setup::new().with_mail().start();
    let populated = Populated::new(&app);
    app.relay().set(Mood::Rejecting);
    app.admin().action("user/sendLoginInfo", &[("user", "1")]).ok();
    app.logged("could not send");
    let (views, old_key) = (populated.views(&app), std::fs::read(app.path("data/secret.key")).unwrap());

    app.cli("secret rotate").ok();
    assert!(!app.wait().success());
    app.logged("start it again");
    assert_ne!(std::fs::read(app.path("data/secret.key")).unwrap(), old_key);
    // As if the command had been killed between its commit and its rename.
    std::fs::rename(app.path("data/secret.key"), app.path("data/secret.key.next")).unwrap();
    app.write("data/secret.key", old_key);

    let app = app.kill().start();
    assert_eq!(populated.views(&app), views);
    assert_eq!(populated.working(&app), [true, true, false, false, true]);
    app.relay().set(Mood::Accepting);
    app.cli("mail retry").ok();
    app.anonymous().reset(ADMIN, &token_in(&app.relay().take(ADMIN).link()), PASSWORD).ok();
}

#[test]
fn a_key_from_the_settings_is_rotated_to_one_that_the_operator_gives() {
    let app = Setup::new().set(&format!("secret_key = '{}'", "a".repeat(32))).start();
    let (key, setup) = (app.admin_key(), app.kill());
    setup.cli("secret rotate").fails("--new-key-file");
    setup.cli("secret reset --yes").fails("put a new one there first");
    setup.cli(&format!("secret rotate --new-key-file {}", setup.write("next", "b".repeat(32)))).ok();
    setup.set(&format!("secret_key = '{}'", "b".repeat(32))).start().anonymous().key(&key).me().ok();
}

#[test]
fn without_its_key_a_database_or_a_backup_keeps_users_and_passwords() {
    let app = App::start();
    let populated = Populated::new(&app);
    app.cli("backup copy --without-key").ok();
    let (same, elsewhere) = (app.kill(), Setup::new());
    std::fs::remove_file(same.path("data/secret.key")).unwrap();
    same.cli("secret reset").fails("--yes");
    same.cli("secret reset --yes").ok();
    elsewhere.cli(&format!("secret reset --restore {}", same.path("copy").display())).ok();

    for app in [same.start(), elsewhere.start()] {
        assert_eq!(populated.working(&app), [true, false, false, false, false]);
        app.anonymous().key(&app.signed_in("ann@example.com").own_key()).me().ok();
        let admin = app.anonymous().bearer(&app.anonymous().sign_in(ADMIN, ADMIN_PASSWORD).text());
        app.anonymous().client_token(&admin.get("/v4/accounts/1").ok()["apiCredentials"][0]);
    }
}
