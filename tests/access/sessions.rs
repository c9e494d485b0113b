use crate::support::*;

#[test]
fn signing_in_gives_a_bare_token_that_lasts_thirty_days() {
    let app = Setup::new().start_with_clock();
    let token = app
        .anonymous()
        .bearer("stale")
        .call("POST", &format!("/api/v2/auth?username={ADMIN}&password={ADMIN_PASSWORD}"))
        .is(200)
        .text();
    assert!(token.starts_with("ey") && token.trim_matches(['"', '\n']) == token);
    app.clock.advance(DAY * 30 - MINUTE);
    app.anonymous().bearer(&token).me().ok();
    app.clock.advance(MINUTE);
    app.anonymous().bearer(&token).me().fails(401, "expired");
}

#[test]
fn an_unknown_name_a_wrong_password_and_a_disabled_user_fail_alike() {
    let app = App::start();
    let off = app.person("off", "");
    app.admin().update(&off.email, &[("disabled", "true")]).ok();
    let replies = [(ADMIN, "wrong"), ("nobody@example.com", "wrong"), (&off.email, PASSWORD)]
        .map(|(name, password)| app.anonymous().sign_in(name, password).is(401).text());
    assert_eq!(count_of(&replies, replies[0].clone()), 3);
}

#[test]
fn signing_out_ends_that_token_alone() {
    let app = App::start();
    let ann = app.person("ann", "");
    let elsewhere = app.signed_in(&ann.email);
    ann.call("DELETE", "/api/v2/auth").is(200);
    ann.me().is(401);
    elsewhere.me().ok();
    app.admin().call("DELETE", "/api/v2/auth").fails(400, "API key");
}

#[test]
fn a_role_change_or_disabling_holds_from_the_next_request() {
    let app = App::start();
    let boss = app.person("boss", "admin");
    let by_key = app.anonymous().key(&boss.own_key());
    app.admin().update(&boss.email, &[("roles", "translator")]).ok();
    assert_eq!([&*boss, &by_key].map(|caller| caller.get("/api/v2/users").status), [403, 403]);
    app.admin().update(&boss.email, &[("disabled", "true")]).ok();
    assert_eq!([&*boss, &by_key].map(|caller| caller.me().status), [401, 401]);
    app.admin().update(&boss.email, &[("disabled", "false")]).ok();
    assert_eq!([&*boss, &by_key].map(|caller| caller.me().status), [401, 200]);
}

#[test]
fn system_info_needs_no_credentials_and_ignores_stale_ones() {
    let info = App::start().anonymous().bearer("stale").get("/api/v2/system/info").ok();
    assert!(info["etsVersion"].is_string() && info["etsBuild"].is_string());
    assert_eq!(
        info["features"],
        json!({ "autoChainManagement": "disabled", "edgeCloud": "disabled", "groupShare": "disabled" })
    );
}

#[test]
fn only_configured_origins_may_call_from_a_browser() {
    let allowed_for = |app: &App, origin: &str, method: &str, path: &str| {
        let caller = app.anonymous().header("origin", origin).header("access-control-request-method", "PUT");
        caller.call(method, path).headers.get("access-control-allow-origin").is_some_and(|allowed| allowed == origin)
    };
    let app = Setup::new().set("edge.cors_origins = ['https://ui.example']").start();
    for method in ["OPTIONS", "GET"] {
        assert!(allowed_for(&app, "https://ui.example", method, "/api/v2/users/me"));
        assert!(!allowed_for(&app, "https://evil.example", method, "/api/v2/users/me"));
        assert!(!allowed_for(&app, "https://ui.example", method, "/sign-in"));
    }
    assert!(!allowed_for(&App::start(), "https://ui.example", "OPTIONS", "/api/v2/users/me"));
}
