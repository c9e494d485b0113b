//! Settings and secrets as Windows, Compose and env files leave them.

use super::*;
use crate::support::relay::{Relay, Security};

const KEY: &str = "0123456789abcdefghijklmnopqrstuvwxyz";

/// The ways in which a line of text gets saved.
fn saved(text: &str) -> [Vec<u8>; 6] {
    let utf16 = |text: String, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    [
        format!("\u{feff}{text}").into(),
        format!("\u{feff}{text}\r\n\r\n").into(),
        format!("{text}\r\n\u{1a}").into(),
        utf16(format!("\u{feff}{text}\r\n"), u16::to_le_bytes),
        utf16(format!("\u{feff}{text}\r\n"), u16::to_be_bytes),
        utf16(format!("{text}\n"), u16::to_le_bytes),
    ]
}

fn with_relay() -> Setup {
    Setup::on_sqlite().with_relay(Relay::with(Security::None, None, Some("pä ss")), "none").set("smtp.username = 'id'")
}

#[test]
fn a_file_gives_the_secret_settings_or_certificate_that_was_meant() {
    let (setup, authority) = (with_relay().set("smtp.password_file = 'password'"), Authority::new());
    let setup = setup.set("tls.cert_file = 'cert'\ntls.key_file = 'key'");
    setup.write("password", "pä ss");
    let [cert, key] =
        ["cert.pem", "key.pem"].map(|name| saved(&std::fs::read_to_string(authority.file(name)).unwrap()));
    setup.command(&[]);
    let settings = saved(&std::fs::read_to_string(setup.path("selvedge.toml")).unwrap());
    for (index, password) in saved("pä ss").into_iter().enumerate() {
        for (name, bytes) in
            [("password", &password), ("cert", &cert[index]), ("key", &key[index]), ("saved.toml", &settings[index])]
        {
            setup.write(name, bytes);
        }
        assert!(!setup.cli("--config saved.toml check").ok().contains("warning"), "{index}");
    }
    setup.write("password", b"p\xe4 ss");
    setup.cli("check").fails("line 1 is not UTF-8");
}

#[test]
fn a_piped_password_is_the_one_that_was_meant() {
    let app = App::start();
    for (index, input) in saved("Piped-pä\u{10a}s-1").into_iter().enumerate() {
        let email = format!("u{index}@example.com");
        run(&mut app.command(&["user", "add", &email, "--ask-password"]), &input).ok();
        app.anonymous().sign_in(&email, "Piped-pä\u{10a}s-1").is(200);
    }
}

#[test]
fn a_variable_gives_what_was_meant_or_says_what_is_odd() {
    let setup = with_relay();
    let port = setup.relay().port;
    let check = setup
        .set("smtp.port = 1\nsmtp.host = 'nowhere.invalid'")
        .variable("\u{feff}SELVEDGE_SMTP__HOST", "\"127.0.0.1\"\r")
        .variable("SELVEDGE_SMTP__PORT ", format!(" {port} "))
        .variable("SELVEDGE_SMTP__PASSWORD", "pä ss\r")
        .variable("SELVEDGE_TRUSTED_PROXIES", "[\"10.0.0.1\", '10.1.0.0/16']")
        .variable("SELVEDGE_PUBLIC_URL", "")
        .variable("SELVEDGE_TLS__CERT_FILE", "\"\"")
        .variable("SELVEDGE_SMTP__PASSWORD_FILE", "\r")
        .cli("check");
    assert!(!check.ok().contains("warning"));
    for (password, doubt) in
        [("'pä ss'", "has quotes around it"), ("pä ss ", "ends with a space"), ("pä ss\u{200b}", "invisible")]
    {
        let printed =
            with_relay().variable("SELVEDGE_SMTP__PASSWORD", password).cli("mail test a@example.com").fails(doubt);
        assert!(!printed.contains("pä ss"));
    }
    for name in ["SELVEDGE_DATA_DIR", "SELVEDGE_DATABASE_URL", "SELVEDGE_SECRET_KEY", "SELVEDGE_SECRET_KEY_FILE"] {
        Setup::on_sqlite().variable(name, " \r").cli("serve").fails(&format!("{name}: is empty"));
    }
}

/// The fingerprint is set to what the first release would have stored.
#[test]
fn a_key_that_was_first_read_with_a_stray_character_still_starts_and_restores() {
    for first_read in [format!("\u{feff}{KEY}"), format!("{KEY}\r"), format!("\"{KEY}\""), format!(" {KEY}\t")] {
        let app = Setup::new().set(&format!("secret_key = '{KEY}'")).start();
        let setup = app.kill();
        setup.database.execute("UPDATE users SET key_digest = NULL, key_sealed = NULL");
        setup
            .database
            .execute(&format!("UPDATE meta SET value = '{}' WHERE name LIKE 'secret-key-%'", fingerprint(&first_read)));
        let app = setup.variable("SELVEDGE_SECRET_KEY", &first_read).start();
        app.logged("stray character");
        let key = app.anonymous().bearer(&app.anonymous().sign_in(ADMIN, ADMIN_PASSWORD).text());
        key.create_credential(1, "job");
        app.cli("secret reset --yes").fails("still hold the current");
        app.cli("backup copy").ok();

        let target = Setup::new();
        target.cli(&format!("restore {}", app.path("copy").display())).ok();
        assert_has(&target.cli("check").ok(), "stray character");
        target.cli("secret rotate").ok();
        assert!(!target.cli("check").ok().contains("stray character"));
    }
}

fn fingerprint(key: &str) -> String {
    use aws_lc_rs::hmac::{HMAC_SHA256, Key, sign};
    use base64::Engine;
    let root = sign(&Key::new(HMAC_SHA256, b"selvedge"), key.as_bytes());
    base64::engine::general_purpose::URL_SAFE_NO_PAD
        .encode(sign(&Key::new(HMAC_SHA256, root.as_ref()), b"fingerprint\x01"))
}

#[test]
fn data_under_a_folder_name_with_a_stray_character_is_still_found() {
    let setup = Setup::on_sqlite();
    setup.cli("user add ann@example.com").ok();
    std::fs::rename(setup.path("data"), setup.path("data\r")).unwrap();
    let listed = run(setup.command(&["--config", "/dev/null", "user", "list"]).env("SELVEDGE_DATA_DIR", "data\r"), b"");
    assert_has(&listed.ok(), "ann@example.com");
}

#[test]
fn exports_work_without_a_temporary_folder() {
    let app = Setup::new().variable("TMPDIR", "/nonexistent").start();
    assert!(app.admin().call("POST", "/v4/accounts/1/users/export").is(200).bytes.starts_with(b"PK"));
    app.cli("user export users.xlsx").ok();
}

#[test]
fn check_fails_where_the_first_start_would() {
    for (line, cause) in [
        ("admin.password = 'short'", "admin.password"),
        ("admin.email = 'nobody'", "admin.email"),
        ("listen = '192.0.2.1:8001'", "no IP address of this machine"),
        ("data_dir = 'selvedge.toml/data'", "Not a directory"),
    ] {
        Setup::new().set(line).cli("check").fails(cause);
    }
}
