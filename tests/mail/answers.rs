//! What each kind of answer from a relay does to a mail and to the queue.

use super::{TEST, invite, unsent};
use crate::support::relay::{Mood, Relay, Security};
use crate::support::*;

#[test]
fn each_answer_is_sent_tried_later_failed_or_pauses_the_queue() {
    let long = format!("{}550 {}", "550-no such user\r\n".repeat(300), "x".repeat(3_000));
    let cases = [
        ("RCPT", long.as_str(), "failed", false),
        ("RCPT", "550-first\r\n550", "failed", false),
        ("RCPT", "552 5.2.2 mailbox full", "failed", false),
        ("MAIL", "552 too large", "failed", false),
        ("DATA", "554 no", "failed", false),
        (".", "554 spam: http://x/?token=Marked", "failed", false),
        ("RCPT", "450 greylisted", "waiting", false),
        ("RCPT", "552 5.5.3 too many recipients", "waiting", false),
        ("RCPT", "nonsense", "waiting", false),
        ("DATA", "250 out of turn", "waiting", false),
        (".", "451 later", "waiting", false),
        ("", "554 no service", "waiting", true),
        ("", "HTTP/1.1 400 Bad Request", "waiting", true),
        ("EHLO", "421 closing", "waiting", true),
        ("MAIL", "550 sender refused", "waiting", true),
        ("MAIL", "451 slow down", "waiting", true),
        ("RCPT", "530 sign in first", "waiting", true),
    ];
    for (verb, answer, state, is_paused) in cases {
        let app = Setup::new().with_mail().start();
        app.relay().answer(verb, answer);
        app.cli("user add ann@example.com --invite").ok();
        let mail = unsent(&app);
        let paused = app.cli("mail queue").stderr.contains("paused");
        assert_eq!((text(&mail["state"]).as_str(), paused), (state, is_paused), "{verb}: {answer}");
        assert!(text(&mail["last_error"]).len() < 600 && !mail.to_string().contains("Marked"));
    }
}

#[test]
fn odd_answers_that_mean_yes_deliver_the_mail() {
    for (verb, answer) in [
        ("EHLO", "250-relay.test\r\n250- \r\n\r\n250-\r\n250 "),
        ("EHLO", "502 only HELO here"),
        ("RCPT", "251 will forward"),
        (".", "250"),
        ("QUIT", "554 rude"),
    ] {
        let setup = Setup::on_sqlite().with_mail();
        setup.relay().answer(verb, answer);
        setup.cli(TEST).ok();
        assert_has(&setup.relay().take("ann@example.com").raw, "\r\nAuto-Submitted: auto-generated\r\n");
    }
}

#[test]
fn an_address_that_the_relay_cannot_take_fails_at_once() {
    let app = Setup::new().with_mail().start();
    app.relay().answer("EHLO", "250 relay.test");
    invite(&app, "jörg@example.com", "Jörg");
    assert_eq!(unsent(&app)["state"], "failed");
    assert_has(&app.cli("mail queue").ok(), "SMTPUTF8");
    invite(&app, "joerg@example.com", "Jörg");
    app.relay().take("joerg@example.com");
}

#[test]
fn a_slow_receipt_brings_one_copy_even_with_another_node_waiting() {
    let app = Setup::new().with_mail().set("smtp.timeout_seconds = 1").start_with_clock();
    let receipt = app.relay().withhold_receipts();
    invite(&app, "ann@example.com", "Ann");
    until("the message", || app.relay().mails().len() == 1);
    let lease = || text(&app.cli("mail queue --json").json()[0]["next_attempt_at"]);
    let first = lease();
    app.clock.advance(MINUTE * 9);
    until("the claim to be renewed", || lease() > first);
    std::thread::sleep(MINUTE / 30);
    drop(receipt);
    until("the receipt", || app.cli("mail queue --json").json() == json!([]));
    assert_eq!((app.relay().mails().len(), &app.cli("mail queue --all --json").json()[0]["attempts"]), (1, &json!(1)));
}

#[test]
fn a_wrong_password_pauses_the_queue_and_all_mail_goes_out_once_it_is_right() {
    let relay = Relay::with(Security::None, None, Some("right"));
    let app =
        Setup::new().with_relay(relay, "none").set("smtp.username = 'id'\nsmtp.password = 'wrong'").start_with_clock();
    let list: String = (0..200).map(|n| format!("u{n}@example.com\n")).collect();
    app.cli_with_input("user import - --invite", &format!("email\n{list}")).ok();
    for probes in 1..=3 {
        until("a try", || {
            app.database.lines("SELECT state AS line FROM mails WHERE last_error IS NOT NULL").len() >= probes.min(2)
        });
        until("the next try", || app.relay().connections() >= probes);
        app.clock.advance(DAY);
    }
    assert!(app.relay().connections() < 10);
    assert_eq!(count_of(&column(&app.cli("mail queue --json").json(), "state"), "waiting".into()), 200);
    assert_has(&app.anonymous().console(ADMIN, ADMIN_PASSWORD).0.get("/mail").text(), "The queue is paused");

    let app = app.kill().set("smtp.password = 'right'").start_with_clock();
    app.clock.advance(DAY * 4);
    until("all mail", || app.relay().mails().len() == 200);
}

#[test]
fn silence_is_named_and_check_finds_a_relay_that_wants_a_sign_in() {
    let setup = Setup::on_sqlite().with_mail().set("smtp.timeout_seconds = 1");
    setup.relay().set(Mood::Silent);
    assert!(!setup.cli(TEST).fails("did not answer in 1 seconds").contains("os error"));

    let strict = Setup::on_sqlite().with_relay(Relay::with(Security::None, None, Some("right")), "none");
    strict.cli("check").fails("smtp.username");
    strict.relay().answer("AUTH", "535 you sent c2VjcmV0");
    assert!(
        !strict.set("smtp.username = 'id'\nsmtp.password = 'secret'").cli("check").fails("535").contains("c2VjcmV0")
    );
}

#[test]
#[ignore = "needs aiosmtpd and openssl"]
fn another_projects_relay_takes_the_mail_with_its_self_signed_certificate_as_the_ca() {
    let authority = Authority::self_signed("subjectAltName=DNS:localhost");
    for refused_mechanism in ["PLAIN", "LOGIN"] {
        let port = free_port();
        let setup = Setup::on_sqlite().set(&format!(
            "smtp.host = 'localhost'\nsmtp.port = {port}\nsmtp.username = 'id'\nsmtp.password = 'pässword'\nsmtp.templates_dir = '.'"
        ));
        setup.write("test.txt", "Probe\n.\n..two\n.end");
        let mut python = std::process::Command::new("/usr/bin/python3");
        python.arg(project_file("tests/peers/relay.py")).arg(port.to_string());
        python.args([authority.file("cert.pem"), authority.file("key.pem")]).arg(refused_mechanism);
        let relay = Process::spawn(&mut python, &setup.path("relay.log")).listening_on(port);

        setup.cli(TEST).fails("smtp.ca_file");
        let setup = setup.set(&format!("smtp.ca_file = {:?}", authority.file("ca.pem")));
        setup.cli("mail test jörg@example.com").ok();
        assert_has(&relay.log(), "['jörg@example.com']");
        assert_has(&relay.log(), "\r\n.\r\n..two\r\n.end\r\n");
        setup.set("smtp.password = 'wrong'").cli(TEST).fails("smtp.password");
    }
}
