use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::net::UnixDatagram;

use rustix::process::Signal;

use crate::support::*;

#[test]
fn systemd_hears_of_readiness_the_watchdog_a_reload_and_the_stop() {
    let setup = Setup::new();
    let systemd = UnixDatagram::bind(setup.path("notify")).unwrap();
    systemd.set_read_timeout(Some(MINUTE)).unwrap();
    let socket = setup.path("notify");
    let mut command = std::process::Command::new("/bin/sh");
    let service = setup.command(&[]);
    command
        .args(["-c", "WATCHDOG_PID=$$ exec \"$0\""])
        .arg(service.get_program())
        .envs(service.get_envs().map(|(name, value)| (name, value.unwrap())));
    command.env("NOTIFY_SOCKET", socket).env("WATCHDOG_USEC", "400000");
    let mut app = setup.start_as(command);
    let hear = |wanted: &str| {
        let mut message = [0; 256];
        until(wanted, || {
            systemd.recv(&mut message).map(|length| message[..length].starts_with(wanted.as_bytes())).unwrap()
        });
    };
    hear("READY=1");
    app.anonymous().get("/readyz").is(200);
    (0..6).for_each(|_| hear("WATCHDOG=1"));
    app.process().signal(Signal::HUP);
    hear("RELOADING=1\nMONOTONIC_USEC=");
    hear("READY=1");
    app.process().signal(Signal::TERM);
    hear("STOPPING=1");
    assert!(app.wait().success());
}

#[test]
fn sigterm_lets_a_request_in_flight_finish() {
    let mut app = App::start();
    let (mut stream, body, mut reply) =
        (TcpStream::connect(&app.address).unwrap(), "username=late@example.com&displayName=Late", String::new());
    let head =
        format!("Authorization: Bearer {}\r\nExpect: 100-continue\r\nContent-Length: {}", app.admin_key(), body.len());
    write!(stream, "POST /api/v2/users HTTP/1.1\r\nHost: x\r\nConnection: close\r\n{head}\r\n\r\n").unwrap();
    stream.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();

    app.process().signal(Signal::TERM);
    until("new connections to be refused", || TcpStream::connect(&app.address).is_err());
    stream.write_all(body.as_bytes()).unwrap();
    stream.read_to_string(&mut reply).unwrap();
    assert!(reply.starts_with("HTTP/1.1 200"), "{reply}");
    assert!(app.wait().success());
    assert_has(&app.cli("user list").ok(), "late@example.com");
}

#[test]
fn sighup_loads_a_new_certificate_and_a_bad_one_leaves_the_old() {
    let (old, new) = (Authority::new(), Authority::new());
    let app = Setup::new()
        .set(&format!("tls.cert_file = {:?}\ntls.key_file = {:?}", old.file("cert.pem"), old.file("key.pem")))
        .start();
    let is_served_by = |authority: &Authority| {
        Client::new(&format!("https://{}", app.address))
            .trusting(authority)
            .try_send("GET", "/healthz", "", Vec::new())
            .is_ok()
    };
    for (replaced, logged, expected) in [
        ("cert.pem", "kept the old certificate", [true, false]),
        ("key.pem", "reloaded the certificate", [false, true]),
    ] {
        std::fs::copy(new.file(replaced), old.file(replaced)).unwrap();
        app.process().signal(Signal::HUP);
        app.logged(logged);
        assert_eq!([is_served_by(&old), is_served_by(&new)], expected);
    }
}

#[test]
fn metrics_count_by_route_pattern_and_are_closed_by_default() {
    let app = Setup::new().set("metrics.token = 'sixteen-characters'").start();
    app.admin().user("nobody@example.com").is(404);
    app.anonymous().sign_in(ADMIN, "wrong").is(401);
    app.anonymous().get("/made-up-path").is(404);
    app.anonymous().bearer("sixteen-characterz").get("/metrics").is(401);
    let metrics = app.anonymous().bearer("sixteen-characters").get("/metrics").is(200).text();
    let expected = [
        "selvedge_http_requests_total{method=\"GET\",route=\"/api/v2/users/{username}\",status=\"404\"} 1",
        "selvedge_sign_ins_total{outcome=\"failed\"} 1",
        "selvedge_password_hashes{state=\"waiting\"} 0",
        "selvedge_database_connections{state=\"idle\"}",
        "selvedge_mail_backlog{state=\"failed\"} 0",
    ];
    expected.iter().for_each(|line| assert_has(&metrics, line));
    assert!(!metrics.contains("nobody") && !metrics.contains("made-up"));
}
