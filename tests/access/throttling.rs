use crate::support::*;

fn fail(caller: &Client, name: &str, times: usize) {
    for _ in 0..times {
        caller.sign_in(name, "wrong").is(401);
    }
}

#[test]
fn ten_failures_block_that_name_from_that_address_for_a_quarter_hour() {
    let app = Setup::new().start_with_clock();
    let (ann, here) = (app.person("ann", ""), app.anonymous().from("203.0.113.1"));
    let key = ann.own_key();
    for name in [ann.email.as_str(), "nobody@example.com"] {
        fail(&here, name, 10);
        let wait: u64 = here.sign_in(&name.to_uppercase(), PASSWORD).is(429).header("retry-after").parse().unwrap();
        assert!((1..=900).contains(&wait));
    }
    here.sign_in(ADMIN, ADMIN_PASSWORD).is(200);
    here.key(&key).me().ok();
    app.anonymous().from("203.0.113.2").sign_in(&ann.email, PASSWORD).is(200);
    assert_eq!(app.admin().audit("action=auth.throttled").len(), 1);
    app.clock.advance(MINUTE * 15);
    here.sign_in(&ann.email, PASSWORD).is(200);
}

#[test]
fn guesses_in_parallel_get_no_more_answers() {
    let app = App::start();
    let statuses = at_once(30, |n| app.anonymous().sign_in(ADMIN, &format!("guess {n}")).status);
    assert_eq!((count_of(&statuses, 401), count_of(&statuses, 429)), (10, 20));
}

#[test]
fn wide_attacks_spare_the_pairs_that_have_succeeded() {
    let app = Setup::new().set("throttle.per_name = 4\nthrottle.per_address = 4").start();
    let (ann, home) = (app.person("ann", ""), app.anonymous().from("203.0.113.1"));
    home.sign_in(&ann.email, PASSWORD).is(200);
    for n in 0..4 {
        fail(&app.anonymous().from(&format!("198.51.100.{n}")), &ann.email, 1);
        fail(&home, &format!("n{n}@example.com"), 1);
    }
    app.anonymous().from("198.51.100.99").sign_in(&ann.email, PASSWORD).is(429);
    home.sign_in(ADMIN, ADMIN_PASSWORD).is(429);
    home.sign_in(&ann.email, PASSWORD).is(200);
}

#[test]
fn forwarding_headers_count_only_from_a_trusted_proxy_and_only_its_own_part() {
    let strict = "throttle.per_name_and_address = 2";
    let tries = |app: &App, addresses: [&str; 3]| {
        addresses.map(|address| app.anonymous().from(address).sign_in(ADMIN, "wrong").status)
    };
    let direct = Setup::new().set(strict).set("trusted_proxies = []").start();
    assert_eq!(tries(&direct, ["203.0.113.1", "203.0.113.2", "203.0.113.3"]), [401, 401, 429]);
    let proxied = Setup::new().set(strict).start();
    assert_eq!(
        tries(&proxied, ["192.0.2.1, 203.0.113.9", "192.0.2.2, 203.0.113.9", "junk, 203.0.113.9, 127.0.0.1"]),
        [401, 401, 429]
    );
    assert_eq!(tries(&proxied, ["2001:db8::1", "2001:db8::2", "2001:db8::3"]), [401, 401, 429]);
}

#[test]
fn a_stale_key_counts_once_and_only_a_chosen_key_can_be_blocked() {
    let app = App::start();
    let (ann, visitor, chosen) = (app.person("ann", ""), app.anonymous(), "u_ann@example.com_bluebird");
    ann.form("PUT", "/api/v2/users/me/credentials", &[("key", chosen)]).ok();
    app.admin().form("PUT", "/api/v2/users/me/credentials", &[("key", &app.admin_key())]).ok();
    for _ in 0..30 {
        visitor.key("u_ann@example.com_staleStale").me().is(401);
    }
    visitor.key(chosen).me().ok();
    for n in 0..10 {
        visitor.key(&format!("u_ann@example.com_guess{n}")).me();
        visitor.key(&format!("u_admin@example.com_guess{n}")).me().is(401);
    }
    visitor.key(chosen).me().is(429);
    visitor.key("u_admin@example.com_another").me().is(429);
    app.admin().me().ok();
    visitor.sign_in(&ann.email, PASSWORD).is(200);
}

#[test]
fn every_other_way_to_test_a_secret_is_throttled() {
    let app = Setup::new().set("throttle.per_name_and_address = 2").start();
    let (ann, visitor) = (app.person("ann", ""), app.anonymous());
    let credential = app.admin().create_credential(1, "job");
    let ways: [&dyn Fn(&str) -> Reply; 6] = [
        &|guess| ann.change_password("me", guess, "Another-pass-1"),
        &|guess| app.admin().get(&format!("/api/v2/users/u_ann@example.com_{guess}?field=accessToken")),
        &|guess| {
            visitor.json("POST", "/v4/token", json!({ "clientId": credential["clientId"], "clientSecret": guess }))
        },
        &|guess| visitor.json("POST", "/v4/token/user", json!({ "username": "cloud", "password": guess })),
        &|guess| visitor.action("auth/login", &[("userName", "legacy"), ("password", guess)]),
        &|guess| visitor.console_sign_in(&[("username", "console"), ("password", guess)]),
    ];
    for (index, way) in ways.iter().enumerate() {
        assert_eq!(["one", "two", "three"].map(|guess| way(guess).status == 429), [false, false, true], "way {index}");
    }
    visitor.client_token(&credential);
}

#[test]
fn an_operator_can_unlock_a_user_or_set_their_password() {
    let app = Setup::new().set("throttle.per_name_and_address = 2").start();
    let visitor = app.anonymous();
    fail(&visitor, ADMIN, 2);
    app.cli("user unlock admin@example.com").ok();
    visitor.sign_in(ADMIN, ADMIN_PASSWORD).is(200);
    fail(&visitor, ADMIN, 2);
    app.cli_with_input("user set-password admin@example.com", "weak\n").fails("at least 8");
    app.cli_with_input("user set-password admin@example.com", "Back in again 1 \r\n").ok();
    visitor.sign_in(ADMIN, "Back in again 1 ").is(200);
}
