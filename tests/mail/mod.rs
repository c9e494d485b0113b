mod answers;

use crate::support::relay::{Mood, Relay, Security};
use crate::support::*;

const TEST: &str = "mail test ann@example.com";

fn invite(app: &App, email: &str, name: &str) {
    app.admin().create_bare(email, name).ok();
}

fn unsent(app: &App) -> Value {
    eventually("a failure to be recorded", || {
        Some(app.cli("mail queue --json").json()[0].clone()).filter(|mail| mail["last_error"].is_string())
    })
}

#[test]
fn a_private_ca_is_trusted_from_the_setting_or_the_system_store() {
    let authority = Authority::new();
    for (security, name) in [(Security::StartTls, "starttls"), (Security::Tls, "tls")] {
        let relay = Relay::with(security, Some(&authority), None);
        let setup = || Setup::on_sqlite().with_relay(relay.clone(), name);
        setup().cli(TEST).fails("smtp.ca_file");
        setup().set(&format!("smtp.ca_file = {:?}", authority.file("ca.pem"))).cli(TEST).ok();
        setup().variable("SSL_CERT_FILE", authority.file("ca.pem").display()).cli(TEST).ok();
        assert_eq!(relay.mails().len(), 2);
    }
}

#[test]
fn the_wrong_security_or_a_silent_relay_names_the_setting() {
    let authority = Authority::new();
    let silent = Relay::start();
    silent.set(Mood::Silent);
    let cases = [
        (Relay::with(Security::Tls, Some(&authority), None), "starttls"),
        (Relay::with(Security::StartTls, Some(&authority), None), "tls"),
        (Relay::start(), "starttls"),
        (silent.clone(), "none"),
        (silent, "tls"),
    ];
    at_once(cases.len(), |index| {
        let (relay, security) = &cases[index];
        Setup::on_sqlite()
            .with_relay(relay.clone(), security)
            .set("smtp.timeout_seconds = 1")
            .cli(TEST)
            .fails("smtp.security");
        assert!(relay.mails().is_empty());
    });
}

#[test]
fn auth_login_gets_the_password_exactly_as_it_was_set() {
    let setup = || {
        Setup::on_sqlite()
            .with_relay(Relay::with(Security::None, None, Some("007123")), "none")
            .set("smtp.username = 'id'")
    };
    setup().variable("SELVEDGE_SMTP__PASSWORD", "007123").cli(TEST).ok();
    setup().variable("SELVEDGE_SMTP__PASSWORD", "7123").cli(TEST).fails("smtp.password");
    Setup::on_sqlite().with_mail().set("smtp.username = ''\nsmtp.password = 'unused'").cli(TEST).ok();
}

#[test]
fn the_greeting_has_a_dot_unless_the_operator_says_otherwise() {
    Setup::on_sqlite().with_mail().set("public_url = 'http://intranet'").cli(TEST).ok();
    Setup::on_sqlite().with_mail().set("smtp.helo_name = 'dotless'").cli(TEST).fails("504");
}

#[test]
fn a_mail_is_well_formed_and_keeps_a_name_as_text() {
    let app = Setup::new().with_mail().set("smtp.from = 'Sign-in <id@corp.example>'").start();
    for (index, name) in
        ["Weiß, Jörg (IT)", "\"A\" <b@evil.example>, c\\", "<script>x</script> {{ 7 * 7 }}"].into_iter().enumerate()
    {
        invite(&app, &format!("n{index}@bücher.example"), name);
        let mail = app.relay().take(&format!("n{index}@xn--bcher-kva.example"));
        let parsed = mail.parsed();
        assert_eq!(parsed.to().unwrap().iter().map(|to| to.name().unwrap()).collect::<Vec<_>>(), [name]);
        assert!(parsed.message_id().unwrap().ends_with("@corp.example") && parsed.date().is_some());
        for part in ["MIME-Version: 1.0", "text/plain; charset=utf-8", "text/html; charset=utf-8"] {
            assert_has(&mail.raw, part);
        }
        assert_has(&mail.text(), name);
        assert!(!parsed.body_html(0).unwrap().contains("<script>"));
    }
    until("the bodies to be erased", || {
        app.database.lines("SELECT recipient AS line FROM mails WHERE letter_sealed IS NOT NULL").is_empty()
    });
}

#[test]
fn a_rejected_mail_is_visible_and_a_retry_delivers_it() {
    let app = Setup::new().with_mail().start();
    app.relay().set(Mood::Rejecting);
    invite(&app, "ann@example.com", "Ann");
    let mail = unsent(&app);
    assert_eq!(mail["state"], "failed");
    assert_has(&app.cli("mail queue").ok(), "550");
    app.relay().set(Mood::Accepting);
    app.cli("mail retry 99").fails("does not exist");
    app.cli(&format!("mail retry {}", mail["id"])).ok();
    app.relay().take("ann@example.com");
}

#[test]
fn mail_outlasts_a_relay_that_is_down_for_an_hour_and_a_restart() {
    let app = Setup::new().with_mail().start();
    app.relay().set(Mood::Down);
    invite(&app, "ann@example.com", "Ann");
    assert_eq!(unsent(&app)["state"], "waiting");

    let app = app.kill().start_with_clock();
    app.clock.advance(HOUR);
    until("another try", || unsent(&app)["attempts"].as_i64() >= Some(2));
    app.relay().set(Mood::Accepting);
    app.clock.advance(MINUTE * 10);
    app.relay().take("ann@example.com");
}

#[test]
fn no_request_waits_for_a_hanging_relay() {
    let app = Setup::new().with_mail().set("smtp.timeout_seconds = 60").start();
    app.relay().set(Mood::Silent);
    invite(&app, "ann@example.com", "Ann");
    until("the first try", || app.cli("mail queue --json").json()[0]["attempts"] == 1);
    invite(&app, "bob@example.com", "Bob");
    assert!(app.cli("mail queue --json").json().as_array().unwrap().iter().all(|mail| mail["last_error"].is_null()));
}

#[test]
fn an_operator_can_replace_a_template_and_a_broken_one_stops_the_start() {
    let setup = Setup::on_sqlite().with_mail().set("smtp.templates_dir = '.'");
    setup.write("test.txt", "Probe\r\n\r\nGrüße\rvon {{ public_url }}");
    setup.cli(TEST).ok();
    let mail = setup.relay().take("ann@example.com");
    assert_eq!(mail.parsed().subject(), Some("Probe"));
    assert_has(&mail.text(), "Grüße\r\nvon http://");
    for broken in ["{% if %}", "Go to {{ url }}"] {
        setup.write("reset.html", broken);
        assert_has(&setup.cli("serve").fails("smtp.templates_dir"), "reset.html");
    }
    setup.write("invite.txt", "Misnamed");
    setup.cli("serve").fails("invite.txt is none of the templates");
}
