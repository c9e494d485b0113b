use super::*;

#[test]
fn a_users_life_from_the_command_line_while_the_service_runs() {
    let app = Setup::new().with_mail().start();
    let signs_in = || app.anonymous().sign_in("ann@example.com", PASSWORD).status == 200;
    assert_eq!(
        app.cli("user add ann@example.com --name '安 Lee' --role linguist --invite --json").json()["last_name"],
        "Lee"
    );
    app.relay().take("ann@example.com");
    let link = app.cli("user reset-link ann@example.com").ok();
    app.anonymous().reset("ann@example.com", &token_in(&link), PASSWORD).ok();
    for (command, expected) in [("disable", false), ("enable", true), ("delete", false), ("restore", true)] {
        assert_has(&app.cli(&format!("user {command} ann@example.com")).ok(), "ann@example.com");
        assert_eq!(signs_in(), expected, "{command}");
    }
    let table = app.cli("user list --role linguist").ok();
    assert!(
        table.starts_with("ID  ADDRESS          NAME    ROLE ")
            && table.contains("\n2   ann@example.com  安 Lee  linguist "),
        "{table}"
    );

    app.cli("user purge ann@example.com").fails("delete them first");
    app.cli("user delete ann@example.com").ok();
    assert_eq!(column(&app.cli("user list --deleted --json").json(), "email"), ["ann@example.com"]);
    app.cli("user purge ann@example.com").ok();
    app.cli("user restore ann@example.com").fails("--account");
    assert_eq!(app.cli("user list --deleted --json").json(), json!([]));
}

#[test]
fn a_mistake_exits_with_its_cause() {
    let setup = initialised();
    setup.cli("user add nonsense").fails("must be an e-mail address");
    setup.cli("user add a@example.com --account 9").fails("account does not exist: 9");
    setup.cli("user add a@example.com --invite").fails("smtp.host");
    setup.cli("user set-password admin@example.com Secret-pass-1").fails("unexpected argument");
    setup.cli("account set 1 --seats ADMIN=1").fails("PROJECT_MANAGER");
    setup.cli("backup nowhere/").fails("there is no folder");
    setup.cli("catalog remove client 7").fails("does not exist");
    assert!(staff(&setup).is_empty());
}

#[test]
fn a_command_in_the_wrong_place_starts_no_second_directory() {
    let setup = Setup::new();
    for command in ["user list", "user unlock admin@example.com", "backup copy", "secret reset --yes"] {
        setup.cli(command).fails("there is no directory");
    }
    assert!(!setup.path("data").exists());
}

#[test]
fn completions_and_manual_pages_cover_the_commands() {
    let setup = Setup::on_sqlite();
    assert_has(&setup.cli("completions bash").ok(), "set-password");
    setup.cli("man pages").ok();
    assert_has(&std::fs::read_to_string(setup.path("pages/selvedge-user-import.1")).unwrap(), "dry");
}

#[test]
#[ignore = "needs root"]
fn a_command_run_as_root_leaves_the_services_files_writable() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    let setup = Setup::on_sqlite();
    std::fs::create_dir(setup.path("data")).unwrap();
    std::os::unix::fs::chown(setup.path("data"), Some(65_534), Some(65_534)).unwrap();
    setup.cli("user add ann@example.com").ok();
    setup.cli("secret rotate").ok();
    // Killed, so that SQLite's journal stays behind too.
    let setup = setup.start().kill();
    let files: Vec<_> =
        std::fs::read_dir(setup.path("data")).unwrap().map(|entry| entry.unwrap().metadata().unwrap()).collect();
    assert!(
        files.len() >= 5 && files.iter().all(|file| file.uid() == 65_534 && file.permissions().mode() & 0o777 == 0o600)
    );
}
